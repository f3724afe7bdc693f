// Whether a site's syncs are to be relayed.
import { MAX_LISTED_ANCHORS } from "./limits.js"
import { modeOf } from "./modes/modes.js"
import { placedNodes, RadioLinks } from "./radio-links.js"
import { GOOD_MARGIN_DB } from "./reach.js"
import { type Relay, relayPlanOf } from "./relays.js"
import { type Site, tagSlotsOf } from "./site.js"
import { levelAt } from "./storeys.js"

/**
 * - `none`: one sender reaches every anchor well, or the site has no syncs.
 * - `helpful`: it reaches some only just.
 * - `needed`: it does not reach some, or in `tdoa` only through a floor.
 * - `required`: the site cannot work without relays at all, or asks for them.
 */
export type RelayNeed = "none" | "helpful" | "needed" | "required"

/** By the layout. The site's version and its `relaySyncs: false` play no part. */
export function relayNeedOf(site: Site): RelayNeed {
    const { reportsSyncs, tagsListen } = modeOf(site)
    if (tagsListen) return "none"
    if (site.relaySyncs || site.anchors.length > MAX_LISTED_ANCHORS) return "required"
    const [sender] = placedNodes([site.sync ?? site.anchors[0]])
    const anchors = placedNodes(site.anchors)
    if (!sender || anchors.length < site.anchors.length || !(reportsSyncs || tagSlotsOf(site) > 1))
        return "none"
    const links = new RadioLinks(site)
    const leastDb = Math.min(...anchors.map(anchor => links.marginDb(sender, anchor)))
    const crossesFloor = anchors.some(
        ({ position }) => levelAt(site, position[2]) !== levelAt(site, sender.position[2]),
    )
    if (leastDb < 0 || (reportsSyncs && crossesFloor)) return "needed"
    return leastDb < GOOD_MARGIN_DB ? "helpful" : "none"
}

/** Until its anchors have positions, a site makes do with its first. */
export function relaysOf(site: Site): Relay[] {
    const { relays } = relayPlanOf(site)
    return relays.some(({ id }) => id !== site.sync?.id) ? relays : [{ id: site.anchors[0].id, slot: 0 }]
}
