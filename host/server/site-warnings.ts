// What is worth saying about a site's layout before locating in it.
import { geometryWarnings } from "../location/geometry-warnings.js"
import { modeOf } from "../site/modes/modes.js"
import { heightOf, type Site } from "../site/site.js"

export function siteWarnings(site: Site): string[] {
    // A range of heights, like a height, settles which side of flat anchors the tags are taken to be on.
    const knownHeight = site.tags.every(tag => {
        const { heightM, heightRangeM } = heightOf(site, tag)
        return (heightM ?? heightRangeM) !== undefined
    })
    return geometryWarnings(
        site.anchors.flatMap(({ position }) => (position ? [position] : [])),
        { knownHeight, tdoa: !modeOf(site).hasRounds },
    )
}
