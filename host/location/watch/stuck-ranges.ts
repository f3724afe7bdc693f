// Finds a range that only repeats an old value, as some firmware does for an anchor that it no longer hears.
import type { Observation } from "../observation.js"
import type { Position } from "../types.js"

/** A standing tag's ranges repeat by chance, so a value is old only once the others have moved on by this much. */
const MOVED_M = 0.25
const MIN_REPEATS = 2
/** A path that passes an anchor at right angles keeps its range too, but not for so long. */
const STUCK_MOVED_M = 1.5
const STUCK_REPEATS = 6
/** In a site of more anchors than this, those that the tag has left behind are forgotten. */
const MAX_RUNS = 32

interface Run {
    valueM: number
    repeats: number
    heardS: number
    /** The other anchors' values when it began to repeat, and the most that they have since moved. */
    others: Map<Position, number> | undefined
    movedM: number
}

export class StuckRanges {
    private readonly runs = new Map<Position, Run>()

    constructor(private readonly onStuck: (anchor: Position, rangeM: number) => void) {}

    /** The ranges that are not old values. */
    fresh(ranges: readonly Observation[]): readonly Observation[] {
        const { runs } = this
        let repeating = false
        for (const { anchor, valueM, timeS } of ranges) {
            const run = runs.get(anchor)
            if (!run) {
                runs.set(anchor, { valueM, repeats: 0, heardS: timeS, others: undefined, movedM: 0 })
                continue
            }
            run.heardS = timeS
            if (run.valueM === valueM) repeating = ++run.repeats > 0
            else [run.valueM, run.repeats, run.others, run.movedM] = [valueM, 0, undefined, 0]
        }
        if (runs.size > Math.max(MAX_RUNS, 2 * ranges.length)) this.forgetOlderHalf()
        return repeating ? ranges.filter(({ anchor }) => !this.isOld(anchor)) : ranges
    }

    private forgetOlderHalf(): void {
        const oldestFirst = [...this.runs].sort(([, a], [, b]) => a.heardS - b.heardS)
        for (const [anchor] of oldestFirst.slice(0, oldestFirst.length >> 1)) this.runs.delete(anchor)
    }

    private isOld(anchor: Position): boolean {
        const run = this.runs.get(anchor)
        if (!run?.repeats) return false
        run.others ??= new Map(Array.from(this.runs, ([other, { valueM }]) => [other, valueM]))
        // It takes two to show movement, since a blocked path can change any one.
        let [mostM, secondM] = [0, 0]
        for (const [other, thenM] of run.others) {
            const changeM = Math.abs((this.runs.get(other)?.valueM ?? thenM) - thenM)
            secondM = Math.max(secondM, Math.min(mostM, changeM))
            mostM = Math.max(mostM, changeM)
        }
        run.movedM = Math.max(run.movedM, Math.min(mostM, 3 * secondM))
        if (run.repeats >= STUCK_REPEATS && run.movedM > STUCK_MOVED_M) this.onStuck(anchor, run.valueM)
        return run.repeats >= MIN_REPEATS && run.movedM > MOVED_M
    }
}
