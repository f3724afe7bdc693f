// The responder of double-sided two-way ranging (DS-TWR), one to one or broadcast:
//
//   poll      ->  note its stamp, and set the response's TX time a fixed delay after it
//   response  <-  carries the time of flight of this pair's last exchange
//   final     ->  brings the initiator's three stamps; all six go to the server
import { inPieces } from "../dw1000/pieces.js"
import { frame, readCarrier, readRestOfFrame, readSignal, readStamp } from "../dw1000/receiver.js"
import {
    OutgoingFrame,
    sendThenListen,
    setDelayedTxTime,
    setListenDelay,
    writeTxData,
} from "../dw1000/transmitter.js"
import { count, noteFlight } from "../platform/counters.js"
import { noteTurnaround } from "../platform/health.js"
import { noteGarbage } from "../platform/heap.js"
import {
    imageRole,
    namesNeighbours,
    ownId,
    radio,
    roundSize,
    settingTicks,
    settingUs,
    shortFrames,
    stored,
} from "../platform/settings.js"
import { OutgoingRecord, putSignal, report } from "../platform/uplink.js"
import { airUs } from "../protocol/air-time.js"
import {
    BroadcastFinal,
    broadcastFinalLength,
    BroadcastPoll,
    broadcastPollLength,
    FCS_BYTES,
    Final,
    FunctionCode,
    Header,
    Poll,
    Response,
    STAMP_BYTES,
} from "../protocol/frames.js"
import { Counter, Exchange, RecordHeader, RecordKind, Role, Signal } from "../protocol/records.js"
import { NEIGHBOURS } from "../protocol/relays.js"
import { ExchangeFlag, labelFlight } from "../protocol/reports.js"
import { Settings } from "../protocol/settings.js"
import { addTicks, TICK_WRAP, ticksBetween, timeOfFlight } from "../protocol/time.js"
import { awaitArming } from "./arming.js"
import { address, heardSource, newDataFrame } from "./frames.js"

/** An initiator's id, and then its last time of flight. */
const FLIGHT_ENTRY_BYTES = 6
/** The receiver is on this long before a broadcast final, and so sleeps through the other responses. */
const EARLY_LISTEN_US = 100
/** An exchange that is armed late leaves this much more garbage than its transactions and its record account for. */
const ROOMY_GARBAGE_BYTES = 1000
const NEIGHBOUR_MASK = 2 * (NEIGHBOURS - 1)

/** An anchor has an entry for each low byte of an id. Other nodes respond to one peer at a time. */
let flights: Buffer
let response: OutgoingFrame
let record: OutgoingRecord
let responseTicks = 0
/** Whether the first slot has room for that. The later ones always have. */
let armsLate = false
let firstResponseTicks = 0
let slotTicks = 0
let slotUs = 0
/** From the end of the first slot's response until the receiver should be on. */
let firstListenUs = 0

/** Of the frame in hand: its stamp or -1, and the transmit stamp of the response to it. */
let stamp = 0
let txStamp = 0

// The exchange that waits for its final.
let initiator = 0
let exchange = 0
let slot = 0
let pollReceived = 0
let responseSent = 0

export function prepareResponder(): void {
    flights = Buffer.alloc(imageRole === Role.Anchor ? 256 * FLIGHT_ENTRY_BYTES : FLIGHT_ENTRY_BYTES)
    response = newDataFrame(FunctionCode.Response, Response.Length)
    record = new OutgoingRecord(RecordKind.Exchange, Exchange.Length)
}

/** Reads the timing, and writes the registers that stay the same from poll to poll: the first has no time for that. */
export async function readyResponder(broadcast: boolean): Promise<void> {
    firstResponseTicks = settingTicks(Settings.FirstResponseUs)
    slotTicks = settingTicks(Settings.ResponseSlotUs)
    slotUs = settingUs(Settings.ResponseSlotUs)
    const firstToFinalUs = settingUs(Settings.BroadcastFinalUs) - settingUs(Settings.FirstResponseUs)
    firstListenUs = firstToFinalUs - airUs(radio, Response.Length) - EARLY_LISTEN_US
    await setDelayedTxTime(response, 0)
    await setListenDelay(broadcast ? firstListenUs : 0)
}

export async function fetchStamp(): Promise<void> {
    stamp = await readStamp()
}

/** For a trial of later reply slots: responses come this much later, and are armed late or at once. */
export function delayResponses(extraTicks: number, late: boolean): void {
    responseTicks = settingTicks(Settings.ResponseUs) + extraTicks
    armsLate = late
}

/** Fetches the arriving frame's stamp and sets the response's TX time, before it need be known to be a poll. */
export async function prepareResponse(): Promise<void> {
    stamp = await readStamp()
    await setListenDelay(0)
    txStamp = await setDelayedTxTime(response, addTicks(stamp, responseTicks))
}

/** Answers the poll that has arrived, after `prepareResponse`. True if the receiver will be on after it. */
export async function answerPoll(): Promise<boolean> {
    return await respond(FunctionCode.Response, 0)
}

/** This node's slot in the broadcast poll that has just arrived, or -1. */
export function slotInPoll(): number {
    if (frame[BroadcastPoll.Count] !== roundSize) return -1
    // Searching natively for the id's low byte is five times quicker than comparing each id.
    const end = BroadcastPoll.Anchors + 2 * roundSize
    for (let at = BroadcastPoll.Anchors; ; at++) {
        at = frame.indexOf(ownId & 0xff, at, end)
        if (at < 0) return -1
        if (((at - BroadcastPoll.Anchors) & 1) === 0 && frame[at + 1] === ownId >> 8)
            return (at - BroadcastPoll.Anchors) >> 1
    }
}

