// Turns time differences between pairs of anchors back into one arrival for each anchor, where that is sound.
//
// Most of a difference's error belongs to its two anchors' paths. As arrivals, a blocked anchor spoils one value
// rather than every pair that it is in, and is known to read long. But chaining also carries an error of a single
// pair on to other anchors, so it is done only while the pairs' loops are seen to add up to zero.
import type { AnchorId, Arrival, Difference } from "./types.js"

/** Fewer anchors leave nothing to outvote a blocked one with. */
const MIN_ANCHORS = 4
/** A tag moves too far in more time than this for its pairs to be one instant's. */
const MAX_SPAN_S = 0.04
/** A chain must reach this share of the anchors that were heard, or too much would be thrown away. */
const MIN_LINKED_SHARE = 0.6
/** On real flights one loop in twenty misses zero by more than this. */
const OPEN_LOOP_M = 0.4
const MAX_OPEN_SHARE = 0.25
/** The running share of open loops is over about this many rounds that have a loop. */
const MEMORY = 30

/** Chains differences, each to B less to A, into a pseudorange for every anchor that is linked to `root`. */
export function chain<A>(
    root: A,
    differences: readonly (readonly [a: A, b: A, differenceM: number])[],
): Map<A, number> {
    const values = new Map([[root, 0]])
    for (let known = 0; known < values.size;) {
        known = values.size
        for (const [a, b, differenceM] of differences) {
            const atA = values.get(a)
            const atB = values.get(b)
            if (atB === undefined && atA !== undefined) values.set(b, atA + differenceM)
            if (atA === undefined && atB !== undefined) values.set(a, atB - differenceM)
        }
    }
    return values
}

export class PairChainer {
    private loops = 0
    private openShare = 0

    /** The arrivals that these differences stand for, or undefined if they are better taken one by one. */
    arrivalsOf(differences: readonly Difference[]): Arrival[] | undefined {
        const sorted = differences.toSorted((a, b) => b.timeS - a.timeS)
        const newestFirst = sorted.filter(({ timeS }) => sorted[0].timeS - timeS <= MAX_SPAN_S)
        if (newestFirst.length < MIN_ANCHORS - 1) return undefined
        const links = newestFirst.map(
            ({ anchorA, anchorB, differenceM }) => [anchorA, anchorB, differenceM] as const,
        )
        const values = chain(links[links.length >> 1][0], links)

        let linked = 0
        let open = 0
        for (const [a, b, differenceM] of links) {
            const atA = values.get(a)
            if (atA === undefined) continue
            linked++
            if (Math.abs((values.get(b) ?? NaN) - atA - differenceM) > OPEN_LOOP_M) open++
        }
        const loops = linked - (values.size - 1)
        if (loops > 0) this.openShare += (open / loops - this.openShare) / Math.min(++this.loops, MEMORY)
        if (open > loops / 2 || this.openShare > MAX_OPEN_SHARE) return undefined
        if (values.size < Math.max(MIN_ANCHORS, MIN_LINKED_SHARE * countAnchors(differences)))
            return undefined

        return Array.from(values, ([anchor, pseudorangeM]) => {
            const { rxPowerDbm, fpPowerDbm } = newestFirst.find(({ anchorB }) => anchorB === anchor) ?? {}
            return { anchor, pseudorangeM, rxPowerDbm, fpPowerDbm }
        })
    }
}

export function countAnchors(differences: readonly Difference[]): number {
    const anchors = new Set<AnchorId>()
    for (const { anchorA, anchorB } of differences) anchors.add(anchorA).add(anchorB)
    return anchors.size
}
