// The only tag of a two-way site needs nobody's time: it starts a round every period by its own clock.
import { millisAt, readClocks } from "../air/radio-clock.js"
import { millis } from "../dw1000/bus.js"
import { interrupted } from "../platform/commands.js"
import { setActivity } from "../platform/counters.js"
import { announceIn } from "../platform/housekeeping.js"
import {
    cpuFactor,
    headTicks,
    periodMs,
    periodTicks,
    reportsRanges,
    settingTicks,
} from "../platform/settings.js"
import { hasKey } from "../platform/standing.js"
import { Activity } from "../protocol/records.js"
import { Settings } from "../protocol/settings.js"
import { sleepPays } from "../protocol/sleep.js"
import { addTicks, TICKS_PER_US, usToTicks } from "../protocol/time.js"
import { unansweredRounds } from "./anchor-selection.js"
import { FixMaker } from "./fix.js"
import { hasInquired } from "./inquiry.js"
import { LEAST_IDLE_MS, reviewOwnPhase } from "./own-phase.js"
import { collectAtRest } from "./reporting.js"
import { hasTimeToSleep, sleepUntil, sleepUntilTurn } from "./rest.js"
import { hasStandby, mayRest, turnsPerFix } from "./status.js"
import { findSync } from "./sync-follower.js"

/** From reading the clock to the first preamble, at `cpuFactor` 1. */
const LEAD_US = 2500
const SETTLE_MS = 400
/** It holds a few repeats of a request. A slow tag listens for a quarter of its period. */
const LOOK_MS = 100
const BETWEEN_LOOKS_MS = 200

let lookDueMs = 0
/** From one round to the next. That is the period, except after an inquiry for which that has no room. */
let stepTicks = 0
let stepMs = 0
let lagTicks = 0

/** An inquiry may put the next round off. The rounds after it then follow closely until they are on time again. */
function planStep(): void {
    const neededTicks =
        lagTicks + settingTicks(Settings.TurnUs) + (hasInquired ? settingTicks(Settings.InquiryUs) : 0)
    stepTicks = Math.max(neededTicks, periodTicks) - lagTicks
    lagTicks += stepTicks - periodTicks
    stepMs = stepTicks / TICKS_PER_US / 1000
}

/**
 * This tag hears nothing but responses. When they stop, the site may be paused for a change, or have gone on
 * without it, so it listens for a moment. Says whether it did.
 */
async function lookForChange(): Promise<boolean> {
    const lookMs = Math.max(LOOK_MS, (turnsPerFix() * periodMs) / 4)
    // Where a look costs rounds, one that was lost by chance is not worth it.
    if (millis() < lookDueMs || (unansweredRounds < 2 && periodMs < 4 * LOOK_MS)) return false
    await findSync(millis() + Math.min(lookMs, 1000), false)
    lookDueMs = millis() + BETWEEN_LOOKS_MS
    return true
}

/** For a tag that may rest or go into standby. Returns when its next round is to start, in place of `dueMs`. */
async function awaitTurn(dueMs: number, leadMs: number): Promise<number> {
    // After a long silence the anchors may be checking their receivers, but they expect a round after this one.
    const turns = unansweredRounds === 1 ? 1 : turnsPerFix()
    const startMs = dueMs + (turns - 1) * periodMs
    if (interrupted || !hasTimeToSleep(startMs - leadMs)) return startMs
    return (await sleepUntilTurn(startMs - leadMs, turns * periodMs)) ? startMs : 0
}

export async function runFreely(fix: FixMaker): Promise<void> {
    const leadMs = (LEAD_US * cpuFactor + headTicks / TICKS_PER_US) / 1000
    setActivity(Activity.Working)
    // Boards that were powered together start a few milliseconds apart. The hello says that this is over.
    announceIn(Math.min(2 * periodMs, SETTLE_MS))
    const maySleep = sleepPays(periodMs, cpuFactor)
    const maySpare = mayRest || (hasStandby && maySleep)
    const reviewMs = leadMs + LEAST_IDLE_MS * cpuFactor
    let startMs = 0
    stepTicks = periodTicks
    stepMs = periodMs
    lagTicks = 0
    while (!interrupted) {
        if (reportsRanges) collectAtRest(turnsPerFix() > 1)
        await fix.prepare()
        const now = await readClocks()
        // After a stall it starts afresh, rather than fail every round that it missed.
        startMs = Math.max(startMs, millis() + leadMs)
        let startAt = addTicks(now, usToTicks((startMs - millis()) * 1000))
        for (;;) {
            await fix.make(startAt)
            if (reportsRanges) planStep()
            startMs = millisAt(startAt) + stepMs
            const looked = unansweredRounds && hasKey && (await lookForChange())
            // At the highest rate there is no time even for the call.
            const movedMs = startMs - millis() < reviewMs ? 0 : await reviewOwnPhase(startMs, leadMs)
            if (movedMs > 0) startMs = movedMs
            if (maySpare && (maySleep || turnsPerFix() > 1)) {
                startMs = await awaitTurn(startMs, leadMs)
                break
            }
            if (looked || movedMs > 0) {
                if (maySleep && !interrupted && hasTimeToSleep(startMs - leadMs))
                    await sleepUntil(startMs - leadMs)
                break
            }
            if (interrupted || millis() > startMs + 1) break
            if (maySleep && hasTimeToSleep(startMs - leadMs)) {
                await sleepUntil(startMs - leadMs)
                break
            }
            startAt = addTicks(startAt, stepTicks)
            await fix.prepare()
        }
    }
}
