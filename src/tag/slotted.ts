// A tag that takes its TDMA slots from the syncs. It keeps quiet until it hears one, rides out a few missed
// ones, and sleeps when its next slot is far enough away. At rest it takes those of a cycle that is so many times
// longer, which are its own too, and which it can find again after a standby.
import { readClocks } from "../air/radio-clock.js"
import { millis, waitUntil } from "../dw1000/bus.js"
import { interrupted } from "../platform/commands.js"
import { setActivity } from "../platform/counters.js"
import { cpuFactor, headTicks, periodMs, radio, settingTicks, stored } from "../platform/settings.js"
import { tailUs } from "../protocol/air-time.js"
import { Blink } from "../protocol/frames.js"
import { Activity } from "../protocol/records.js"
import { Settings } from "../protocol/settings.js"
import { syncWindowMs } from "../protocol/sleep.js"
import { addTicks, TICKS_PER_US } from "../protocol/time.js"
import { FixMaker, turnStatus } from "./fix.js"
import { hasTimeToSleep, sleepUntil, sleepUntilTurn } from "./rest.js"
import { learnTimer, standByUntil } from "./standby.js"
import { hasStandby, mayRest, turnsPerFix } from "./status.js"
import {
    expectSync,
    findSync,
    firstSlotTicks,
    followSync,
    isSkipped,
    losesSyncs,
    syncAt,
    syncMs,
    syncNumber,
} from "./sync-follower.js"

/** A tag that finds no sync in this time goes on looking in short spells, to spare its battery. */
const SEARCH_MS = 5000
/** One with standby gives up sooner, but not before a hold would have been renewed. */
const STANDBY_SEARCH_MS = 2500
const SEARCH_PERIODS = 2.5
const SEARCH_REST_MS = 400
/** From the end of a wait until the receiver is on, at `cpuFactor` 1. */
const TURN_ON_MS = 0.5

let slotsPerPeriod: number
/** The site's cycle, and the one that this tag follows now. */
let fullCycleSlots: number
let cycleSlots: number
let ownSlot: number
let slotTicks: number
/** A tag that may rest or go into standby has had to seek the sync. */
let hasJustFound = false

export async function runInSlots(fix: FixMaker): Promise<void> {
    slotsPerPeriod = stored.getAt(Settings.SlotsPerPeriod, "u16")
    fullCycleSlots = stored.getAt(Settings.CycleSlots, "u16")
    ownSlot = stored.getAt(Settings.Slot, "u16")
    slotTicks = settingTicks(Settings.SlotUs)
    while (!interrupted) {
        await seekSync(fix)
        setActivity(Activity.Working)
        while (!interrupted && (await useSlots(fix)));
    }
}

async function seekSync(fix: FixMaker): Promise<void> {
    setActivity(Activity.SeekingSync)
    cycleSlots = turnsPerFix() * fullCycleSlots
    hasJustFound = mayRest || hasStandby
    for (
        let searchMs = hasStandby ? STANDBY_SEARCH_MS : SEARCH_MS;
        !interrupted;
        searchMs = SEARCH_PERIODS * periodMs
    ) {
        await fix.prepare()
        await readClocks()
        if ((await findSync(millis() + searchMs, false)) || interrupted) return
        await standByUntil(millis() + gapMs(), gapMs())
        await sleepUntil(millis() + SEARCH_REST_MS)
    }
}

/** From one fix to the next. */
function gapMs(): number {
    return (turnsPerFix() * fullCycleSlots * periodMs) / slotsPerPeriod
}

/** Follows a period's fixes, since there is no time before them. Says whether the cycle has changed. */
function reviewCycle(madeFix: boolean): boolean {
    let wantedSlots = turnsPerFix() * fullCycleSlots
    if (hasJustFound) {
        hasJustFound = false
        const share = slotsToWait(syncNumber) / cycleSlots
        learnTimer((share - Math.round(share)) * gapMs(), gapMs())
        // A resting tag that has just missed its slot makes up for it in the site's next.
        if (share > 0.5) wantedSlots = fullCycleSlots
    }
    if (wantedSlots === cycleSlots || (wantedSlots > cycleSlots && !madeFix)) return false
    cycleSlots = wantedSlots
    return true
}

/** How many slots after the start of period `number` this tag's next one is. */
function slotsToWait(number: number): number {
    const first = number * slotsPerPeriod - ownSlot
    return Math.ceil(first / cycleSlots) * cycleSlots - first
}

/** This period's fixes, then the wait for the next sync that matters. False if the sync is lost. */
async function useSlots(fix: FixMaker): Promise<boolean> {
    let slot = slotsToWait(syncNumber)
    let prepared = true
    for (; slot < slotsPerPeriod && !interrupted; slot += cycleSlots) {
        if (!prepared) await fix.prepare()
        await fix.make(addTicks(syncAt, firstSlotTicks + slot * slotTicks))
        prepared = false
    }
    if (interrupted) return false
    if ((mayRest || hasJustFound) && reviewCycle(!prepared))
        slot = slotsPerPeriod + slotsToWait(syncNumber + 1)

    const next = syncNumber + Math.floor(slot / slotsPerPeriod)
    const dueMs = syncMs(isSkipped(next) ? next - 1 : next)
    const windowMs = syncWindowMs(dueMs - millis())
    const listenMs = dueMs - headTicks / TICKS_PER_US / 1000 - windowMs - TURN_ON_MS * cpuFactor
    if (!hasTimeToSleep(listenMs) || losesSyncs()) {
        // The receiver comes first: after the period's last slot there is no time for more.
        await expectSync()
        if (!prepared) await fix.prepare()
        return await followSync()
    }
    if (!turnStatus) await sleepUntil(listenMs)
    else if (!(await sleepUntilTurn(listenMs, gapMs()))) return false
    if (interrupted) return false
    await fix.prepare()
    await readClocks()
    await waitUntil(listenMs)
    return await findSync(dueMs + tailUs(radio, Blink.Length) / 1000 + windowMs + 1, true)
}
