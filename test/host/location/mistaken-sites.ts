// Seeded layouts whose site file has a mistake, and what a survey would write into it.
import { Random } from "../../../host/emulator/random.js"
import { survey } from "../../../host/location/survey/survey.js"
import { distance, linksOf, seeds } from "./made-up-pairs.js"

/** Each gives the positions in the file. The walls of a room are the usual layout, and a symmetric one. */
const LAYOUTS = {
    walls(random, count) {
        const [w, d] = [random.between(5, 14), random.between(4, 10)]
        // prettier-ignore
        const spots = [[0, 0], [2, 0], [2, 2], [0, 2], [1, 0], [1, 2], [0, 1], [2, 1], [1, 1], [0.5, 0], [1.5, 2], [1.5, 0]]
        return spots.slice(0, count).map(([x, y]) => [(x * w) / 2, (y * d) / 2, 2.5])
    },
    highAndLow: (random, count) =>
        LAYOUTS.walls(random, count).map(([x, y], i) => [
            x + random.between(-1, 1),
            y + random.between(-1, 1),
            i % 2 ? 0.5 : 2.8,
        ]),
    scattered: (random, count) =>
        seeds(count).map(() => [random.between(0, 15), random.between(0, 10), random.between(2, 3)]),
    corridor: (_, count) => seeds(count).map(i => [8 * i, i % 2 ? 0 : 3, 2.6]),
}

const inRing = (places, ring) =>
    ring.reduce((truth, node, i) => truth.with(node, places[ring[(i + 1) % ring.length]]), places)

function shifted(places, nodes, random) {
    return places.map(([x, y, z], i) => {
        const [byM, angle] = [nodes.includes(i) ? 6 ** random.between(0, 1) : 0, random.between(0, 7)]
        return [x + byM * Math.cos(angle), y + byM * Math.sin(angle), z]
    })
}

/** Each gives the true positions, from those in the file and the nodes in a random order. */
export const MISTAKES = {
    none: places => places,
    swap: (places, order) => inRing(places, order.slice(0, 2)),
    ring: (places, order) => inRing(places, order.slice(0, 3)),
    "two swaps": (places, order) => inRing(inRing(places, order.slice(0, 2)), order.slice(2, 4)),
    move: (places, order, random) => shifted(places, order.slice(0, 1), random),
    "two moves": (places, order, random) => shifted(places, order.slice(0, 2), random),
    "three moves": (places, order, random) => shifted(places, order.slice(0, 3), random),
    "swap and move": (places, order, random) =>
        shifted(inRing(places, order.slice(0, 2)), [order[2]], random),
}

/** A third of the sites have uncalibrated boards, and a third have blocked links. */
export function surveyMistake(mistake, count, seed) {
    const random = new Random(seed, `${mistake} ${count}`)
    const entered = Object.values(LAYOUTS)[seed % 4](random, count)
    const draws = seeds(count).map(() => random.between(0, 1))
    const truth = MISTAKES[mistake](
        entered,
        seeds(count).sort((a, b) => draws[a] - draws[b]),
        random,
    )
    const delays = seed % 3 === 1 ? truth.map(() => 60 + 35 * random.normal()) : []
    const walled = linksOf(truth).filter(() => seed % 3 === 2 && random.between(0, 1) < 0.15)
    const blocked = walled.map(({ a, b }) => `${a}-${b}`).join(" ")
    const nodes = entered.map((position, i) => ({ id: i + 1, position }))
    const found = survey(nodes, linksOf(truth, { seed, delays, blocked }))
    const written = found.isCertain ? found.placed.filter(node => !node.given) : []
    return {
        entered,
        truth,
        found,
        written: written.map(({ id, position }) => ({
            id,
            wasRight: distance(entered[id - 1], truth[id - 1]) === 0,
            errorM: distance(position, truth[id - 1]),
        })),
    }
}
