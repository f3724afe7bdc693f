// Joins one tag's IMU to its tracker. Either stream may run ahead of the other, so readings and radio turns wait here
// until they can go to the navigator in time order. The tracker's fix never waits: without the readings up to its
// time, it goes out as it is.
import { distanceM } from "../../geometry.js"
import { horizontalSigmaM } from "../covariance.js"
import type { Estimate } from "../precision.js"
import { ramp } from "../ramp.js"
import type { Space } from "../space.js"
import { MAX_GAP_S } from "../tracker.js"
import type { ImuSample, ImuState, ImuTiming, Vector } from "../types.js"
import { Cadence } from "./cadence.js"
import { carriedEstimate, estimateIn } from "./carried.js"
import type { Headings } from "./headings.js"
import { continues, MAX_IMU_GAP_S, Navigator, type TrackedTurn } from "./navigator.js"
import { type Reading, Screen } from "./readings.js"
import { horizontalM } from "./rehearsal.js"

/** The filters reach this far past their last reading, which is enough for an IMU of 17 Hz. */
const REACH_S = 0.06
/** How long readings wait for the radio, and turns for the IMU; and how many, as times may stand nearly still. */
const MAX_WAIT_S = 4
const MAX_WAITING = 20_000
/** The share of the radio's lateness that is still allowed for after each turn. */
const KEPT_LATENESS = 0.98
/** The filters' share in a radio fix. It grows over their first seconds, and falls as they part from the tracker. */
const SHARE = {
    most: 0.7,
    fromS: 2,
    fullS: 5,
    nearM: 0.2,
    farM: 0.6,
    nearSigmas: 1,
    farSigmas: 3,
}

const between = (a: Vector, b: Vector, share: number): Vector => [
    a[0] + share * (b[0] - a[0]),
    a[1] + share * (b[1] - a[1]),
    a[2] + share * (b[2] - a[2]),
]

export class Fusion {
    private readonly screen = new Screen(reading => this.hold(reading))
    private readonly cadence = new Cadence()
    private readonly navigator: Navigator
    private readonly readings: Reading[] = []
    private readonly turns: TrackedTurn[] = []
    private newest: Reading | undefined
    private turnS = -Infinity
    /** The tracker's last estimate. */
    private plain: Estimate | undefined
    /** Up to when the radio has been taken to be silent, and by how much that has lately proved too soon. */
    private silentS = -Infinity
    private latenessS = 0
    /** A copy of the filters that runs ahead through an outage, so that a late turn still finds them at its time. */
    private coasting: { filters: Headings; next: number } | undefined

    constructor(
        private readonly space: Space,
        private readonly onCarried: (estimate: Estimate, timeS: number) => void,
    ) {
        this.navigator = new Navigator(space)
    }

    get state(): ImuState {
        const { navigator, newest } = this
        if (!newest || this.turnS - newest.timeS > MAX_GAP_S) return "waiting"
        if (newest.fault) return newest.fault
        return navigator.rehearsals.disagrees ? "disagrees" : navigator.filters ? "fused" : "waiting"
    }

    addImu(
        samples: readonly ImuSample[],
        { settledS = Infinity, periodS, uncalibrated = false }: ImuTiming,
    ): void {
        this.navigator.uncalibrated = uncalibrated
        this.cadence.givenPeriodS = periodS
        for (const sample of samples) this.screen.add(sample)
        this.catchUp()
        this.silentS = Math.min(settledS, this.newest?.timeS ?? -Infinity)
        this.carry(this.silentS - this.latenessS)
    }

    /** Returns the estimate to give out for a turn. There is none if a carried fix has overtaken it. */
    addTurn(turn: TrackedTurn): Estimate | undefined {
        const { timeS, plain } = turn
        const { cadence, turns } = this
        if (timeS < this.turnS - MAX_GAP_S) this.startAnew()
        else if (timeS < this.turnS) return timeS > cadence.carriedS ? plain : undefined
        this.latenessS = Math.max(KEPT_LATENESS * this.latenessS, Math.min(MAX_GAP_S, this.silentS - timeS))
        this.carry(timeS)
        this.turnS = timeS
        turns.push(turn)
        while (turns[0].timeS < timeS - MAX_WAIT_S || turns.length > MAX_WAITING) turns.shift()
        this.catchUp()
        if (!plain) return undefined
        this.plain = plain
        cadence.noteFix(timeS)
        return timeS > cadence.carriedS ? this.fused(plain, timeS) : undefined
    }

