// Sites that are larger than one radio's reach, in which a node can talk only with its neighbours.
import { distanceM } from "../geometry.js"
import { MAX_LISTED_ANCHORS } from "../site/limits.js"
import { placedNodes } from "../site/radio-links.js"
import { radioConfig } from "../site/radio.js"
import { reachM } from "../site/reach.js"
import type { Site } from "../site/site.js"

export const reachOf = (site: Site): number => reachM(radioConfig(site.radio))

/** Whether some of its fixed nodes must be expected not to hear each other. */
export function isBuilding(site: Site): boolean {
    if (site.anchors.length > MAX_LISTED_ANCHORS || (site.storeys?.length ?? 0) > 1) return true
    const places = placedNodes([site.sync, ...site.anchors]).map(node => node.position)
    const farM = reachOf(site)
    return places.some(one => places.some(other => distanceM(one, other) > farM))
}
