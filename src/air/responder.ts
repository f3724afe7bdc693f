// The answering side of two-way ranging, one to one or broadcast:
//
//   poll      ->  note its stamp, and aim the response at a fixed delay after it
//   response  <-  carries the flight time of this pair's last exchange
//   final     ->  brings the initiator's three stamps; all six go to the server
import { frame, readCarrier, readSignal } from "../dw1000/receiver.js"
import { aim, OutgoingFrame, sendThenListen, setListenDelay, stage } from "../dw1000/transmitter.js"
import { count, noteFlight } from "../platform/counters.js"
import { noteTurnaround } from "../platform/health.js"
import { noteGarbage } from "../platform/heap.js"
import { ownId, radio, roundSize, settingTicks, settingUs } from "../platform/settings.js"
import { OutgoingRecord, putSignal, report } from "../platform/uplink.js"
import { airUs } from "../protocol/air-time.js"
import {
    BroadcastFinal,
    broadcastFinalLength,
    BroadcastPoll,
    broadcastPollLength,
    Final,
    FunctionCode,
    Header,
    Poll,
    Response,
    STAMP_BYTES,
} from "../protocol/frames.js"
import { Counter, Exchange, RecordHeader, RecordKind, Signal } from "../protocol/records.js"
import { Settings } from "../protocol/settings.js"
import { addTicks, ticksBetween, timeOfFlight } from "../protocol/time.js"
import { address, heardSource, newDataFrame, putStamp, stampAt } from "./frames.js"

/** Last flight times by the low byte of the initiator's id: the whole id, then the flight. */
const FLIGHT_ENTRY_BYTES = 6
const flights = Buffer.alloc(256 * FLIGHT_ENTRY_BYTES)
/** The receiver is on this long before a broadcast final, and so sleeps through the other responses. */
const EARLY_LISTEN_US = 100

let response: OutgoingFrame
let record: OutgoingRecord
let responseTicks = 0
let firstResponseTicks = 0
let slotTicks = 0
let slotUs = 0
/** From the end of the first slot's response until the receiver should be on. */
let firstListenUs = 0

// The exchange that waits for its final.
let initiator = 0
let exchange = 0
let slot = 0
let pollReceived = 0
let responseSent = 0

export function prepareResponder(): void {
    response = newDataFrame(FunctionCode.Response, Response.Length)
    record = new OutgoingRecord(RecordKind.Exchange, Exchange.Length)
    responseTicks = settingTicks(Settings.ResponseUs)
    firstResponseTicks = settingTicks(Settings.FirstResponseUs)
    slotTicks = settingTicks(Settings.ResponseSlotUs)
    slotUs = settingUs(Settings.ResponseSlotUs)
    const firstToFinalUs = settingUs(Settings.BroadcastFinalUs) - settingUs(Settings.FirstResponseUs)
    firstListenUs = firstToFinalUs - airUs(radio, Response.Length) - EARLY_LISTEN_US
}

/** Aims the response to a poll with this stamp. It may be done before the frame is known to be a poll. */
export async function aimResponse(stamp: number): Promise<number> {
    return await aim(response, addTicks(stamp, responseTicks))
}

/** Answers the poll that has just arrived, with the response aimed at `sent`. True if the receiver will be on after it. */
export async function answerPoll(stamp: number, sent: number): Promise<boolean> {
    await setListenDelay(0)
    const started = await respond(FunctionCode.Response, stamp, sent)
    await noteTurnaround(stamp, Poll.Length)
    return started
}

/** This node's slot in the broadcast poll that has just arrived, or -1. */
export function slotInPoll(): number {
    const slots = Math.min(frame[BroadcastPoll.Count], roundSize)
    // Searching natively for the id's low byte is five times quicker than comparing each id.
    const end = BroadcastPoll.Anchors + 2 * slots
    for (let at = BroadcastPoll.Anchors; ; at++) {
        at = frame.indexOf(ownId & 0xff, at, end)
        if (at < 0) return -1
        if (((at - BroadcastPoll.Anchors) & 1) === 0 && frame[at + 1] === ownId >> 8)
            return (at - BroadcastPoll.Anchors) >> 1
    }
}