    private startAnew(): void {
        this.navigator.stop()
        this.turns.length = 0
        this.cadence.fixedS = this.cadence.carriedS = this.silentS = -Infinity
    }

    private hold(reading: Reading): void {
        const { readings } = this
        if (reading.timeS < (this.newest?.timeS ?? -Infinity)) {
            readings.length = 0
            this.coasting = undefined
        }
        readings.push((this.newest = reading))
        if (reading.timeS - readings[0].timeS < MAX_WAIT_S + 1 && readings.length < MAX_WAITING) return
        this.catchUp()
        const halfS = readings.length < MAX_WAITING ? -Infinity : readings[MAX_WAITING / 2].timeS
        this.advanceTo(Math.max(halfS, reading.timeS - MAX_WAIT_S))
    }

    /** Passes on the turns that the readings have reached. */
    private catchUp(): void {
        const { turns, newest } = this
        while (newest && turns.length > 0 && turns[0].timeS <= newest.timeS + REACH_S) {
            this.advanceTo(turns[0].timeS)
            this.navigator.update(turns.shift()!)
        }
    }

    private advanceTo(timeS: number): void {
        const { readings, navigator } = this
        let count = 0
        while (count < readings.length && readings[count].timeS <= timeS) navigator.advance(readings[count++])
        readings.splice(0, count)
        this.coasting = undefined
    }

    private fused(plain: Estimate, timeS: number): Estimate {
        const { filters, rehearsals, startedS } = this.navigator
        if (!filters || rehearsals.disagrees || Math.abs(timeS - filters.timeS) > REACH_S) return plain
        const { position, velocity } = filters.beliefAt(timeS)
        const apartSigmas = horizontalM(position, plain.position) / horizontalSigmaM(plain.covariance)
        const share =
            SHARE.most *
            ramp(timeS - startedS, SHARE.fromS, SHARE.fullS) *
            (1 - rehearsals.doubt) *
            (1 - ramp(distanceM(position, plain.position), SHARE.nearM, SHARE.farM)) *
            (1 - ramp(apartSigmas, SHARE.nearSigmas, SHARE.farSigmas))
        if (!(share > 0)) return plain
        return estimateIn(
            this.space,
            between(plain.position, position, share),
            between(plain.velocity ?? velocity, velocity, share),
            plain.covariance,
        )
    }

    /** Gives the carried fixes that are due before `silentS`. */
    private carry(silentS: number): void {
        const { cadence, navigator, newest, plain } = this
        if (!newest || !plain || navigator.rehearsals.disagrees) return
        for (let timeS; (timeS = cadence.nextCarriedS(silentS, this.turnS)) !== undefined;) {
            if (timeS > newest.timeS + REACH_S) return
            const filters = this.coastTo(timeS)
            if (!filters) return
            const { varianceScale } = navigator.rehearsals
            cadence.carriedS = timeS
            this.onCarried(
                carriedEstimate(this.space, filters, varianceScale, timeS, plain, timeS - cadence.fixedS),
                timeS,
            )
        }
    }

    /** The filters as they would be at `timeS` without the radio, if the readings lead there. */
    private coastTo(timeS: number): Headings | undefined {
        const { readings, navigator } = this
        if (!navigator.filters) return undefined
        const coasting = (this.coasting ??= { filters: navigator.filters.copy(), next: 0 })
        const { filters } = coasting
        for (; readings[coasting.next]?.timeS <= timeS; coasting.next++) {
            if (!continues(filters.timeS, readings[coasting.next])) return undefined
            filters.advance(readings[coasting.next])
        }
        return Math.abs(timeS - filters.timeS) <= MAX_IMU_GAP_S ? filters : undefined
    }
}
