// How a tag's IMU is, and its samples if the tag streams them.
import {
    COUNTS_PER_DEGREE_PER_S,
    COUNTS_PER_G,
    ImuChip,
    ImuRecord as Layout,
    ImuState,
    SAMPLE_BYTES,
    SAMPLES_PER_RECORD,
} from "../../../../src/protocol/imu.js"
import type { ImuSample } from "../../../location/types.js"
import { cameInTime, isLocatableTag } from "../../measuring/measuring.js"
import { u16 } from "../fields.js"
import { SampleClock } from "../sample-clock.js"
import type { ImuBatch, ImuRecord } from "../types.js"
import { type Kind, wordsOf } from "./kind.js"

const MPS2_PER_COUNT = 9.80665 / COUNTS_PER_G
const RADPS_PER_COUNT = Math.PI / 180 / COUNTS_PER_DEGREE_PER_S
const FULL_SCALE_COUNTS = 32767

/** The delay of the 10 Hz filter in the register maps, as the mean of the accelerometer's and the gyroscope's. */
const filterDelayMs = (chip: ImuChip): number => (chip === ImuChip.Mpu6050 ? 13.6 : 17.3)

export const imu: Kind<ImuRecord> = {
    leastBytes: Layout.StateOnlyLength,

    decode: (bytes, header) => ({
        kind: "imu",
        ...header,
        state: bytes[Layout.State],
        chip: bytes[Layout.Chip],
        periodMs: bytes[Layout.PeriodMs],
        batch: bytes.length < (Layout.Length as number) ? undefined : batchIn(bytes),
    }),

    words({ state, chip, periodMs, batch }) {
        if (!batch) {
            const name = state === ImuState.Working ? ImuChip[chip]?.replace("Mpu", "MPU-") : undefined
            const identity = state === ImuState.UnknownChip ? `WHO_AM_I 0x${chip.toString(16)}` : name
            return `imu: ${wordsOf(ImuState, state)}${identity ? `, ${identity}` : ""}`
        }
        const listed = (values: readonly number[]): string => values.map(value => value.toFixed(2)).join(" ")
        const samples = batch.readings.map(
            ({ accelerationMps2, turnRadps }) =>
                `${listed(accelerationMps2)} m/s², ${listed(turnRadps)} rad/s`,
        )
        return `imu samples from ${batch.first}, every ${periodMs} ms: ${samples.join("; ")}`
    },

    take(record, receipt, state) {
        const { node, madeS, nowS } = receipt
        const { batch, chip, periodMs, uptimeMs } = record
        node.imu = record
        if (!batch || !periodMs || !isLocatableTag(node, nowS)) return
        const clock = (node.sampleClock ??= new SampleClock())
        const agesMs = clock.agesOf(batch, periodMs, uptimeMs)
        if (!cameInTime(receipt)) return
        const samples = batch.readings.map((reading, i): ImuSample => ({
            timeS: madeS - (agesMs[i] + filterDelayMs(chip)) / 1000,
            ...reading,
        }))
        state.events.emit("imu", node.id, samples)
        const restS = node.power.isResting ? 1 / node.power.rateHz(state.vote.schedule) : undefined
        state.tags.takeImu(node.id, samples, nowS, restS)
    },
}

function batchIn(bytes: Uint8Array): ImuBatch {
    return {
        run: bytes[Layout.Run],
        first: u16(bytes, Layout.First),
        countedMs: u16(bytes, Layout.CountedMs),
        counted: u16(bytes, Layout.Counted),
        readings: Array.from({ length: SAMPLES_PER_RECORD }, (_, i) =>
            readingAt(bytes, Layout.Samples + i * SAMPLE_BYTES),
        ),
    }
}

function readingAt(bytes: Uint8Array, at: number): ImuBatch["readings"][number] {
    const counts = [0, 2, 4, 6, 8, 10].map(i => ((bytes[at + i] << 24) >> 16) | bytes[at + i + 1])
    const [ax, ay, az, gx, gy, gz] = counts
    return {
        accelerationMps2: [ax * MPS2_PER_COUNT, ay * MPS2_PER_COUNT, az * MPS2_PER_COUNT],
        turnRadps: [gx * RADPS_PER_COUNT, gy * RADPS_PER_COUNT, gz * RADPS_PER_COUNT],
        saturated: counts.some(count => Math.abs(count) >= FULL_SCALE_COUNTS),
    }
}
