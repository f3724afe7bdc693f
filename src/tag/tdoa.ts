// A tag in `tdoa` (time difference of arrival): a fix is one blink.
import { newBlinkFrame, putBlinkSequence } from "../air/frames.js"
import { millisAt } from "../air/radio-clock.js"
import {
    awaitSent,
    forgetSent,
    OutgoingFrame,
    send,
    setDelayedTxTime,
    writeTxData,
} from "../dw1000/transmitter.js"
import { count } from "../platform/counters.js"
import { useIdleTime } from "../platform/housekeeping.js"
import { ModeProgram } from "../platform/mode.js"
import { radio } from "../platform/settings.js"
import { tailUs } from "../protocol/air-time.js"
import { Blink } from "../protocol/frames.js"
import { Counter } from "../protocol/records.js"
import { nextNumber } from "./fix.js"
import { takeTurns } from "./turns.js"

let blink: OutgoingFrame
let tailMs = 0

function readTiming(): void {
    tailMs = tailUs(radio, Blink.Length) / 1000
}

async function prepare(): Promise<void> {
    putBlinkSequence(blink.bytes, nextNumber())
    await writeTxData(blink)
    await forgetSent()
}

async function make(startAt: number): Promise<void> {
    await setDelayedTxTime(blink, startAt)
    const started = await send()
    count(Counter.Attempt)
    await useIdleTime()
    if (!started || !(await awaitSent(millisAt(startAt) + tailMs))) count(Counter.LateSend)
}

export function tdoaTag(): ModeProgram {
    blink = newBlinkFrame()
    return takeTurns({ readTiming, prepare, make })
}
