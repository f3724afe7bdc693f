// The pairs over which syncs travel. A path that no survey has measured is taken to be clear, so a wall in it would
// go unnoticed.
import { distanceM } from "../../geometry.js"
import { type PlacedNode, RadioLinks } from "../../site/radio-links.js"
import { relayNeedOf, relaysOf } from "../../site/relay-need.js"
import type { Site } from "../../site/site.js"
import type { Pair } from "../ranging/pairs.js"
import { surveyedLinksOf } from "./surveyed-links.js"
import type { TriedPairs } from "./tried-pairs.js"

/** For each node, the nearest so many of the relays that it may hear. */
const MOST_RELAYS = 6
/** What is measured may change the choice of relays, whose paths then have to be measured in turn. */
const MOST_PLANS = 4

/** The sync node with every anchor that may hear it. */
export function syncPairs(site: Site, placed: readonly PlacedNode[]): Pair[] {
    const links = new RadioLinks(site)
    const sync = placed.find(({ id }) => id === site.sync?.id)
    if (!sync) return []
    return placed
        .filter(node => node !== sync && links.predictedMarginDb(sync.position, node.position) >= 0)
        .map(({ id }) => ({ a: sync.id, b: id }))
}

/** Ranges each node with the relays that it will have, once the file has these positions and what was measured. */
export async function measureSyncPaths(tried: TriedPairs, placed: readonly PlacedNode[]): Promise<void> {
    const { site } = tried.rig
    const places = new Map(placed.map(({ id, position }) => [id, position]))
    const moved = (node: Site["anchors"][number]): Site["anchors"][number] => ({
        ...node,
        position: places.get(node.id),
    })
    const links = new RadioLinks(site)
    for (let plans = 0; plans < MOST_PLANS; plans++) {
        const surveyed = {
            ...site,
            anchors: site.anchors.map(moved),
            sync: site.sync && moved(site.sync),
            surveyedLinks: surveyedLinksOf(site, tried),
        }
        if (site.version === 1 || relayNeedOf(surveyed) === "none") return
        const planned = relaysOf(surveyed)
        const relays = placed.filter(({ id }) => planned.some(relay => relay.id === id))
        const pairs = placed.flatMap(({ id, position }) =>
            relays
                .filter(relay => relay.id !== id && links.predictedMarginDb(position, relay.position) >= 0)
                .sort((x, y) => distanceM(x.position, position) - distanceM(y.position, position))
                .slice(0, MOST_RELAYS)
                .map(relay => ({ a: id, b: relay.id })),
        )
        if (!(await tried.add(pairs))) return
    }
}