export async function answerBroadcastPoll(stamp: number, ownSlot: number): Promise<boolean> {
    const sent = await aim(response, addTicks(stamp, firstResponseTicks + ownSlot * slotTicks))
    await setListenDelay(firstListenUs - ownSlot * slotUs)
    const started = await respond(FunctionCode.BroadcastResponse, stamp, sent)
    slot = ownSlot
    if (!ownSlot) await noteTurnaround(stamp, broadcastPollLength(roundSize))
    return started
}

async function respond(code: FunctionCode, stamp: number, sent: number): Promise<boolean> {
    const source = heardSource()
    const entry = (source & 0xff) * FLIGHT_ENTRY_BYTES
    const bytes = response.bytes
    bytes[Header.Function] = code
    address(bytes, source)
    bytes.setAt(
        Response.Flight,
        "i32",
        flights.getAt(entry, "u16") === source ? flights.getAt(entry + 2, "i32") : 0,
    )
    await stage(response)
    const started = await sendThenListen()

    count(Counter.Attempt)
    if (initiator) count(Counter.MissedFinal)
    if (!started) count(Counter.LateSend)
    initiator = started ? source : 0
    // Both kinds of poll have it in the same place.
    exchange = frame.getAt(Poll.Exchange, "u32")
    pollReceived = stamp
    responseSent = sent
    return started
}

/** After the radio's counter has started again, an open exchange's stamps mean nothing. */
export function forgetExchange(): void {
    initiator = 0
}

/** If the final that has just arrived closes the open exchange, reads what its record needs of the radio. */
export async function takeFinal(broadcast: boolean): Promise<boolean> {
    if (!initiator || heardSource() !== initiator) return false
    if (frame.getAt(broadcast ? BroadcastFinal.Exchange : Final.Exchange, "u32") !== exchange) return false
    if (broadcast && !((frame[BroadcastFinal.Heard] >> slot) & 1)) return false
    if ((await readSignal()) !== (broadcast ? broadcastFinalLength(roundSize) : Final.Length)) return false
    await readCarrier()
    return true
}

/** Follows `takeFinal`, and needs nothing of the radio, which may be listening again. */
export function reportExchange(kind: RecordKind, broadcast: boolean): void {
    const bytes = record.bytes
    bytes[RecordHeader.Kind] = kind
    bytes.setAt(Exchange.Initiator, "u16", initiator)
    bytes.setAt(Exchange.Number, "u32", broadcast ? exchange + slot : exchange)
    if (broadcast) {
        bytes.blitAt(Exchange.PollSent, frame, BroadcastFinal.PollSent, STAMP_BYTES)
        bytes.blitAt(
            Exchange.ResponseReceived,
            frame,
            BroadcastFinal.ResponsesReceived + STAMP_BYTES * slot,
            STAMP_BYTES,
        )
        bytes.blitAt(Exchange.FinalSent, frame, BroadcastFinal.FinalSent, STAMP_BYTES)
    } else bytes.blitAt(Exchange.PollSent, frame, Final.PollSent, 3 * STAMP_BYTES)
    putStamp(bytes, Exchange.PollReceived, pollReceived)
    putStamp(bytes, Exchange.ResponseSent, responseSent)
    putSignal(bytes, Exchange.Signal)
    report(record)
    count(Counter.Success)
    rememberFlight(bytes)
    initiator = 0
}

function rememberFlight(bytes: Buffer): void {
    const responseReceived = stampAt(bytes, Exchange.ResponseReceived)
    const flight = Math.round(
        timeOfFlight(
            ticksBetween(stampAt(bytes, Exchange.PollSent), responseReceived),
            ticksBetween(pollReceived, responseSent),
            ticksBetween(responseSent, stampAt(bytes, Exchange.Signal + Signal.Stamp)),
            ticksBetween(responseReceived, stampAt(bytes, Exchange.FinalSent)),
        ),
    )
    const entry = (initiator & 0xff) * FLIGHT_ENTRY_BYTES
    flights.setAt(entry, "u16", initiator)
    flights.setAt(entry + 2, "i32", flight)
    noteFlight(flight)
    noteGarbage(700)
}
