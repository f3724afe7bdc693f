// What is weak about a layout of anchors, in sentences for the user.
import { distanceM } from "../geometry.js"
import { harmless } from "../text/safe-text.js"
import { FLAT_M, layoutOf, NEARLY_FLAT_M } from "./layout.js"
import { buildingOf } from "./storeys/building.js"
import type { HeightRange, Heights, Position, Storey } from "./types.js"

export interface GeometryQuestion {
    /** Whether every tag's height is known. */
    knownHeight: boolean
    /** Otherwise: the heights that the tags keep within, if those are known. */
    heightRangeM?: HeightRange
    /** Whether the measurements are time differences, which need one anchor more than ranges. */
    tdoa?: boolean
    /** With these, each storey's anchors are judged on their own. */
    storeys?: readonly Storey[]
}

/** Antennas on the two walls of the narrowest corridor are this far apart. */
const LEAST_CORRIDOR_M = 0.7
/** So many anchors decide on which side a tag is. They must not stretch farther than this many widths each way. */
const NEIGHBOURS = 4
const MOST_WIDTHS = 100

/** A range of heights that reaches no further than this past flat anchors keeps the tags on one side of them. */
const OTHER_SIDE_M = 0.5

/** What is known of the heights of all these tags. */
export function heightsInCommon(tags: readonly Heights[]): GeometryQuestion {
    const free = tags.filter(({ heightM }) => heightM === undefined)
    const ends = free.flatMap(({ heightRangeM }) => heightRangeM ?? [-Infinity, Infinity])
    const [lowM, highM] = [Math.min(...ends), Math.max(...ends)]
    return {
        knownHeight: free.length === 0,
        heightRangeM: Number.isFinite(highM - lowM) ? [lowM, highM] : undefined,
    }
}

/** What is wrong with these anchors, in sentences for the user. Empty for a good layout. */
export function geometryWarnings(positions: readonly Position[], question: GeometryQuestion): string[] {
    const { knownHeight, heightRangeM, tdoa, storeys } = question
    const needed = tdoa && !knownHeight ? 4 : 3
    if (positions.length < needed)
        return [
            `a fix needs at least ${needed} anchors, and there are ${positions.length}. ` +
                (positions.length === 3 ? "Add one, or give the tag's height." : "Add more."),
        ]
    if (storeys?.length) return storeyWarnings(positions, storeys, question)

    const plan = positions.map(([x, y]): Position => [x, y, 0])
    const { widthM, radiusM } = layoutOf(plan)
    if (widthM <= Math.max(FLAT_M, radiusM / 25) && !isCorridor(plan))
        return [
            "seen from above, the anchors are on one line (collinear), so its two sides look alike " +
                "and there will be few fixes or none. Move an anchor well off that line.",
        ]

    const layout = layoutOf(positions, heightRangeM && (heightRangeM[0] + heightRangeM[1]) / 2)
    if (knownHeight || layout.thicknessM > NEARLY_FLAT_M) return []
    const plane = `the anchors are ${layout.thicknessM <= FLAT_M ? "" : "nearly "}in one plane (coplanar)`
    const remedy =
        "Give the tag's height or a range of heights on one side of them, or mount some anchors well out of that plane."
    if (layout.side) {
        const z = layout.centre[2]
        if (heightRangeM && Math.min(z - heightRangeM[0], heightRangeM[1] - z) <= OTHER_SIDE_M) return []
        const side = layout.normal[2] < 0 ? "below" : "above"
        return [`${plane}, so z is weak and tags are taken to be ${side} them. ${remedy}`]
    }
    return [`${plane}, so its two sides look alike and fixes may be few. ${remedy}`]
}

function storeyWarnings(
    positions: readonly Position[],
    storeys: readonly Storey[],
    question: GeometryQuestion,
): string[] {
    const { knownHeight, heightRangeM, tdoa } = question
    const needed = tdoa && !knownHeight ? 4 : 3
    return buildingOf(positions, storeys, { heightRangeM }).flatMap(({ name, anchors, space }) => {
        if (!space) return []
        const storey = `storey "${harmless(name)}"`
        if (anchors.length < needed)
            return `${storey} has ${anchors.length} of the ${needed} anchors that a fix needs, so its tags depend on those of other storeys. Add some, or check the "z" of its floor.`
        // Its floor and its ceiling settle what a flat layout leaves open.
        return geometryWarnings(anchors, { knownHeight: true }).map(warning => `on ${storey}, ${warning}`)
    })
}

/** A tag is located by the anchors near it, so a layout may be as long as it likes if most of it has two sides. */
function isCorridor(plan: readonly Position[]): boolean {
    const spots = plan.filter((spot, i) => plan.slice(0, i).every(other => distanceM(spot, other) > FLAT_M))
    const twoSided = spots.filter(spot => {
        const nearest = spots.toSorted((a, b) => distanceM(a, spot) - distanceM(b, spot))
        const { widthM, radiusM } = layoutOf(nearest.slice(0, NEIGHBOURS))
        return widthM >= Math.max(LEAST_CORRIDOR_M, radiusM / MOST_WIDTHS)
    })
    return twoSided.length > spots.length / 2
}
