// Runs the inertial filters beside the tracker, on readings and radio turns that come in time order. The tracker's
// estimates start the filters, and show when they are lost.
import { horizontalSigmaM } from "../covariance.js"
import type { Estimate } from "../precision.js"
import type { Space } from "../space.js"
import { Headings } from "./headings.js"
import { RadioUpdate, type Turn } from "./radio-update.js"
import type { Reading } from "./readings.js"
import { horizontalM, Rehearsals } from "./rehearsal.js"

/** The attitude does not outlast a longer gap in the readings, nor the position a longer one in the radio. */
export const MAX_IMU_GAP_S = 0.5
const MAX_RADIO_GAP_S = 8
/** The filters start again when they have been this far from the tracker, and so many of its sigmas, for this long. */
const LOST = { metres: 0.7, sigmas: 2, heightM: 2, seconds: 0.5 }
/** A fault that has passed may have left wrong biases behind, so filters that keep failing start again this often. */
const RETRY_S = 8

export interface TrackedTurn extends Turn {
    /** What the tracker made of it. */
    plain: Estimate | undefined
}

/** Whether filters at `timeS` can go on with this reading. */
export const continues = (timeS: number, reading: Reading): boolean =>
    !reading.fault && reading.timeS > timeS && reading.timeS - timeS <= MAX_IMU_GAP_S

export class Navigator {
    readonly rehearsals = new Rehearsals()
    filters: Headings | undefined
    /** When the filters were started. */
    startedS = -Infinity
    uncalibrated = false
    private readonly radio: RadioUpdate
    private last: Reading | undefined
    private updatedS = -Infinity
    private strayedS: number | undefined

    constructor(space: Space) {
        this.radio = new RadioUpdate(space)
    }

    advance(reading: Reading): void {
        const { filters, rehearsals } = this
        this.last = reading
        if (!filters) return
        if (!continues(filters.timeS, reading) || reading.timeS - this.updatedS > MAX_RADIO_GAP_S)
            return this.stop()
        filters.advance(reading)
        rehearsals.advance(reading)
    }

    stop(): void {
        this.filters = undefined
        this.rehearsals.abandon()
    }

    /** Call it after the readings up to the turn's time. */
    update(turn: TrackedTurn): void {
        const { last } = this
        const { timeS, plain } = turn
        if (!last || last.fault || Math.abs(timeS - last.timeS) > MAX_IMU_GAP_S) return
        const sinceS = timeS - this.updatedS
        this.updatedS = timeS
        if (this.filters?.update(this.radio, turn, sinceS) === false) this.stop()
        if (!plain) return
        const isSpoilt = this.rehearsals.isHopeless && timeS - this.startedS > RETRY_S
        if (!this.filters || isSpoilt || this.isLost(this.filters, timeS, plain)) {
            this.filters = Headings.startedAt(
                last,
                plain.position,
                plain.velocity ?? [0, 0, 0],
                this.uncalibrated,
            )
            this.startedS = timeS
            this.strayedS = undefined
        }
        this.rehearsals.review(this.filters, timeS, plain)
    }

    private isLost(filters: Headings, timeS: number, plain: Estimate): boolean {
        const { position } = filters.beliefAt(timeS)
        const isNear =
            horizontalM(position, plain.position) <
                LOST.metres + LOST.sigmas * horizontalSigmaM(plain.covariance) &&
            (plain.covariance[8] === 0 ||
                Math.abs(position[2] - plain.position[2]) <
                    LOST.heightM + LOST.sigmas * Math.sqrt(plain.covariance[8]))
        this.strayedS = isNear ? undefined : (this.strayedS ?? timeS)
        return timeS - (this.strayedS ?? timeS) >= LOST.seconds
    }
}
