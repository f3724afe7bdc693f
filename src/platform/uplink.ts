// Numbers, seals and sends records (see protocol/records.ts).
import { BootStep, requireDone } from "../boot-order.js"
import { millis } from "../dw1000/bus.js"
import { rxCarrier, rxInfo, rxQuality, rxTime } from "../dw1000/receiver.js"
import {
    CHECK_BYTES,
    MAX_RECORD_BYTES,
    RECORD_LINE_PREFIX,
    RECORD_VERSION,
    RecordHeader,
    RecordKind,
    RELAYED_FLAG,
    Signal,
} from "../protocol/records.js"
import { digestOf, LOG_LEVEL, printLine } from "../vm-internals.js"
import { ownId } from "./settings.js"
import { enqueue, usesWifi } from "./wifi.js"

/** How many records have been made. */
export let recordCount = 0
/** What `reportEverywhere` last sent. */
export let lastAnnounced: Buffer

export class OutgoingRecord {
    /** Header and body. */
    readonly bytes: Buffer
    /** `bytes.blitAt`, bound, at 60 % of the cost. */
    readonly put: Buffer["blitAt"]
    readonly checkAt: number
    readonly parts: Buffer[]
    readonly sealed: Buffer
    readonly putSealed: Buffer["blitAt"]

    /** `length` includes the check. */
    constructor(kind: RecordKind, length: number) {
        requireDone(BootStep.LoadSettings, "OutgoingRecord")
        this.bytes = Buffer.alloc(length - CHECK_BYTES)
        this.put = this.bytes.blitAt
        this.checkAt = length - CHECK_BYTES
        this.parts = [this.bytes]
        this.sealed = Buffer.alloc(length)
        this.putSealed = this.sealed.blitAt
        this.bytes[RecordHeader.Version] = RECORD_VERSION
        this.bytes[RecordHeader.Kind] = kind
        this.bytes.setAt(RecordHeader.Node, "u16", ownId)
    }
}

/** Copies the last reception's registers into a record's `Signal` block. */
export function putSignal(put: Buffer["blitAt"], at: number): void {
    put(at, rxTime, 1, Signal.Noise)
    put(at + Signal.Noise, rxQuality, 1, 8)
    put(at + Signal.FrameInfo, rxInfo, 3, 2)
    put(at + Signal.CarrierIntegrator, rxCarrier, 2, 6)
}

/** Sends a record on the node's link. */
export function report(record: OutgoingRecord): void {
    const { bytes, putSealed } = record
    bytes.setAt(RecordHeader.Number, "i32", recordCount++ | 0)
    bytes.setAt(RecordHeader.UptimeMs, "u32", millis())
    putSealed(0, bytes, 0, MAX_RECORD_BYTES)
    putSealed(record.checkAt, digestOf(undefined, "sha256", record.parts), 0, CHECK_BYTES)
    if (usesWifi) enqueue(record.sealed)
    else printLine(LOG_LEVEL, RECORD_LINE_PREFIX + record.sealed.toString("hex"))
}

/** A node's news of itself also goes to the serial port, where `uwb doctor` looks when WiFi fails. */
export function reportEverywhere(record: OutgoingRecord): void {
    report(record)
    lastAnnounced = record.sealed
    if (usesWifi) printLine(LOG_LEVEL, RECORD_LINE_PREFIX + record.sealed.toString("hex"))
}

/** Passes on another node's whole record, which it changes. One that is damaged stays here. */
export function forwardRecord(sealed: Buffer, everywhere = false): void {
    const checkAt = sealed.length - CHECK_BYTES
    if (checkAt < RecordHeader.Length || sealed.length > MAX_RECORD_BYTES) return
    const bytes = sealed.slice(0, checkAt)
    const parts = [bytes]
    if (digestOf(undefined, "sha256", parts).getAt(0, "i32") !== sealed.getAt(checkAt, "i32")) return
    sealed[RecordHeader.Kind] = bytes[RecordHeader.Kind] |= RELAYED_FLAG
    sealed.blitAt(checkAt, digestOf(undefined, "sha256", parts), 0, CHECK_BYTES)
    if (usesWifi) enqueue(sealed)
    if (everywhere || !usesWifi) printLine(LOG_LEVEL, RECORD_LINE_PREFIX + sealed.toString("hex"))
}
