// Everything a node does besides ranging. None of it runs by a timer: a role calls `quietMoment` where the
// schedule has left it the time, and that does one chore, none of which takes longer than a collection.
import * as ds from "@devicescript/core"
import { waitUntil } from "../dw1000/bus.js"
import { readSensors } from "../dw1000/sensors.js"
import { asleep } from "../dw1000/setup.js"
import { HEALTH_PERIOD_MS, RadioState } from "../protocol/records.js"
import { interrupted, takeIdentify } from "./commands.js"
import { hasDisplay, stepDisplay } from "./display.js"
import { probeSpeed, radioState, sendHealth, sendHello } from "./health.js"
import { collect, garbageBytes, noteGarbage } from "./heap.js"
import { led, LIGHT_STEP_MS, stepLight } from "./light.js"
import { recordCount } from "./uplink.js"
import { flush, usesWifi } from "./wifi.js"

const HELLO_PERIOD_MS = 5000
/** Half of what sets off a collection: the other half is for the work between two quiet moments. */
const GARBAGE_LIMIT_BYTES = 8000
const RECORD_GARBAGE_BYTES = 500
const MOMENT_GARBAGE_BYTES = 400
/** A sleep across 2^32 ms of uptime (49.7 days) never ends, so the board restarts shortly before. */
const REBOOT_AT_MS = 0x100000000 - 10000

let helloDueMs = 0
let healthDueMs = 0
let lightDueMs = 0
let measurementsDue = 0
let recordsCounted = 0

export function rebootIfTooOld(): void {
    if (ds.millis() >= REBOOT_AT_MS) ds.reboot()
}

/** The next quiet moments will send a hello and a health record. */
export function announceSoon(): void {
    helloDueMs = 0
    healthDueMs = 0
}

/** Collects if the garbage has reached `limitBytes`, and says whether it did. */
function makeRoom(limitBytes: number): boolean {
    noteGarbage(MOMENT_GARBAGE_BYTES + (recordCount - recordsCounted) * RECORD_GARBAGE_BYTES)
    recordsCounted = recordCount
    if (garbageBytes() < limitBytes) return false
    collect()
    return true
}

export async function quietMoment(): Promise<void> {
    if (!makeRoom(GARBAGE_LIMIT_BYTES)) await doChore()
}

/** For a role whose next quiet moment is far off: it collects after the chore too, and takes twice as long. */
export async function longQuietMoment(): Promise<void> {
    await doChore()
    makeRoom(GARBAGE_LIMIT_BYTES / 2)
}

async function doChore(): Promise<void> {
    const nowMs = ds.millis()
    if (takeIdentify()) {
        announceSoon()
        measurementsDue = radioState === RadioState.Ready ? 2 : 0
    }
    if (nowMs >= helloDueMs) {
        helloDueMs = nowMs + HELLO_PERIOD_MS
        sendHello()
    } else if (measurementsDue && !asleep) {
        if (measurementsDue-- > 1) await readSensors()
        else await probeSpeed()
        noteGarbage(2000)
    } else if (nowMs >= healthDueMs) {
        healthDueMs = nowMs + HEALTH_PERIOD_MS
        rebootIfTooOld()
        sendHealth()
    } else if (led && nowMs >= lightDueMs) {
        lightDueMs = nowMs + LIGHT_STEP_MS
        stepLight()
    } else if (hasDisplay) await stepDisplay()
    if (usesWifi) flush()
}

/** Does chores until `untilMs`, or until the work is interrupted. */
export async function idleUntil(untilMs: number, choreMs: number): Promise<void> {
    const LOOK_MS = 50
    while (!interrupted && untilMs - ds.millis() > choreMs) {
        await quietMoment()
        if (untilMs - ds.millis() < LOOK_MS + 20 + choreMs) break
        await ds.sleep(LOOK_MS)
    }
    if (!interrupted) await waitUntil(untilMs)
}
