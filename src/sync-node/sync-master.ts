// The sync node sends a sync each period, and listens in between for backup sync masters and calls.
import { OtherFrame, readKind } from "../air/frames.js"
import { Listener, listenUntilInterrupted, notePeriod } from "../air/listener.js"
import { isCrowded, listenAfterForeignFrame, listenForNextTurn } from "../air/openings.js"
import { noteSync, prepareSyncSender, syncDueMs, SyncUse } from "../air/sync-sender.js"
import { millis } from "../dw1000/bus.js"
import { listen, readStamp } from "../dw1000/receiver.js"
import { COLLECTION_BYTES } from "../platform/comb.js"
import { collect, garbageBytes } from "../platform/heap.js"
import { useLongIdleTime } from "../platform/housekeeping.js"
import { ModeProgram } from "../platform/mode.js"
import { cpuFactor } from "../platform/settings.js"
import { Final } from "../protocol/frames.js"

async function onFrame(): Promise<void> {
    const kind = await readKind()
    const stamp = kind === OtherFrame.Sync ? await readStamp() : -1
    if (kind === OtherFrame.Foreign) await listenAfterForeignFrame()
    else if (isCrowded && kind === OtherFrame.Blink) await listenForNextTurn()
    else await listen()
    if (stamp >= 0) noteSync(stamp)
    // A busy period leaves more garbage than may wait for its end.
    if (garbageBytes() > COLLECTION_BYTES / 2 && millis() < syncDueMs - 2 * cpuFactor) collect()
}

async function onOwnSync(): Promise<void> {
    notePeriod()
    await useLongIdleTime()
}

const listener: Listener = { onFrame, onOwnSync, dozesAfterMs: 0 }

async function work(): Promise<void> {
    await listenUntilInterrupted(listener)
}

export function syncMaster(use: SyncUse): ModeProgram {
    prepareSyncSender(use)
    return { longestFrame: Final.Length, work }
}
