// The table of record kinds, and the checks that every record has to pass.
import { hash } from "node:crypto"
import {
    CHECK_BYTES,
    MAX_RECORD_BYTES,
    RECORD_VERSION,
    RecordHeader,
    RecordKind,
    RELAYED_FLAG,
} from "../../../src/protocol/records.js"
import { u16, u32 } from "./fields.js"
import { answer } from "./kinds/answer.js"
import { arrival } from "./kinds/arrival.js"
import { exchange } from "./kinds/exchange.js"
import { health } from "./kinds/health.js"
import { hello } from "./kinds/hello.js"
import { imu } from "./kinds/imu.js"
import type { Kind } from "./kinds/kind.js"
import { notice } from "./kinds/notice.js"
import { packet } from "./kinds/packet.js"
import { probe } from "./kinds/probe.js"
import { responses } from "./kinds/responses.js"
import { schedule } from "./kinds/schedule.js"
import { unknown } from "./kinds/unknown.js"
import type { NodeRecord } from "./types.js"

export type * from "./types.js"

const KINDS: Record<RecordKind, Kind<NodeRecord>> = {
    [RecordKind.Hello]: hello,
    [RecordKind.Exchange]: exchange,
    [RecordKind.Arrival]: arrival,
    [RecordKind.Health]: health,
    [RecordKind.PairExchange]: exchange,
    [RecordKind.Notice]: notice,
    [RecordKind.Schedule]: schedule,
    [RecordKind.Probe]: probe,
    [RecordKind.Answer]: answer,
    [RecordKind.Responses]: responses,
    [RecordKind.Packet]: packet,
    [RecordKind.Imu]: imu,
}

/** The row that decodes these bytes, and so the only one that their record may be given to. */
export function kindOf(bytes: Uint8Array): Kind<NodeRecord> {
    return KINDS[(bytes[RecordHeader.Kind] & ~RELAYED_FLAG) as RecordKind] ?? unknown
}

/** Whether the bytes are of another node than the one whose link they came by. */
export function isRelayed(bytes: Uint8Array): boolean {
    return (bytes[RecordHeader.Kind] & RELAYED_FLAG) !== 0
}

/** Whether the bytes end in their own check. A record of any version does. */
export function isIntact(bytes: Uint8Array): boolean {
    const end = bytes.length - CHECK_BYTES
    if (end < RecordHeader.Length || bytes.length > MAX_RECORD_BYTES) return false
    // As text the digest needs no buffer of its own, which would cost more than the hashing.
    const digest = hash("sha256", bytes.subarray(0, end), "binary")
    for (let i = 0; i < CHECK_BYTES; i++) if (digest.charCodeAt(i) !== bytes[end + i]) return false
    return true
}

/** Undefined for bytes that are damaged, cut short or of another version. It never throws. */
export function decodeRecord(bytes: Uint8Array): NodeRecord | undefined {
    if (bytes[RecordHeader.Version] !== RECORD_VERSION || !isIntact(bytes)) return undefined
    const kind = kindOf(bytes)
    if (bytes.length < kind.leastBytes) return undefined
    if (!isRelayed(bytes)) return decodeAs(kind, bytes)
    return { ...decodeAs(kind, asItWasMade(bytes)), relayed: true }
}

function asItWasMade(relayed: Uint8Array): Uint8Array {
    const bytes = Uint8Array.from(relayed)
    const end = bytes.length - CHECK_BYTES
    bytes[RecordHeader.Kind] &= ~RELAYED_FLAG
    bytes.set(hash("sha256", bytes.subarray(0, end), "buffer").subarray(0, CHECK_BYTES), end)
    return bytes
}

function decodeAs(kind: Kind<NodeRecord>, bytes: Uint8Array): NodeRecord {
    return kind.decode(bytes, {
        node: u16(bytes, RecordHeader.Node),
        number: u32(bytes, RecordHeader.Number),
        uptimeMs: u32(bytes, RecordHeader.UptimeMs),
        check: u32(bytes, bytes.length - CHECK_BYTES),
    })
}
