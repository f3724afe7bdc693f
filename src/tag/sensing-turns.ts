// A tag with an IMU reads it while it waits for its turn.
import { millisAt } from "../air/radio-clock.js"
import { sensedMs, senseUntil } from "../imu/sensing.js"
import { cpuFactor, headTicks } from "../platform/settings.js"
import { TICKS_PER_US } from "../protocol/time.js"
import { FixMaker } from "./fix.js"

/** From the call of `make` to the first preamble, at `cpuFactor` 1. */
const LEAD_MS = 1.5

export function withSensing(maker: FixMaker): FixMaker {
    const make = maker.make
    maker.make = async startAt => {
        const lastMs = millisAt(startAt) - headTicks / TICKS_PER_US / 1000 - LEAD_MS * cpuFactor
        // A tag that searched for the sync may have been reading when that came. Its send would now be late.
        if (sensedMs > lastMs) return
        await senseUntil(lastMs - 1)
        await make(startAt)
    }
    return maker
}
