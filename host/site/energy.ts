// What a tag's radio draws under a schedule, for `uwb plan`. The currents are second-hand quotations of the
// data sheet. The microcontroller's own draw is not in the figure.
import { airUs, headUs, tailUs } from "../../src/protocol/air-time.js"
import { Blink } from "../../src/protocol/frames.js"
import {
    CRYSTAL_START_MS,
    SET_UP_MS,
    SLEEP_WORK_MS,
    sleepPays,
    syncWindowMs,
} from "../../src/protocol/sleep.js"
import { modeOf } from "./modes/modes.js"
import type { Schedule } from "./schedule.js"
import type { Site } from "./site.js"

const SUPPLY_V = 3.3
const MA = { starting: 4, idle: 18, sendingPreamble: 83, sendingData: 52, receiving: 115 }
/** A tag that stays awake opens its receiver this long before a sync. */
const AWAKE_WINDOW_US = 150
/** A tag that only listens has its receiver off for this long after each packet, at `cpuFactor` 1. */
const READING_US = 1450

export interface RadioDraw {
    milliwatts: number
    sleeps: boolean
}

/** The charge of one fix beyond what an idle radio takes, in mA x us. */
function fixCharge(mode: Site["mode"], schedule: Schedule): number {
    const { sentFrames, heardUs, listeningUs } = modeOf({ mode }).tagRadio(schedule)
    const preamblesUs = sentFrames * headUs(schedule.radio)
    const dataUs = schedule.fixAirUs - heardUs - preamblesUs
    return (
        preamblesUs * (MA.sendingPreamble - MA.idle) +
        dataUs * (MA.sendingData - MA.idle) +
        listeningUs * (MA.receiving - MA.idle)
    )
}

function listenerDraw({ slotsPerPeriod, periodUs, cpuFactor }: Schedule): RadioDraw {
    const idleShare = (slotsPerPeriod * READING_US * cpuFactor) / periodUs
    return { milliwatts: SUPPLY_V * (MA.receiving - idleShare * (MA.receiving - MA.idle)), sleeps: false }
}

/** For the tag in `slot`. Later slots of a period cost more, because the radio idles from the sync until then. */
export function tagDraw(mode: Site["mode"], schedule: Schedule, slot: number, reports: boolean): RadioDraw {
    if (modeOf({ mode }).tagsListen) return listenerDraw(schedule)
    const collects = reports && schedule.reports === "collected"
    const { radio, cpuFactor, periodUs, slotsPerPeriod, cycleSlots, syncSenders } = schedule
    const synced = syncSenders.length > 0
    // From one wake-up to the next, and the fixes in that time.
    const cycleUs = periodUs * Math.max(1, cycleSlots / slotsPerPeriod)
    const fixes = (schedule.rateHz * cycleUs) / 1e6
    const lastSlot = (slot % slotsPerPeriod) + (Math.ceil(fixes - 1e-9) - 1) * cycleSlots
    const busyUs =
        schedule.firstSlotUs +
        (synced ? lastSlot * schedule.slotUs : 0) +
        schedule.spanUs +
        (collects ? schedule.roundUs : 0) +
        2 * tailUs(radio, Blink.Length) +
        headUs(radio)
    const windowUs = synced ? 1000 * syncWindowMs(cycleUs / 1000) : 0
    const sleeps = sleepPays((cycleUs - busyUs - windowUs) / 1000, cpuFactor)

    const syncUs = synced ? airUs(radio, Blink.Length) : 0
    const listeningUs = sleeps
        ? syncUs + windowUs
        : synced
          ? ((syncUs + AWAKE_WINDOW_US) * cycleUs) / periodUs
          : 0
    const awakeUs = sleeps ? busyUs + windowUs + 1000 * (SET_UP_MS + 2 * SLEEP_WORK_MS) * cpuFactor : cycleUs
    const charge =
        fixes * (collects ? 2 : 1) * fixCharge(mode, schedule) +
        listeningUs * (MA.receiving - MA.idle) +
        awakeUs * MA.idle +
        (sleeps ? 1000 * CRYSTAL_START_MS * MA.starting : 0)
    return { milliwatts: (SUPPLY_V * charge) / cycleUs, sleeps }
}

/** With a regulator that passes the radio's current on unchanged. */
export function batteryHours(milliwatts: number, capacityMah: number): number {
    return capacityMah / (milliwatts / SUPPLY_V)
}
