// The links that a site's syncs would take: the chain of its relays, or those from its one sender to each anchor.
import { distanceM } from "../geometry.js"
import { modeOf } from "../site/modes/modes.js"
import { type PlacedNode, placedNodes, RadioLinks } from "../site/radio-links.js"
import { GOOD_MARGIN_DB } from "../site/reach.js"
import { type ChainLink, relayPlanOf } from "../site/relays.js"
import type { Schedule } from "../site/schedule.js"
import type { Site } from "../site/site.js"

export interface SyncLink extends ChainLink {
    /** A `broken` link is one that the site needs and does not have. */
    state: "good" | "weak" | "broken"
}

export interface SyncLinks {
    /** A tag must hear one of these. None if tags need no syncs. */
    senders: PlacedNode[]
    links: SyncLink[]
    /** The relays whose loss would cut the chain. */
    soleRelays: number[]
    /** The ids of each group of nodes whose clocks can be compared. A node that is in none has no clock to go by. */
    islands: number[][]
}

const rated = (link: ChainLink): SyncLink => ({
    ...link,
    state: link.marginDb < 0 ? "broken" : link.marginDb < GOOD_MARGIN_DB ? "weak" : "good",
})

export function syncLinksOf(site: Site, { relays, syncSenders }: Schedule): SyncLinks {
    const nodes = placedNodes([site.sync, ...site.anchors])
    if (relays.length) {
        const { chain, gaps, soleRelays, islands } = relayPlanOf(site)
        const senders = nodes.filter(({ id }) => relays.some(relay => relay.id === id))
        return { senders, links: [...chain, ...gaps].map(rated), soleRelays, islands }
    }
    // Anchors that send in turn keep time by each other's packets, so they too must not fall apart.
    if (modeOf(site).tagsListen) {
        const { weakLinks, gaps, islands } = relayPlanOf(site)
        return { senders: [], links: [...weakLinks, ...gaps].map(rated), soleRelays: [], islands }
    }
    const master = nodes.find(({ id }) => id === syncSenders[0])
    if (!master) return { senders: [], links: [], soleRelays: [], islands: [] }
    const radio = new RadioLinks(site)
    const links = nodes
        .filter(node => node !== master)
        .map(node =>
            rated({
                between: [master.id, node.id],
                distanceM: distanceM(master.position, node.position),
                marginDb: radio.marginDb(master, node),
            }),
        )
    const reached = links.flatMap(({ between, state }) => (state === "broken" ? [] : between))
    return { senders: [master], links, soleRelays: [], islands: [reached] }
}
