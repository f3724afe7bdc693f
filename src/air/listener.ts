// The loop of a node that never sleeps: it listens, hands each frame to the role, sends the syncs when it
// is its turn, and notices a receiver that has stopped.
import * as ds from "@devicescript/core"
import {
    dozeUntilHeader,
    Heard,
    isListening,
    listen,
    NO_DEADLINE,
    receive,
    setReceiveTimeout,
    stop,
} from "../dw1000/receiver.js"
import { quietMoment } from "../platform/chores.js"
import { interrupted } from "../platform/commands.js"
import { count } from "../platform/counters.js"
import { periodMs, settingUs, synced } from "../platform/settings.js"
import { Counter } from "../protocol/records.js"
import { Settings } from "../protocol/settings.js"
import { restartSyncSender, syncDeadline, syncDueMs, tendSync } from "./sync-sender.js"

/** A silence this much longer than any within an exchange has the receiver checked. */
const SILENCE_MS = 40

export interface Listener {
    /** May be called while a frame's payload is still arriving. */
    onStamp?(): Promise<void>
    /** A good frame has arrived. This must leave the receiver on, or set to come on. */
    onFrame(stampSeen: boolean): Promise<void>
    /** This node has started a sync, with this transmit stamp. */
    onOwnSync(sent: number): Promise<void>
    /** Whether a frame can wait half a millisecond to be noticed, when the air has been silent. */
    dozes: boolean
}

/** When the role last had the moment for chores that each period brings. */
let beatMs = -Infinity

export function noteBeat(): void {
    beatMs = ds.millis()
}

export async function listenUntilInterrupted(listener: Listener): Promise<void> {
    const { onStamp, onFrame, dozes } = listener
    const stampFirst = !!onStamp
    const silenceMs =
        SILENCE_MS + Math.max(settingUs(Settings.FinalUs), settingUs(Settings.BroadcastFinalUs)) / 1000
    restartSyncSender()
    await setReceiveTimeout(0)
    await listen()
    let heardMs = ds.millis()
    while (!interrupted) {
        const limitMs =
            syncDeadline === NO_DEADLINE ? Math.min(heardMs + silenceMs, syncDueMs) : syncDueMs + 2
        let heard = await receive(dozes ? Math.min(limitMs, heardMs + 2) : limitMs, syncDeadline, stampFirst)
        if (heard === Heard.Nothing && dozes && syncDeadline === NO_DEADLINE) {
            await dozeUntilHeader(limitMs)
            heard = await receive(limitMs, NO_DEADLINE, stampFirst)
        }
        const stampSeen = heard === Heard.Stamp
        if (stampSeen && onStamp) {
            await onStamp()
            heard = await receive(limitMs + SILENCE_MS, NO_DEADLINE, false)
        }
        if (heard === Heard.Frame) await onFrame(stampSeen)
        else if (heard !== Heard.Nothing) {
            await listen()
            count(Counter.ReceiveError)
        }
        const nowMs = ds.millis()
        if (heard !== Heard.Nothing) heardMs = nowMs

        if (nowMs >= syncDueMs || syncDeadline !== NO_DEADLINE) {
            const sent = await tendSync()
            if (sent >= 0) {
                heardMs = nowMs
                await listener.onOwnSync(sent)
            }
        } else if (nowMs >= heardMs + silenceMs) {
            heardMs = nowMs
            await reviveReceiver()
        }
        if (nowMs - beatMs > SILENCE_MS && isBetweenBeats(nowMs - beatMs) && nowMs < syncDueMs - 20)
            await quietMoment()
    }
}

/** Chores out of turn are kept clear of the next period's first frame, unless that has failed to come. */
function isBetweenBeats(sinceMs: number): boolean {
    return synced ? sinceMs > periodMs + SILENCE_MS : Math.abs(sinceMs - periodMs) > SILENCE_MS
}

/** A send that the chip swallowed (erratum TX-1) never turns the receiver back on. */
async function reviveReceiver(): Promise<void> {
    if (await isListening()) return
    count(Counter.LateSend)
    await stop()
    await listen()
}
