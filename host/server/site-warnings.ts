// What is worth saying about a site's layout before locating in it.
import { geometryWarnings } from "../location/geometry-warnings.js"
import { modeOf } from "../site/modes/modes.js"
import type { Site } from "../site/site.js"

export function siteWarnings(site: Site): string[] {
    return geometryWarnings(
        site.anchors.flatMap(({ position }) => (position ? [position] : [])),
        { knownHeight: site.tags.every(tag => tag.height !== undefined), tdoa: !modeOf(site).hasRounds },
    )
}
