// Maps the numbers of an IMU's samples onto its board's uptime. Each record has a count of the samples taken by some
// moment, which puts the newest of them within one period before it. The sensor's clock is the line that keeps the
// widest margin to all of these bounds.
import type { ImuBatch } from "./types.js"

/** About ten seconds of counts, in which a sensor's clock hardly drifts. */
const KEPT_COUNTS = 128
/** The period is fitted again after this many counts, or as soon as they contradict it. */
const FIT_EVERY = 16
const FIT_STEPS = 24
const PERIOD_TOLERANCE = 0.05
/** The board's clock counts whole milliseconds, and is read before the count is. */
const CLOCK_LAG_MS = 0.8
/** A count that is far off the line met a stall of the board. After this many in a row the line is what is wrong. */
const MOST_STRAYS = 2

const signed16 = (value: number): number => (value << 16) >> 16

export class SampleClock {
    /** Neither the numbers nor the times wrap here. */
    private counts: { counted: number; atMs: number }[] = []
    private last: { batch: ImuBatch; uptimeMs: number } | undefined
    private first = 0
    private nowMs = 0
    private taken = 0
    private strays = 0
    private periodMs = 0
    /** When sample 0 was taken. */
    private startMs = 0

    /** How long before `uptimeMs`, when its record was made, each of the batch's samples was taken. */
    agesOf(batch: ImuBatch, nominalMs: number, uptimeMs: number): number[] {
        const { last } = this
        this.last = { batch, uptimeMs }
        const sinceMs = last ? (uptimeMs - last.uptimeMs) | 0 : -1
        const step = last ? signed16(batch.first - last.batch.first) : 0
        if (batch.run !== last?.batch.run || sinceMs < 0 || step <= 0) this.restart()
        this.first += step
        this.nowMs += sinceMs

        const counted = this.first + signed16(batch.counted - batch.first)
        const atMs = this.nowMs - signed16(uptimeMs - batch.countedMs) + CLOCK_LAG_MS
        const offLineMs = Math.abs(this.timeOf(counted - 0.5) - atMs)
        this.strays = this.counts.length && offLineMs > 1.5 * nominalMs ? this.strays + 1 : 0
        if (this.strays > MOST_STRAYS) this.restart()
        if (!this.strays) this.add(counted, atMs, nominalMs)
        return batch.readings.map((_, i) => this.nowMs - this.timeOf(this.first + i))
    }

    private timeOf(sample: number): number {
        return this.startMs + sample * this.periodMs
    }

    private restart(): void {
        this.counts = []
        this.taken = this.strays = 0
    }

    private add(counted: number, atMs: number, nominalMs: number): void {
        if (this.counts.push({ counted, atMs }) > KEPT_COUNTS) this.counts.shift()
        if (++this.taken === 1) this.periodMs = nominalMs
        else if (this.taken % FIT_EVERY === 0 || this.spreadAt(this.periodMs) > this.periodMs)
            this.fitPeriod(nominalMs)
        const { leastMs, mostMs } = this.startsAt(this.periodMs)
        this.startMs = (leastMs + mostMs + this.periodMs) / 2
    }

    /** The least and the most of the counts' times, less that of their samples at this period. */
    private startsAt(periodMs: number): { leastMs: number; mostMs: number } {
        let [leastMs, mostMs] = [Infinity, -Infinity]
        for (const { counted, atMs } of this.counts) {
            leastMs = Math.min(leastMs, atMs - counted * periodMs)
            mostMs = Math.max(mostMs, atMs - counted * periodMs)
        }
        return { leastMs, mostMs }
    }

    private spreadAt(periodMs: number): number {
        const { leastMs, mostMs } = this.startsAt(periodMs)
        return mostMs - leastMs
    }

    /** The spread is convex in the period, so a search by thirds finds its least. */
    private fitPeriod(nominalMs: number): void {
        let [low, high] = [nominalMs * (1 - PERIOD_TOLERANCE), nominalMs * (1 + PERIOD_TOLERANCE)]
        for (let step = 0; step < FIT_STEPS; step++) {
            const third = (high - low) / 3
            if (this.spreadAt(low + third) < this.spreadAt(high - third)) high -= third
            else low += third
        }
        this.periodMs = (low + high) / 2
    }
}
