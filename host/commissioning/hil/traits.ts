// What each board turns out to be like, in the points that no source settles.
import { NOMINAL_PROBE_US } from "../../../src/protocol/records.js"
import { TICKS_PER_US } from "../../../src/protocol/time.js"
import { median } from "../../location/calibration/pair-fit.js"
import type { Observations } from "./observe.js"

/** What the probes take on the `nominal` processor, and how the one of three transactions divides. */
const NOMINAL_LOOP_US = 265
const TRANSACTIONS_US = { bits: 9, bytecode: 193 }
/**
 * A reply's work takes up to about ten times as long as the probe of three transactions, on any processor. Twice that
 * is a stall, as when the runtime hashes its image for the host. A busy tag may report only once while it is watched.
 */
const STALL_PROBES = 20

/** What could not be measured is undefined. */
export interface Traits {
    id: number
    /** How many times slower than `nominal` it runs bytecode, and sets up an SPI transaction. */
    bytecodeFactor?: number
    spiFactor?: number
    /** The same for a few transactions with the bytecode around them. Firmware 1 measures only this. */
    mixedFactor?: number
    /** At its usual work, from a frame's end until its reply was armed. */
    turnaroundUs?: number
    /** Whether a timestamp is ready before its frame's end. Only frames at 110 kbps are long enough to tell. */
    stampReady?: "early" | "late"
    rawStampOffsetUs?: number
}

const medianOf = (values: number[]): number | undefined => (values.length ? median(values) : undefined)

export function traitsOf({ probes, healths, work, links }: Observations, id: number): Traits {
    const own = probes.filter(({ node }) => node === id)
    const mixedUs = medianOf(
        own.length
            ? own.map(probe => probe.transactionsUs)
            : healths.flatMap(({ node, probeUs }) => (node === id && probeUs ? [probeUs] : [])),
    )
    if (mixedUs === undefined) return { id }
    const turnaroundsUs = work.healths.flatMap(({ node, turnaroundUs }) =>
        node === id && turnaroundUs && turnaroundUs < STALL_PROBES * mixedUs ? [turnaroundUs] : [],
    )
    // Each is the longest of a second, which may hold an odd stall. It also counts the transactions that follow the arming.
    const turnaroundUs = turnaroundsUs.length ? Math.min(...turnaroundsUs) - mixedUs : undefined
    const known = { id, mixedFactor: mixedUs / NOMINAL_PROBE_US, turnaroundUs }
    const last = own.at(-1)
    if (!last) return known

    const bytecodeFactor = median(own.map(probe => probe.bytecodeUs)) / NOMINAL_LOOP_US
    const { bits, bytecode } = TRANSACTIONS_US
    // Calls grow dearer as the heap fills, and that is not SPI's doing. So a probe at the lower quartile counts here.
    const quickUs = own.map(probe => probe.transactionsUs).sort((a, b) => a - b)[own.length >> 2]
    const { earlyStamps, lateStamps, rawStampOffsetTicks } = last
    return {
        ...known,
        bytecodeFactor,
        spiFactor:
            Math.max(0, quickUs - bits - bytecode * bytecodeFactor) / (NOMINAL_PROBE_US - bits - bytecode),
        stampReady: earlyStamps + lateStamps ? (earlyStamps > lateStamps ? "early" : "late") : undefined,
        rawStampOffsetUs: links.some(({ a, b }) => a === id || b === id)
            ? rawStampOffsetTicks / TICKS_PER_US
            : undefined,
    }
}
