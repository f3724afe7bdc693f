// The floor plans that go under a plot of the coverage.
import { InputError } from "../errors.js"
import { loadFloorPlans } from "../server/outputs/files.js"
import type { Site } from "../site/site.js"
import type { Area } from "./grid.js"
import { pictureSize } from "./picture-size.js"

export interface Picture {
    area: Area
    /** The file itself, so that the plot can be sent on alone. */
    dataUrl: string
}

/** One for each storey, the lowest first, or one for a site without storeys. Storeys that share a plan get the same. */
export function picturesOf(site: Site, sitePath: string): (Picture | undefined)[] {
    const { floorPlan: siteFile, storeyPlans } = loadFloorPlans(site, sitePath)
    const pictureOf = (plan: Site["floorPlan"], file: typeof siteFile): Picture | undefined => {
        if (!plan || !file) return undefined
        const size = pictureSize(file.type, file.bytes)
        if (!size)
            throw new InputError(`${sitePath}: the floor plan ${plan.image} is damaged. Export it again.`)
        const {
            origin: [left, bottom],
            widthM,
        } = plan
        return {
            area: { left, bottom, right: left + widthM, top: bottom + (widthM * size[1]) / size[0] },
            dataUrl: `data:${file.type};base64,${Buffer.from(file.bytes).toString("base64")}`,
        }
    }
    const shared = pictureOf(site.floorPlan, siteFile)
    if (!site.storeys?.length) return [shared]
    return site.storeys
        .toSorted((a, b) => a.z - b.z)
        .map(({ name, floorPlan }) => pictureOf(floorPlan, storeyPlans?.get(name)) ?? shared)
}
