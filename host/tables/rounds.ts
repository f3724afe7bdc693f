// Gathers one tag's rows, which come in time order, into the rounds that each give a fix.
import { isSameBlink, type Reception } from "./arrivals.js"
import type { MeasurementRow } from "./measurements.js"

/** Times such as 0.1 are not exact in binary, least of all when counted from 1970. */
const ROUNDING_S = 1e-6
/** More rows of one instant than any site has links: a column of times that never change must not fill memory. */
const MAX_ROUND_ROWS = 1024

export class Rounds {
    private rows: MeasurementRow[] = []
    private closedS = -Infinity

    /**
     * A round ends when a link comes round again or `windowS` is over; rows of one instant stay together.
     * A tracker needs no whole round, so with `partial` one also ends in time for a fix every `windowS`.
     * Times of arrival make one round of each blink.
     */
    constructor(
        private readonly windowS: number,
        private readonly partial: boolean,
        private readonly onRound: (rows: readonly MeasurementRow[]) => void,
    ) {}

    add(row: MeasurementRow): void {
        if (this.rows.length > 0 && this.isOverAt(row)) this.flush()
        this.rows.push(row)
    }

    flush(): void {
        const { rows } = this
        if (rows.length === 0) return
        this.rows = []
        this.closedS = rows[rows.length - 1].timeS
        this.onRound(rows)
    }

    private isOverAt({ timeS, link, measurement }: MeasurementRow): boolean {
        const { rows, windowS, closedS } = this
        const firstS = rows[0].timeS
        const lastS = rows[rows.length - 1].timeS
        if (rows.length >= MAX_ROUND_ROWS || timeS < lastS) return true
        if ("arrivalFs" in measurement)
            return (
                !isSameBlink(rows[0].measurement as Reception, measurement) ||
                rows.some(row => row.link === link)
            )
        if (timeS === lastS) return false
        if (timeS - firstS >= windowS - ROUNDING_S) return true
        const continues = firstS - closedS < windowS - ROUNDING_S
        if (this.partial && continues && timeS - closedS > windowS + ROUNDING_S) return true
        // Several rows of one instant are a whole round or blink, even if the next starts with another anchor.
        if (rows.length >= 3 && firstS === lastS) return true
        // Pairs come in no fixed round, and one of each is too few to be solved alone through their errors.
        if (!this.partial && "differenceM" in measurement) return false
        return rows.some(row => row.link === link)
    }
}
