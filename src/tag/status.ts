// Whether a tag rests, and what its turns' numbers say of that, of its standby and of its battery.
import { millis, onRp2040 } from "../dw1000/bus.js"
import { judgeStillness } from "../imu/sensing.js"
import { hasMoved, isStill } from "../imu/stillness.js"
import { batteryMv } from "../platform/battery.js"
import { afterEachHealth, hasWoken } from "../platform/health.js"
import { hasFeature, reportsRanges, stored } from "../platform/settings.js"
import { Settings, TagFeature } from "../protocol/settings.js"
import { STAY_AWAKE_MS } from "../protocol/sleep.js"
import {
    BATTERY_SHIFT,
    BATTERY_STEP_MV,
    MOST_BATTERY_STEPS,
    STATUS_MARK,
    TurnFlag,
    TURNS_BEFORE_REST,
    UNLABELLED,
} from "../protocol/turn-status.js"
import { batteryPin } from "../vm-internals.js"
import { setTurnStatus, turnCount, turnStatus } from "./fix.js"

export let mayRest = false
export let hasStandby = false
/** Until then somebody may be flashing, changing or testing it, so it does not go into standby. */
export let awakeUntilMs = 0

let restTurns = 1
let flags = 0
/** How often it has started its work. After a pause it does not rest either, until `awakeUntilMs`. */
let starts = 0
/** The count of turns from which it slows down, once the server has been told. */
let restFrom = Infinity
/** It was resting when it went into standby, and its IMU has not been judged since. */
let wasResting = false

export function prepareStatus(): void {
    if (hasFeature(TagFeature.Imu)) restTurns = stored.getAt(Settings.RestTurns, "u16")
    mayRest = restTurns > 1
    // A site need not name its boards, so a change can bring this to a Pico, which would reset instead of sleeping.
    hasStandby = hasFeature(TagFeature.Standby) && !onRp2040
    if (!mayRest && !hasStandby && !batteryPin) return
    reviewStatus()
    afterEachHealth(reviewStatus)
}

/** Call whenever the tag starts its work. */
export function beginStatus(): void {
    if (starts++ || !hasWoken) awakeUntilMs = millis() + STAY_AWAKE_MS
    if (turnStatus) reviewStatus()
}

/** Takes up the `TurnFlag`s with which it has come out of a standby. */
export function resumeStatus(woken: number): void {
    flags = woken
    wasResting = (woken & TurnFlag.Resting) !== 0
    restFrom = 0
}

/** Waits for the IMU's verdict after a standby, which has mostly come while the tag waited for its slot. */
export async function confirmRest(): Promise<boolean> {
    if (!wasResting) return true
    wasResting = false
    return await judgeStillness()
}

function isAtRest(): boolean {
    return isStill || (wasResting && !hasMoved)
}

function reviewStatus(): void {
    if (mayRest && isAtRest() && (starts < 2 || millis() > awakeUntilMs)) {
        flags |= TurnFlag.Resting
        restFrom = Math.min(restFrom, turnCount + TURNS_BEFORE_REST)
    } else {
        flags &= ~TurnFlag.Resting
        restFrom = Infinity
    }
    const steps = Math.min(MOST_BATTERY_STEPS, Math.round(batteryMv / BATTERY_STEP_MV))
    setTurnStatus(STATUS_MARK | (reportsRanges ? 0 : UNLABELLED) | (steps << BATTERY_SHIFT) | flags)
}

/** The tag now takes one of this many turns. */
export function turnsPerFix(): number {
    return turnCount >= restFrom && isAtRest() ? restTurns : 1
}
