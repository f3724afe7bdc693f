// Gives one tag's locator the samples of its IMU, in step with its rounds, and notes what comes of them.
import type { Locator } from "../../location/locator.js"
import { MAX_GAP_S } from "../../location/tracker.js"
import type { ImuSample, ImuState } from "../../location/types.js"
import type { Run, Scales, Series } from "./series.js"

const BATCH_SAMPLES = 256
/** Samples are given from this long before a tag's first round, and until this long after its last. */
const LEAD_S = 0.5
const TRAIL_S = 4

export class ImuFeed {
    /** For each state that the locator has been in: after how many rounds, and when first. */
    readonly states = new Map<ImuState, { rounds: number; firstS: number }>()
    rounds = 0
    /** Of the tag's first round and its newest. */
    firstS = NaN
    lastS = NaN
    private run: Run | undefined
    private samples: Iterator<ImuSample, undefined> | undefined
    private next: ImuSample | undefined

    constructor(
        readonly series: Series,
        private readonly scales: Scales,
        private readonly locator: Locator,
    ) {}

    /** Call it before each round, with the time of its last row. */
    advance(timeS: number): void {
        if (this.rounds === 0) this.firstS = timeS
        if (this.rounds === 0 || timeS < this.lastS - MAX_GAP_S) {
            this.finish()
            this.open(this.runAt(timeS) ?? this.runAfter(timeS), timeS - LEAD_S)
        }
        this.giveUntil(timeS)
        this.lastS = timeS
        const { imuState } = this.locator
        const seen = this.states.get(imuState) ?? { rounds: 0, firstS: timeS }
        this.states.set(imuState, seen)
        seen.rounds++
        this.rounds++
    }

    /** Call it after the last round. */
    finish(): void {
        if (this.rounds > 0) this.giveUntil(this.lastS + TRAIL_S)
    }

    private giveUntil(timeS: number): void {
        let batch: ImuSample[] = []
        while (this.run && this.next && this.next.timeS <= timeS) {
            if (batch.push(this.next) === BATCH_SAMPLES) {
                this.locator.addImu(batch)
                batch = []
            }
            this.next = this.samples?.next().value
            if (!this.next) this.open(this.runAfter(this.run.lastS), -Infinity)
        }
        this.locator.addImu(batch)
    }

    private open(run: Run | undefined, fromS: number): void {
        this.run = run ?? this.run
        this.samples = run && this.series.read(run, fromS, this.scales)
        this.next = this.samples?.next().value
    }

    /** Where both tables start their time anew, their runs pair up in order. */
    private runAt(timeS: number): Run | undefined {
        const { runs } = this.series
        const holding = runs.filter(({ firstS, lastS }) => firstS - TRAIL_S <= timeS && timeS <= lastS)
        return holding.find(({ from }) => from > (this.run?.from ?? -1)) ?? holding[0]
    }

    private runAfter(timeS: number): Run | undefined {
        let soonest: Run | undefined
        for (const run of this.series.runs)
            if (run.firstS > timeS && run.firstS < (soonest?.firstS ?? Infinity)) soonest = run
        return soonest
    }
}
