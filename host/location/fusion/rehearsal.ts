// Judges an IMU by rehearsing outages. Once a second a copy of the filters goes on without the radio, and is then
// compared with the tracker's fix. An IMU is of use if it does no worse than a straight line would have.
import { horizontalSigmaM } from "../covariance.js"
import type { Estimate } from "../precision.js"
import type { Vector } from "../types.js"
import type { Headings } from "./headings.js"
import type { Reading } from "./readings.js"

const LENGTH_S = 1
/**
 * A miss says nothing against the IMU if it is within any of these: so many metres beyond the radio's sigma, a share of
 * the straight line's miss, or so many of the filters' own sigmas up to a limit.
 */
const FAIR = { metres: 0.2, ofStraight: 0.8, ownSigmas: 1.5, mostOwnM: 1.2 }
/**
 * Misses that are each fair may still be worse on average than `leastM`, and than so many times the line's with so
 * many of the radio's sigmas. The IMU then earns no credit, and each such miss counts as this many times too large.
 */
const USELESS = { overFair: 1.6, ofStraight: 1.2, leastM: 0.15, radioSigmas: 1.7 }
/** Running means take this much of each rehearsal, unless the filters have yet to settle to this sigma. */
const MEANS = { weight: 0.12, settledM: 0.6, mostM: 0.7 }
/** Each rehearsal adds the logarithm of its miss over a fair one to the evidence, within these limits. */
const STEP = { least: -0.5, most: 1 }
/** The IMU is set aside above the first of these, and used again at zero. */
const EVIDENCE = { decisive: 2.5, most: 3.5 }
/** Of `varianceScale`: its least, the most that one rehearsal can claim, and what full doubt multiplies it by. */
const SCALE = { least: 0.5, most: 12, inDoubt: 3 }
/** The share of the radio's sigma that changes within a rehearsal. The rest stays with each radio path. */
const CHANGING_SHARE = 0.5

export const horizontalM = (a: Vector, b: Vector): number => Math.hypot(a[0] - b[0], a[1] - b[1])

interface Rehearsal {
    filters: Headings
    startS: number
    start: Estimate
}

export class Rehearsals {
    /** Whether the IMU has lately done too badly to be used. */
    disagrees = false
    private evidence = 0
    /** Running means: of the squared miss over what was expected, and less that of the line and the radio's variance. */
    private overExpected = 1
    private overStraightM2 = 0
    private running: Rehearsal | undefined

    /** From 0, while the IMU does well, to 1 when it is about to be set aside. */
    get doubt(): number {
        return Math.min(1, this.evidence / EVIDENCE.decisive)
    }

    /** Whether the last rehearsal showed no sign of recovery. */
    get isHopeless(): boolean {
        return this.evidence === EVIDENCE.most
    }

    /** How many times larger the variance of the filters' errors is than they expect. */
    get varianceScale(): number {
        return Math.max(SCALE.least, this.overExpected) * SCALE.inDoubt ** this.doubt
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
        if (running && timeS - running.startS < LENGTH_S) return
        if (running) this.judge(running, timeS, plain)
        this.running = { filters: filters.copy(), startS: timeS, start: plain }
    }

    private judge({ filters, startS, start }: Rehearsal, timeS: number, end: Estimate): void {
        const spanS = timeS - startS
        const { position, covariance } = filters.beliefAt(timeS)
        const [[x, y], [vx, vy] = [0, 0]] = [start.position, start.velocity]
        // A slow tag's rehearsals last longer, so all are scaled to the usual length.
        const growth = (spanS / LENGTH_S) ** 2
        const missM = horizontalM(position, end.position) / growth
        const straightM = horizontalM([x + spanS * vx, y + spanS * vy, 0], end.position) / growth
        const ownM = horizontalSigmaM(covariance) / growth
        const radioM = Math.max(horizontalSigmaM(start.covariance), horizontalSigmaM(end.covariance)) / growth

        const overExpected = missM ** 2 / (ownM ** 2 + (CHANGING_SHARE * radioM) ** 2)
        this.overExpected += MEANS.weight * (Math.min(SCALE.most, overExpected) - this.overExpected)
        const square = (metres: number): number => Math.min(MEANS.mostM, metres) ** 2
        const overStraightM2 =
            square(missM) -
            square(
                Math.max(
                    USELESS.leastM,
                    Math.hypot(USELESS.ofStraight * straightM, USELESS.radioSigmas * radioM),
                ),
            )
        if (ownM < MEANS.settledM)
            this.overStraightM2 += MEANS.weight * (overStraightM2 - this.overStraightM2)

        const fairM = Math.max(
            FAIR.metres + radioM,
            FAIR.ofStraight * straightM,
            Math.min(FAIR.mostOwnM, FAIR.ownSigmas * ownM),
        )
        const isUseless = this.overStraightM2 > 0
        const leastOverFair = overStraightM2 > 0 ? USELESS.overFair : 1
        const overFair = Math.max(missM / fairM, isUseless ? leastOverFair : 0)
        const step = Math.max(STEP.least, Math.min(STEP.most, Math.log(overFair)))
        this.evidence = Math.max(0, Math.min(EVIDENCE.most, this.evidence + step))
        this.disagrees = this.evidence > (this.disagrees ? 0 : EVIDENCE.decisive)
    }
}
