// The asking side of the thesis's exchange with one responder: poll, response, final. The final leaves at
// a fixed time after the poll, so all of it but one stamp is ready before the response arrives.
import * as ds from "@devicescript/core"
import { requireSetUp } from "../dw1000/control.js"
import { frame, Heard, NO_DEADLINE, readStamp, receive, setReceiveTimeout, stop } from "../dw1000/receiver.js"
import {
    aim,
    awaitSent,
    forgetSent,
    OutgoingFrame,
    send,
    sendThenListen,
    setListenDelay,
    stage,
} from "../dw1000/transmitter.js"
import { quietMoment } from "../platform/chores.js"
import { count, noteFlight } from "../platform/counters.js"
import { noteTurnaround } from "../platform/health.js"
import { radio, settingTicks, settingUs } from "../platform/settings.js"
import { tailUs } from "../protocol/air-time.js"
import { Final, FunctionCode, Poll, Response } from "../protocol/frames.js"
import { Counter } from "../protocol/records.js"
import { Settings } from "../protocol/settings.js"
import { addTicks } from "../protocol/time.js"
import { address, heardSource, isForMe, newDataFrame, putStamp, readKind } from "./frames.js"
import { keepClocksPaired, millisAt } from "./radio-clock.js"

/** Covers the flight there and back, and the receiver's start. */
const TIMEOUT_MARGIN_US = 100

let poll: OutgoingFrame
let final: OutgoingFrame
let finalTicks = 0
let responseTimeoutUs = 0
let finalEndMs = 0
/** The responder and number of the poll that is staged. */
let stagedFor = 0
let stagedNumber = 0

/** The flight time that the last response carried; 0 if it had none. */
export let reportedFlightTicks = 0

export function prepareInitiator(): void {
    poll = newDataFrame(FunctionCode.Poll, Poll.Length)
    final = newDataFrame(FunctionCode.Final, Final.Length)
    finalTicks = settingTicks(Settings.FinalUs)
    // Poll and response are equally long, so their ends are as far apart as their RMARKERs.
    responseTimeoutUs = settingUs(Settings.ResponseUs) + TIMEOUT_MARGIN_US
    finalEndMs = (settingUs(Settings.FinalUs) + tailUs(radio, Final.Length)) / 1000
}

/** Comes before a series of exchanges. */
export async function beginExchanges(): Promise<void> {
    await setListenDelay(0)
    await setReceiveTimeout(responseTimeoutUs)
}

export async function stagePoll(responder: number, exchange: number): Promise<void> {
    stagedFor = responder
    stagedNumber = exchange
    address(poll.bytes, responder)
    poll.bytes.setAt(Poll.Exchange, "u32", exchange)
    await stage(poll)
}

/**
 * One exchange, with the staged poll's RMARKER at `pollAt`. Says whether the responder answered. The poll
 * for `nextResponder`, unless that is 0, is staged while the final is on the air.
 */
export async function exchangeAt(pollAt: number, nextResponder: number): Promise<boolean> {
    const pollSent = await aim(poll, pollAt)
    const started = await sendThenListen()
    count(Counter.Attempt)
    await keepClocksPaired()
    const dueMs = millisAt(pollAt) + finalEndMs
    const finalStarted = started && (await answerResponse(pollSent, addTicks(pollAt, finalTicks), dueMs))
    if (!started) count(Counter.LateSend)
    if (finalStarted && !(await awaitSent(dueMs))) count(Counter.LateSend)
    if (nextResponder) await stagePoll(nextResponder, stagedNumber + 1)
    return finalStarted
}

/** Waits for the response, and starts the final. */
async function answerResponse(pollSent: number, finalAt: number, dueMs: number): Promise<boolean> {
    const bytes = final.bytes
    address(bytes, stagedFor)
    bytes.setAt(Final.Exchange, "u32", stagedNumber)
    putStamp(bytes, Final.PollSent, pollSent)
    await quietMoment()

    const limitMs = Math.max(dueMs, ds.millis()) + 20
    let heard = await receive(limitMs, NO_DEADLINE, true)
    let stamp = -1
    if (heard === Heard.Stamp || heard === Heard.Frame) {
        stamp = await readStamp()
        putStamp(bytes, Final.ResponseReceived, stamp)
        putStamp(bytes, Final.FinalSent, await aim(final, finalAt))
        await stage(final)
        await forgetSent()
        if (heard === Heard.Stamp) heard = await receive(limitMs, NO_DEADLINE, false)
    }
    if (
        heard === Heard.Frame &&
        (await readKind()) === FunctionCode.Response &&
        stamp >= 0 &&
        isForMe() &&
        heardSource() === stagedFor
    ) {
        const started = await send()
        await noteTurnaround(stamp, Response.Length)
        count(started ? Counter.Success : Counter.LateSend)
        reportedFlightTicks = frame.getAt(Response.Flight, "i32")
        if (reportedFlightTicks) noteFlight(reportedFlightTicks)
        return started
    }
    if (heard === Heard.Nothing) await abandonSend()
    count(heard === Heard.Error ? Counter.ReceiveError : Counter.MissedResponse)
    return false
}

/** Not even the radio's timeout came, so the poll never left (erratum TX-1) or the chip was reset. */
async function abandonSend(): Promise<void> {
    await stop()
    await requireSetUp()
    count(Counter.LateSend)
}
