// A node's crystal: its own idea of time, as a smooth function of true time.
import type { Random } from "../random.js"

/** A sine wave in the crystal's frequency. */
interface Swing {
    amplitude: number
    radiansPerNs: number
    phase: number
}

/** Recorded pairs of radios drift by anything from under 0.05 to 55 ppb a second. */
const PEAK_DRIFT_PPB_PER_S = [0.5, 30]
const DRIFT_PERIOD_S = [120, 240]
/** With the stamps' jitter, this gives the recorded Allan deviation of 2 to 4 ppb at 0.1 s. */
const WANDER_PPB = 1.5
const WANDER_PERIOD_S = [0.7, 2]

export class Crystal {
    private readonly swings: Swing[] = []
    private readonly meanRate: number

    /** `ppm` holds at true time 0. Given `drift`, the frequency then moves as recorded crystals do. */
    constructor(ppm: number, drift?: Random) {
        if (drift) {
            const [least, most] = PEAK_DRIFT_PPB_PER_S
            const peakPpbPerS = least * (most / least) ** drift.next()
            const periodS = drift.between(DRIFT_PERIOD_S[0], DRIFT_PERIOD_S[1])
            this.swings = [
                swing((peakPpbPerS * periodS) / (2 * Math.PI), periodS, drift),
                swing(WANDER_PPB, drift.between(WANDER_PERIOD_S[0], WANDER_PERIOD_S[1]), drift),
            ]
        }
        this.meanRate = this.swings.reduce(
            (rate, s) => rate - s.amplitude * Math.cos(s.phase),
            1 + ppm * 1e-6,
        )
    }

    /** The crystal's nanoseconds at a true time, from an arbitrary origin. */
    readingAt(ns: number): number {
        let swung = 0
        for (const s of this.swings)
            swung += (s.amplitude / s.radiansPerNs) * Math.sin(s.radiansPerNs * ns + s.phase)
        return ns * this.meanRate + swung
    }

    /** Its nanoseconds per true nanosecond. */
    rateAt(ns: number): number {
        let rate = this.meanRate
        for (const s of this.swings) rate += s.amplitude * Math.cos(s.radiansPerNs * ns + s.phase)
        return rate
    }
}

function swing(amplitudePpb: number, periodS: number, random: Random): Swing {
    return {
        amplitude: amplitudePpb * 1e-9,
        radiansPerNs: (2 * Math.PI) / (periodS * 1e9),
        phase: random.between(0, 2 * Math.PI),
    }
}
