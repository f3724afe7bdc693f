// Works out the units of an IMU's columns that state none, from their values. Undefined means that it is ambiguous.
import { GRAVITY_MPS2 } from "../../location/fusion/readings.js"
import { compose, levelling, newRotation, setTurn } from "../../location/fusion/rotation.js"
import type { ImuSample } from "../../location/types.js"
import { quantile } from "../../report/errors.js"
import type { Unit } from "../units.js"
import { ACCELERATIONS, TURNS } from "./columns.js"

/** The time between two samples. */
export const SAMPLE_PERIOD_S = { min: 0.0003, max: 0.25 }
/** The usual size of the acceleration is that of gravity, within this factor. */
const GRAVITY_FACTOR = 1.35
/** Few things turn faster than the first, in radians a second, for a twentieth of their time. None beats the second. */
const BRISK_RADPS = { usual: 4, most: 8 }
/** Half of the time above this is as likely the bias of a gyroscope in degrees. */
const STEADY_RADPS = 1.5
/** Over this long, a gyroscope follows the direction of gravity to within this angle, in most stretches. */
const FOLLOWS = { seconds: 1, radians: 0.5, share: 0.6 }

export const usualAcceleration = (samples: readonly ImuSample[]): number =>
    quantile(
        samples.map(({ accelerationMps2 }) => Math.hypot(...accelerationMps2)),
        0.5,
    )

export function guessAccelerationUnit(samples: readonly ImuSample[]): Unit | undefined {
    const gravities = usualAcceleration(samples) / GRAVITY_MPS2
    return Object.values(ACCELERATIONS).find(
        ({ per }) => Math.abs(Math.log(gravities / per)) < Math.log(GRAVITY_FACTOR),
    )
}

/** Degrees, if as radians the turns would be too fast, or would tip the sensor over while gravity shows no such thing. */
export function guessTurnUnit(samples: readonly ImuSample[]): Unit | undefined {
    const rates = samples.map(({ turnRadps }) => Math.hypot(...turnRadps))
    const brisk = quantile(rates, 0.95)
    if (brisk > BRISK_RADPS.most || quantile(tiltErrors(samples), FOLLOWS.share) > FOLLOWS.radians)
        return TURNS.dps
    return brisk > BRISK_RADPS.usual || quantile(rates, 0.5) > STEADY_RADPS ? undefined : TURNS.radps
}

/** For each stretch, the angle between the acceleration at its end and where the turns say that up is. */
function tiltErrors(samples: readonly ImuSample[]): number[] {
    const errors: number[] = []
    const turn = newRotation()
    let attitude = newRotation()
    let [startS, lastS] = [-Infinity, -Infinity]
    for (const { timeS, accelerationMps2: a, turnRadps: w } of samples) {
        const dt = timeS - lastS
        lastS = timeS
        if (dt <= SAMPLE_PERIOD_S.max) {
            compose(attitude, setTurn(turn, w[0] * dt, w[1] * dt, w[2] * dt), attitude)
            if (timeS - startS < FOLLOWS.seconds) continue
            const up = (attitude[6] * a[0] + attitude[7] * a[1] + attitude[8] * a[2]) / Math.hypot(...a)
            errors.push(Math.acos(Math.min(1, up)) || 0)
        }
        attitude = levelling(a)
        startS = timeS
    }
    return errors
}
