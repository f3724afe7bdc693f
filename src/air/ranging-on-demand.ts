// Ranging on demand: a burst of DS-TWR exchanges between any two nodes, for calibration and surveys.
//
// The node that got the host's command sends a call, which its peer answers with one exchange, again and again.
// Whoever hears a call keeps silent for a while after it. Nobody holds any other state, so the site goes
// back to work by itself when the calls stop.
//
// A call may ask for a trial: both replies come later, and one of them may be armed at once. A radio whose
// counter gains while it is armed then shows in the range.
import { beginPreparing, BootStep } from "../boot-order.js"
import { millis, waitUntil } from "../dw1000/bus.js"
import { requireSetUp } from "../dw1000/control.js"
import { ANY_POLLS, frame, Heard, readSignal, receive, stop } from "../dw1000/receiver.js"
import { OutgoingFrame, sendNowThenListen, setListenDelay, writeTxData } from "../dw1000/transmitter.js"
import { sendNotice } from "../platform/health.js"
import { collect } from "../platform/heap.js"
import { useIdleTime } from "../platform/housekeeping.js"
import { noteStampReady } from "../platform/probe.js"
import { random } from "../platform/random.js"
import { cpuFactor, headTicks, roomy, settingUs, shortFrames } from "../platform/settings.js"
import { RangeCommand } from "../protocol/commands.js"
import { Call, EarlyArmer, FunctionCode } from "../protocol/frames.js"
import { NoticeCode, RecordKind } from "../protocol/records.js"
import { Settings } from "../protocol/settings.js"
import { addTicks, usToTicks } from "../protocol/time.js"
import { address, FrameKind, heardSource, isForMe, newDataFrame, OtherFrame, readKind } from "./frames.js"
import { beginExchanges, delayReplies, exchangeAt, prepareInitiator, writePoll } from "./initiator.js"
import { readClocks } from "./radio-clock.js"
import {
    prepareResponse,
    answerPoll,
    delayResponses,
    lastExchange,
    prepareResponder,
    reportExchange,
    takeFinal,
} from "./responder.js"

/** From reading the clock to a poll's preamble, at `cpuFactor` 1, with room for a collection. */
const POLL_LEAD_US = 2500
/** From a call's end until the peer reads its clock. */
const ANSWER_US = 2500

let plainCall: OutgoingFrame
let trialCall: OutgoingFrame
let exchangeNumber = 0
/** Of the last good frame. */
let stampWasEarly = false

/** Every role can take either side of an exchange, so this prepares both. */
export function prepareRanging(): void {
    beginPreparing(BootStep.PrepareRanging)
    prepareResponder()
    prepareInitiator()
    plainCall = newDataFrame(FunctionCode.Call, Call.Length)
    trialCall = newDataFrame(FunctionCode.Call, Call.TrialLength)
}

/** Answers the call that has just arrived. */
export async function pollCaller(caller: number): Promise<void> {
    if ((await readSignal()) !== Call.TrialLength) delayReplies(0, roomy)
    else delayReplies(1000 * frame[Call.ExtraReplyMs], frame[Call.EarlyArmer] !== EarlyArmer.Initiator)
    await beginExchanges()
    await writePoll(caller, exchangeNumber++)
    await exchangeAt(addTicks(await readClocks(), usToTicks(POLL_LEAD_US * cpuFactor) + headTicks), 0)
}

/** Carries out a `Command.Range`. */
export async function rangeBurst(command: Buffer): Promise<void> {
    const peer = command.getAt(RangeCommand.Peer, "u16")
    const wanted = command.getAt(RangeCommand.Exchanges, "u16")
    const endMs = millis() + command.getAt(RangeCommand.DurationMs, "u16")
    const call = prepareCall(command)
    let done = 0
    while (done < wanted && millis() < endMs) {
        await useIdleTime()
        if (await callPeer(call, peer)) done++
        // Calling again at once would fall into step with a busy tag's frames, and never be heard.
        else await waitUntil(millis() + (random() * settingUs(Settings.ExchangeUs)) / 1000)
    }
    sendNotice(NoticeCode.RangingEnded, `${done} exchanges with node ${peer}`)
}

/** The same for one that came by air, which gets a single call. Returns the exchange's record, if there was one. */
export async function rangeOnce(command: Buffer): Promise<Buffer | undefined> {
    if (command.length < RangeCommand.Length) return undefined
    // Requests leave garbage that nobody has counted.
    collect()
    const ranged = await callPeer(prepareCall(command), command.getAt(RangeCommand.Peer, "u16"))
    return ranged ? lastExchange() : undefined
}

function prepareCall(command: Buffer): OutgoingFrame {
    if (command.length < RangeCommand.Length + 2) {
        delayResponses(0, roomy)
        return plainCall
    }
    const { bytes } = trialCall
    bytes.blitAt(Call.ExtraReplyMs, command, RangeCommand.Length, 2)
    delayResponses(
        usToTicks(1000 * bytes[Call.ExtraReplyMs]),
        bytes[Call.EarlyArmer] !== EarlyArmer.Responder,
    )
    return trialCall
}

async function callPeer(call: OutgoingFrame, peer: number): Promise<boolean> {
    await stop()
    await requireSetUp()
    await setListenDelay(0)
    address(call.bytes, peer)
    await writeTxData(call)
    await sendNowThenListen(call)
    return await answerPeer(peer, call === trialCall ? call.bytes[Call.ExtraReplyMs] : 0)
}

async function answerPeer(peer: number, extraMs: number): Promise<boolean> {
    const stepMs = settingUs(Settings.ResponseUs) / 1000
    const timeoutMs = ((ANSWER_US + POLL_LEAD_US) * cpuFactor) / 1000 + 2 * stepMs
    if ((await nextKind(timeoutMs)) !== FunctionCode.Poll || !isForMe() || heardSource() !== peer)
        return false
    if (!(await answerPoll())) return false
    if ((await nextKind(settingUs(Settings.ExchangeUs) / 1000 + 2 * extraMs + 1)) !== FunctionCode.Final)
        return false
    if (!(await takeFinal(false, true))) return false
    reportExchange(RecordKind.PairExchange, false)
    if (!shortFrames) noteStampReady(stampWasEarly)
    return true
}

/** Waits for a frame, and prepares a response as soon as its stamp is known. */
async function nextKind(timeoutMs: number): Promise<FrameKind> {
    const limitMs = millis() + timeoutMs
    let heard = await receive(limitMs, ANY_POLLS, true)
    const early = heard === Heard.Stamp
    if (early || heard === Heard.Frame) await prepareResponse()
    if (early) heard = await receive(limitMs, ANY_POLLS, false)
    if (heard !== Heard.Frame) return OtherFrame.Foreign
    stampWasEarly = early
    return await readKind()
}
