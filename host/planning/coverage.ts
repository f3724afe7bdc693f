// Where on each storey a site would locate a tag, and how well, from its file alone. It never reads `emulate`.
import { type PlacedNode, placedNodes } from "../site/radio-links.js"
import type { Schedule } from "../site/schedule.js"
import type { Site } from "../site/site.js"
import { levelAt } from "../site/storeys.js"
import { Forecast, type HoleCause, type Outlook } from "./forecast.js"
import { type Area, areaAround, cornersOf, Grid } from "./grid.js"
import { type SyncLinks, syncLinksOf } from "./sync-links.js"
import { tagHeightsOf } from "./tag-heights.js"

/** Enough for smooth outlines, and few enough to take about a second. */
const CELLS = { eachStorey: 30_000, inAll: 90_000 }

export interface Hole {
    areaM2: number
    /** The point of it that is nearest to its middle. */
    at: [x: number, y: number]
    /** That of most of it. */
    cause: HoleCause
}

export interface StoreyCoverage {
    /** 0 is the lowest. */
    level: number
    /** Undefined in a site without storeys. */
    name: string | undefined
    tagZ: number
    isHeightKnown: boolean
    /** Its anchors, and the sync node if that is on it. */
    nodes: PlacedNode[]
    grid: Grid
    /** By cell. */
    outlooks: Outlook[]
    /** The largest first. */
    holes: Hole[]
}

export interface Coverage {
    /** The lowest first. */
    storeys: StoreyCoverage[]
    sync: SyncLinks
}

/**
 * A storey is taken to be as large as its floor plan, or without one to fill the rectangle around all the site's anchors.
 * `plans` has the plans' areas, the lowest storey's first. The site needs an anchor with a position.
 */
export function coverageOf(
    site: Site,
    schedule: Schedule,
    plans: readonly (Area | undefined)[] = [],
): Coverage {
    const sync = syncLinksOf(site, schedule)
    const names = site.storeys?.toSorted((a, b) => a.z - b.z).map(({ name }) => name) ?? []
    const anchors = placedNodes(site.anchors).map(({ position }) => position)
    const heights = tagHeightsOf(site)
    const cells = Math.min(CELLS.eachStorey, Math.floor(CELLS.inAll / heights.length))
    const storeys = heights.map((height, level): StoreyCoverage => {
        const isOnIt = (z: number): boolean => levelAt(site, z) === level
        const plan = plans[level]
        const outline = plan ? [...cornersOf(plan), ...anchors.filter(([, , z]) => isOnIt(z))] : anchors
        const grid = new Grid(areaAround(outline), cells)
        const forecast = new Forecast(site, sync, height)
        const outlooks = Array.from({ length: grid.size }, (_, cell) => forecast.at(...grid.middleOf(cell)))
        return {
            level,
            name: names[level],
            tagZ: height.z,
            isHeightKnown: height.sigmaZM === 0,
            nodes: placedNodes([...site.anchors, site.sync]).filter(({ position }) => isOnIt(position[2])),
            grid,
            outlooks,
            holes: holesIn(grid, outlooks),
        }
    })
    return { storeys, sync }
}

function holesIn(grid: Grid, outlooks: readonly Outlook[]): Hole[] {
    const holes = grid
        .patchesOf(cell => outlooks[cell].hole !== undefined)
        .map((cells): Hole => {
            const points = cells.map(cell => grid.middleOf(cell))
            const [x, y] = [0, 1].map(
                axis => points.reduce((sum, point) => sum + point[axis], 0) / points.length,
            )
            const awayM = (point: number[]): number => Math.hypot(point[0] - x, point[1] - y)
            const counts = new Map<HoleCause, number>()
            for (const { hole } of cells.map(cell => outlooks[cell]))
                counts.set(hole!, (counts.get(hole!) ?? 0) + 1)
            return {
                areaM2: cells.length * grid.cellWidthM * grid.cellDepthM,
                at: points.reduce((best, point) => (awayM(point) < awayM(best) ? point : best)),
                cause: [...counts].sort((a, b) => b[1] - a[1])[0][0],
            }
        })
    return holes.sort((a, b) => b.areaM2 - a.areaM2)
}
