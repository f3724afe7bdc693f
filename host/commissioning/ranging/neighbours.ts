// Which pairs are worth ranging: each node with a bounded number of its neighbours.
import { distanceM } from "../../geometry.js"
import { pairKey, type PlacedNode, RadioLinks } from "../../site/radio-links.js"
import type { Site } from "../../site/site.js"
import { levelAt } from "../../site/storeys.js"
import { isBuilding, reachOf } from "../building.js"
import type { Pair } from "./pairs.js"

/** A node tries this many however far they are, so that one which hears nobody is shown up. */
const LEAST_PEERS = 3
/** A slab takes as much from a signal as three times the way, and it lengthens the range. */
export const SLAB_FACTOR = 3
/** For a survey: the nearest on a node's own storey, and those on each of the next ones. */
const COVERING = { own: 10, next: 3 }
/** The nearest in each of six directions joins the nodes of one room to those of the next. */
const SECTORS = 6

/** Each once, with the lower id first, and in the order of their ids. */
export function distinctPairs(pairs: Iterable<Pair>): Pair[] {
    const byKey = new Map(
        [...pairs].map(({ a, b }) => [pairKey(a, b), { a: Math.min(a, b), b: Math.max(a, b) }]),
    )
    return [...byKey.values()].sort((x, y) => x.a - y.a || x.b - y.b)
}

/** Each of `ids` with its `most` nearest peers, as far as `lengthOf` gives a pair a length, and within `farM`. */
export function nearestPairs(
    ids: readonly number[],
    peers: readonly number[],
    most: number,
    lengthOf: (a: number, b: number) => number | undefined,
    farM = Infinity,
): Pair[] {
    return distinctPairs(
        ids.flatMap(a =>
            peers
                .flatMap(b => {
                    const lengthM = a === b ? undefined : lengthOf(a, b)
                    return lengthM === undefined ? [] : [{ a, b, lengthM }]
                })
                .sort((x, y) => x.lengthM - y.lengthM)
                .filter(({ lengthM }, rank) => rank < most && (rank < LEAST_PEERS || lengthM <= farM)),
        ),
    )
}

/**
 * The same within a site. In a building, a pair counts as farther for each floor between, and those that are out of
 * reach are left out. `heightOf` gives a node's z, if that is known.
 */
export function neighbourPairs(
    site: Site,
    { ids, peers, most }: { ids: readonly number[]; peers: readonly number[]; most: number },
    lengthOf: (a: number, b: number) => number | undefined,
    heightOf: (id: number) => number | undefined,
): Pair[] {
    if (!isBuilding(site)) return nearestPairs(ids, peers, most, lengthOf)
    const farM = reachOf(site)
    const deaf = new Set(
        site.surveyedLinks?.flatMap(link => (link.rangeM === undefined ? pairKey(...link.between) : [])),
    )
    const seemingLengthOf = (a: number, b: number): number | undefined => {
        const [lengthM, from, to] = [lengthOf(a, b), heightOf(a), heightOf(b)]
        if (lengthM === undefined) return undefined
        const floors =
            from === undefined || to === undefined ? 0 : Math.abs(levelAt(site, from) - levelAt(site, to))
        return lengthM * SLAB_FACTOR ** floors + (deaf.has(pairKey(a, b)) ? farM : 0)
    }
    return nearestPairs(ids, peers, most, seemingLengthOf, farM)
}

/** The pairs that hold the nodes of a building in place, from all sides and from storey to storey. */
export function coveringPairs(site: Site, nodes: readonly PlacedNode[]): Pair[] {
    const links = new RadioLinks(site)
    return distinctPairs(
        nodes.flatMap(({ id, position }) => {
            const near = nodes
                .filter(other => other.id !== id)
                .sort((x, y) => distanceM(x.position, position) - distanceM(y.position, position))
                .filter(
                    (other, rank) =>
                        rank < LEAST_PEERS || links.predictedMarginDb(position, other.position) >= 0,
                )
            const onStorey = (rise: number): PlacedNode[] =>
                near.filter(other => levelAt(site, other.position[2]) === levelAt(site, position[2]) + rise)
            const sectorOf = ({ position: [x, y] }: PlacedNode): number =>
                (Math.round((SECTORS * Math.atan2(y - position[1], x - position[0])) / (2 * Math.PI)) +
                    SECTORS) %
                SECTORS
            const own = onStorey(0)
            const sectors = own.map(sectorOf)
            const peers = [
                ...own.filter((_, rank) => rank < COVERING.own || sectors.indexOf(sectors[rank]) === rank),
                ...[-1, 1].flatMap(rise => onStorey(rise).slice(0, COVERING.next)),
            ]
            return peers.map(peer => ({ a: id, b: peer.id }))
        }),
    )
}
