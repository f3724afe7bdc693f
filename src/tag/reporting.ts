// How a two-way tag reports its own ranges: it keeps what each response brought, and sends that in records (see
// protocol/reports.ts). The server decides which flights are new.
import { millisAt } from "../air/radio-clock.js"
import { frame, rxInfo, rxQuality, rxTime } from "../dw1000/receiver.js"
import { roundSize, settingTicks, settingUs } from "../platform/settings.js"
import { OutgoingRecord, report } from "../platform/uplink.js"
import { Response, ROUND_ANCHORS } from "../protocol/frames.js"
import { KeptResponse, RecordKind, Responses, RESPONSES_PER_RECORD, Signal } from "../protocol/records.js"
import { ExchangeFlag } from "../protocol/reports.js"
import { Settings } from "../protocol/settings.js"
import { STATUS_MASK } from "../protocol/turn-status.js"
import { members } from "./anchor-selection.js"
import { nextNumber, turnStatus } from "./fix.js"

/** Whether a collecting round follows each round, and how long after that one's start. */
export let collects = false
export let roundTicks = 0
/** Of the round in hand: the exchange number of its first place. */
export let roundNumber = 0

let record: OutgoingRecord
let kept: Buffer
let keep: Buffer["blitAt"]
/** Bits by place. */
let heard = 0

export function prepareReports(): void {
    record = new OutgoingRecord(RecordKind.Responses, Responses.Length)
    kept = Buffer.alloc(ROUND_ANCHORS * KeptResponse.Length)
    keep = kept.blitAt
}

export function readReportTiming(): void {
    roundTicks = settingTicks(Settings.RoundUs)
    collectAtRest(false)
}

/** A tag that is alone collects while it rests, whatever its schedule, or its ranges would wait for the next fix. */
export function collectAtRest(isResting: boolean): void {
    collects = isResting || settingUs(Settings.TurnUs) > settingUs(Settings.RoundUs)
    record.bytes[Responses.Collects] = collects ? 1 : 0
}

/** Gives the exchange number of the new round's first place. */
export function beginRound(): number {
    heard = 0
    const number = nextNumber()
    roundNumber = turnStatus
        ? number * ROUND_ANCHORS
        : ExchangeFlag.Reported + (number & STATUS_MASK) * ROUND_ANCHORS
    return roundNumber
}

export function beginCollecting(): number {
    heard = 0
    roundNumber += ExchangeFlag.Collecting - ExchangeFlag.Reported
    return roundNumber
}

/** Of the response that was read last, with its stamp and signal. */
export function keepResponse(place: number): void {
    const at = place * KeptResponse.Length
    heard |= 1 << place
    keep(at + KeptResponse.Flight, frame, Response.Flight, 4)
    keep(at + KeptResponse.FirstPathAmplitude1, rxTime, 1 + Signal.FirstPathAmplitude1, 2)
    keep(at + KeptResponse.FirstPathAmplitude2, rxQuality, 3, 6)
    keep(at + KeptResponse.FrameInfo, rxInfo, 3, 2)
}

/** Sends the record that begins with this place. `startAt` is the round's first poll. */
export function reportPart(first: number, startAt: number): void {
    const { bytes, put } = record
    bytes.setAt(Responses.Exchange, "u32", roundNumber + first)
    bytes.setAt(Responses.StartMs, "u16", millisAt(startAt) & 0xffff)
    bytes[Responses.Heard] = heard >> first
    put(Responses.Anchors, members, 2 * first, 2 * RESPONSES_PER_RECORD)
    put(Responses.Kept, kept, first * KeptResponse.Length, RESPONSES_PER_RECORD * KeptResponse.Length)
    report(record)
}

/** Sends the records of the whole round. */
export function reportRound(startAt: number): void {
    for (let first = 0; first < roundSize; first += RESPONSES_PER_RECORD) reportPart(first, startAt)
}
