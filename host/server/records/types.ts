// What nodes report, decoded. The layouts are in src/protocol/records.ts.
import type { RadioConfig } from "../../../src/protocol/air-time.js"
import type { ImuState } from "../../../src/protocol/imu.js"
import type { Activity, NoticeCode, RadioState, Role, SettingsState } from "../../../src/protocol/records.js"
import type { Mode } from "../../../src/protocol/settings.js"
import type { ExchangeStamps } from "../../location/ranging.js"
import type { PowerRegisters } from "../../location/signal.js"
import type { ImuSample } from "../../location/types.js"

export interface Header {
    /** 0 from a board without settings. */
    node: number
    number: number
    uptimeMs: number
    /** The record's last four bytes, which tell a repeat from another record with its number. */
    check: number
    /** Another node had it by air, and passed it on. `check` is still the one that its maker gave it. */
    relayed?: true
}

export interface SignalRegisters extends PowerRegisters {
    stamp: number
    firstPathIndex: number
    noise: number
    /** 0 when the node had no time to read it. */
    carrierIntegrator: number
}

export interface HelloRecord extends Header {
    kind: "hello"
    role: Role
    firmwareVersion: number
    settingsState: SettingsState
    settingsDigest: number
    /** The board's Jacdac id, in hex. */
    device: string
    boot: number
    radioState: RadioState
    radioId: number
    mode: Mode
    radio: RadioConfig
    /** The end of a standby has started its program. */
    woken?: true
}

export interface ExchangeRecord extends Header {
    kind: "exchange"
    /** Of ranging on demand, and not for locating. */
    pair: boolean
    initiator: number
    exchange: number
    stamps: ExchangeStamps
    signal: SignalRegisters
}

/** One response as the tag heard it. */
export interface HeardResponse {
    place: number
    anchor: number
    /** The response's field, which may hold a labelled flight. */
    flight: number
    signal: PowerRegisters
}

export interface ResponsesRecord extends Header {
    kind: "responses"
    /** As in the anchors' records of the round: their exchange number over `ROUND_ANCHORS`. */
    round: number
    firstPlace: number
    /** Of a collecting round, whose signals mean nothing. `collects` says that each round of this tag has one. */
    isCollected: boolean
    collects: boolean
    /** From the round's first poll to the making of this record. */
    sinceStartMs: number
    responses: HeardResponse[]
}

export interface ArrivalRecord extends Header {
    kind: "arrival"
    source: number
    rank: number
    sequence: number
    /** Of a relayed sync, once the server has taken it out of `sequence`: its sender's count of nudges, modulo 256. */
    nudges?: number
    signal: SignalRegisters
}

export interface PacketRecord extends Header {
    kind: "packet"
    /** The anchor that sent it, and that anchor's place in the cycle. */
    source: number
    rank: number
    /** Modulo 65536. */
    cycle: number
    sentStamp: number
    /** The packets that the anchor heard before, each with the low 18 or 19 bits of its receive stamp. */
    heard: { rank: number; stamp: number }[]
    signal: SignalRegisters
}

export interface HealthRecord extends Header {
    kind: "health"
    activity: Activity
    /** Both are undefined while the radio has not been read. */
    temperatureC: number | undefined
    voltageV: number | undefined
    /** Only from a board with a battery pin. */
    batteryV?: number
    turnaroundUs: number
    probeUs: number
    /** By `Counter`: since boot, modulo 65536. One that the firmware lacks is 0. */
    counters: number[]
}

export interface NoticeRecord extends Header {
    kind: "notice"
    code: NoticeCode
    text: string
}

export interface ScheduleRecord extends Header {
    kind: "schedule"
    /** The node's settings from `Settings.CpuPercent` up to `Settings.Network`. */
    settings: Uint8Array
}

export interface ProbeRecord extends Header {
    kind: "probe"
    transactionsUs: number
    bytecodeUs: number
    earlyStamps: number
    lateStamps: number
    rawStampOffsetTicks: number
}

/** Samples in a row. The numbers and `countedMs` wrap at 65536. */
export interface ImuBatch {
    run: number
    first: number
    /** An uptime, and how many samples of the run had been taken by then. */
    countedMs: number
    counted: number
    readings: Omit<ImuSample, "timeS">[]
}

export interface ImuRecord extends Header {
    kind: "imu"
    state: ImuState
    /** WHO_AM_I. */
    chip: number
    periodMs: number
    batch: ImuBatch | undefined
}

export interface AnswerRecord extends Header {
    kind: "answer"
    /** An `Answer`. Only a holder of the site's key can tell whether it is true. */
    answer: Uint8Array
}

/** A kind from later firmware. It still has a running number. */
export interface UnknownRecord extends Header {
    kind: "unknown"
}

export type NodeRecord =
    | HelloRecord
    | ExchangeRecord
    | ResponsesRecord
    | ArrivalRecord
    | PacketRecord
    | HealthRecord
    | NoticeRecord
    | ScheduleRecord
    | ProbeRecord
    | ImuRecord
    | AnswerRecord
    | UnknownRecord
