// The packets of `downlink-tdoa`, and their records, as byte offsets. Numbers are little-endian.
//
// In each cycle every anchor sends one packet, in the order of their ranks. A packet says when it was sent and when
// its sender heard the packets of others, all by the sender's own counter. Tags listen, and report each packet with
// their own timestamp of it. Between two cycles, one anchor may send its news.
import { FCS_BYTES, Header } from "./frames.js"
import { Hello } from "./records.js"

/** It follows the header of a data frame. `Length` includes the FCS. */
export enum Packet {
    /** The sender's place in the cycle, from 0, and `WIDE_RANKS`. */
    Rank = 10,
    /** 2 bytes, wrapping. */
    Cycle = 11,
    /** 5 bytes: the transmit stamp. */
    Sent = 13,
    /** `HEARD_ENTRIES` entries. */
    Heard = 18,
    Length = 44,
}

/** Of the packets that an anchor has heard since its last, it tells of the first four and the last four. */
export const HEARD_ENTRIES = 8
export const ENTRY_BYTES = 3
/**
 * An entry holds this many low bits of a receive stamp. They come round after 2.4 km of flight, and a listener knows
 * the rest from its own stamps. The five bits above them say how many ranks after the sender the other anchor comes,
 * modulo 32. An entry of zeros is empty.
 */
export const ENTRY_STAMP_BITS = 19
export const RANK_MASK = 31
/** In a site of more than 32 anchors, the ranks take a sixth bit from the stamps. Its packets have this in their own rank. */
export const WIDE_RANKS = 0x80

/** A packet as a tag heard it. */
export enum PacketRecord {
    /** 2 bytes. */
    Source = 12,
    /** The packet's own fields. */
    Rank = 14,
    Cycle = 15,
    Sent = 17,
    Heard = 22,
    /** The `Signal` block up to its carrier integrator. */
    Signal = 46,
    Length = 69,
}

/** A frame of news with a hello in it. */
export const LONGEST_NEWS_BYTES = Header.Length + Hello.Length + FCS_BYTES
/** Each anchor sends its news about this often, or as often as it can with one anchor's turn in each cycle. */
const NEWS_PERIOD_MS = 1000

/** The anchor whose rank is the cycle's number modulo this sends its news before that cycle. */
export function cyclesPerNews(anchors: number, periodMs: number): number {
    return Math.max(anchors, Math.floor(NEWS_PERIOD_MS / periodMs))
}
