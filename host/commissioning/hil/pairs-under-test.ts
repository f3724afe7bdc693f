// The pairs that `hil` has range on demand: tags with the fixed nodes, and those with each other.
import { distanceM } from "../../geometry.js"
import type { Rig } from "../../rig/rig.js"
import type { TagFix } from "../../server/types.js"
import type { Point, SiteNode } from "../../site/site.js"
import { isBuilding } from "../building.js"
import { distinctPairs, neighbourPairs } from "../ranging/neighbours.js"
import { overhearersOf } from "../ranging/overhearing.js"
import { canRange, type Pair } from "../ranging/pairs.js"
import type { Relays } from "../relays.js"
import type { TurnPart } from "../turns.js"

/** Enough links at each node to tell its fault from its neighbour's. */
const MOST_PEERS = 7

/** Of the site's usual work. */
interface Sightings {
    parts: readonly TurnPart[]
    arrivals: readonly { anchor: number; source: number }[]
    fixes: readonly TagFix[]
}

/** In a room, nodes without a position come last. In a building they range with those that are known to hear them. */
export async function pairsUnderTest(
    rig: Rig,
    relays: Relays,
    nodes: readonly SiteNode[],
    work: Sightings,
): Promise<Pair[]> {
    const isWide = isBuilding(rig.site)
    const ids = nodes.map(({ id }) => id)
    const fixed = nodes.filter(node => node.role !== "tag").map(({ id }) => id)
    const fixOf = (id: number): Point | undefined => {
        const fix = work.fixes.findLast(({ tag }) => tag === id)
        return fix && isWide ? [fix.x, fix.y, fix.z] : undefined
    }
    const places = new Map(nodes.map(({ id, position }) => [id, position ?? fixOf(id)]))
    const lengthOf = (a: number, b: number): number | undefined => {
        if (!canRange(rig, relays, a, b)) return undefined
        const [from, to] = [places.get(a), places.get(b)]
        if (from && to) return distanceM(from, to)
        return isWide ? undefined : Number.MAX_VALUE
    }
    const choice = { ids, peers: fixed, most: MOST_PEERS }
    const pairs = neighbourPairs(rig.site, choice, lengthOf, id => places.get(id)?.[2])
    if (!isWide) return pairs

    for (const a of ids.filter(
        id => !pairs.some(pair => pair.a === id || pair.b === id) || !places.get(id),
    )) {
        const peers = fixed.filter(b => b !== a && canRange(rig, relays, a, b))
        const known = hearersOf(rig, work, a).filter(b => peers.includes(b))
        const chosen = known.length ? known : await likelyPeers(rig, relays, a, peers, ids)
        pairs.push(...chosen.slice(0, MOST_PEERS).map(b => ({ a, b })))
    }
    return distinctPairs(pairs)
}

/** By the survey, the nearest first, and by the work, the most faithful first. */
function hearersOf({ site }: Rig, { parts, arrivals }: Sightings, id: number): number[] {
    const surveyed = (site.surveyedLinks ?? [])
        .filter(({ between, rangeM }) => between.includes(id) && rangeM !== undefined)
        .sort((x, y) => x.rangeM! - y.rangeM!)
        .flatMap(({ between }) => between)
    const counts = new Map<number, number>()
    for (const { anchor } of [
        ...parts.filter(({ tag }) => tag === id),
        ...arrivals.filter(({ source }) => source === id),
    ])
        counts.set(anchor, (counts.get(anchor) ?? 0) + 1)
    return [...new Set([...surveyed, ...[...counts].sort((x, y) => y[1] - x[1]).map(([anchor]) => anchor)])]
}

/** Those that overhear the node, and failing that the next ones in the file, which `order` gives. */
async function likelyPeers(
    rig: Rig,
    relays: Relays,
    id: number,
    peers: number[],
    order: number[],
): Promise<number[]> {
    const apart = (peer: number): number => Math.abs(order.indexOf(peer) - order.indexOf(id))
    const near = peers.toSorted((a, b) => apart(a) - apart(b))
    const { overhearers } = await overhearersOf(rig, relays, id, near)
    return overhearers.length ? overhearers : near
}
