// An anchor in `tdoa` (time difference of arrival): it reports every blink and sync with its stamp and power
// registers. Its housekeeping falls after each sync, where the schedule leaves a gap.
import { OtherFrame, putStamp, readKind } from "../air/frames.js"
import { Listener, listenUntilInterrupted, notePeriod } from "../air/listener.js"
import { isCrowded, listenAfterForeignFrame, listenForFirstSlot, listenForNextTurn } from "../air/openings.js"
import { readyResponder } from "../air/responder.js"
import {
    isAboutToRelay,
    noteSync,
    noteTagFrame,
    prepareSyncSender,
    sync,
    SyncUse,
} from "../air/sync-sender.js"
import { frame, listen, readCarrier, readSignal, readStamp } from "../dw1000/receiver.js"
import { count, countMany } from "../platform/counters.js"
import { useLongIdleTime } from "../platform/housekeeping.js"
import { ModeProgram } from "../platform/mode.js"
import { cpuFactor, shortFrames } from "../platform/settings.js"
import { OutgoingRecord, putSignal, report } from "../platform/uplink.js"
import { Blink, Final } from "../protocol/frames.js"
import { ArrivalLayout, Counter, RecordKind, Signal } from "../protocol/records.js"

const FRAME_BYTES = ArrivalLayout.Signal - ArrivalLayout.SequenceLow

let listener: Listener
let record: OutgoingRecord
let uncounted = 0

async function onFrame(): Promise<void> {
    const kind = await readKind()
    if (kind !== OtherFrame.Blink && kind !== OtherFrame.Sync)
        return kind === OtherFrame.Foreign ? await listenAfterForeignFrame() : await listen()
    const stamp = await readStamp()
    const length = await readSignal()
    // With short frames, one more transaction for each blink would cost a tenth of the tags.
    if (!shortFrames) await readCarrier()
    if (!isCrowded) await listen()
    else if (kind === OtherFrame.Sync) await listenForFirstSlot(stamp)
    else await listenForNextTurn()
    if (stamp < 0) return
    if (length !== Blink.Length) return count(Counter.ReceiveError)

    const put = record.put
    put(ArrivalLayout.SequenceLow, frame, Blink.SequenceLow, FRAME_BYTES)
    putSignal(put, ArrivalLayout.Signal)
    report(record)
    uncounted++
    if (kind === OtherFrame.Blink) return noteTagFrame()
    noteSync(stamp)
    if (!isAboutToRelay()) await afterSync()
}

async function onOwnSync(sent: number): Promise<void> {
    const bytes = record.bytes
    bytes.blitAt(ArrivalLayout.SequenceLow, sync.bytes, Blink.SequenceLow, FRAME_BYTES)
    bytes.fillAt(ArrivalLayout.Signal, Signal.Length, 0)
    putStamp(bytes, ArrivalLayout.Signal + Signal.Stamp, sent)
    report(record)
    await afterSync()
}

async function afterSync(): Promise<void> {
    countMany(Counter.Success, uncounted)
    uncounted = 0
    notePeriod()
    await useLongIdleTime()
}

async function work(): Promise<void> {
    // A nap would cost the second of two close blinks, so it stays alert through the gap that follows a sync.
    listener.dozesAfterMs = shortFrames ? 2 + 3 * cpuFactor : 0
    await readyResponder(false)
    await listenUntilInterrupted(listener)
}

export function tdoaAnchor(): ModeProgram {
    prepareSyncSender(SyncUse.Clocks)
    record = new OutgoingRecord(RecordKind.Arrival, ArrivalLayout.Length)
    listener = { onFrame, onOwnSync, dozesAfterMs: 0 }
    return { longestFrame: Final.Length, work }
}
