// Receiving, with one buffer: a frame and its registers stay as they are until the receiver is on again.
import * as ds from "@devicescript/core"
import { DEFAULT_ANTENNA_DELAY_TICKS, signedTicksBetween, TICKS_PER_US } from "../protocol/time.js"
import { irqPin, nap, readRequest, transact, write } from "./bus.js"
import {
    command,
    pmscState,
    radioTime,
    requireSetUp,
    resetReceiver,
    setStartTime,
    startedInTime,
    statusAnswer,
    statusRequest,
} from "./control.js"
import { PmscState, Register, Status, SysCfg, SysCtrl } from "./registers.js"

export enum Heard {
    /** A whole frame with a good FCS. The receiver is off. */
    Frame,
    /** The stamp of a frame whose payload is still arriving. */
    Stamp,
    /** The receiver is off. */
    Error,
    /** The radio's own timeout. The receiver is off. */
    Timeout,
    /** The caller's limit. The receiver is still on. */
    Nothing,
}

export const NO_DEADLINE = -1

const ENDED = Status.RXDFR | Status.ALL_RX_ERRORS | Status.ALL_RX_TIMEOUTS
/** RXFCG can stand without LDEDONE, beside a stale stamp. */
const GOOD = Status.RXFCG | Status.LDEDONE
const STAMPED = Status.RXPHD | Status.LDEDONE
/** The first path lies within the accumulator, 65 024 ticks long, so a stamp further from the raw one is wild. */
const WILD_TICKS = 65536 + DEFAULT_ANTENNA_DELAY_TICKS

const stampRequest = readRequest(Register.RX_TIME, 14)
const qualityRequest = readRequest(Register.RX_FQUAL, 8)
const infoRequest = readRequest(Register.RX_FINFO, 4)
const carrierRequest = readRequest(Register.DRX_CAR_INT, 6)

// The registers as they came off the bus: from byte 1, and `rxCarrier` from byte 2.
export const rxTime = Buffer.alloc(15)
export const rxQuality = Buffer.alloc(9)
export const rxInfo = Buffer.alloc(5)
export const rxCarrier = Buffer.alloc(8)

let frameRequest: Buffer
let frameAnswer: Buffer
/** The start of the last frame that `readFrame` fetched. */
export let frame: Buffer

/** How many waits have ended. */
export let receiveCount = 0
let longFrames = false
let needsReset = false
let timeoutUs = 0

/** `frameBytes` is the most that a role wants of any frame. At 110 kbps frames last long enough to nap in. */
export async function setUpReceiver(frameBytes: number, dataRateKbps: number): Promise<void> {
    if (!frame) {
        frameRequest = readRequest(Register.RX_BUFFER, frameBytes)
        frameAnswer = Buffer.alloc(frameRequest.length)
        frame = Buffer.alloc(frameBytes)
    }
    longFrames = dataRateKbps === 110
    needsReset = false
    timeoutUs = 0
    await write(Register.LDE_RXANTD, 2, DEFAULT_ANTENNA_DELAY_TICKS)
    await write(Register.SYS_MASK, 4, ENDED | Status.RXPHD)
}

/** From the receiver turning on to a frame's end, up to 67 ms; 0 for none. Only while it is off. */
export async function setReceiveTimeout(us: number): Promise<void> {
    if (us === timeoutUs) return
    if (us) await write(Register.RX_FWTO, 2, Math.min(0xffff, Math.ceil((us * TICKS_PER_US) / 65536)))
    if (!us || !timeoutUs) await write(Register.SYS_CFG_TOP, 1, us ? SysCfg.RXWTOE : 0)
    timeoutUs = us
}

export async function prepareReceiver(): Promise<void> {
    if (needsReset) await resetReceiver()
    needsReset = false
}

export async function listen(): Promise<void> {
    if (needsReset) await prepareReceiver()
    await command(SysCtrl.RXENAB)
}

/** Turns the receiver on at `ticks`, or at once if that is past. */
export async function listenAt(ticks: number): Promise<void> {
    await prepareReceiver()
    await setStartTime(ticks)
    await command(SysCtrl.RXENAB | SysCtrl.RXDLYE)
    if (!(await startedInTime())) await command(SysCtrl.RXENAB)
}

/** Ends whatever the radio does. A send that is started while it listens would be ignored. */
export async function stop(): Promise<void> {
    await command(SysCtrl.TRXOFF)
    needsReset = true
}

/** Whether the receiver is on or will be by itself. Throws if the chip has lost its set-up. */
export async function isListening(): Promise<boolean> {
    const state = await pmscState()
    if (state === PmscState.Receiving) return true
    await requireSetUp()
    await transact(statusRequest, statusAnswer)
    return state === PmscState.WaitingToReceive || (statusAnswer.getAt(1, "i32") & ENDED) !== 0
}

/** Naps until the IRQ line says that a frame's header is in. It makes the frame up to 0.5 ms late. */
export async function dozeUntilHeader(limitMs: number): Promise<void> {
    if (irqPin) while (!irqPin.value && ds.millis() < limitMs) await nap()
}

/**
 * Waits until a frame has ended, or with `stampFirst` until its stamp is known. It gives up at `limitMs`,
 * and at the radio's time `deadline` unless a frame is arriving then.
 */
export async function receive(limitMs: number, deadline: number, stampFirst: boolean): Promise<Heard> {
    receiveCount++
    if (longFrames && deadline === NO_DEADLINE) await dozeUntilHeader(limitMs)
    let status: number
    for (let polls = 0; ; polls++) {
        await transact(statusRequest, statusAnswer)
        status = statusAnswer.getAt(1, "i32")
        if (status & ENDED) break
        if (status & Status.RXPHD) {
            if (stampFirst && (status & STAMPED) === STAMPED) return Heard.Stamp
            // The longest frame lasts 70 ms.
            if (limitMs && ds.millis() > limitMs + 100) return Heard.Nothing
            continue
        }
        if (ds.millis() >= limitMs) return Heard.Nothing
        // Reading the clock doubles the delay in seeing a frame, so one that is due gets two polls first.
        if (deadline !== NO_DEADLINE && polls > 1 && signedTicksBetween(deadline, await radioTime()) >= 0)
            limitMs = 0
    }
    if ((status & (GOOD | Status.ALL_RX_ERRORS)) === GOOD) return Heard.Frame
    if (status === -1 || status & (Status.CPLOCK | Status.SLP2INIT)) await requireSetUp()
    await stop()
    return status & Status.ALL_RX_TIMEOUTS ? Heard.Timeout : Heard.Error
}

export async function readFrame(): Promise<void> {
    await transact(frameRequest, frameAnswer)
    frame.blitAt(0, frameAnswer, 1, frame.length)
}

/** The receive stamp, or -1 for one of the rare ones that the chip gets wildly wrong. */
export async function readStamp(): Promise<number> {
    await transact(stampRequest, rxTime)
    const low = rxTime.getAt(1, "u32")
    const fromRaw = (rxTime.getAt(10, "u32") - low) | 0
    return fromRaw > WILD_TICKS || fromRaw < -WILD_TICKS ? -1 : low + rxTime[5] * 0x100000000
}

/** Fetches the power registers, and returns the frame's length with its FCS. */
export async function readSignal(): Promise<number> {
    await transact(qualityRequest, rxQuality)
    await transact(infoRequest, rxInfo)
    return rxInfo[1] & 0x7f
}

/** Fetches the carrier integrator and the unsaturated preamble count. */
export async function readCarrier(): Promise<void> {
    await transact(carrierRequest, rxCarrier)
}
