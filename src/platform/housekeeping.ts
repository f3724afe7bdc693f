// Housekeeping: everything a node does besides ranging. None of it runs by a timer: a role calls `useIdleTime`
// where the schedule leaves it idle, and that does one task, none of which takes longer than a collection.
import * as ds from "@devicescript/core"
import { BootStep, noteDone, requireDone } from "../boot-order.js"
import { millis, nap, onRp2040, sleepFor, waitUntil } from "../dw1000/bus.js"
import { framesRead } from "../dw1000/receiver.js"
import { asleep } from "../dw1000/setup.js"
import { HEALTH_PERIOD_MS, RadioState } from "../protocol/records.js"
import { ledPin } from "../vm-internals.js"
import { COLLECTION_BYTES } from "./comb.js"
import { interrupted, takeIdentify } from "./commands.js"
import { hasDisplay, stepDisplay } from "./display.js"
import { followHealth, hasFollowUp, radioState, sendHealth, sendHello, sendSchedule } from "./health.js"
import { collect, garbageBytes, noteGarbage } from "./heap.js"
import { LIGHT_STEP_MS, stepLight } from "./light.js"
import { MEASUREMENTS, sendProbe } from "./probe.js"
import { settingsVersion } from "./settings.js"
import { recordCount } from "./uplink.js"
import { flush, usesWifi } from "./wifi.js"

const HELLO_PERIOD_MS = 5000
/**
 * After a transfer of under 10 us an ESP32 may resume the program without a turn of its main loop, which alone
 * feeds the watchdog and serves commands and the network. A role that only polls the status would then never
 * let it run. Reading a frame takes long enough; when none has been read for this long, one task is a nap.
 */
const NAP_PERIOD_MS = 25
/** Room is kept for as much garbage as the longest of the recent stretches between idle times made, and this much more. */
const SPARE_BYTES = 2500
const LEAST_STRETCH_BYTES = 4000
const RECORD_GARBAGE_BYTES = 500
const IDLE_GARBAGE_BYTES = 400
/** A sleep across 2^32 ms of uptime (49.7 days) never ends, so the board restarts shortly before. */
const REBOOT_AT_MS = 0x100000000 - 10000

export let helloDueMs = 0
let healthDueMs = 0
let lightDueMs = 0
let napDueMs = onRp2040 ? Infinity : 0
let framesReadBefore = 0
let scheduleSent = false
/** The steps of `MEASUREMENTS` that are still to be taken. */
let measurementsDue = 0
let probeDue = false
let recordsCounted = 0
let garbageBefore = 0
let stretch = 0
let collectionsInARow = 0
let senseOnce: ((othersWait: boolean) => Promise<boolean>) | undefined
let senseUntil: ((untilMs: number) => Promise<void>) | undefined

/** A tag's IMU hands in its work, so that the other images do without that code. See imu/sensing.ts. */
export function addSensor(once: typeof senseOnce, until: typeof senseUntil): void {
    senseOnce = once
    senseUntil = until
}

export function rebootIfTooOld(): void {
    if (millis() >= REBOOT_AT_MS) ds.reboot()
}

/** Sets the time of the next hello and health record. */
export function announceIn(ms: number): void {
    helloDueMs = millis() + ms
    healthDueMs = helloDueMs
}

/** Collects unless the next stretch of work has room, and says whether it did. */
function makeRoom(): boolean {
    noteGarbage(IDLE_GARBAGE_BYTES + (recordCount - recordsCounted) * RECORD_GARBAGE_BYTES)
    recordsCounted = recordCount
    const garbage = garbageBytes()
    // Long and short stretches take turns, as when a tag hears a sync and then makes a round.
    stretch = Math.max(LEAST_STRETCH_BYTES, Math.max(garbage - garbageBefore, stretch - (stretch >> 4)))
    // Collecting in every idle time would leave none for the other tasks.
    const due = garbage + stretch + SPARE_BYTES > COLLECTION_BYTES && collectionsInARow < 8
    collectionsInARow = due ? collectionsInARow + 1 : 0
    garbageBefore = due ? 0 : garbage
    if (due) collect()
    return due
}

export async function useIdleTime(): Promise<void> {
    if (!makeRoom()) await doHousekeeping()
}

/** For a role whose next idle time is far off: a task and a collection, in twice the time. */
export async function useLongIdleTime(): Promise<void> {
    await doHousekeeping()
    collectionsInARow = 0
    makeRoom()
}

async function doHousekeeping(): Promise<void> {
    const nowMs = millis()
    if (takeIdentify()) {
        helloDueMs = healthDueMs = 0
        probeDue = radioState === RadioState.Ready
        if (probeDue && !measurementsDue) measurementsDue = MEASUREMENTS.length
    }
    if (nowMs >= helloDueMs) {
        scheduleSent = settingsVersion > 1 && !scheduleSent
        if (scheduleSent) sendSchedule()
        else {
            helloDueMs = nowMs + HELLO_PERIOD_MS
            sendHello()
        }
    } else if (senseOnce && (await senseOnce(nowMs >= healthDueMs))) {
        // The IMU has had this idle time.
    } else if (measurementsDue && !asleep) await measure()
    else if (probeDue && !measurementsDue) {
        probeDue = false
        sendProbe()
    } else if (nowMs >= healthDueMs) {
        healthDueMs = nowMs + HEALTH_PERIOD_MS
        rebootIfTooOld()
        sendHealth()
    } else if (hasFollowUp) followHealth()
    else if (ledPin && nowMs >= lightDueMs) {
        lightDueMs = nowMs + LIGHT_STEP_MS
        stepLight()
    } else if (nowMs >= napDueMs) {
        napDueMs = nowMs + NAP_PERIOD_MS
        if (framesRead === framesReadBefore) await nap()
        framesReadBefore = framesRead
    } else if (hasDisplay) await stepDisplay()
    if (usesWifi) flush()
}

async function measure(): Promise<void> {
    await MEASUREMENTS[MEASUREMENTS.length - measurementsDue--]()
}

/** Takes the readings that are due at once. They need the radio awake from first to last. */
export async function finishMeasuring(): Promise<void> {
    while (measurementsDue) await measure()
}

/** Takes all the readings at once. */
export async function measureBoard(): Promise<void> {
    requireDone(BootStep.ResetChip, "measureBoard")
    measurementsDue = MEASUREMENTS.length
    await finishMeasuring()
    noteDone(BootStep.MeasureBoard)
}

/** For when the radio has failed. */
export function abandonMeasuring(): void {
    measurementsDue = 0
}

/** Does housekeeping until `untilMs`, or until the work is interrupted. */
export async function idleUntil(untilMs: number, taskMs: number): Promise<void> {
    const LOOK_MS = 50
    while (!interrupted && untilMs - millis() > taskMs) {
        await useIdleTime()
        if (senseUntil) await senseUntil(Math.min(untilMs, millis() + LOOK_MS))
        if (untilMs - millis() < LOOK_MS + 20 + taskMs) break
        await sleepFor(LOOK_MS)
    }
    if (!interrupted) await waitUntil(untilMs)
}
