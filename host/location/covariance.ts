// The covariance of a position.
import type { Space } from "./space.js"
import type { Position } from "./types.js"

/** Of x, y and z: nine numbers, row by row. */
export type Covariance = number[]

export const newCovariance = (): Covariance => [0, 0, 0, 0, 0, 0, 0, 0, 0]

export const sum = (a: Covariance, b: Covariance): Covariance => a.map((value, i) => value + b[i])

export const horizontalSigmaM = (covariance: Covariance): number => Math.sqrt(covariance[0] + covariance[4])

/** Widens a covariance about `position` by the chance that the tag is at `other`. */
export function allowFor(covariance: Covariance, position: Position, other: Position, chance: number): void {
    for (let i = 0; i < 3; i++)
        for (let j = 0; j < 3; j++)
            covariance[3 * i + j] += chance * ((other[i] - position[i]) * (other[j] - position[j]))
}

/** With this variance added along each axis that is not known. */
export function widened({ heightM }: Space, covariance: Covariance, varianceM2: number): Covariance {
    const last = heightM === undefined ? 8 : 4
    return covariance.map((value, i) => (i % 4 === 0 && i <= last ? value + varianceM2 : value))
}

/** With z scaled down if need be, so that twice its sigma is no more than the whole range of heights. */
export function withinHeights({ heightRangeM }: Space, covariance: Covariance): Covariance {
    const share = heightRangeM ? (heightRangeM[1] - heightRangeM[0]) / 2 / Math.sqrt(covariance[8]) : 1
    if (!(share < 1)) return covariance
    return covariance.map((value, i) => value * (i >= 6 ? share : 1) * (i % 3 === 2 ? share : 1))
}
