// Puts each tag's rows into time order, holding no more of them than their disorder demands.
//
// Loggers write rows a little late, spreadsheets sort them by anchor or newest first, and files get joined so
// that time starts again. A first pass over the file tells which it is.
import { InputError } from "../errors.js"
import { MAX_GAP_S } from "../location/tracker.js"
import type { MeasurementRow } from "./measurements.js"
import { BadRow } from "./skipped-rows.js"

/** About 600 MB of memory. */
export const MAX_HELD_ROWS = 2_000_000
/** Time that jumps back more often than once in this many rows is shuffled rather than restarted. */
export const ROWS_A_RESTART = 50

/** The first pass over one tag's rows. */
export class Disorder {
    private rows = 0
    private jumpsBack = 0
    private linkJumpedBack = false
    private readonly linkTimesS = new Map<number, number>()
    private lastS = -Infinity
    /** The newest time and the greatest lateness: over all rows, and with each jump back as a new start. */
    private readonly overall = { newestS: -Infinity, lateS: 0 }
    private readonly inRun = { newestS: -Infinity, lateS: 0 }

    add({ timeS, link }: MeasurementRow): void {
        this.rows++
        if (timeS < this.lastS - MAX_GAP_S) {
            this.jumpsBack++
            this.inRun.newestS = timeS
        }
        if (timeS < (this.linkTimesS.get(link) ?? timeS) - MAX_GAP_S) this.linkJumpedBack = true
        this.linkTimesS.set(link, timeS)
        this.lastS = timeS
        for (const order of [this.overall, this.inRun]) {
            order.newestS = Math.max(order.newestS, timeS)
            order.lateS = Math.max(order.lateS, order.newestS - timeS)
        }
    }

    /** How long a row must wait for older ones. */
    get latenessS(): number {
        const restarts = this.linkJumpedBack && this.jumpsBack * ROWS_A_RESTART <= this.rows
        return restarts ? this.inRun.lateS : this.overall.lateS
    }
}

export class TimeOrder {
    /** The first line at which time started again. */
    restartLine: number | undefined
    private held: MeasurementRow[] = []
    private sortAt = 0
    private newestS = -Infinity
    private releasedS = -Infinity

    /** `all` counts the rows that are held for every tag together. */
    constructor(
        private readonly latenessS: number,
        private readonly all: { held: number },
        private readonly release: (row: MeasurementRow) => void,
    ) {}

    add(row: MeasurementRow): void {
        if (row.timeS < this.newestS - this.latenessS - MAX_GAP_S) {
            this.restartLine ??= row.line
            this.flush()
        }
        if (row.timeS < this.releasedS)
            throw new BadRow("time_s is out of order; give a file, not a pipe, to have it sorted")
        this.newestS = Math.max(this.newestS, row.timeS)
        if (this.latenessS === 0) {
            this.releasedS = row.timeS
            return this.release(row)
        }
        if (++this.all.held > MAX_HELD_ROWS)
            throw new InputError(
                `line ${row.line}: more than ${MAX_HELD_ROWS} rows are out of time order. Sort the file by time_s.`,
            )
        // Sorting only when the pile has doubled keeps the time linear.
        if (this.held.push(row) < this.sortAt) return
        this.releaseBefore(this.newestS - this.latenessS - 1e-6)
        this.sortAt = 2 * this.held.length
    }

    flush(): void {
        this.releaseBefore(Infinity)
        this.newestS = this.releasedS = -Infinity
    }

    private releaseBefore(timeS: number): void {
        this.held.sort((a, b) => a.timeS - b.timeS)
        let count = 0
        for (; count < this.held.length && this.held[count].timeS < timeS; count++) {
            this.releasedS = this.held[count].timeS
            this.release(this.held[count])
        }
        this.held = this.held.slice(count)
        this.all.held -= count
    }
}
