// What a tag at one height would get from a site's anchors: whether enough would hear it, and its error.
import { ROUND_ANCHORS } from "../../src/protocol/frames.js"
import { distanceM } from "../geometry.js"
import { expectedErrorM, type Sighting } from "../location/expected-error.js"
import { SIGMA_M } from "../location/observation.js"
import { MAX_DILUTION } from "../location/precision.js"
import { ENOUGH_REDUNDANCY, SLAB_SIGMA_M } from "../location/storeys/slabs.js"
import { modeOf } from "../site/modes/modes.js"
import { type PlacedNode, placedNodes, RadioLinks } from "../site/radio-links.js"
import type { Point, Site } from "../site/site.js"
import { levelAt } from "../site/storeys.js"
import type { SyncLinks } from "./sync-links.js"

export type HoleCause = "few-anchors" | "no-sync" | "geometry"

export interface Outlook {
    /** Whether there would still be enough anchors without one of them. */
    hasSpare: boolean
    /** The horizontal error as a root mean square. Infinity in a hole. */
    errorM: number
    hole?: HoleCause
}

/** `sigmaZM` is how well the engine knows `z` beforehand: 0 for a known height, and Infinity if not at all. */
export interface TagHeight {
    z: number
    sigmaZM: number
}

interface Listener extends Sighting {
    isOnStorey: boolean
    reachM: number
    /** -1 if it is in none. */
    island: number
    /** From the place that was last asked about. */
    awayM: number
}

export class Forecast {
    private readonly anchors: Listener[]
    private readonly senders: Listener[]
    private readonly tdoa: boolean
    private readonly leastAnchors: number

    constructor(
        site: Site,
        { senders, islands }: SyncLinks,
        private readonly height: TagHeight,
    ) {
        const links = new RadioLinks(site)
        const listenerAt = ({ id, position }: PlacedNode): Listener => {
            // The margin falls by 20 dB for each tenfold distance, so one place gives the reach.
            const probe: Point = [position[0] + 1, position[1], height.z]
            const reachM = distanceM(position, probe) * 10 ** (links.predictedMarginDb(position, probe) / 20)
            const isOnStorey = levelAt(site, position[2]) === levelAt(site, height.z)
            const sigmaM = Math.hypot(SIGMA_M, isOnStorey ? 0 : SLAB_SIGMA_M)
            const island = islands.findIndex(ids => ids.includes(id))
            return { anchor: position, sigmaM, isOnStorey, reachM, island, awayM: 0 }
        }
        const { hasRounds, leastAnchors } = modeOf(site)
        this.anchors = placedNodes(site.anchors).map(listenerAt)
        this.senders = senders.map(listenerAt)
        this.tdoa = !hasRounds
        this.leastAnchors = height.sigmaZM === 0 ? leastAnchors.withHeight : leastAnchors.withoutHeight
    }

    at(x: number, y: number): Outlook {
        const { senders, tdoa, leastAnchors } = this
        const { z, sigmaZM } = this.height
        const place: Point = [x, y, z]
        const hears = (each: Listener): boolean => (each.awayM = distanceM(place, each.anchor)) <= each.reachM
        const inReach = this.anchors.filter(hears)
        const heard = tdoa ? onOneClock(inReach) : nearest(inReach, ROUND_ANCHORS)
        const outlook = { hasSpare: heard.length > leastAnchors, errorM: Infinity }
        if (inReach.length < leastAnchors) return { ...outlook, hole: "few-anchors" }
        if (heard.length < leastAnchors || (senders.length && !senders.some(hears)))
            return { ...outlook, hole: "no-sync" }

        const own = heard.filter(({ isOnStorey }) => isOnStorey)
        const unknowns = (sigmaZM === 0 ? 2 : 3) + (tdoa ? 1 : 0)
        const used = own.length - unknowns >= ENOUGH_REDUNDANCY ? own : heard
        const errorM = expectedErrorM(place, used, { tdoa, sigmaZM })
        return errorM <= MAX_DILUTION * SIGMA_M ? { ...outlook, errorM } : { ...outlook, hole: "geometry" }
    }
}

/** The largest group whose timestamps can be compared. */
function onOneClock(listeners: Listener[]): Listener[] {
    if (listeners.every(({ island }) => island === 0)) return listeners
    const groups: Listener[][] = []
    for (const listener of listeners)
        if (listener.island >= 0) (groups[listener.island] ??= []).push(listener)
    return groups.reduce((largest, group) => (group.length > largest.length ? group : largest), [])
}

/** By insertion, since only a few of many are kept. */
function nearest(listeners: readonly Listener[], count: number): Listener[] {
    const kept: Listener[] = []
    for (const listener of listeners) {
        let place = kept.length
        for (; place > 0 && kept[place - 1].awayM > listener.awayM; place--)
            if (place < count) kept[place] = kept[place - 1]
        if (place < count) kept[place] = listener
    }
    return kept
}
