// The initiator of double-sided two-way ranging (DS-TWR) with one responder: poll, response, final. The final
// leaves at a fixed time after the poll, so all of it but one stamp is ready before the response arrives.
import { millis } from "../dw1000/bus.js"
import { requireSetUp } from "../dw1000/control.js"
import {
    ANY_POLLS,
    awaitPreamble,
    frame,
    Heard,
    readStamp,
    receive,
    rxTime,
    setReceiveTimeout,
    stop,
} from "../dw1000/receiver.js"
import {
    awaitSent,
    forgetSent,
    OutgoingFrame,
    send,
    sendThenListen,
    setDelayedTxTime,
    setListenDelay,
    writeTxData,
} from "../dw1000/transmitter.js"
import { count, noteFlight } from "../platform/counters.js"
import { noteTurnaround } from "../platform/health.js"
import { useIdleTime } from "../platform/housekeeping.js"
import { radio, settingUs } from "../platform/settings.js"
import { tailUs } from "../protocol/air-time.js"
import { Final, FunctionCode, Poll, Response, STAMP_BYTES } from "../protocol/frames.js"
import { Counter } from "../protocol/records.js"
import { flightTicksIn } from "../protocol/reports.js"
import { Settings } from "../protocol/settings.js"
import { addTicks, usToTicks } from "../protocol/time.js"
import { awaitArming } from "./arming.js"
import { address, isResponseFrom, newDataFrame, putStamp, readKind } from "./frames.js"
import { keepClocksPaired, millisAt } from "./radio-clock.js"

/** Covers the flight there and back, and the receiver's start. */
const TIMEOUT_MARGIN_US = 100
/** By the board's clock, in case not even the radio's own timeout comes. */
const TIMEOUT_MS = 20

let poll: OutgoingFrame
let final: OutgoingFrame
let finalTicks = 0
let responseTimeoutUs = 0
let finalEndMs = 0
let armsLate = false
/** The responder and number of the poll that is in the TX buffer. */
let writtenFor = 0
let writtenNumber = 0

/** The time of flight that the last response carried; 0 if it had none. */
export let reportedFlightTicks = 0

export function prepareInitiator(): void {
    poll = newDataFrame(FunctionCode.Poll, Poll.Length)
    final = newDataFrame(FunctionCode.Final, Final.Length)
}

/** For a trial of later reply slots: each reply comes this much later, and the final is armed late or at once. */
export function delayReplies(extraUs: number, late: boolean): void {
    const finalUs = settingUs(Settings.FinalUs) + 2 * extraUs
    finalTicks = usToTicks(finalUs)
    // Poll and response are equally long, so their ends are as far apart as their RMARKERs.
    responseTimeoutUs = settingUs(Settings.ResponseUs) + extraUs + TIMEOUT_MARGIN_US
    finalEndMs = (finalUs + tailUs(radio, Final.Length)) / 1000
    armsLate = late
}

/** Comes before a series of exchanges. */
export async function beginExchanges(): Promise<void> {
    await setListenDelay(0)
    await setReceiveTimeout(responseTimeoutUs)
}

export async function writePoll(responder: number, exchange: number): Promise<void> {
    writtenFor = responder
    writtenNumber = exchange
    address(poll.bytes, responder)
    poll.bytes.setAt(Poll.Exchange, "u32", exchange)
    await writeTxData(poll)
}

/**
 * One exchange, with the written poll's RMARKER at `pollAt`. Says whether the responder answered. On the way
 * it writes the poll for `nextResponder`, unless that is 0. `onResponse` runs while the final leaves.
 */
export async function exchangeAt(
    pollAt: number,
    nextResponder: number,
    onResponse?: () => Promise<void>,
): Promise<boolean> {
    const pollSent = await setDelayedTxTime(poll, pollAt)
    const started = await sendThenListen()
    count(Counter.Attempt)
    await keepClocksPaired()
    const responder = writtenFor
    const endMs = millisAt(pollAt) + finalEndMs
    const limitMs = Math.max(endMs, millis()) + TIMEOUT_MS
    address(final.bytes, responder)
    final.bytes.setAt(Final.Exchange, "u32", writtenNumber)
    putStamp(final.bytes, Final.PollSent, pollSent)
    if (started) {
        await useIdleTime()
        // Only now is the poll sure to have left the chip's buffer.
        await awaitPreamble(limitMs)
    }
    if (nextResponder) await writePoll(nextResponder, writtenNumber + 1)
    if (!started) {
        count(Counter.LateSend)
        return false
    }
    const finalSent = await setDelayedTxTime(final, addTicks(pollAt, finalTicks))
    putStamp(final.bytes, Final.FinalSent, finalSent)
    await forgetSent()

    const stamp = await hearResponse(responder, limitMs)
    if (stamp < 0) return false
    const waitedTicks = armsLate ? await awaitArming(finalSent) : 0
    const finalStarted = await send()
    await noteTurnaround(addTicks(stamp, waitedTicks), Response.Length)
    count(Counter.Success)
    reportedFlightTicks = frame.getAt(Response.Flight, "i32")
    if (onResponse) {
        reportedFlightTicks = flightTicksIn(reportedFlightTicks)
        await onResponse()
    }
    if (reportedFlightTicks !== 0) noteFlight(reportedFlightTicks)
    if (!finalStarted || !(await awaitSent(endMs))) count(Counter.LateSend)
    return true
}

/** Sends the written poll of a collecting round. Says whether its response came, which is then in `frame`. */
export async function collectAt(pollAt: number): Promise<boolean> {
    await setDelayedTxTime(poll, pollAt)
    if (!(await sendThenListen())) {
        count(Counter.LateSend)
        return false
    }
    await useIdleTime()
    const heard = await receive(
        Math.max(millisAt(pollAt) + finalEndMs, millis()) + TIMEOUT_MS,
        ANY_POLLS,
        false,
    )
    if (heard === Heard.Nothing) await abandonSend()
    return heard === Heard.Frame && (await readKind()) === FunctionCode.Response && isResponseFrom(writtenFor)
}

/** The response's stamp, with the final written to carry it, or -1. */
async function hearResponse(responder: number, limitMs: number): Promise<number> {
    let heard = await receive(limitMs, ANY_POLLS, true)
    if (heard === Heard.Stamp || heard === Heard.Frame) {
        const stamp = await readStamp()
        final.bytes.blitAt(Final.ResponseReceived, rxTime, 1, STAMP_BYTES)
        await writeTxData(final)
        if (heard === Heard.Stamp) heard = await receive(limitMs, ANY_POLLS, false)
        if (
            heard === Heard.Frame &&
            (await readKind()) === FunctionCode.Response &&
            isResponseFrom(responder)
        )
            return stamp
    }
    if (heard === Heard.Nothing) await abandonSend()
    count(heard === Heard.Error ? Counter.ReceiveError : Counter.MissedResponse)
    return -1
}

/** Not even the radio's timeout came, so the poll never left (erratum TX-1) or the chip was reset. */
async function abandonSend(): Promise<void> {
    await stop()
    await requireSetUp()
    count(Counter.LateSend)
}
