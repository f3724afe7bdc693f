// Judges an IMU by rehearsing outages. Once a second a copy of the filters goes on without the radio, and is then
// compared with the tracker's fix. An IMU is of use if it does no worse than a straight line would have.
import { horizontalSigmaM } from "../covariance.js"
import type { Estimate } from "../precision.js"
import type { Vector } from "../types.js"
import type { Headings } from "./headings.js"
import type { Reading } from "./readings.js"

const LENGTH_S = 1
/** A miss of this much, and so many of the radio's sigmas, says nothing against the IMU. */
const FAIR_MISS = { metres: 0.2, sigmas: 1 }
/** Each rehearsal adds the logarithm of its miss over a fair one to the doubt, within these limits. */
const DOUBT_STEP = { least: -0.5, most: 1 }
/** The IMU is set aside above the first of these, and used again at zero. */
const DOUBT = { decisive: 2, most: 3 }
/** The weight of the newest rehearsal in `varianceScale`, and the most that one can claim. */
const SCALE = { weight: 0.15, least: 0.5, most: 12 }

export const horizontalM = (a: Vector, b: Vector): number => Math.hypot(a[0] - b[0], a[1] - b[1])

export class Rehearsals {
    /** Whether the IMU has lately done too badly to be used. */
    disagrees = false
    /** From 0, while the IMU does well, to 1 when it is about to be set aside. */
    get doubt(): number {
        return Math.min(1, this.evidence / DOUBT.decisive)
    }

    private evidence = 0
    private misses = 1
    private running: { filters: Headings; timeS: number; from: Estimate } | undefined

    /** How many times larger the squares of the misses have been than the filters expected. */
    get varianceScale(): number {
        return Math.max(SCALE.least, this.misses)
    }

    advance(reading: Reading): void {
        this.running?.filters.advance(reading)
    }

    /** For when readings are missing. */
    abandon(): void {
        this.running = undefined
    }

    /** Takes each of the tracker's estimates, after `filters` have taken its observations. */
    review(filters: Headings, timeS: number, plain: Estimate): void {
        const { running } = this
        if (running) {
            const spanS = timeS - running.timeS
            if (spanS < LENGTH_S) return
            const { position, covariance } = running.filters.beliefAt(timeS)
            const { position: start, velocity = [0, 0, 0], covariance: startCovariance } = running.from
            const straight: Vector = [start[0] + spanS * velocity[0], start[1] + spanS * velocity[1], 0]
            const missM = horizontalM(position, plain.position)
            const radioM = Math.max(horizontalSigmaM(plain.covariance), horizontalSigmaM(startCovariance))
            const fairM = FAIR_MISS.metres * spanS ** 2 + FAIR_MISS.sigmas * radioM
            this.judge(missM / Math.max(fairM, 0.8 * horizontalM(straight, plain.position)))
            const ratio = missM ** 2 / (horizontalSigmaM(covariance) ** 2 + 0.25 * radioM ** 2)
            this.misses += SCALE.weight * (Math.min(SCALE.most, ratio) - this.misses)
        }
        this.running = { filters: filters.copy(), timeS, from: plain }
    }

    private judge(overFair: number): void {
        const step = Math.max(DOUBT_STEP.least, Math.min(DOUBT_STEP.most, Math.log(overFair) || 0))
        this.evidence = Math.max(0, Math.min(DOUBT.most, this.evidence + step))
        this.disagrees = this.evidence > (this.disagrees ? 0 : DOUBT.decisive)
    }
}
