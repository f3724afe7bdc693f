// How long one exchange, round or blink takes: the profile's air times plus the processor's time.
// Every duration runs from one frame's RMARKER to another's.
import { airUs, headUs, type RadioConfig, tailUs } from "../../src/protocol/air-time.js"
import {
    Blink,
    broadcastFinalLength,
    broadcastPollLength,
    Final,
    Poll,
    Response,
} from "../../src/protocol/frames.js"

/**
 * The processor's time between the end of one frame and the start of the next, at `cpuFactor` 1, in us.
 * Each is the worst case seen in the emulator plus about a tenth. `overlapped` applies at 110 kbps, where a
 * frame lasts long enough to read its registers, stage the reply or collect garbage while it arrives.
 */
const WORK_US = {
    overlapped: {
        answerPoll: 1870,
        sendFinal: 1700,
        nextPoll: 2400,
        answerBroadcast: 2550,
        nextResponse: 1190,
        sendBroadcastFinal: 1870,
        nextRound: 2550,
        nextBlink: 1530,
        afterSync: 2210,
        beforeSync: 2210,
    },
    inTurn: {
        answerPoll: 3060,
        sendFinal: 3060,
        nextPoll: 5100,
        answerBroadcast: 3400,
        nextResponse: 1700,
        sendBroadcastFinal: 2550,
        nextRound: 5100,
        nextBlink: 2890,
        afterSync: 4250,
        beforeSync: 4250,
    },
}

/** Crystals 40 ppm apart drift this far while a tag rides out missed syncs. */
const DRIFT_GUARD_US = 50

export interface ExchangeTiming {
    responseUs: number
    finalUs: number
    /** To the next anchor's poll. */
    lengthUs: number
}

export interface BroadcastTiming {
    firstResponseUs: number
    responseSlotUs: number
    finalUs: number
}

export interface Timing {
    exchange: ExchangeTiming
    broadcast: BroadcastTiming
    /** From a fix's first frame to its last. */
    spanUs: number
    /** From a fix's first frame to the earliest start of another's. */
    leastSlotUs: number
    /** From a sync to the earliest slot. */
    afterSyncUs: number
    /** From the last slot to the earliest sync. */
    beforeSyncUs: number
    /** The air that one fix uses. */
    fixAirUs: number
}

/** Five microseconds are a whole number of the radio's steps. */
export const GRID_US = 5
export const ceilToGrid = (us: number): number => Math.ceil(us / GRID_US - 1e-9) * GRID_US

export function timingOf(mode: string, radio: RadioConfig, roundSize: number, cpuFactor: number): Timing {
    const work = radio.dataRateKbps === 110 ? WORK_US.overlapped : WORK_US.inTurn
    const step = (bytes: number, workUs: number): number =>
        ceilToGrid(tailUs(radio, bytes) + workUs * cpuFactor + headUs(radio))

    const responseUs = step(Poll.Length, work.answerPoll)
    const finalUs = responseUs + step(Response.Length, work.sendFinal)
    const exchange = { responseUs, finalUs, lengthUs: finalUs + step(Final.Length, work.nextPoll) }

    const firstResponseUs = step(broadcastPollLength(roundSize), work.answerBroadcast)
    const responseSlotUs = step(Response.Length, work.nextResponse)
    const lastResponseUs = firstResponseUs + (roundSize - 1) * responseSlotUs
    const broadcast = {
        firstResponseUs,
        responseSlotUs,
        finalUs: lastResponseUs + step(Response.Length, work.sendBroadcastFinal),
    }

    const fix = (frames: number[], spanUs: number, workUs: number): Timing => {
        const lastBytes = frames[frames.length - 1]
        return {
            exchange,
            broadcast,
            spanUs,
            leastSlotUs: spanUs + step(lastBytes, workUs) + DRIFT_GUARD_US,
            afterSyncUs: step(Blink.Length, work.afterSync) + DRIFT_GUARD_US,
            beforeSyncUs: spanUs + step(lastBytes, Math.max(workUs, work.beforeSync)) + DRIFT_GUARD_US,
            fixAirUs: frames.reduce((sum, bytes) => sum + airUs(radio, bytes), 0),
        }
    }
    const each = (...frames: number[]): number[] => Array.from({ length: roundSize }, () => frames).flat()
    if (mode === "tdoa") return fix([Blink.Length], 0, work.nextBlink)
    if (mode === "twr")
        return fix(
            each(Poll.Length, Response.Length, Final.Length),
            (roundSize - 1) * exchange.lengthUs + finalUs,
            work.nextPoll,
        )
    return fix(
        [broadcastPollLength(roundSize), ...each(Response.Length), broadcastFinalLength(roundSize)],
        broadcast.finalUs,
        work.nextRound,
    )
}
