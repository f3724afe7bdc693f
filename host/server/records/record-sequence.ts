// Follows one node's running numbers, to count losses, drop repeats and notice a restart whose hello was lost.
import type { NodeRecord } from "./types.js"

/** How far back a late or repeated record is recognised: two seconds at the highest rate of records. */
const WINDOW = 1024
/** This many records in a row that fit nowhere are a program that has started again. */
const STRAYS_FOR_RESTART = 3
/** No node makes records faster, so a number further ahead belongs to another run. */
const MAX_RECORDS_PER_MS = 10

export type Verdict = "new" | "repeat" | "stray" | "restart"

export class RecordSequence {
    /** Numbers that were skipped and have not come since. */
    lost = 0
    private started = false
    /** The newest record so far. Its number counts on past 2^32. */
    private highest = 0
    private highestUptimeMs = 0
    private first = 0
    private strays = 0
    private readonly numbers = new Float64Array(WINDOW).fill(NaN)
    private readonly checks = new Uint32Array(WINDOW)

    add(record: NodeRecord): Verdict {
        if (!this.started) {
            this.begin(record)
            return "new"
        }
        const step = (record.number - this.highest) | 0
        const elapsedMs = (record.uptimeMs - this.highestUptimeMs) | 0
        const number = this.highest + step
        const slot = number & (WINDOW - 1)
        const seen = this.numbers[slot] === number
        if (seen && this.checks[slot] === record.check) return "repeat"

        const ahead = step > 0 && elapsedMs >= 0 && step <= WINDOW + elapsedMs * MAX_RECORDS_PER_MS
        const late = step < 0 && step > -WINDOW && elapsedMs <= 0 && !seen
        if (!ahead && !late) {
            if (++this.strays < STRAYS_FOR_RESTART) return "stray"
            this.begin(record)
            return "restart"
        }
        if (ahead) {
            this.lost += step - 1
            this.highest = number
            this.highestUptimeMs = record.uptimeMs
        } else if (number > this.first) this.lost--
        this.strays = 0
        this.numbers[slot] = number
        this.checks[slot] = record.check
        return "new"
    }

    /** Whether it is one of the recent records. */
    has({ number, check }: NodeRecord): boolean {
        const slot = number & (WINDOW - 1)
        return this.numbers[slot] >>> 0 === number && this.checks[slot] === check
    }

    /** Counting starts again at the next record. */
    forgetRun(): void {
        this.started = false
    }

    /** Starts counting at this record. What came before it is not known to be lost. */
    begin({ number, uptimeMs, check }: NodeRecord): void {
        this.started = true
        this.first = this.highest = number
        this.highestUptimeMs = uptimeMs
        this.strays = 0
        this.numbers.fill(NaN)
        this.numbers[number & (WINDOW - 1)] = number
        this.checks[number & (WINDOW - 1)] = check
    }
}
