// What the server gives out. Times are seconds on the clock that its records were stamped with.
import type { Fix, Powers, ImuSample } from "../location/types.js"
import type { RoleName, Site } from "../site/site.js"
import type { Problem } from "./problem.js"
import type {
    ArrivalRecord,
    ExchangeRecord,
    AnswerRecord,
    HealthRecord,
    HelloRecord,
    NoticeRecord,
    PacketRecord,
    ProbeRecord,
} from "./records/types.js"

export interface TagFix extends Fix {
    tag: number
    /** The names of those that the tag is in, where the site has zones. */
    zones?: string[]
}

export interface ZoneEvent {
    event: "enter" | "leave"
    zone: string
    /** The tag has moved, has had no fix for too long, or it or the zone is no longer in the site. */
    reason: "moved" | "lost" | "removed"
    timeS: number
    /** The tag's newest. */
    fix: TagFix
}

/** One DS-TWR exchange. The powers are of the final frame, at the responder. */
export interface RangeMeasurement extends Powers {
    timeS: number
    initiator: number
    responder: number
    /** Of ranging on demand, and not used for locating. */
    pair: boolean
    /** From the timestamps alone, so with the default antenna delays. */
    rawRangeM: number
    /** What was taken off for signal strength; 0 when the site turns `rangeBias` off. */
    biasM: number
    /** Less the bias and both nodes' calibrated differences in antenna delay. */
    rangeM: number
    /** Positive when the initiator's clock is the faster. */
    clockOffsetPpm: number
    record: ExchangeRecord
}

/** One DS-TWR exchange as its tag reported it. The powers are of the response, at the tag. */
export interface TagRangeMeasurement extends Omit<RangeMeasurement, "pair" | "clockOffsetPpm" | "record"> {
    /** Numbered as in the responder's record of it. */
    exchange: number
}

/** A blink or sync as one anchor heard it. */
export interface ArrivalMeasurement extends Powers {
    timeS: number
    anchor: number
    source: number
    sync: boolean
    record: ArrivalRecord
}

/** An anchor's packet as one tag heard it. The powers are at the tag. */
export interface PacketMeasurement extends Powers {
    timeS: number
    tag: number
    anchor: number
    record: PacketRecord
}

export type ProblemCode =
    | "never-heard"
    | "silent"
    | "unknown-id"
    | "duplicate-id"
    | "no-settings"
    | "wrong-role"
    | "stale-settings"
    | "other-timing"
    | "behind"
    | "other-firmware"
    | "radio"
    | "imu"
    | "no-sync"
    | "no-fix"
    | "hears-nothing"
    | "late-sends"
    | "rejected-stamps"
    | "lost-records"
    | "negative-ranges"
    | "stuck-anchor"
    | "moved-or-delayed"
    | "swapped-anchors"
    | "layout-mismatch"
    | "other-network"
    | "low-battery"
    | "radio-awake"

/** Its message names the node, or each of the nodes that share it. */
export interface NodeProblem extends Problem {
    code: ProblemCode
}

/** In the order of `Counter`. */
export const COUNTER_NAMES = [
    "attempts",
    "successes",
    "lateSends",
    "missedResponses",
    "missedFinals",
    "missedSyncs",
    "receiveErrors",
    "foreignFrames",
    "droppedRecords",
    "radioRestarts",
    "roleRestarts",
    "reconnections",
    "rejectedStamps",
] as const

export type Counters = Record<(typeof COUNTER_NAMES)[number], number>

export interface NodeStatus {
    /** 0 for a board without settings; there can be several. */
    id: number
    name: string | undefined
    /** As the site has it; for a node that is not in the site, as far as it is known. */
    role: RoleName | undefined
    inSite: boolean
    /** The port or address of its own link, once a record has come by that. Tags and the sync node need none. */
    link: string | undefined
    /** It is an anchor without a link, or its last record was passed on by another node. */
    byRadio: boolean
    /** When a record of it last came, by any way. */
    lastReportS: number | undefined
    /** When it last reported, or an anchor last reported a frame of it. */
    lastHeardS: number | undefined
    records: number
    /** Over the last second or two, as are the exchanges and arrivals that it took part in. */
    recordsPerSecond: number
    measurementsPerSecond: number
    /** Gaps in its running numbers: dropped on the board or damaged on the way. */
    lostRecords: number
    restarts: number
    /** Summed over restarts and wraps. */
    counters: Counters
    /** A running mean over the frames that it received or sent. */
    rxPowerDbm: number | undefined
    /** A running mean of how much faster its crystal is than those at the other end of its frames. */
    clockOffsetPpm: number | undefined
    /** A tag that has fallen to its `restRateHz`, and one whose microcontroller sleeps between its fixes. */
    resting: boolean
    standby: boolean
    /** The fixes a second that a tag should have now. */
    plannedHz: number
    /** Only from a board with a battery pin. */
    batteryV: number | undefined
    hello: HelloRecord | undefined
    health: HealthRecord | undefined
    problems: NodeProblem[]
}

export interface ServerEvents {
    /** Every intact record, before it is used. Giving these to a new server yields the same fixes. */
    record: [bytes: Uint8Array, receivedS: number, link: string, delayS?: number]
    hello: [hello: HelloRecord, link: string]
    health: [health: HealthRecord]
    notice: [notice: NoticeRecord]
    probe: [probe: ProbeRecord]
    answer: [answer: AnswerRecord]
    range: [range: RangeMeasurement]
    /** Only while its responder has no link to this server, so that each exchange is told of once. */
    tagRange: [range: TagRangeMeasurement]
    arrival: [arrival: ArrivalMeasurement]
    packet: [packet: PacketMeasurement]
    /** In the axes of the tag's IMU, and on the clock of the fixes. */
    imu: [tag: number, samples: ImuSample[]]
    fix: [fix: TagFix]
    /** Just before the fix that shows the change, if there is one. */
    zone: [event: ZoneEvent]
    /** The server has taken up another site. Every later fix is of that one. */
    site: [site: Site]
    /** With the option `smooth`, each fix again a second or two of its tag's measurements later, and in their order. */
    smoothed: [fix: TagFix]
    /** A node's problem when it begins, a finding about the anchors, a restart with its cause, or trouble on a link. */
    warning: [message: string]
    /** Trouble on a link, again. */
    linkWarning: [message: string]
    /** What a board on a serial port prints besides its records. */
    log: [line: string, link: string]
}
