// Writes records as a board does, for tests and benches that need no emulator.
import { createHmac, hash } from "node:crypto"
import type { ExchangeStamps } from "../../host/location/ranging.js"
import type { Schedule } from "../../host/site/schedule.js"
import { linkKey, nodeSettings, settingsDigest } from "../../host/site/settings.js"
import type { Site } from "../../host/site/site.js"
import { NO_RANK } from "../../src/protocol/frames.js"
import { LINK_VERSION } from "../../src/protocol/link.js"
import {
    Activity,
    ArrivalLayout,
    CHECK_BYTES,
    Exchange,
    FIRMWARE_VERSION,
    Health,
    HeldSchedule,
    Hello,
    Notice,
    RECORD_VERSION,
    RecordHeader,
    RecordKind,
    RELAYED_FLAG,
    Signal,
} from "../../src/protocol/records.js"
import { RadioSettings, Settings, SETTINGS_KEY } from "../../src/protocol/settings.js"

export interface Header {
    node: number
    number: number
    uptimeMs: number
}

/** A clear path at about -82 dBm. */
export const USUAL_SIGNAL = { fpAmpl1: 42000, fpAmpl2: 42000, fpAmpl3: 42000, cirPower: 60000, rxpacc: 900 }

/** Puts the check in the last four bytes. */
export function sealed(bytes: Buffer): Buffer {
    const digest = hash("sha256", bytes.subarray(0, -CHECK_BYTES), "binary")
    bytes.write(digest, bytes.length - CHECK_BYTES, CHECK_BYTES, "latin1")
    return bytes
}

export function record(kind: number, length: number, header: Header, fill?: (bytes: Buffer) => void): Buffer {
    const bytes = Buffer.allocUnsafe(length).fill(0)
    bytes[RecordHeader.Version] = RECORD_VERSION
    bytes[RecordHeader.Kind] = kind
    bytes.writeUInt16LE(header.node, RecordHeader.Node)
    bytes.writeUInt32LE(header.number >>> 0, RecordHeader.Number)
    bytes.writeUInt32LE(header.uptimeMs >>> 0, RecordHeader.UptimeMs)
    fill?.(bytes)
    return sealed(bytes)
}

function writeSignal(bytes: Buffer, at: number, stamp: number, signal: typeof USUAL_SIGNAL): void {
    bytes.writeUIntLE(stamp, at + Signal.Stamp, 5)
    bytes.writeUInt16LE(signal.fpAmpl1, at + Signal.FirstPathAmplitude1)
    bytes.writeUInt16LE(signal.fpAmpl2, at + Signal.FirstPathAmplitude2)
    bytes.writeUInt16LE(signal.fpAmpl3, at + Signal.FirstPathAmplitude3)
    bytes.writeUInt16LE(signal.cirPower, at + Signal.CirPower)
    bytes.writeUInt16LE(signal.rxpacc << 4, at + Signal.FrameInfo)
}

export function exchangeRecord(
    header: Header,
    body: { initiator: number; exchange: number; stamps: ExchangeStamps; pair?: boolean },
    signal = USUAL_SIGNAL,
): Buffer {
    return record(
        body.pair ? RecordKind.PairExchange : RecordKind.Exchange,
        Exchange.Length,
        header,
        bytes => {
            const { stamps } = body
            bytes.writeUInt16LE(body.initiator, Exchange.Initiator)
            bytes.writeUInt32LE(body.exchange >>> 0, Exchange.Number)
            bytes.writeUIntLE(stamps.pollTx, Exchange.PollSent, 5)
            bytes.writeUIntLE(stamps.responseRx, Exchange.ResponseReceived, 5)
            bytes.writeUIntLE(stamps.finalTx, Exchange.FinalSent, 5)
            bytes.writeUIntLE(stamps.pollRx, Exchange.PollReceived, 5)
            bytes.writeUIntLE(stamps.responseTx, Exchange.ResponseSent, 5)
            writeSignal(bytes, Exchange.Signal, stamps.finalRx, signal)
        },
    )
}

