// Chooses the pairs of a survey, ranges them, and solves for the layout.
import { distanceM } from "../../geometry.js"
import { MOST_NODES_OF_ROOM, type SurveyNode } from "../../location/survey/network.js"
import { type Survey, survey, type SurveyOptions } from "../../location/survey/survey.js"
import type { Rig } from "../../rig/rig.js"
import type { PlacedNode } from "../../site/radio-links.js"
import { isBuilding } from "../building.js"
import { coveringPairs, distinctPairs, nearestPairs } from "../ranging/neighbours.js"
import type { Pair } from "../ranging/pairs.js"
import type { SessionOptions } from "../ranging/session.js"
import type { Relays } from "../relays.js"
import { Exploration, LEAST_LINKS } from "./exploration.js"
import { measureSyncPaths, syncPairs } from "./sync-paths.js"
import { TriedPairs } from "./tried-pairs.js"

/** Between two given positions, only so many nearest neighbours range. */
const MOST_CHECKED_PEERS = 10
/** About what a building takes, for the progress. */
const PAIRS_PER_NODE = 7
/** A layout that has been solved shows which neighbours were missed. So many times are those added. */
const MOST_REFINEMENTS = 4
/** Noise alone changes the choice of about so many pairs for each node, and they would not change the layout. */
const SETTLED_PAIRS_PER_NODE = 0.2
/** Nothing serves the links during a solution. After a long one, nodes on WiFi have to connect again. */
const STALL = { harmlessS: 1, reconnectS: 6 }

export interface Measured {
    tried: TriedPairs
    found: Survey | undefined
}

export async function measureLayout(
    rig: Rig,
    relays: Relays,
    nodes: readonly SurveyNode[],
    options: SessionOptions & SurveyOptions,
): Promise<Measured> {
    const { site } = rig
    const isWide = isBuilding(site)
    const placed = withPlaces(
        nodes.map(({ id, position, former }) => ({
            id,
            position: position ?? (isWide ? former : undefined),
        })),
    )
    const ids = nodes.map(({ id }) => id)
    const unplaced = ids.filter(id => !placed.some(node => node.id === id))
    const isFew = nodes.length <= MOST_NODES_OF_ROOM
    const first = distinctPairs([
        ...(isWide ? coveringPairs(site, placed) : checkingPairs(placed)),
        ...syncPairs(site, placed),
        ...(isFew ? nearestPairs(unplaced, ids, Infinity, () => 0) : []),
    ])
    const expected = first.length + (isFew ? 0 : PAIRS_PER_NODE * unplaced.length)
    const tried = new TriedPairs(rig, relays, options, expected)
    const solve = async (): Promise<Survey | undefined> => {
        const startS = rig.nowS
        const solved = survey(nodes, tried.links, { ...options, sigmaM: options.pairSigmaM })
        if (isWide && rig.nowS - startS > STALL.harmlessS) await rig.run(STALL.reconnectS)
        return solved
    }
    await tried.add(first)
    const found = isWide ? await completed(tried, nodes, unplaced, solve) : await solve()
    if (found && !found.isOverwhelmed) await measureSyncPaths(tried, withPlaces(found.placed))
    return { tried, found }
}

/** Finds the neighbours that the first pairs of a building have missed, and solves for the layout. */
async function completed(
    tried: TriedPairs,
    nodes: readonly SurveyNode[],
    unplaced: readonly number[],
    solve: () => Promise<Survey | undefined>,
): Promise<Survey | undefined> {
    const { site } = tried.rig
    const ids = nodes.map(({ id }) => id)
    // A node that hears few of those around its position may well be somewhere else.
    const exploration = new Exploration(tried, nodes)
    await exploration.run(
        ids.filter(id => unplaced.includes(id) || tried.neighboursOf(id).length < LEAST_LINKS),
    )
    let found = await solve()
    for (let round = 0; found && !found.isOverwhelmed && round < MOST_REFINEMENTS; round++) {
        const { length } = tried.links
        const doubtful = [...found.loose, ...found.mirrorable]
        const firm = found.placed.map(({ id }) => id).filter(id => !doubtful.includes(id))
        const solved = withPlaces(found.placed)
        await tried.add([...coveringPairs(site, solved), ...syncPairs(site, solved)])
        const mended = new Set(tried.links.slice(length).flatMap(({ a, b }) => [a, b]))
        for (const id of doubtful) if (!mended.has(id)) await exploration.callOut(id, firm)
        const added = tried.links.length - length
        if (added) found = await solve()
        if (!added || (!doubtful.length && added < SETTLED_PAIRS_PER_NODE * nodes.length)) break
    }
    return found
}

function withPlaces(nodes: readonly Pick<SurveyNode, "id" | "position">[]): PlacedNode[] {
    return nodes.flatMap(({ id, position }) => (position ? [{ id, position: [...position] }] : []))
}

function checkingPairs(placed: readonly PlacedNode[]): Pair[] {
    const places = new Map(placed.map(({ id, position }) => [id, position]))
    const ids = [...places.keys()]
    return nearestPairs(ids, ids, MOST_CHECKED_PEERS, (a, b) => distanceM(places.get(a)!, places.get(b)!))
}
