// One IMU's samples: stored in the order of their rows, and read back in the order of their times.
import { InputError } from "../../errors.js"
import { MAX_GAP_S } from "../../location/tracker.js"
import type { ImuSample } from "../../location/types.js"
import { MAX_HELD_ROWS, ROWS_A_RESTART } from "../time-order.js"
import type { Spool } from "./spool.js"

/** The time, the acceleration and the turn rate. */
const VALUES = 7
const BLOCK_SAMPLES = 256
/** A table with more jumps of time than this is shuffled, whatever its length. */
const MAX_RUNS = 10_000

interface Span {
    firstS: number
    lastS: number
}

/** Rows from `from` up to `to`, between two jumps of time. */
export interface Run extends Span {
    from: number
    to: number
}

interface Block extends Span {
    from: number
    /** In the spool. The newest block is not there yet. */
    place?: number
}

/** How many of the stored values make a metre a second squared, and a radian a second. */
export interface Scales {
    acceleration: number
    turn: number
}

function extend(span: Span, timeS: number): void {
    span.firstS = Math.min(span.firstS, timeS)
    span.lastS = Math.max(span.lastS, timeS)
}

export class Series {
    readonly whole: Run = { from: 0, to: 0, firstS: Infinity, lastS: -Infinity }
    private readonly parts: Run[] = []
    private readonly blocks: Block[] = []
    private newest: number[] = []
    private previousS = -Infinity

    constructor(private readonly spool: Spool) {}

    /** Time that jumps often is shuffled rather than started anew. */
    get runs(): readonly Run[] {
        const { parts, whole } = this
        return parts.length > MAX_RUNS || parts.length * ROWS_A_RESTART > whole.to ? [whole] : parts
    }

    /** The time comes first. */
    add(values: readonly number[]): void {
        const { whole, parts, blocks, newest } = this
        const [timeS] = values
        const from = whole.to++
        if (Math.abs(timeS - this.previousS) > MAX_GAP_S && parts.length <= MAX_RUNS)
            parts.push({ from, to: from, firstS: timeS, lastS: timeS })
        if (newest.length === 0) blocks.push({ from, firstS: timeS, lastS: timeS })
        const [run, block] = [parts[parts.length - 1], blocks[blocks.length - 1]]
        for (const span of [whole, run, block]) extend(span, timeS)
        run.to++
        this.previousS = timeS
        if (newest.push(...values) < VALUES * BLOCK_SAMPLES) return
        block.place = this.spool.write(newest)
        this.newest = []
    }

    /** A run's samples from `fromS` on. It holds no more of them than their disorder demands. */
    *read(run: Run, fromS: number, scales: Scales): Generator<ImuSample, undefined> {
        const blocks = this.blocks
            .slice(Math.floor(run.from / BLOCK_SAMPLES), Math.ceil(run.to / BLOCK_SAMPLES))
            .filter(({ lastS }) => lastS >= fromS)
            .sort((a, b) => a.firstS - b.firstS)
        const held: ImuSample[] = []
        let sortAt = 0
        for (const [i, block] of blocks.entries()) {
            if (
                held.push(...this.samplesOf(block, run, scales).filter(({ timeS }) => timeS >= fromS)) >
                MAX_HELD_ROWS
            )
                throw new InputError(
                    `more than ${MAX_HELD_ROWS} rows of the IMU's table are out of time order. Sort it by time_s.`,
                )
            const nextS = blocks[i + 1]?.firstS ?? Infinity
            // Sorting only when the pile has doubled keeps the time linear.
            if (held.length < sortAt && nextS < Infinity) continue
            const later = held.sort((a, b) => a.timeS - b.timeS).findIndex(({ timeS }) => timeS > nextS)
            yield* held.splice(0, later < 0 ? held.length : later)
            sortAt = 2 * held.length
        }
    }

    private samplesOf({ from, place }: Block, run: Run, { acceleration, turn }: Scales): ImuSample[] {
        const values = place === undefined ? this.newest : this.spool.read(place, VALUES * BLOCK_SAMPLES)
        const samples: ImuSample[] = []
        const end = Math.min(values.length, (run.to - from) * VALUES)
        for (let i = Math.max(0, run.from - from) * VALUES; i < end; i += VALUES)
            samples.push({
                timeS: values[i],
                accelerationMps2: [
                    values[i + 1] / acceleration,
                    values[i + 2] / acceleration,
                    values[i + 3] / acceleration,
                ],
                turnRadps: [values[i + 4] / turn, values[i + 5] / turn, values[i + 6] / turn],
            })
        return samples
    }
}
