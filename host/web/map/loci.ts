// Where one measurement alone says that a tag may be, in the level plane at its height.
import type { Place } from "../node.js"

const HYPERBOLA_STEPS = 40
/** The first step along a hyperbola from the tag. The later ones grow. */
const FIRST_STEP_M = 0.1

/** The radius of the circle in which a range's sphere cuts the plane. It is 0 if the sphere does not reach it. */
export function levelRadiusM(anchor: Place, rangeM: number, z: number): number {
    return Math.sqrt(Math.max(0, Math.max(0, rangeM) ** 2 - (anchor.z - z) ** 2))
}

/**
 * Points at which `anchor` is `differenceM` further away than `reference`, to `reachM` on either side of the tag.
 * There are none if the difference is as long as the two are apart on the floor, since the curve is then no hyperbola.
 */
export function hyperbola(
    reference: Place,
    anchor: Place,
    differenceM: number,
    tag: Place,
    reachM: number,
): [x: number, y: number][] {
    const baseM = Math.hypot(anchor.x - reference.x, anchor.y - reference.y)
    if (!(Math.abs(differenceM) < baseM)) return []
    const [alongX, alongY] = [(anchor.x - reference.x) / baseM, (anchor.y - reference.y) / baseM]
    // At a distance r from the reference, the two spheres meet `startM + slope * r` along the base line.
    const [referenceUp2, anchorUp2] = [(reference.z - tag.z) ** 2, (anchor.z - tag.z) ** 2]
    const startM = (baseM ** 2 - differenceM ** 2 - referenceUp2 + anchorUp2) / (2 * baseM)
    const slope = -differenceM / baseM
    const flatness = 1 - slope ** 2

    const tagAcrossM = (tag.y - reference.y) * alongX - (tag.x - reference.x) * alongY
    const growth = Math.asinh(reachM / FIRST_STEP_M) / HYPERBOLA_STEPS
    const around = (acrossM: number): number[] =>
        Array.from(
            { length: 2 * HYPERBOLA_STEPS + 1 },
            (_, i) => acrossM + FIRST_STEP_M * Math.sinh(growth * (i - HYPERBOLA_STEPS)),
        )
    // The points lie densest at the tag, and at the vertex.
    return [...around(tagAcrossM), ...around(0)]
        .sort((a, b) => a - b)
        .map(acrossM => {
            const root = Math.sqrt(startM ** 2 + flatness * (referenceUp2 + acrossM ** 2))
            const alongM = startM + (slope * (startM * slope + root)) / flatness
            return [
                reference.x + alongM * alongX - acrossM * alongY,
                reference.y + alongM * alongY + acrossM * alongX,
            ]
        })
}
