// Rotations as matrices of nine numbers, row by row, changed in place.
import { length } from "../fit.js"

export type Rotation = Float64Array

export const newRotation = (): Rotation => Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1)

/** Sets `rotation` to a turn about (x, y, z) by that vector's length in radians, by Rodrigues's formula. */
export function setTurn(rotation: Rotation, x: number, y: number, z: number): Rotation {
    const angle = length(x, y, z)
    const s = Math.sin(angle) / angle
    const c = 2 * (Math.sin(angle / 2) / angle) ** 2
    rotation[0] = 1 - c * (y * y + z * z)
    rotation[1] = c * x * y - s * z
    rotation[2] = c * x * z + s * y
    rotation[3] = c * x * y + s * z
    rotation[4] = 1 - c * (x * x + z * z)
    rotation[5] = c * y * z - s * x
    rotation[6] = c * x * z - s * y
    rotation[7] = c * y * z + s * x
    rotation[8] = 1 - c * (x * x + y * y)
    return rotation
}

const scratch = newRotation()

/** Writes `a` times `b`. The product may be either of them. */
export function compose(a: Rotation, b: Rotation, product: Rotation): void {
    for (let i = 0; i < 9; i += 3)
        for (let j = 0; j < 3; j++) scratch[i + j] = a[i] * b[j] + a[i + 1] * b[3 + j] + a[i + 2] * b[6 + j]
    for (let i = 0; i < 9; i++) product[i] = scratch[i]
}

/** A rotation that takes `up` to +z. */
export function levelling([x, y, z]: readonly number[]): Rotation {
    const across = Math.hypot(x, y)
    const angle = Math.atan2(across, z)
    return across > 0
        ? setTurn(newRotation(), (angle * y) / across, (-angle * x) / across, 0)
        : setTurn(newRotation(), angle, 0, 0)
}

/** The angle of the turn from one to the other, in radians. */
export function angleBetween(a: Rotation, b: Rotation): number {
    let trace = 0
    for (let i = 0; i < 9; i++) trace += a[i] * b[i]
    return Math.acos(Math.max(-1, Math.min(1, (trace - 1) / 2)))
}
