// A tag in one-to-many DS-TWR: one poll names the anchors, each responds in its slot, and one final at a
// fixed time carries all the tag's stamps.
import { awaitArming } from "../air/arming.js"
import { address, isResponseFrom, newDataFrame, putStamp, readKind } from "../air/frames.js"
import { hasNeighbour } from "../air/neighbour.js"
import { keepClocksPaired, millisAt, pollsWithin, receiveBy } from "../air/radio-clock.js"
import { BootStep, requireDone } from "../boot-order.js"
import { radioTime } from "../dw1000/control.js"
import {
    ANY_POLLS,
    frame,
    Heard,
    isArriving,
    listen,
    readFrame,
    readSignal,
    readStamp,
    receive,
    resetReceiverIfNeeded,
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
import { interrupted } from "../platform/commands.js"
import { count, countMany, noteFlight } from "../platform/counters.js"
import { noteTurnaround } from "../platform/health.js"
import { useIdleTime } from "../platform/housekeeping.js"
import { ModeProgram } from "../platform/mode.js"
import {
    cpuFactor,
    headTicks,
    radio,
    reportsRanges,
    roomy,
    roundSize,
    settingsVersion,
    settingTicks,
    settingUs,
    shortFrames,
} from "../platform/settings.js"
import { headUs, tailUs } from "../protocol/air-time.js"
import {
    BROADCAST_ADDRESS,
    BroadcastFinal,
    broadcastFinalLength,
    BroadcastPoll,
    broadcastPollLength,
    FunctionCode,
    Response,
    ROUND_ANCHORS,
    STAMP_BYTES,
} from "../protocol/frames.js"
import { Counter } from "../protocol/records.js"
import { flightTicksIn } from "../protocol/reports.js"
import { Settings } from "../protocol/settings.js"
import { addTicks, signedTicksBetween, TICK_WRAP, TICKS_PER_US } from "../protocol/time.js"
import { findsAnchors, memberAt, members, noteMemberFlight, reviewSelection } from "./anchor-selection.js"
import { nextNumber } from "./fix.js"
import { inquireIfDue } from "./inquiry.js"
import { beginCollecting, beginRound, collects, keepResponse, reportRound, roundTicks } from "./reporting.js"
import { takeTurns } from "./turns.js"

/** 3 us: a flight of 300 m there and back, antenna delays and the drift of two crystals. */
const SLOT_TOLERANCE_TICKS = 192000
/** Resetting the receiver and turning it on, at `cpuFactor` 1. */
const RELISTEN_TICKS = 750 * TICKS_PER_US
/** Beside a neighbour, the receiver is on this long before the first response. */
const EARLY_LISTEN_US = 60

let poll: OutgoingFrame
let final: OutgoingFrame
let putInFinal: Buffer["blitAt"]
let readsResponses = false
let firstTicks = 0
let slotTicks = 0
let finalTicks = 0
/** From the poll's RMARKER to the end of the poll, and of the final. */
let pollEndMs = 0
let finalEndMs = 0
let toleranceTicks = 0
let slotPolls = 0
/** After the poll the tag is busy, and a foreign frame would leave its receiver off. So beside a neighbour it waits. */
let listenDelayUs = 0
let lateListenUs = 0

// This round's responses so far.
let answered = 0
let answers = 0
/** Receive errors, which there is time to count only once the final has been started. */
let errors = 0

/** The next poll's bytes are ready. */
let composed = false

function readTiming(): void {
    firstTicks = settingTicks(Settings.FirstResponseUs)
    slotTicks = settingTicks(Settings.ResponseSlotUs)
    finalTicks = settingTicks(Settings.BroadcastFinalUs)
    pollEndMs = tailUs(radio, broadcastPollLength(roundSize)) / 1000
    finalEndMs =
        (settingUs(Settings.BroadcastFinalUs) + tailUs(radio, broadcastFinalLength(roundSize))) / 1000
    // Long rounds drift further: 40 ppm of their length.
    toleranceTicks = SLOT_TOLERANCE_TICKS + finalTicks / 25000
    slotPolls = pollsWithin(slotTicks)
    lateListenUs = settingUs(Settings.FirstResponseUs) - 1000 * pollEndMs - headUs(radio) - EARLY_LISTEN_US
    listenDelayUs = 0
}

function composePoll(): void {
    composed = true
    address(poll.bytes, BROADCAST_ADDRESS)
    poll.bytes.setAt(
        BroadcastPoll.Exchange,
        "u32",
        reportsRanges ? beginRound() : nextNumber() * ROUND_ANCHORS,
    )
    poll.bytes.blitAt(BroadcastPoll.Anchors, members, 0, 2 * roundSize)
}

async function prepare(): Promise<void> {
    if (!composed) composePoll()
    composed = false
    await writeTxData(poll)
    await forgetSent()
}

async function make(startAt: number): Promise<void> {
    await setReceiveTimeout(0)
    await setListenDelay(listenDelayUs)
    const pollSent = await setDelayedTxTime(poll, startAt)
    const started = await sendThenListen()
    countMany(Counter.Attempt, roundSize)
    await keepClocksPaired()
    const startMs = millisAt(startAt)
    const bytes = final.bytes
    address(bytes, BROADCAST_ADDRESS)
    bytes.blitAt(BroadcastFinal.Exchange, poll.bytes, BroadcastPoll.Exchange, 4)
    putStamp(bytes, BroadcastFinal.PollSent, pollSent)
    if (!started || !(await awaitSent(startMs + pollEndMs))) return count(Counter.LateSend)
    const finalSent = await setDelayedTxTime(final, addTicks(startAt, finalTicks))
    putStamp(bytes, BroadcastFinal.FinalSent, finalSent)
    await forgetSent()
    await useIdleTime()

    await gatherResponses(addTicks(pollSent, firstTicks), startMs + finalEndMs)

    bytes[BroadcastFinal.Heard] = answered
    if (answered) await writeTxData(final)
    const waitedTicks = answered && roomy ? await awaitArming(finalSent) : 0
    const finalStarted = answered !== 0 && (await send())
    // A tight schedule has no time to look at the clock here.
    if (roomy && answered >> (roundSize - 1))
        await noteTurnaround(
            addTicks(pollSent, firstTicks + (roundSize - 1) * slotTicks + waitedTicks),
            Response.Length,
        )
    if (answered >> (roundSize - 1) && (await readKind()) === FunctionCode.BroadcastResponse) {
        takeFlight(roundSize - 1)
        if (reportsRanges) {
            await readSignal()
            keepResponse(roundSize - 1)
        }
    }
    countMany(Counter.Success, answers)
    countMany(Counter.MissedResponse, roundSize - answers)
    if (errors) {
        countMany(Counter.ReceiveError, errors)
        errors = 0
    }
    if (answers < roundSize && settingsVersion > 1) listenDelayUs = hasNeighbour() ? lateListenUs : 0
    if (reportsRanges) return await finishReportedRound(startAt, finalStarted)
    reviewSelection(answered)
    if (!shortFrames) {
        // After a bad last response the receiver must be reset before the next poll, which leaves no time for this.
        composePoll()
        await useIdleTime()
    }
    if (answered && !(finalStarted && (await awaitSent(startMs + finalEndMs)))) count(Counter.LateSend)
}

async function finishReportedRound(startAt: number, finalStarted: boolean): Promise<void> {
    const ranged = answered
    reportRound(startAt)
    if (!shortFrames) await useIdleTime()
    if (ranged && !(finalStarted && (await awaitSent(millisAt(startAt) + finalEndMs))))
        count(Counter.LateSend)
    const lastAt = collects && ranged && !interrupted ? addTicks(startAt, roundTicks) : startAt
    if (lastAt !== startAt) await collect(lastAt)
    reviewSelection(ranged)
    // An anchor that has responded sleeps until the final is due, even if none follows.
    await inquireIfDue(addTicks(lastAt, finalTicks - headTicks))
}

async function collect(startAt: number): Promise<void> {
    poll.bytes.setAt(BroadcastPoll.Exchange, "u32", beginCollecting())
    await writeTxData(poll)
    await forgetSent()
    const pollSent = await setDelayedTxTime(poll, startAt)
    const startMs = millisAt(startAt)
    if ((await sendThenListen()) && (await awaitSent(startMs + pollEndMs))) {
        await useIdleTime()
        await gatherResponses(addTicks(pollSent, firstTicks), startMs + finalEndMs)
        if (answered >> (roundSize - 1) && (await readKind()) === FunctionCode.BroadcastResponse)
            keepResponse(roundSize - 1)
    } else count(Counter.LateSend)
    reportRound(startAt)
}

/** Fills in the final's stamps, and leaves the receiver off. */
async function gatherResponses(firstAt: number, limitMs: number): Promise<void> {
    const opensAt = addTicks(firstAt, -toleranceTicks)
    const lastSlot = roundSize - 1
    const lastSlotTicks = lastSlot * slotTicks
    // A last response that has not begun by its RMARKER will not come.
    const deadline = addTicks(firstAt, lastSlotTicks)
    // Up to the first response these may run over: with none there is no final to be late for.
    let polls = lastSlot * slotPolls + 4
    answered = 0
    answers = 0
    while (!interrupted) {
        let heard = await receive(limitMs, polls, !shortFrames)
        if (heard === Heard.Nothing && !isArriving()) heard = await receiveBy(deadline, limitMs, !shortFrames)
        if (heard === Heard.Nothing && isArriving()) heard = await receive(limitMs, ANY_POLLS, !shortFrames)
        const stamp = heard === Heard.Frame || heard === Heard.Stamp ? await readStamp() : -1
        if (heard === Heard.Stamp) heard = await receive(limitMs, ANY_POLLS, false)
        if (heard === Heard.Nothing) break
        if (heard !== Heard.Frame) {
            errors++
            if (stamp < 0) {
                if (!(await listenForMore(deadline, false))) return
                polls = 1
                continue
            }
        }
        const sinceTicks = stamp < opensAt ? stamp - opensAt + TICK_WRAP : stamp - opensAt
        // The receiver comes first. This frame stays in the chip until the next one's payload arrives.
        const listening = stamp >= 0 && sinceTicks < lastSlotTicks
        if (listening) {
            // A tag that needs it reads first, or a stall could give it the next anchor's flight and signal.
            if (readsResponses) {
                if (shortFrames) await readFrame()
                if (reportsRanges) await readSignal()
            }
            await listen()
        }

        const slot = (sinceTicks / slotTicks) | 0
        const onTime = stamp >= 0 && slot <= lastSlot && sinceTicks - slot * slotTicks < 2 * toleranceTicks
        // A good frame within microseconds of a slot is that slot's response. Reading a short one to be
        // sure would take longer than the frame, and cost a sixth of the rate.
        const isOurs =
            heard === Heard.Frame && ((onTime && shortFrames) || (await isResponse(onTime ? slot : -1)))
        if (isOurs) {
            putInFinal(BroadcastFinal.ResponsesReceived + STAMP_BYTES * slot, rxTime, 1, STAMP_BYTES)
            answered |= 1 << slot
            answers++
            if (slot === lastSlot) return
        }
        if (!listening && !(await listenForMore(deadline, stamp >= 0))) return
        if (isOurs && readsResponses) {
            if (!shortFrames || findsAnchors) takeFlight(slot)
            if (reportsRanges) keepResponse(slot)
        }
        polls = isOurs ? (lastSlot - slot - 1) * slotPolls : 1
    }
    await stop()
    // A long last slot leaves time for this now, and there is none before the next poll.
    if (!shortFrames) await resetReceiverIfNeeded()
}

/** After a frame that does not tell its slot: turns the receiver on again, unless the responses are over. */
async function listenForMore(deadline: number, hasStamp: boolean): Promise<boolean> {
    // After the last slot but one, a bad frame was the last response, and there is no time to ask.
    if (!hasStamp && (2 * answered) >> (roundSize - 1)) return false
    if (signedTicksBetween(await radioTime(), deadline) < RELISTEN_TICKS * cpuFactor) return false
    await listen()
    return true
}

async function isResponse(slot: number): Promise<boolean> {
    return (
        (await readKind()) === FunctionCode.BroadcastResponse && slot >= 0 && isResponseFrom(memberAt(slot))
    )
}

function takeFlight(slot: number): void {
    let ticks = frame.getAt(Response.Flight, "i32")
    if (reportsRanges) ticks = flightTicksIn(ticks)
    noteMemberFlight(slot, ticks)
    if (ticks !== 0) noteFlight(ticks)
}

export function twrBroadcastTag(): ModeProgram {
    requireDone(BootStep.PrepareAnchorSelection, "twrBroadcastTag")
    poll = newDataFrame(FunctionCode.BroadcastPoll, broadcastPollLength(roundSize))
    poll.bytes[BroadcastPoll.Count] = roundSize
    final = newDataFrame(FunctionCode.BroadcastFinal, broadcastFinalLength(roundSize))
    putInFinal = final.bytes.blitAt
    readsResponses = reportsRanges || findsAnchors || !shortFrames
    return takeTurns({ readTiming, prepare, make })
}
