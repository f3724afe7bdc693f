// A node's counters as its recent health records had them, to tell what it has counted since some moment.
import type { Counter } from "../../../src/protocol/records.js"

/** However often a node reports, about this many of its records are kept. */
const KEPT = 20

interface Totals {
    atS: number
    /** Of a record that came by air, whose age is not known. */
    uptimeS?: number
    counters: readonly number[]
    lostRecords: number
}

/** What a node counted between two of its health records. */
export interface Counted {
    seconds: number
    lostRecords: number
    of(counter: Counter): number
}

export class CounterHistory {
    private readonly totals: Totals[] = []

    add(newest: Totals, keepS: number): void {
        const { totals } = this
        if (totals.length > 1 && newest.atS - totals[totals.length - 2].atS < keepS / KEPT) totals.pop()
        totals.push(newest)
        while (totals[0].atS < newest.atS - keepS) totals.shift()
    }

    /** Undefined until two health records have come since then. */
    since(sinceS: number): Counted | undefined {
        const first = this.totals.find(({ atS }) => atS >= sinceS)
        const last = this.totals.at(-1)!
        if (!first || first.atS === last.atS) return undefined
        const uptimeS = (last.uptimeS ?? NaN) - (first.uptimeS ?? NaN)
        return {
            seconds: uptimeS > 0 ? uptimeS : last.atS - first.atS,
            lostRecords: last.lostRecords - first.lostRecords,
            of: counter => last.counters[counter] - first.counters[counter],
        }
    }
}
