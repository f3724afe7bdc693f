// Starting points for the solver, in closed form (Bancroft's method). The equations have two roots: a mirror
// image across the anchors' plane, or the second crossing of the hyperbolas. Both are returned, so that the
// solver can see when they fit alike.
import { OFFSET, STILL_SIZE, Z } from "./fit.js"
import { addOuter, factorise, newMatrix, newVector, solve, STRIDE } from "./linear.js"
import type { Observation } from "./observation.js"
import { chain } from "./pairs.js"
import type { Space } from "./space.js"
import type { Position } from "./types.js"

interface Sphere {
    anchor: Position
    valueM: number
}

function spheresOf(observations: readonly Observation[]): readonly Sphere[] {
    if (observations[0].kind !== "difference") return observations
    const values = chain(
        observations[0].anchor,
        observations.map(({ anchor, reference = anchor, valueM }) => [reference, anchor, valueM]),
    )
    return Array.from(values, ([anchor, valueM]) => ({ anchor, valueM }))
}

const normal = newMatrix()
const row = newVector()
const base = newVector()
const slope = newVector()

/** Up to two positions that fit the observations, exactly if there are just enough of them. Ranges are `offsetM` long. */
export function seedsOf(observations: readonly Observation[], space: Space, offsetM: number): Position[] {
    const spheres = spheresOf(observations)
    const { layout, heightM } = space
    const freeOffset = observations[0].kind !== "range"
    // The method fails if the origin is in the anchors' plane, so it is put at an odd place off to one side.
    const awayM = layout.radiusM + 1
    const origin = layout.centre.map((c, i) => c + awayM * (layout.normal[i] + 0.137 * (i + 1)))
    if (heightM !== undefined) {
        origin[0] = layout.centre[0] + 1.713 * awayM
        origin[1] = layout.centre[1] + 1.291 * awayM
        origin[Z] = heightM
    }
    const shiftM = freeOffset ? 0.419 * awayM - spheres[0].valueM : -offsetM

    // With u = (position, offset) and λ = <u, u>, each sphere gives row · u = alpha + λ / 2.
    normal.fill(0)
    base.fill(0)
    slope.fill(0)
    for (const { anchor, valueM } of spheres) {
        for (let i = 0; i < 3; i++) row[i] = anchor[i] - origin[i]
        const radiusM = valueM + shiftM
        const alpha = (row[0] ** 2 + row[1] ** 2 + row[Z] ** 2 - radiusM ** 2) / 2
        if (heightM !== undefined) row[Z] = 0
        row[OFFSET] = freeOffset ? -radiusM : 0
        addOuter(normal, STILL_SIZE, row, 1)
        for (let i = 0; i < STILL_SIZE; i++) {
            base[i] += row[i] * alpha
            slope[i] += row[i] / 2
        }
    }
    if (heightM !== undefined) normal[Z * STRIDE + Z] = 1
    if (!freeOffset) normal[OFFSET * STRIDE + OFFSET] = 1
    if (!factorise(normal, STILL_SIZE)) return []
    solve(normal, STILL_SIZE, base)
    solve(normal, STILL_SIZE, slope)

    const a = lorentz(slope, slope)
    const b = 2 * lorentz(base, slope) - 1
    const discriminant = b * b - 4 * a * lorentz(base, base)
    const seeds: Position[] = []
    for (const root of discriminant > 0 ? [Math.sqrt(discriminant), -Math.sqrt(discriminant)] : [0]) {
        const lambda = (root - b) / (2 * a)
        if (!Number.isFinite(lambda)) continue
        seeds.push([
            origin[0] + base[0] + lambda * slope[0],
            origin[1] + base[1] + lambda * slope[1],
            origin[Z] + base[Z] + lambda * slope[Z],
        ])
    }
    return seeds
}

function lorentz(u: Float64Array, v: Float64Array): number {
    return u[0] * v[0] + u[1] * v[1] + u[Z] * v[Z] - u[OFFSET] * v[OFFSET]
}