/** Like `answerPoll`, after `fetchStamp`. */
export async function answerBroadcastPoll(ownSlot: number): Promise<boolean> {
    txStamp = await setDelayedTxTime(response, addTicks(stamp, firstResponseTicks + ownSlot * slotTicks))
    await setListenDelay(firstListenUs - ownSlot * slotUs)
    return await respond(FunctionCode.BroadcastResponse, ownSlot)
}

async function respond(code: FunctionCode, ownSlot: number): Promise<boolean> {
    if (stamp < 0) return false
    const source = frame.getAt(Header.Source, "u16")
    const entry = (source * FLIGHT_ENTRY_BYTES) % flights.length
    const bytes = response.bytes
    bytes[Header.Function] = code
    // Each of a tag's rounds gets the next neighbour.
    address(
        bytes,
        namesNeighbours
            ? stored.getAt(Settings.Anchors + ((frame[Poll.Exchange] >> 2) & NEIGHBOUR_MASK), "u16")
            : source,
    )
    bytes.setAt(
        Response.Flight,
        "i32",
        flights.getAt(entry, "u16") === source ? flights.getAt(entry + 2, "i32") : 0,
    )
    await writeTxData(response)
    const waitedTicks = armsLate || ownSlot ? await awaitArming(txStamp) : 0
    const started = await sendThenListen()

    if (!ownSlot)
        await noteTurnaround(
            addTicks(stamp, waitedTicks),
            code === FunctionCode.Response ? Poll.Length : broadcastPollLength(roundSize),
        )
    // Both kinds of poll have it in the same place.
    exchange = frame.getAt(Poll.Exchange, "u32")
    const opens = exchange < ExchangeFlag.Collecting
    if (opens) count(Counter.Attempt)
    if (armsLate) noteGarbage(ROOMY_GARBAGE_BYTES)
    if (initiator) count(Counter.MissedFinal)
    if (!started) count(Counter.LateSend)
    initiator = started && opens ? source : 0
    slot = ownSlot
    pollReceived = stamp
    responseSent = txStamp
    return started
}

/** After the radio's counter has started again, an open exchange's stamps mean nothing. */
export function forgetExchange(): void {
    initiator = 0
}

/** If the final that has just arrived closes the open exchange, reads what its record needs of the radio. */
export async function takeFinal(broadcast: boolean, stampSeen: boolean): Promise<boolean> {
    if (!initiator || heardSource() !== initiator) return false
    if (inPieces)
        await readRestOfFrame(
            broadcast
                ? BroadcastFinal.ResponsesReceived + STAMP_BYTES * (slot + 1)
                : Final.Length - FCS_BYTES,
        )
    if (frame.getAt(broadcast ? BroadcastFinal.Exchange : Final.Exchange, "u32") !== exchange) return false
    if (broadcast && !((frame[BroadcastFinal.Heard] >> slot) & 1)) return false
    if (!stampSeen) stamp = await readStamp()
    if (stamp < 0 || (await readSignal()) !== (broadcast ? broadcastFinalLength(roundSize) : Final.Length))
        return false
    if (!shortFrames) await readCarrier()
    return true
}

/** Follows `takeFinal`, and needs nothing of the radio, which may be listening again. */
export function reportExchange(kind: RecordKind, broadcast: boolean): void {
    const { bytes, put } = record
    bytes[RecordHeader.Kind] = kind
    bytes.setAt(Exchange.Initiator, "u16", initiator)
    bytes.setAt(Exchange.Number, "u32", exchange + slot)
    if (broadcast) {
        put(Exchange.PollSent, frame, BroadcastFinal.PollSent, STAMP_BYTES)
        put(
            Exchange.ResponseReceived,
            frame,
            BroadcastFinal.ResponsesReceived + STAMP_BYTES * slot,
            STAMP_BYTES,
        )
        put(Exchange.FinalSent, frame, BroadcastFinal.FinalSent, STAMP_BYTES)
    } else put(Exchange.PollSent, frame, Final.PollSent, 3 * STAMP_BYTES)
    // Each of these writes eight bytes, and the next field covers the three too many.
    bytes.setAt(Exchange.PollReceived, "u64", pollReceived)
    bytes.setAt(Exchange.ResponseSent, "u64", responseSent)
    putSignal(put, Exchange.Signal)
    report(record)
    count(Counter.Success)
    rememberFlight(bytes)
    initiator = 0
}

function rememberFlight(bytes: Buffer): void {
    const flight = timeOfFlight(
        interval(bytes, Exchange.PollSent, Exchange.ResponseReceived),
        ticksBetween(pollReceived, responseSent),
        interval(bytes, Exchange.ResponseSent, Exchange.Signal + Signal.Stamp),
        interval(bytes, Exchange.ResponseReceived, Exchange.FinalSent),
    )
    const entry = (initiator * FLIGHT_ENTRY_BYTES) % flights.length
    flights.setAt(entry, "u16", initiator)
    flights.setAt(
        entry + 2,
        "i32",
        exchange < ExchangeFlag.Reported || exchange >= ExchangeFlag.Unlabelled
            ? flight
            : labelFlight(flight, exchange >> 3),
    )
    noteFlight(flight)
}

/** What `reportExchange` last sent. */
export function lastExchange(): Buffer {
    return record.sealed
}

/** The ticks between the stamps at two offsets. */
function interval(bytes: Buffer, from: number, to: number): number {
    const ticks =
        bytes.getAt(to, "u32") - bytes.getAt(from, "u32") + (bytes[to + 4] - bytes[from + 4]) * 0x100000000
    return ticks < 0 ? ticks + TICK_WRAP : ticks
}
