// The height at which each storey's coverage is worked out, and how well the engine would know it.
import { heightsInCommon } from "../location/geometry-warnings.js"
import type { Space } from "../location/space.js"
import { buildingOf, CARRIED_M } from "../location/storeys/building.js"
import { placedNodes } from "../site/radio-links.js"
import { heightOf, type Site } from "../site/site.js"
import { levelAt } from "../site/storeys.js"
import type { TagHeight } from "./forecast.js"

/** Without storeys the floor is taken to be at z = 0, unless the lowest anchor is outside these heights. */
const MOUNTED_M = { lowest: 0, highest: 15, usual: 2.5 }

/** One for each storey, the lowest first, or one for a site without storeys. The tag of which least is known counts. */
export function tagHeightsOf(site: Site): TagHeight[] {
    const tags = (site.tags.length ? site.tags : [undefined]).map(tag => heightOf(site, tag))
    const { knownHeight, heightRangeM } = heightsInCommon(tags)
    const anchors = placedNodes(site.anchors).map(({ position }) => position)
    const lowestM = Math.min(...anchors.map(([, , z]) => z))
    const groundM =
        lowestM >= MOUNTED_M.lowest && lowestM <= MOUNTED_M.highest ? 0 : lowestM - MOUNTED_M.usual

    const heightOn = (level: number, floorM: number, space: Partial<Space> = {}): TagHeight => {
        if (knownHeight) {
            const heights = tags
                .flatMap(({ heightM }) => heightM ?? [])
                .filter(z => levelAt(site, z) === level)
            return { z: heights.sort((a, b) => a - b)[heights.length >> 1] ?? floorM + CARRIED_M, sigmaZM: 0 }
        }
        const [lowM, highM] = space.heightRangeM ?? [-Infinity, Infinity]
        const z = floorM + CARRIED_M
        // The engine counts a range of heights as a uniform distribution.
        const sigmaZM = space.usualZ?.sigmaM ?? (highM - lowM) / Math.sqrt(12)
        return { z: z > lowM && z < highM ? z : (lowM + highM) / 2, sigmaZM }
    }
    if (!site.storeys?.length) return [heightOn(0, groundM, { heightRangeM })]
    // A storey that no tag of today can be on is shown for one that could.
    const whole = buildingOf(anchors, site.storeys, {})
    return buildingOf(anchors, site.storeys, { heightRangeM }).map(({ index, floorM, space }) =>
        heightOn(index, floorM, space ?? whole[index].space),
    )
}
