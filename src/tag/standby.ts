// Standby: the microcontroller's deep sleep between fixes that are far apart. It ends in a reboot, and the runtime
// neither keeps any memory through it nor says why it has started. So the tag leaves a note in two registers that the
// sleeping radio keeps. That wears out no flash, and is gone exactly when the power has been off.
import { BusSpeed, claimPins, millis, read, setBusSpeed, sleepFor, write } from "../dw1000/bus.js"
import { Register } from "../dw1000/registers.js"
import { asleep, sleepChip, wakeChip, wakeCrystal } from "../dw1000/setup.js"
import { sleepImu } from "../imu/sensing.js"
import { noteWoken, sendHealth } from "../platform/health.js"
import { cpuFactor, synced } from "../platform/settings.js"
import { flush, usesWifi } from "../platform/wifi.js"
import { bootMs, STANDBY_GAP_MS, standbyMarginMs } from "../protocol/sleep.js"
import { COUNT_MASK, TurnFlag } from "../protocol/turn-status.js"
import { deepSleep } from "../vm-internals.js"
import { countOnFrom, turnCount, turnStatus } from "./fix.js"
import { awakeUntilMs, confirmRest, hasStandby, resumeStatus } from "./status.js"

/** PANADR has this in its upper half, above the count of turns and the flag of rest. TX_POWER has the timer's scale. */
const NOTE_MARK = 0x5b7d
const SCALE_UNIT = 10000
/** The sleep timer runs from an RC oscillator. Until a tag with a slot has measured that, it allows for 4 %. */
const FIRST_SCALE = 9600
/** How much of an error is corrected at once. The rest may be chance. */
const GAIN = 0.7
/** With less time left, the next fix is waited for awake. */
const LEAST_LEFT_MS = 8000
/** For the last records to leave. */
const SERIAL_DRAIN_MS = 20
const WIFI_DRAIN_MS = 300

/** What a standby's length is multiplied by, in `SCALE_UNIT`s. */
let scale = FIRST_SCALE
/** It has woken, and has yet to see how early it is. */
let mayLearn = false

export async function resumeFromStandby(): Promise<void> {
    claimPins()
    setBusSpeed(BusSpeed.Slow)
    const wasAwake = (await read(Register.PANADR, 4)) >>> 16 === NOTE_MARK
    await wakeCrystal(BusSpeed.Slow)
    const note = await read(Register.PANADR, 4)
    if (note >>> 16 !== NOTE_MARK) return
    scale = await read(Register.TX_POWER, 4)
    mayLearn = true
    noteWoken()
    countOnFrom(note & COUNT_MASK)
    resumeStatus((note & TurnFlag.Resting) | TurnFlag.Woken | (wasAwake ? TurnFlag.RadioWasAwake : 0))
}

/** Call on finding the syncs, with the time left until the slot that was aimed for; negative if that has passed. */
export function learnTimer(earlyMs: number, gapMs: number): void {
    // No timer is further off than this. The standby was then not aimed at a slot, or a reset has cut it short.
    if (mayLearn && Math.abs(earlyMs) < 1000 + gapMs / 8)
        scale += (GAIN * SCALE_UNIT * (earlyMs - standbyMarginMs(gapMs))) / gapMs
    mayLearn = false
}

/** From an idle or sleeping radio. It returns only if standby is not due. Fixes are `gapMs` apart. */
export async function standByUntil(untilMs: number, gapMs: number): Promise<void> {
    if (
        !hasStandby ||
        gapMs < STANDBY_GAP_MS ||
        millis() < awakeUntilMs ||
        untilMs - millis() < LEAST_LEFT_MS
    )
        return
    if (!(await confirmRest())) return
    if (asleep) await wakeChip()
    await write(
        Register.PANADR,
        4,
        (NOTE_MARK << 16) | (turnStatus & TurnFlag.Resting) | (turnCount & COUNT_MASK),
    )
    await write(Register.TX_POWER, 4, scale)
    await sleepChip()
    await sleepImu()
    sendHealth()
    flush()
    await sleepFor(usesWifi ? WIFI_DRAIN_MS : SERIAL_DRAIN_MS)
    const leftMs = untilMs - millis() - bootMs(cpuFactor, usesWifi)
    await deepSleep(synced ? ((leftMs - standbyMarginMs(gapMs)) * scale) / SCALE_UNIT : leftMs)
    await sleepFor(1000)
    throw new Error("the runtime has not gone into standby")
}
