// Whether the tag is at rest. It moves when a reading of the accelerometer strays from the mean of the recent ones,
// which a start, a turn, a tilt and vibration all make it do.
import { millis } from "../dw1000/bus.js"

const STILL_AFTER_MS = 10000
/** 0.08 m/s^2 is 33 counts, and six times the MPU-6050's noise behind its filter. This is its square. */
const MOVING_SQUARE = 1100
/** Readings without any noise are not from a working sensor. */
const FROZEN_SQUARE = 0.01
const MEAN_READINGS = 16

/** True once a working sensor has been still for 10 s. */
export let isStill = false
/** When the last reading strayed, or else when the first was taken. Infinite until then. */
export let quietSinceMs = Infinity
/** Whether any reading has strayed since the board started. */
export let hasMoved = false

let mean: number[]
let readings = 0

export function prepareStillness(): void {
    mean = [0, 0, 0]
}

/** For when the sensor has stopped. */
export function forgetStillness(): void {
    isStill = false
    quietSinceMs = Infinity
    readings = 0
}

/** Takes the quiet so far for a whole 10 s. */
export function presumeStill(): void {
    isStill = true
}

/** `reading` is as the sensor gives it. */
export function noteAcceleration(reading: Buffer): void {
    if (readings < MEAN_READINGS) readings++
    let square = 0
    for (let axis = 0; axis < 3; axis++) {
        const offset = (((reading[2 * axis] << 24) >> 16) | reading[2 * axis + 1]) - mean[axis]
        mean[axis] += offset / readings
        square += offset * offset
    }
    if (readings === 1) quietSinceMs = millis()
    else if (square > MOVING_SQUARE || square < FROZEN_SQUARE) {
        quietSinceMs = millis()
        hasMoved = true
        isStill = false
    } else if (millis() - quietSinceMs >= STILL_AFTER_MS) isStill = true
}
