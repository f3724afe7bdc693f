// Beside a neighbour with short frames. Reading one keeps a node deaf for three times as long as it took on the air,
// so a node that has just read one keeps its receiver off until the site's next sync or slot, if that is near.
import { millis } from "../dw1000/bus.js"
import { listen, listenAt } from "../dw1000/receiver.js"
import {
    cpuFactor,
    headTicks,
    periodMs,
    radio,
    relaySlots,
    settingsVersion,
    settingUs,
    shortFrames,
    stored,
} from "../platform/settings.js"
import { airUs } from "../protocol/air-time.js"
import { Blink } from "../protocol/frames.js"
import { Settings } from "../protocol/settings.js"
import { addTicks, usToTicks } from "../protocol/time.js"

/** Setting the receiver's time takes this long, at `cpuFactor` 1. */
const LEAST_WAIT_MS = 1.2
/** Longer than the gaps between a busy neighbour's rounds. The node is deaf to calls and holds meanwhile. */
const MOST_WAIT_MS = 20
/** Covers the receiver's start, the flights and the drift of `MOST_PERIODS`. */
const EARLY_US = 60
const MOST_PERIODS = 3

/** Whether a foreign frame has come in the last period. */
export let isCrowded = false
/** From the end of a sync until its sender's receiver is needed. */
export let untilFirstSlotUs = 0

let heardForeign = false
let syncAt = 0
let syncMs = -Infinity
let firstSlotMs = 0
let slotMs = 0
let slots = 0
let leastMs = 0
let mostMs = 0

export function planOpenings(): void {
    syncMs = -Infinity
    isCrowded = heardForeign = false
    firstSlotMs = settingUs(Settings.FirstSlotUs) / 1000
    slotMs = settingUs(Settings.SlotUs) / 1000
    slots = stored.getAt(Settings.SlotsPerPeriod, "u16")
    leastMs = LEAST_WAIT_MS * cpuFactor
    // Relays send at more moments than are known here.
    mostMs = shortFrames && settingsVersion > 1 && !relaySlots ? MOST_WAIT_MS : 0
    untilFirstSlotUs = firstSlotMs > mostMs ? 0 : 1000 * firstSlotMs - airUs(radio, Blink.Length) - EARLY_US
}

/** A sync has this stamp, and that time by the board's clock. */
export function noteOpening(stamp: number, atMs: number): void {
    isCrowded = heardForeign
    heardForeign = false
    syncAt = stamp
    syncMs = atMs
}

/** In place of `listen`, for a mode in which a tag's turn shows at its slot's start or not at all. */
export async function listenAfterForeignFrame(): Promise<void> {
    if (mostMs === 0) return await listen()
    heardForeign = true
    await listenForNextTurn()
}

/** The same after a frame of the site's own, while `isCrowded`. */
export async function listenForNextTurn(): Promise<void> {
    const sinceMs = millis() - syncMs
    if (sinceMs > MOST_PERIODS * periodMs) return await listen()
    const periodStartMs = Math.floor(sinceMs / periodMs) * periodMs
    const slot = Math.max(0, Math.ceil((sinceMs - periodStartMs - firstSlotMs) / slotMs))
    const openingMs = periodStartMs + (slot < slots ? firstSlotMs + slot * slotMs : periodMs)
    const waitMs = openingMs - sinceMs
    if (waitMs < leastMs || waitMs > mostMs) return await listen()
    await listenFrom(syncAt, openingMs)
}

/** A foreign frame that came during the housekeeping after a sync would hold the receiver until that is over. */
export async function listenForFirstSlot(stamp: number): Promise<void> {
    if (stamp < 0 || firstSlotMs > mostMs) await listen()
    else await listenFrom(stamp, firstSlotMs)
}

async function listenFrom(stamp: number, openingMs: number): Promise<void> {
    await listenAt(addTicks(stamp, usToTicks(1000 * openingMs - EARLY_US) - headTicks))
}
