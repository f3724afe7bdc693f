// Sleeping between slots. The radio draws 18 mA when idle and next to nothing asleep, but waking it takes
// its crystal's start and a whole set-up, and its counter begins again.
import { millis } from "../dw1000/bus.js"
import { asleep, sleepChip, wakeChip } from "../dw1000/setup.js"
import { interrupted } from "../platform/commands.js"
import { collect } from "../platform/heap.js"
import { finishMeasuring, idleUntil } from "../platform/housekeeping.js"
import { cpuFactor } from "../platform/settings.js"
import { SLEEP_WORK_MS, sleepPays, wakeMs } from "../protocol/sleep.js"
import { standByUntil } from "./standby.js"
import { turnsPerFix } from "./status.js"

/** How often a sleeping tag looks whether it has been moved, or may go into standby. */
const WATCH_MS = 200

export function hasTimeToSleep(untilMs: number): boolean {
    return sleepPays(untilMs - millis(), cpuFactor)
}

/** From an idle radio to an idle radio, set up afresh, by `untilMs`. Asleep still if interrupted. */
export async function sleepUntil(untilMs: number): Promise<void> {
    if (!asleep) {
        await finishMeasuring()
        await sleepChip()
    }
    await idleUntil(untilMs - wakeMs(cpuFactor) - SLEEP_WORK_MS * cpuFactor, SLEEP_WORK_MS * cpuFactor)
    if (interrupted) return
    await wakeChip()
    // Setting the chip up has made half the garbage that sets off a collection.
    collect()
}

/**
 * The same for a tag that may rest or go into standby, and has a fix every `gapMs`. False if it has been moved, and so
 * has woken early.
 */
export async function sleepUntilTurn(untilMs: number, gapMs: number): Promise<boolean> {
    const turns = turnsPerFix()
    await finishMeasuring()
    while (!interrupted && untilMs - millis() > 2 * WATCH_MS && turnsPerFix() >= turns) {
        await standByUntil(untilMs, gapMs)
        if (!asleep) await sleepChip()
        await idleUntil(millis() + WATCH_MS, 0)
    }
    const wasMoved = turnsPerFix() < turns
    // These calls are garbage that nobody has counted, and waking the chip takes a buffer that fits none of the holes.
    collect()
    await sleepUntil(wasMoved ? 0 : untilMs)
    return !wasMoved
}
