// Sending. Writing the TX data, setting the delayed TX time and starting are separate steps, so that a role can
// do the first two while it waits for something else.
import { addTicks, DEFAULT_ANTENNA_DELAY_TICKS, TICKS_PER_US } from "../protocol/time.js"
import { millis, transact, waitUntil, write, writeRequest } from "./bus.js"
import {
    answer5,
    awaitStatus,
    clearFlags,
    command,
    requireSetUp,
    setStartTime,
    startedInTime,
} from "./control.js"
import { inPieces, PIECE_BYTES, writePieces } from "./pieces.js"
import { ANY_POLLS, resetReceiverIfNeeded } from "./receiver.js"
import { Register, Status, SysCtrl } from "./registers.js"

const FCS_BYTES = 2

const controlRequest = writeRequest(Register.TX_FCTRL, 4, 0)
const listenDelayRequest = writeRequest(Register.ACK_RESP_T, 4, 0)
let frameControl = 0
let nextPlace = 0
let selected: OutgoingFrame | undefined
let listenDelayUs = -1

/** A frame with a place of its own in the chip's buffer, so that it can be written while another is sent. */
export class OutgoingFrame {
    /** Without the FCS, which the chip adds. */
    readonly bytes: Buffer
    readonly request: Buffer
    readonly answer: Buffer
    readonly headerBytes: number
    readonly copyToRequest: Buffer["blitAt"]
    /** Where it is in the chip's buffer. */
    readonly place: number
    /** Its length and place, as TX_FCTRL wants them. */
    control: number

    /** `length` includes the FCS. All frames together must fit 512 bytes. */
    constructor(length: number) {
        this.bytes = Buffer.alloc(length - FCS_BYTES)
        this.request = writeRequest(Register.TX_BUFFER + nextPlace, length - FCS_BYTES, 0)
        this.answer = Buffer.alloc(this.request.length)
        this.headerBytes = this.request.length - this.bytes.length
        this.copyToRequest = this.request.blitAt
        this.place = nextPlace
        this.control = length | (nextPlace << 22)
        nextPlace += length + PIECE_BYTES
    }
}

/** Sends only this much of the frame from now on, FCS included. It holds from the next `sendNowThenListen`. */
export function setLength(frame: OutgoingFrame, length: number): void {
    frame.control = length | (frame.place << 22)
}

/** After a reset or a sleep, nothing that was written is still there. */
export async function setUpTransmitter(control: number): Promise<void> {
    frameControl = control
    selected = undefined
    listenDelayUs = -1
    await write(Register.TX_FCTRL, 4, control)
    await write(Register.TX_ANTD, 2, DEFAULT_ANTENNA_DELAY_TICKS)
    await setListenDelay(0)
}

/** Copies the frame to the chip. Not while a send is about to start (erratum TX-2). */
export async function writeTxData(frame: OutgoingFrame): Promise<void> {
    if (inPieces) return await writePieces(frame.bytes, frame.place)
    frame.copyToRequest(frame.headerBytes, frame.bytes, 0, 0x7f)
    await transact(frame.request, frame.answer)
}

async function select(frame: OutgoingFrame): Promise<void> {
    selected = frame
    controlRequest.setAt(1, "u32", frameControl | frame.control)
    await transact(controlRequest, answer5)
}

/** Makes this the next frame, with its RMARKER at `ticks`. Returns the transmit stamp that it will get. */
export async function setDelayedTxTime(frame: OutgoingFrame, ticks: number): Promise<number> {
    if (selected !== frame) await select(frame)
    return addTicks(await setStartTime(ticks), DEFAULT_ANTENNA_DELAY_TICKS)
}

/** How long after a frame's end `sendThenListen` turns the receiver on. */
export async function setListenDelay(us: number): Promise<void> {
    if (us === listenDelayUs) return
    listenDelayUs = us
    listenDelayRequest.setAt(1, "u32", (us * (TICKS_PER_US / 65536)) | 0)
    await transact(listenDelayRequest, answer5)
}

/** Starts the frame whose TX time was set last. False if it was too late, and is cancelled. */
export async function send(): Promise<boolean> {
    await command(SysCtrl.TXSTRT | SysCtrl.TXDLYS)
    return await startedInTime()
}

export async function sendThenListen(): Promise<boolean> {
    await resetReceiverIfNeeded()
    await command(SysCtrl.TXSTRT | SysCtrl.TXDLYS | SysCtrl.WAIT4RESP)
    return await startedInTime()
}

export async function sendNowThenListen(frame: OutgoingFrame): Promise<void> {
    await select(frame)
    await startNowThenListen(0)
}

async function startNowThenListen(staleFlags: number): Promise<void> {
    await resetReceiverIfNeeded()
    await clearFlags(staleFlags | Status.ALL_RX_GOOD | Status.ALL_RX_ERRORS | Status.ALL_RX_TIMEOUTS)
    await command(SysCtrl.TXSTRT | SysCtrl.WAIT4RESP)
}

/** Sends a frame that has no place of its own, at once. `awaitSent` may follow. */
export async function sendBytesThenListen(bytes: Buffer): Promise<void> {
    await writePieces(bytes, nextPlace)
    selected = undefined
    await write(Register.TX_FCTRL, 4, frameControl | (bytes.length + FCS_BYTES) | (nextPlace << 22))
    await setListenDelay(0)
    await startNowThenListen(Status.ALL_TX)
}

/** Comes before a send that `awaitSent` will follow: the last frame's flag stays up while the next one waits. */
export async function forgetSent(): Promise<void> {
    await clearFlags(Status.ALL_TX)
}

/** Waits for the frame's end, expected at about `dueMs`. False, and cancelled, if the chip never sent it. */
export async function awaitSent(dueMs: number): Promise<boolean> {
    const TIMEOUT_MS = 20
    if (millis() < dueMs - 2) await waitUntil(dueMs - 2)
    if ((await awaitStatus(Status.TXFRS, millis() + TIMEOUT_MS, ANY_POLLS)) & Status.TXFRS) return true
    await command(SysCtrl.TRXOFF)
    await requireSetUp()
    return false
}
