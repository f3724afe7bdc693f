// What is worth saying about a site's layout before locating in it.
import { geometryWarnings, heightsInCommon } from "../location/geometry-warnings.js"
import { modeOf } from "../site/modes/modes.js"
import { reachWarnings } from "../site/reach-warnings.js"
import type { Schedule } from "../site/schedule.js"
import { heightOf, type Site, unreportedTags, whyUnreported } from "../site/site.js"

/** With the `schedule` that the site is to run, also how far its syncs reach. */
export function siteWarnings(site: Site, schedule?: Schedule): string[] {
    const [unreported] = unreportedTags(site)
    const layout = geometryWarnings(
        site.anchors.flatMap(({ position }) => (position ? [position] : [])),
        {
            ...heightsInCommon(site.tags.map(tag => heightOf(site, tag))),
            tdoa: !modeOf(site).hasRounds,
            storeys: site.storeys,
        },
    )
    return [
        ...layout,
        ...(schedule ? reachWarnings(site, schedule) : []),
        ...(unreported ? [whyUnreported(site, unreported)] : []),
    ]
}
