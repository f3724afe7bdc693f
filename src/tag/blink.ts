// A `tdoa` fix: one blink.
import { newBlinkFrame, putBlinkSequence } from "../air/frames.js"
import { millisAt } from "../air/radio-clock.js"
import { aim, awaitSent, forgetSent, OutgoingFrame, send, stage } from "../dw1000/transmitter.js"
import { quietMoment } from "../platform/chores.js"
import { count } from "../platform/counters.js"
import { radio } from "../platform/settings.js"
import { tailUs } from "../protocol/air-time.js"
import { Blink } from "../protocol/frames.js"
import { Counter } from "../protocol/records.js"
import { FixMaker, nextNumber } from "./fix.js"

let blink: OutgoingFrame
let tailMs = 0

async function prepare(): Promise<void> {
    putBlinkSequence(blink.bytes, nextNumber())
    await stage(blink)
    await forgetSent()
}

async function make(startAt: number): Promise<void> {
    await aim(blink, startAt)
    const started = await send()
    count(Counter.Attempt)
    await quietMoment()
    if (!started || !(await awaitSent(millisAt(startAt) + tailMs))) count(Counter.LateSend)
}

export function blinker(): FixMaker {
    blink = newBlinkFrame()
    tailMs = tailUs(radio, Blink.Length) / 1000
    return { prepare, make }
}
