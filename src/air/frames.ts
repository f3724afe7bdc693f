// Building this system's frames, and telling them from each other and from strangers'.
import { BootStep, requireDone } from "../boot-order.js"
import { frame, readFrame } from "../dw1000/receiver.js"
import { OutgoingFrame } from "../dw1000/transmitter.js"
import { interrupt } from "../platform/commands.js"
import { count } from "../platform/counters.js"
import { noteBehind } from "../platform/hold.js"
import { network, ownId, ownPrefix, ownRank, relaySlots } from "../platform/settings.js"
import { hasKey, ownMark } from "../platform/standing.js"
import { isBehind, MARK_APPLIED, MARK_MASK } from "../protocol/changes.js"
import {
    Blink,
    BLINK_FRAME_CONTROL,
    CALL_HUSH_MS,
    DATA_FRAME_CONTROL,
    FunctionCode,
    Header,
    MARKED_FRAME_CONTROL,
    NO_RANK,
} from "../protocol/frames.js"
import { Counter } from "../protocol/records.js"

/** What a frame without a function code is. They lie above every code. */
export enum OtherFrame {
    Foreign = 0x100,
    Blink = 0x101,
    Sync = 0x102,
    /** Of this network, but with the mark of another change. */
    OtherChange = 0x103,
}
export type FrameKind = FunctionCode | OtherFrame

/** A node that is asked by air pauses for the repeat of that request, and for the next one. */
const REQUEST_HUSH_MS = 150

let sequence = 0
const ownFrames: Buffer[] = []
// What `readKind` compares: the first four bytes of a data frame, and four of a blink from its mark on.
let headMask = 0
let ownHead = 0
let ownTail = 0
const TAIL_MASK = ~MARK_APPLIED

export function newDataFrame(code: FunctionCode, length: number): OutgoingFrame {
    requireDone(BootStep.LoadSettings, "newDataFrame")
    const made = new OutgoingFrame(length)
    made.bytes.setAt(Header.Control, "u16", DATA_FRAME_CONTROL)
    made.bytes.setAt(Header.Pan, "u16", network)
    made.bytes.setAt(Header.Source, "u16", ownId)
    made.bytes[Header.Function] = code
    ownFrames.push(made.bytes)
    return made
}

/** Gives a data frame its destination and the next sequence number, or the mark in its place. */
export function address(bytes: Buffer, destination: number): void {
    bytes[Header.Sequence] = ownMark || sequence++ & 0xff
    bytes.setAt(Header.Destination, "u16", destination)
}

/** A blink from a tag, and a sync from a node with a rank. */
export function newBlinkFrame(): OutgoingFrame {
    requireDone(BootStep.LoadSettings, "newBlinkFrame")
    const made = new OutgoingFrame(Blink.Length)
    made.bytes[Blink.Control] = BLINK_FRAME_CONTROL
    made.bytes.setAt(Blink.Source, "u16", ownId)
    made.bytes.setAt(Blink.Prefix, "u32", ownPrefix)
    ownFrames.push(made.bytes)
    return made
}

/** Puts into this node's frames what a change may alter without a restart. */
export function markFrames(): void {
    const control = ownMark ? MARKED_FRAME_CONTROL : DATA_FRAME_CONTROL
    for (let i = 0; i < ownFrames.length; i++) {
        const bytes = ownFrames[i]
        if (bytes[Blink.Control] === BLINK_FRAME_CONTROL) {
            bytes[Blink.Rank] = ownRank
            bytes[Blink.Mark] = ownMark
        } else {
            bytes.setAt(Header.Control, "u16", control)
            bytes[Header.Sequence] = ownMark
        }
    }
    headMask = ownMark ? 0xffff | (MARK_MASK << 16) : 0xffff
    ownHead = (control | (ownMark << 16)) & headMask
    ownTail = (ownMark | (ownPrefix << 8)) & TAIL_MASK
}

export function putBlinkSequence(bytes: Buffer, value: number): void {
    bytes[Blink.SequenceLow] = value & 0xff
    bytes.setAt(Blink.SequenceHigh, "u16", (value >>> 8) & 0xffff)
    bytes[Blink.SequenceHigh + 2] = value >>> 24
}

export function heardSequence(): number {
    return frame[Blink.SequenceLow] + 256 * (frame.getAt(Blink.SequenceHigh, "u32") & 0xffffff)
}

export function putStamp(bytes: Buffer, at: number, stamp: number): void {
    const high = Math.floor(stamp / 0x100000000)
    bytes.setAt(at, "u32", stamp - high * 0x100000000)
    bytes[at + 4] = high
}

/** Fetches the frame that has arrived, and says what it is. One that asks for a pause interrupts the role's work. */
export async function readKind(): Promise<FrameKind> {
    await readFrame()
    if (frame[Blink.Control] === BLINK_FRAME_CONTROL) {
        if ((frame.getAt(Blink.Mark, "i32") & TAIL_MASK) === ownTail)
            return frame[Blink.Rank] === NO_RANK ? OtherFrame.Blink : OtherFrame.Sync
        if (frame.getAt(Blink.Prefix, "u32") === ownPrefix) return takeOtherMark(frame[Blink.Mark])
    } else if (frame.getAt(Header.Pan, "u16") === network) {
        const code = frame[Header.Function]
        if ((frame.getAt(Header.Control, "i32") & headMask) === ownHead && code < FunctionCode.Request) {
            if (code === FunctionCode.Call) interrupt(CALL_HUSH_MS)
            return code
        }
        const control = frame.getAt(Header.Control, "u16")
        if (control === MARKED_FRAME_CONTROL) return takeOtherMark(frame[Header.Sequence])
        if (control === DATA_FRAME_CONTROL)
            return code < FunctionCode.Request ? takeOtherMark(0) : takeMessage(code)
    }
    count(Counter.ForeignFrame)
    return OtherFrame.Foreign
}

function takeMessage(code: FunctionCode): FrameKind {
    if (code === FunctionCode.Hold || (code === FunctionCode.Request && isForMe())) interrupt(REQUEST_HUSH_MS)
    const mark = frame[Header.Length]
    return code === FunctionCode.Beacon && (mark ^ ownMark) & MARK_MASK ? takeOtherMark(mark) : code
}

function takeOtherMark(mark: number): FrameKind {
    if (hasKey && mark & MARK_APPLIED && isBehind(ownMark & MARK_MASK, mark & MARK_MASK)) noteBehind()
    return OtherFrame.OtherChange
}

/** Whether it comes from a node that is at work with this node's change. */
export function isSiteWork(kind: FrameKind): boolean {
    return (
        kind < FunctionCode.Request ||
        kind === FunctionCode.Beacon ||
        kind === OtherFrame.Blink ||
        kind === OtherFrame.Sync
    )
}

export function heardSource(): number {
    return frame.getAt(Header.Source, "u16")
}

export function isForMe(): boolean {
    return frame.getAt(Header.Destination, "u16") === ownId
}

/** For a response. In a site with relays it may name a neighbour in place of its destination. */
export function isResponseFrom(responder: number): boolean {
    return (
        frame.getAt(Header.Source, "u16") === responder &&
        (frame.getAt(Header.Destination, "u16") === ownId || relaySlots > 0)
    )
}
