// The frames on the air, as byte offsets. Numbers are little-endian. `Length` includes the two FCS bytes,
// which the radio adds and checks.
import { FIRST_RELAY_RANK } from "./relays.js"

export const FCS_BYTES = 2
export const STAMP_BYTES = 5
export const BROADCAST_ADDRESS = 0xffff
/** A tag ranges with at most this many anchors in a round. Exchange number = round x 8 + place in the round. */
export const ROUND_ANCHORS = 8

/** `41 88`: an IEEE 802.15.4 data frame with short addresses and one PAN. */
export const DATA_FRAME_CONTROL = 0x8841
/** `41 98`, a later version of the same. In these the sequence number is the mark of a change (see changes.ts). */
export const MARKED_FRAME_CONTROL = 0x9841
/** The PAN id of a site without a `network`: `CA DE` on the air. */
export const DEFAULT_NETWORK = 0xdeca

export enum Header {
    Control = 0,
    Sequence = 2,
    Pan = 3,
    Destination = 5,
    Source = 7,
    Function = 9,
    Length = 10,
}

export enum FunctionCode {
    Poll = 0x61,
    Response = 0x50,
    Final = 0x69,
    BroadcastPoll = 0x62,
    BroadcastResponse = 0x51,
    BroadcastFinal = 0x6a,
    Call = 0x63,
    /** An anchor's packet in `downlink-tdoa`. */
    Packet = 0x64,
    /** A tag asks an anchor for its news. Nothing follows the header. */
    Inquiry = 0x65,
    /** These reach a node whatever its mark. A command or an answer follows the header, and in a beacon a mark. */
    Request = 0x70,
    Answer = 0x71,
    Hold = 0x72,
    Beacon = 0x73,
    /** One of the sender's own records follows the header, for a node with a link to pass on. */
    News = 0x74,
}

export enum Poll {
    Exchange = 10,
    Length = 16,
}

/**
 * The layout of a broadcast response too. An anchor that holds a list of its neighbours puts one of them in place of the
 * destination, which the response's time already tells.
 */
export enum Response {
    /** This pair's previous time of flight in ticks, signed; 0 when there was none. */
    Flight = 10,
    Length = 16,
}

export enum Final {
    PollSent = 10,
    ResponseReceived = 15,
    FinalSent = 20,
    Exchange = 25,
    Length = 31,
}

/** Names the anchors of this round, two bytes each, in the order of their slots. */
export enum BroadcastPoll {
    Exchange = 10,
    Count = 14,
    Anchors = 15,
}

/** Carries one receive stamp for each slot; bit n of `Heard` says that slot n's is valid. */
export enum BroadcastFinal {
    Exchange = 10,
    PollSent = 14,
    FinalSent = 19,
    Heard = 24,
    ResponsesReceived = 25,
}

export function broadcastPollLength(anchors: number): number {
    return BroadcastPoll.Anchors + 2 * anchors + FCS_BYTES
}

export function broadcastFinalLength(anchors: number): number {
    return BroadcastFinal.ResponsesReceived + STAMP_BYTES * anchors + FCS_BYTES
}

/** Asks its destination for one poll, and everyone else for `CALL_HUSH_MS` of silence. */
export enum Call {
    Length = 12,
    /** A longer call asks for a trial of a later reply slot: both replies come this many milliseconds later. */
    ExtraReplyMs = 10,
    /** `EarlyArmer` */
    EarlyArmer = 11,
    TrialLength = 14,
}
/** Who in a trial arms its reply at once, and not shortly before it leaves. */
export enum EarlyArmer {
    Nobody = 0,
    Responder = 1,
    Initiator = 2,
}
export const CALL_HUSH_MS = 400

export const BLINK_FRAME_CONTROL = 0xc5

/** The upper half of every node's EUI: a locally administered address, which is 02:55:57:42 by default. */
export function euiPrefix(network: number): number {
    return 0x02555742 ^ DEFAULT_NETWORK ^ network
}

/** The rank of a node that never sends syncs. It is what makes a frame a blink. */
export const NO_RANK = 0xff

/** Blinks and syncs. The source EUI, from offset 2, is the id, the rank, the mark of a change and the prefix. */
export enum Blink {
    Control = 0,
    SequenceLow = 1,
    Source = 2,
    Rank = 4,
    Mark = 5,
    Prefix = 6,
    SequenceHigh = 10,
    Length = 15,
}

/**
 * A backup sync master leaves out the first or second of every three syncs and listens instead, so
 * that it notices another sender. Two senders notice each other only when their choices differ. The choice
 * is the sum of C(group, j) over the set bits j of rank - 1, modulo 2. That is a polynomial in the group,
 * so ranks 1 and 2 differ in every group, 1 to 4 within two groups, and any two within five.
 */
export function skipsSync(rank: number, sequence: number): boolean {
    if (rank === 0 || rank >= FIRST_RELAY_RANK) return false
    const group = Math.floor(sequence / 3)
    let choice = 0
    for (let bits = rank - 1, j = 0; bits; bits >>= 1, j++) if ((group & j) === j) choice ^= bits & 1
    return sequence - 3 * group === choice
}
