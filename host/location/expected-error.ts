// The horizontal error that a geometry lets one expect, before anything has been measured: the Cramér-Rao bound for the
// errors that the engine takes its measurements to have. Over 0.1 m, it is the horizontal dilution of precision (HDOP).
import { length, OFFSET, STILL_SIZE, Z } from "./fit.js"
import { addOuter, invert, newMatrix, newVector, STRIDE } from "./linear.js"
import type { Position } from "./types.js"

export interface Sighting {
    anchor: Position
    sigmaM: number
}

export interface Unknowns {
    /** Whether the measurements are arrivals, which share an unknown offset. */
    tdoa: boolean
    /** How well z is known beforehand: 0 for a known height, and Infinity if not at all. */
    sigmaZM: number
}

const information = newMatrix()
const covariance = newMatrix()
const row = newVector()

/** As a root mean square, like a fix's `sigmaM`. Infinity if the anchors do not determine the position. */
export function expectedErrorM(
    at: Position,
    sightings: readonly Sighting[],
    { tdoa, sigmaZM }: Unknowns,
): number {
    information.fill(0)
    information[Z * STRIDE + Z] = sigmaZM === 0 ? 1 : 1 / (sigmaZM * sigmaZM)
    information[OFFSET * STRIDE + OFFSET] = tdoa ? 0 : 1
    row[OFFSET] = tdoa ? 1 : 0
    for (const { anchor, sigmaM } of sightings) {
        const distanceM = length(at[0] - anchor[0], at[1] - anchor[1], at[Z] - anchor[Z])
        row[0] = (at[0] - anchor[0]) / distanceM
        row[1] = (at[1] - anchor[1]) / distanceM
        row[Z] = sigmaZM === 0 ? 0 : (at[Z] - anchor[Z]) / distanceM
        addOuter(information, STILL_SIZE, row, 1 / (sigmaM * sigmaM))
    }
    return invert(information, STILL_SIZE, covariance)
        ? Math.sqrt(covariance[0] + covariance[STRIDE + 1])
        : Infinity
}