/** With a `rank` it is a sync. */
export function arrivalRecord(
    header: Header,
    body: { source: number; sequence: number; stamp: number; rank?: number },
    signal = USUAL_SIGNAL,
): Buffer {
    return record(RecordKind.Arrival, ArrivalLayout.Length, header, bytes => {
        bytes[ArrivalLayout.SequenceLow] = body.sequence
        bytes.writeUInt16LE(body.source, ArrivalLayout.Source)
        bytes[ArrivalLayout.Rank] = body.rank ?? NO_RANK
        bytes.writeUInt32LE(0x02555742, ArrivalLayout.Source + 4)
        bytes.writeUIntLE(body.sequence >>> 8, ArrivalLayout.SequenceHigh, 3)
        writeSignal(bytes, ArrivalLayout.Signal, body.stamp, signal)
    })
}

export interface HelloChanges {
    boot?: number
    /** The first byte of the device id, which is otherwise made from the node's id. */
    device?: number
    role?: number
    radioState?: number
    radioId?: number
    firmwareVersion?: number
    settingsState?: number
}

/** From a board that was flashed as node `flashedAs` of this site. */
export function helloRecord(
    header: Header,
    site: Site,
    schedule: Schedule,
    changes: HelloChanges = {},
    flashedAs = header.node,
): Buffer {
    const settings = nodeSettings({ ...site, uplink: "serial" }, schedule, flashedAs)[SETTINGS_KEY]!
    return record(RecordKind.Hello, Hello.Length, header, bytes => {
        bytes[Hello.Role] = changes.role ?? settings[Settings.Role]
        bytes.writeUInt16LE(changes.firmwareVersion ?? FIRMWARE_VERSION, Hello.FirmwareVersion)
        bytes[Hello.SettingsState] = changes.settingsState ?? 0
        bytes.writeUInt32LE(settingsDigest(site, schedule, flashedAs), Hello.SettingsDigest)
        bytes[Hello.Device] = changes.device ?? 0
        bytes.writeUInt16LE(header.node, Hello.Device + 1)
        bytes.writeUInt32LE(changes.boot ?? 1, Hello.Boot)
        bytes[Hello.RadioState] = changes.radioState ?? 0
        bytes.writeUInt32LE(changes.radioId ?? 0xdeca0130, Hello.RadioId)
        bytes[Hello.Mode] = settings[Settings.Mode]
        bytes.set(settings.subarray(Settings.Radio, Settings.Radio + RadioSettings.Length), Hello.Radio)
    })
}

/** From a board that holds `schedule` for this version 2 site. `change` may spoil its settings first. */
export function scheduleRecord(
    header: Header,
    site: Site,
    schedule: Schedule,
    change?: (settings: Uint8Array) => void,
): Buffer {
    const settings = nodeSettings({ ...site, uplink: "serial" }, schedule, site.anchors[0].id)[SETTINGS_KEY]!
    change?.(settings)
    return record(RecordKind.Schedule, HeldSchedule.Length, header, bytes =>
        bytes.set(settings.subarray(Settings.CpuPercent, Settings.Network), HeldSchedule.Settings),
    )
}

/** `counters` by `Counter`. */
export function healthRecord(
    header: Header,
    counters: Record<number, number> = {},
    activity = Activity.Working,
): Buffer {
    return record(RecordKind.Health, Health.Length, header, bytes => {
        bytes[Health.Activity] = activity
        for (const [index, count] of Object.entries(counters))
            bytes.writeUInt16LE(count & 0xffff, Health.Counters + 2 * Number(index))
    })
}

export function noticeRecord(header: Header, code: number, text: string): Buffer {
    return record(RecordKind.Notice, Notice.Text + Buffer.byteLength(text) + CHECK_BYTES, header, bytes => {
        bytes[Notice.Code] = code
        bytes.write(text, Notice.Text)
    })
}

/** As another node passes it on. */
export function relayed(made: Buffer): Buffer {
    const bytes = Buffer.from(made)
    bytes[RecordHeader.Kind] |= RELAYED_FLAG
    return sealed(bytes)
}

/** As it goes over TCP. */
export function framed(...messages: Uint8Array[]): Buffer {
    return Buffer.concat(messages.flatMap(message => [Uint8Array.of(message.length), message]))
}

/** A node's answer to the first bytes that the server sent, ready for the socket. */
export function proofFor(greeting: Uint8Array, node: number, siteKey: string): Buffer {
    const claim = Uint8Array.of(LINK_VERSION, 0, node & 0xff, node >> 8)
    const hmac = createHmac("sha256", linkKey(siteKey)).update(greeting.subarray(3, 19)).update(claim)
    return framed(Buffer.concat([claim, hmac.digest()]))
}
