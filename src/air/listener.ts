// The loop of a node that never sleeps: it listens, hands each frame to the role, sends the syncs when it
// is its turn, and notices a receiver that has stopped.
import { millis, nap } from "../dw1000/bus.js"
import {
    dozeUntilHeader,
    Heard,
    isListening,
    listen,
    ANY_POLLS,
    receive,
    setReceiveTimeout,
    stop,
} from "../dw1000/receiver.js"
import { COLLECTION_BYTES } from "../platform/comb.js"
import { interrupted } from "../platform/commands.js"
import { count } from "../platform/counters.js"
import { collect, garbageBytes } from "../platform/heap.js"
import { shortFrames } from "../platform/settings.js"
import { useIdleTime } from "../platform/housekeeping.js"
import { usesWifi } from "../platform/wifi.js"
import { Counter } from "../protocol/records.js"
import { tendBeacon } from "./beacon.js"
import { counted } from "./neighbour.js"
import { receiveBy } from "./radio-clock.js"
import { isClearOfPeriodStart, planChecks, postponementMs, SILENCE_MS, silenceMs } from "./silence.js"
import { noteFrame, watchesFrames } from "./sync-phase.js"
import {
    NO_DEADLINE,
    noteReceiveError,
    restartSyncSender,
    syncDeadline,
    syncDueMs,
    tendSync,
} from "./sync-sender.js"

export interface Listener {
    /** May be called while a frame's payload is still arriving. */
    onStamp?(): Promise<void>
    /** A good frame has arrived. This must leave the receiver on, or set to come on. */
    onFrame(stampSeen: boolean): Promise<void>
    /** This node has started a sync, with this transmit stamp. */
    onOwnSync(sent: number): Promise<void>
    /** After how long a silence it naps, and so notices a frame up to half a millisecond late. */
    dozesAfterMs: number
    /** For a node that answers polls: from the first of a round to the last. */
    pollSpanMs?: number
}

/** When the role last had the idle time that each period brings. */
let periodNotedMs = -Infinity
/** When the last frame came, or the receiver was last checked. `checkedMs` is its value after a check. */
let heardMs = 0
let checkedMs = 0
let silentSinceMs = 0
let stampFirst = false
/** Good frames of any network, modulo 65536. */
let frames = 0
let foreignFrames = 0

export function notePeriod(): void {
    periodNotedMs = millis()
}

export async function listenUntilInterrupted(listener: Listener): Promise<void> {
    const { onStamp, onFrame, dozesAfterMs } = listener
    stampFirst = !!onStamp
    planChecks(listener.pollSpanMs)
    restartSyncSender()
    await setReceiveTimeout(0)
    await listen()
    heardMs = millis()
    let awakeMs = Math.min(dozesAfterMs, silenceMs)
    while (!interrupted) {
        const busy = awakeMs > 0 && heardMs + awakeMs < syncDueMs
        let heard = busy ? await receive(heardMs + awakeMs, ANY_POLLS, stampFirst) : Heard.Nothing
        if (heard === Heard.Frame) {
            // In a run of short frames, with no sync to send soon, there is no time for more than this.
            await onFrame(false)
            frames = (frames + 1) & 0xffff
            if (watchesFrames) noteFrame()
            heardMs = millis()
            if (heardMs - periodNotedMs > SILENCE_MS) await lookAround(listener)
            continue
        }
        if (heard === Heard.Nothing) {
            if (awakeMs > 0) awakeMs = Math.min(dozesAfterMs, silenceMs)
            heard = await awaitFrame(awakeMs === silenceMs)
        }
        const stampSeen = heard === Heard.Stamp
        if (stampSeen && onStamp) {
            await onStamp()
            heard = await receive(heardMs + 2 * silenceMs, ANY_POLLS, false)
        }
        if (heard === Heard.Frame) {
            await onFrame(stampSeen)
            frames = (frames + 1) & 0xffff
            if (watchesFrames) noteFrame()
            if (!shortFrames) tidyAfterForeignFrame()
        } else if (heard !== Heard.Nothing) {
            await listen()
            count(Counter.ReceiveError)
            await noteReceiveError()
        }
        if (heard !== Heard.Nothing) heardMs = millis()
        if (!busy || heard === Heard.Nothing || heardMs - periodNotedMs > SILENCE_MS)
            await lookAround(listener)
    }
}

/**
 * Foreign frames bring garbage but no idle time, so a collection would fall between a poll and its response. One fits
 * into the next long frame's preamble.
 */
function tidyAfterForeignFrame(): void {
    if (counted(Counter.ForeignFrame) === foreignFrames) return
    foreignFrames = counted(Counter.ForeignFrame)
    if (garbageBytes() > COLLECTION_BYTES / 3 && millis() < syncDueMs) collect()
}

/** Waits for a frame, a long silence or the time to tend the sync. */
async function awaitFrame(alert: boolean): Promise<Heard> {
    if (syncDeadline !== NO_DEADLINE) return await receiveBy(syncDeadline, millis() + SILENCE_MS, stampFirst)
    const limitMs = Math.min(heardMs + silenceMs, syncDueMs)
    if (!alert) await dozeUntilHeader(limitMs)
    return await receive(limitMs, ANY_POLLS, stampFirst)
}

async function lookAround(listener: Listener): Promise<void> {
    const nowMs = millis()
    if (nowMs >= syncDueMs || syncDeadline !== NO_DEADLINE) {
        const sent = await tendSync(frames)
        if (sent < 0) return
        heardMs = nowMs
        return await listener.onOwnSync(sent)
    }
    if (nowMs >= heardMs + silenceMs) {
        if (heardMs !== checkedMs) silentSinceMs = heardMs
        checkedMs = heardMs = nowMs + postponementMs(nowMs - periodNotedMs)
        await reviveReceiver()
        await tendBeacon(silentSinceMs)
    }
    if (
        nowMs - periodNotedMs > SILENCE_MS &&
        isClearOfPeriodStart(nowMs - periodNotedMs) &&
        nowMs < syncDueMs - 20
    ) {
        await useIdleTime()
        // Polling the status can starve a single core's network, which now has something to send.
        if (usesWifi) await nap()
    }
}

/** A send that the chip swallowed (erratum TX-1) never turns the receiver back on. */
async function reviveReceiver(): Promise<void> {
    if (await isListening()) return
    count(Counter.LateSend)
    await stop()
    await listen()
}
