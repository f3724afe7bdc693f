// What is weak about a layout of anchors, in sentences for the user.
import { FLAT_M, layoutOf, NEARLY_FLAT_M } from "./layout.js"
import type { Position } from "./types.js"

export interface GeometryQuestion {
    /** Whether every tag's height is known. */
    knownHeight: boolean
    /** Whether the measurements are time differences, which need one anchor more than ranges. */
    tdoa?: boolean
}

/** What is wrong with these anchors, in sentences for the user. Empty for a good layout. */
export function geometryWarnings(positions: readonly Position[], question: GeometryQuestion): string[] {
    const { knownHeight, tdoa } = question
    const needed = tdoa && !knownHeight ? 4 : 3
    if (positions.length < needed)
        return [
            `a fix needs at least ${needed} anchors, and there are ${positions.length}. ` +
                (positions.length === 3 ? "Add one, or give the tag's height." : "Add more."),
        ]

    const plan = layoutOf(positions.map(([x, y]) => [x, y, 0]))
    if (plan.widthM <= Math.max(FLAT_M, plan.radiusM / 25))
        return [
            "seen from above, the anchors are on one line (collinear), so its two sides look alike " +
                "and there will be few fixes or none. Move an anchor well off that line.",
        ]

    const layout = layoutOf(positions)
    if (knownHeight || layout.thicknessM > NEARLY_FLAT_M) return []
    const plane = `the anchors are ${layout.thicknessM <= FLAT_M ? "" : "nearly "}in one plane (coplanar)`
    const remedy = "Give the tag's height, or mount some anchors well out of that plane."
    if (layout.side) {
        const side = layout.normal[2] < 0 ? "below" : "above"
        return [`${plane}, so z is weak and tags are taken to be ${side} them. ${remedy}`]
    }
    return [`${plane}, so its two sides look alike and fixes may be few. ${remedy}`]
}
