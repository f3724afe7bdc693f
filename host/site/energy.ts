// What a tag draws under a schedule, for `uwb plan`. The radio's currents are second-hand quotations of its data
// sheet, and the others are in currents.ts.
import { airUs, headUs, tailUs } from "../../src/protocol/air-time.js"
import { Blink } from "../../src/protocol/frames.js"
import {
    bootMs,
    CRYSTAL_START_MS,
    SET_UP_MS,
    SLEEP_WORK_MS,
    sleepPays,
    standbyMarginMs,
    syncWindowMs,
} from "../../src/protocol/sleep.js"
import type { Arch } from "../images/boards.js"
import { IMU_MA, microcontrollerMa, SUPPLY_V } from "./currents.js"
import { modeOf } from "./modes/modes.js"
import type { Schedule } from "./schedule.js"
import { isToReportRanges, type Site, slotOf } from "./site.js"
import { standsBy, streamsImu } from "./tag-features.js"

const MA = { starting: 4, idle: 18, sendingPreamble: 83, sendingData: 52, receiving: 115 }
/** A tag that stays awake opens its receiver this long before a sync. */
const AWAKE_WINDOW_US = 150
/** A tag that only listens has its receiver off for this long after each packet, at `cpuFactor` 1. */
const READING_US = 1450

/** After a standby the radio is reset and measured, and then set up. This is how long it idles, at `cpuFactor` 1. */
const RESTART_MS = 40
/** From a tag's start until its IMU has shown that it is still at rest. */
const JUDGING_MS = 600
/** From a tag's last turn to its standby. */
const LEAVING_MS = { serial: 30, wifi: 310 }

export interface Draw {
    radioMilliwatts: number
    boardMilliwatts: number
    /** Whether the radio sleeps between fixes, and whether the microcontroller does too. */
    sleeps: boolean
    standby: boolean
}

interface RadioDraw {
    milliwatts: number
    sleeps: boolean
    /** From the sync to the end of the turn. */
    busyMs: number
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
    return {
        milliwatts: SUPPLY_V * (MA.receiving - idleShare * (MA.receiving - MA.idle)),
        sleeps: false,
        busyMs: 0,
    }
}

/** For the tag in `slot`. Later slots of a period cost more, because the radio idles from the sync until then. */
function radioDraw(mode: Site["mode"], schedule: Schedule, slot: number, collects: boolean): RadioDraw {
    if (modeOf({ mode }).tagsListen) return listenerDraw(schedule)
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
    return { milliwatts: (SUPPLY_V * charge) / cycleUs, sleeps, busyMs: busyUs / 1000 }
}

/** In the long run, for a tag that takes one turn in `turns`. */
export function tagDraw(
    site: Site,
    full: Schedule,
    tag: Site["tags"][number],
    arch: Arch,
    turns: number,
): Draw {
    const schedule = { ...full, cycleSlots: full.cycleSlots * turns, rateHz: full.rateHz / turns }
    const { cpuFactor, periodUs, rateHz, reports } = schedule
    const synced = schedule.syncSenders.length > 0
    const collects = reports === "collected" || (reports === "next-round" && turns > 1 && !synced)
    const radio = radioDraw(
        site.mode,
        schedule,
        slotOf(site, tag.id),
        collects && isToReportRanges(site, tag),
    )
    const usesWifi = tag.uplink === "wifi"
    const standby = standsBy(tag, rateHz)

    const gapMs = 1000 / rateHz
    const waitMs = Math.max(synced ? standbyMarginMs(gapMs) : 0, turns > 1 && !usesWifi ? JUDGING_MS : 0)
    const awakeMs =
        bootMs(cpuFactor, usesWifi) + waitMs + radio.busyMs + LEAVING_MS[usesWifi ? "wifi" : "serial"]
    const awake = standby ? awakeMs / gapMs : 1
    // After each standby the tag listens for half a period, on average, until it hears a sync.
    const restartMaMs = RESTART_MS * cpuFactor * MA.idle + (synced ? (periodUs / 2000) * MA.receiving : 0)
    const radioMilliwatts = radio.milliwatts + (standby ? (SUPPLY_V * restartMaMs) / gapMs : 0)

    const imuMa = !tag.imu ? 0 : streamsImu(tag) ? IMU_MA.gyroscope : IMU_MA.accelerometer
    const otherMa =
        awake * (microcontrollerMa(arch, "awake", usesWifi) + imuMa) +
        (1 - awake) * (microcontrollerMa(arch, "standby", usesWifi) + (tag.imu ? IMU_MA.nothing : 0))
    return {
        radioMilliwatts,
        boardMilliwatts: radioMilliwatts + SUPPLY_V * otherMa,
        sleeps: radio.sleeps,
        standby,
    }
}

/** With a regulator that passes the board's current on unchanged. */
export function batteryHours(milliwatts: number, capacityMah: number): number {
    return capacityMah / (milliwatts / SUPPLY_V)
}
