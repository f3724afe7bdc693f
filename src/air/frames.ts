// Building this system's frames, and telling them from each other and from strangers'.
import { BootStep, requireDone } from "../boot-order.js"
import { frame, readFrame } from "../dw1000/receiver.js"
import { OutgoingFrame } from "../dw1000/transmitter.js"
import { interrupt } from "../platform/commands.js"
import { count } from "../platform/counters.js"
import { network, ownId, ownPrefix, ownRank } from "../platform/settings.js"
import {
    Blink,
    BLINK_FRAME_CONTROL,
    DATA_FRAME_CONTROL,
    FunctionCode,
    Header,
    NO_RANK,
} from "../protocol/frames.js"
import { Counter } from "../protocol/records.js"

/** What a frame without a function code is. They lie above every code. */
export enum OtherFrame {
    Foreign = 0x100,
    Blink = 0x101,
    Sync = 0x102,
}
export type FrameKind = FunctionCode | OtherFrame

let sequence = 0

export function newDataFrame(code: FunctionCode, length: number): OutgoingFrame {
    requireDone(BootStep.LoadSettings, "newDataFrame")
    const made = new OutgoingFrame(length)
    made.bytes.setAt(Header.Control, "u16", DATA_FRAME_CONTROL)
    made.bytes.setAt(Header.Pan, "u16", network)
    made.bytes.setAt(Header.Source, "u16", ownId)
    made.bytes[Header.Function] = code
    return made
}

/** Gives a data frame its destination and the next sequence number. */
export function address(bytes: Buffer, destination: number): void {
    bytes[Header.Sequence] = sequence++ & 0xff
    bytes.setAt(Header.Destination, "u16", destination)
}

/** A blink from a tag, and a sync from a node with a rank. */
export function newBlinkFrame(): OutgoingFrame {
    requireDone(BootStep.LoadSettings, "newBlinkFrame")
    const made = new OutgoingFrame(Blink.Length)
    made.bytes[Blink.Control] = BLINK_FRAME_CONTROL
    made.bytes.setAt(Blink.Source, "u16", ownId)
    made.bytes[Blink.Rank] = ownRank
    made.bytes.setAt(Blink.Prefix, "u32", ownPrefix)
    return made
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

/** Fetches the frame that has arrived, and says what it is. A call interrupts the role's work. */
export async function readKind(): Promise<FrameKind> {
    await readFrame()
    if (frame[Blink.Control] === BLINK_FRAME_CONTROL) {
        if (frame.getAt(Blink.Prefix, "u32") === ownPrefix)
            return frame[Blink.Rank] === NO_RANK ? OtherFrame.Blink : OtherFrame.Sync
    } else if (
        frame.getAt(Header.Control, "u16") === DATA_FRAME_CONTROL &&
        frame.getAt(Header.Pan, "u16") === network
    ) {
        const code = frame[Header.Function]
        if (code === FunctionCode.Call) interrupt()
        return code
    }
    count(Counter.ForeignFrame)
    return OtherFrame.Foreign
}

export function heardSource(): number {
    return frame.getAt(Header.Source, "u16")
}

export function isForMe(): boolean {
    return frame.getAt(Header.Destination, "u16") === ownId
}
