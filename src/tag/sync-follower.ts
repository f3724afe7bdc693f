// A tag's knowledge of the site's time: the number and stamp of the latest sync, heard or predicted. Among relays it
// keeps to the one that it heard last, and takes any other when it has to search.
import { heardSequence, OtherFrame, readKind } from "../air/frames.js"
import { hasNeighbour } from "../air/neighbour.js"
import { millisAt, readClocks } from "../air/radio-clock.js"
import { millis } from "../dw1000/bus.js"
import { requireSetUp } from "../dw1000/control.js"
import {
    dozeUntilHeader,
    frame,
    Heard,
    listen,
    listenAt,
    ANY_POLLS,
    readStamp,
    receive,
    setReceiveTimeout,
    stop,
} from "../dw1000/receiver.js"
import { hasImu, senseUntil } from "../imu/sensing.js"
import { interrupted } from "../platform/commands.js"
import { count } from "../platform/counters.js"
import { useIdleTime } from "../platform/housekeeping.js"
import {
    headTicks,
    openingTicks,
    periodMs,
    periodTicks,
    radio,
    relaySlots,
    relaySlotTicks,
    settingsVersion,
    shortFrames,
} from "../platform/settings.js"
import { airUs } from "../protocol/air-time.js"
import { Blink, skipsSync } from "../protocol/frames.js"
import { Counter } from "../protocol/records.js"
import { FIRST_RELAY_RANK, PERIOD_MASK } from "../protocol/relays.js"
import { addTicks, usToTicks } from "../protocol/time.js"

/** The schedule's guard between slots covers the drift of this many periods. */
const RIDE_OUT_SYNCS = 4
/** The receiver is on this long before and after where a sync should be. */
const WINDOW_US = 150
const LOOK_MS = 50
const IDLE_PERIOD_MS = 23
/** A sync that is missed beside a neighbour weighs as much as this many that are heard, up to a limit. */
const MISS_WEIGHT = 8
const MOST_WEIGHT = 48

export let syncNumber = 0
export let syncAt = 0
/** The id of its sender, and the ticks from it to the period's first slot. */
export let syncSender: number
export let firstSlotTicks: number
let senderRank = 0
let missedSyncs = 0
let missWeight = 0

/**
 * Whether a neighbour spoils so many syncs that the tag had better not sleep. Awake it rides out a missed one, while
 * after a sleep it loses its slot.
 */
export function losesSyncs(): boolean {
    return missWeight > MISS_WEIGHT
}

function noteMissedSync(): void {
    count(Counter.MissedSync)
    if (settingsVersion > 1 && hasNeighbour()) missWeight = Math.min(MOST_WEIGHT, missWeight + MISS_WEIGHT)
}

/** Whether the sender will leave this sync out. */
export function isSkipped(number: number): boolean {
    return skipsSync(senderRank, number)
}

/** When sync `number` has its RMARKER, by the board's clock. */
export function syncMs(number: number): number {
    return millisAt(syncAt) + (number - syncNumber) * periodMs
}

/** Listens for any sync until `limitMs`, and leaves the receiver off. When one is `due`, housekeeping waits. */
export async function findSync(limitMs: number, due: boolean): Promise<boolean> {
    await setReceiveTimeout(0)
    await listen()
    for (let idleDueMs = 0; !interrupted && millis() < limitMs;) {
        const lookMs = Math.min(limitMs, millis() + LOOK_MS)
        if (!shortFrames) await dozeUntilHeader(lookMs)
        const heard = await receive(lookMs, ANY_POLLS, false)
        if (heard === Heard.Frame && (await takeSync())) return true
        if (heard === Heard.Nothing) await requireSetUp()
        else await listen()
        // Housekeeping after every frame of a busy neighbour would leave it deaf to the sync.
        if (due || (shortFrames && millis() < idleDueMs)) continue
        idleDueMs = millis() + IDLE_PERIOD_MS
        await useIdleTime()
        if (hasImu) await senseUntil(Math.min(limitMs, idleDueMs))
    }
    await stop()
    if (due) noteMissedSync()
    return false
}

/** Moves on one period, and sets the receiver to come on for its sync. */
export async function expectSync(): Promise<void> {
    syncNumber = (syncNumber + 1) >>> 0
    syncAt = addTicks(syncAt, periodTicks)
    if (isSkipped(syncNumber)) return
    await setReceiveTimeout(airUs(radio, Blink.Length) + 2 * WINDOW_US)
    await listenAt(addTicks(syncAt, -headTicks - usToTicks(WINDOW_US)))
}

/** Follows `expectSync`. False when too many syncs have been missed to go on sending. */
export async function followSync(): Promise<boolean> {
    if (isSkipped(syncNumber)) return true
    await readClocks()
    const dueMs = millisAt(syncAt)
    if (dueMs - millis() > 10) await useIdleTime()
    if (hasImu) await senseUntil(dueMs - 1)
    await dozeUntilHeader(dueMs - 1)
    const heard = await receive(Math.max(dueMs, millis()) + LOOK_MS, ANY_POLLS, false)
    if (heard === Heard.Frame && (await takeSync())) return true
    if (heard === Heard.Nothing) {
        await stop()
        await requireSetUp()
    }
    noteMissedSync()
    // After a stall the prediction is for a time long past.
    return ++missedSyncs <= RIDE_OUT_SYNCS && millis() < dueMs + periodMs
}

async function takeSync(): Promise<boolean> {
    if ((await readKind()) !== OtherFrame.Sync) return false
    const stamp = await readStamp()
    if (stamp < 0) return false
    syncNumber = heardSequence()
    syncAt = stamp
    senderRank = frame[Blink.Rank]
    firstSlotTicks = openingTicks
    if (relaySlots) {
        syncNumber &= PERIOD_MASK
        syncSender = frame.getAt(Blink.Source, "u16")
        firstSlotTicks -= (senderRank - FIRST_RELAY_RANK) * relaySlotTicks
    }
    missedSyncs = 0
    if (missWeight) missWeight--
    return true
}
