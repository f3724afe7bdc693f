// Moves the samples from the sensor's FIFO to the tag's link (see protocol/imu.ts), a step at a time: count what
// waits, read some of it, or send a record.
import { millis } from "../dw1000/bus.js"
import { cpuFactor } from "../platform/settings.js"
import { OutgoingRecord, report } from "../platform/uplink.js"
import { ImuRecord, SAMPLE_BYTES, SAMPLES_PER_RECORD, SHORTEST_PERIOD_MS } from "../protocol/imu.js"
import { RecordKind } from "../protocol/records.js"
import { countFifoBytes, mpuChip, readFifo, startFifo } from "./mpu.js"

const LONGEST_PERIOD_MS = 72
/**
 * A FIFO that overflows loses single bytes, and with them the start of each sample. The smallest holds 42 samples, so
 * none has overflowed while the last count is below the first of these, and younger than the second.
 */
const MOST_WAITING = 32
const COUNT_LASTS_MS = 150
/** A tag that falls behind twice in this time halves its rate of samples. It tries the full rate after the next. */
const TWICE_BEHIND_MS = 10000
const SLOWED_MS = 60000

export let samplePeriodMs = SHORTEST_PERIOD_MS
/** When `stepStream` next has something to do. */
export let streamDueMs = Infinity

let record: OutgoingRecord
/** Of this run: the samples that have been read, and those known to have been taken. */
let read = 0
let counted = 0
let countedMs = 0
let inRecord = 0
let behindMs = -Infinity

export function prepareStream(): void {
    record = new OutgoingRecord(RecordKind.Imu, ImuRecord.Length)
}

export async function startStream(): Promise<void> {
    await startFifo()
    const bytes = record.bytes
    bytes[ImuRecord.Chip] = mpuChip
    bytes[ImuRecord.PeriodMs] = samplePeriodMs
    bytes[ImuRecord.Run] = (bytes[ImuRecord.Run] + 1) & 0xff
    read = counted = inRecord = streamDueMs = 0
}

/** False if the stream must be started again, at `samplePeriodMs`. */
export async function stepStream(): Promise<boolean> {
    const nowMs = millis()
    const bytes = record.bytes
    if (inRecord === SAMPLES_PER_RECORD) {
        bytes.setAt(ImuRecord.First, "u16", (read - inRecord) & 0xffff)
        bytes.setAt(ImuRecord.CountedMs, "u16", countedMs & 0xffff)
        bytes.setAt(ImuRecord.Counted, "u16", counted & 0xffff)
        report(record)
        inRecord = 0
    } else if (counted - read + inRecord >= SAMPLES_PER_RECORD && nowMs - countedMs < COUNT_LASTS_MS) {
        // A sample takes 0.27 ms on the bus, however slow the processor.
        const samples = Math.min(SAMPLES_PER_RECORD - inRecord, cpuFactor < 2 ? 1 : cpuFactor < 3 ? 2 : 4)
        const length = samples * SAMPLE_BYTES
        record.put(ImuRecord.Samples + inRecord * SAMPLE_BYTES, await readFifo(length), 0, length)
        inRecord += samples
        read += samples
    } else {
        const waiting = Math.idiv(await countFifoBytes(), SAMPLE_BYTES)
        counted = read + waiting
        countedMs = nowMs
        const sinceMs = nowMs - behindMs
        if (waiting > MOST_WAITING || (sinceMs > SLOWED_MS && samplePeriodMs > SHORTEST_PERIOD_MS)) {
            if (sinceMs > SLOWED_MS) samplePeriodMs = SHORTEST_PERIOD_MS
            else if (sinceMs < TWICE_BEHIND_MS && samplePeriodMs < LONGEST_PERIOD_MS) samplePeriodMs *= 2
            behindMs = nowMs
            return false
        }
    }
    const lacking = SAMPLES_PER_RECORD - inRecord - counted + read
    // Counts that kept step with the samples would tell the host little of their times.
    streamDueMs = lacking > 0 ? countedMs + lacking * (samplePeriodMs + 1) : 0
    return true
}
