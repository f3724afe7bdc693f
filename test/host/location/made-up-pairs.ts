// Links with the errors of the recordings, without the emulator.
import { Random } from "../../../host/emulator/random.js"

export { OFFICE } from "../../../scripts/bench/office.js"

const TICK_M = 0.00469176

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2])
export const seeds = count => Array.from({ length: count }, (_, seed) => seed)

/** Node ids count from 1. `only` and `blocked` are lists like "1-2 3-4"; `delays` are ticks too few. */
export function linksOf(places, { seed = 0, sigmaM = 0.09, only = "", blocked = "", delays = [] } = {}) {
    const random = new Random(seed, "links")
    const pairs = places.flatMap((_, i) => places.slice(i + 1).map((_, j) => [i + 1, i + j + 2]))
    const [wanted, walled] = [only, blocked].map(list => new Set(list.split(" ")))
    return pairs
        .filter(pair => !only || wanted.has(pair.join("-")))
        .map(([a, b]) => {
            const distanceM = distance(places[a - 1], places[b - 1])
            const isBlocked = walled.has(`${a}-${b}`)
            const wallM = isBlocked ? Math.min(5, 0.35 * Math.exp(1.05 * random.normal())) : 0
            const delayM = ((delays[a - 1] ?? 0) + (delays[b - 1] ?? 0)) * TICK_M
            const gapDb = (isBlocked ? 8.8 : 3.2) * Math.exp(0.55 * random.normal())
            return { a, b, distanceM, gapDb, rangeM: distanceM + wallM + delayM + sigmaM * random.normal() }
        })
}

/** The root mean square error of the distances between nodes `{ id, position }`. Infinite if one is missing. */
export function shapeErrorM(nodes, places) {
    if (nodes.length < places.length) return Infinity
    const errors = nodes.flatMap((a, i) =>
        nodes
            .slice(i + 1)
            .map(b => distance(a.position, b.position) - distance(places[a.id - 1], places[b.id - 1])),
    )
    return Math.hypot(...errors) / Math.sqrt(errors.length)
}

/**
 * As `linksOf`, for each node with its ten nearest on its storey and three on the next ones, within 35 m. Links between storeys
 * are blocked, and so is the share `walled` of the rest.
 */
export function nearLinksOf(places, { walled = 0, ...options } = {}) {
    const random = new Random(options.seed ?? 0, "walls")
    const near = new Map()
    for (const [i, place] of places.entries())
        for (const rise of [-1, 0, 1])
            [...places.keys()]
                .filter(j => j !== i && distance(place, places[j]) < 35)
                .filter(j => Math.round((place[2] - places[j][2]) / 3.5) === rise)
                .sort((j, k) => distance(place, places[j]) - distance(place, places[k]))
                .slice(0, rise ? 3 : 10)
                .forEach(j => near.set(`${Math.min(i, j) + 1}-${Math.max(i, j) + 1}`, rise !== 0))
    const blocked = [...near].filter(([, crosses]) => crosses || random.chance(walled)).map(([pair]) => pair)
    return linksOf(places, { ...options, only: [...near.keys()].join(" "), blocked: blocked.join(" ") })
}

/** The worst error of a distance of under 40 m between nodes `{ id, position }`. A fold shows, and a slight bend does not. */
export function localErrorM(nodes, places) {
    if (nodes.length < places.length) return Infinity
    const errorsOf = a =>
        nodes.map(b => {
            const [foundM, trueM] = [
                distance(a.position, b.position),
                distance(places[a.id - 1], places[b.id - 1]),
            ]
            return Math.min(foundM, trueM) < 40 ? Math.abs(foundM - trueM) : 0
        })
    return Math.max(...nodes.map(a => Math.max(...errorsOf(a))))
}
