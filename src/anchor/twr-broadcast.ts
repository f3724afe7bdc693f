// An anchor in one-to-many DS-TWR: it responds in the slot that a poll gives it, and reports the final.
import { OtherFrame, readKind } from "../air/frames.js"
import { Listener, listenUntilInterrupted } from "../air/listener.js"
import { isCrowded, listenAfterForeignFrame, listenForNextTurn } from "../air/openings.js"
import {
    answerBroadcastPoll,
    fetchStamp,
    readyResponder,
    reportExchange,
    slotInPoll,
    takeFinal,
} from "../air/responder.js"
import { prepareSyncSender, SyncUse } from "../air/sync-sender.js"
import { inPieces } from "../dw1000/pieces.js"
import { listen, readRestOfFrame } from "../dw1000/receiver.js"
import { useIdleTime } from "../platform/housekeeping.js"
import { ModeProgram } from "../platform/mode.js"
import { roundSize, shortFrames } from "../platform/settings.js"
import { broadcastFinalLength, BroadcastPoll, FunctionCode, ROUND_ANCHORS } from "../protocol/frames.js"
import { RecordKind } from "../protocol/records.js"
import { afterPoll, afterSync, overhear } from "./bystander.js"

/** A response is armed only shortly before it leaves. From this slot on, that wait has room for housekeeping. */
const FIRST_SLOT_WITH_ROOM = 2

let listener: Listener

async function onFrame(stampSeen: boolean): Promise<void> {
    const kind = await readKind()
    if (inPieces && kind === FunctionCode.BroadcastPoll)
        await readRestOfFrame(BroadcastPoll.Anchors + 2 * roundSize)
    const slot = kind === FunctionCode.BroadcastPoll ? slotInPoll() : -1
    if (slot >= 0) {
        if (!stampSeen) await fetchStamp()
        if (slot >= FIRST_SLOT_WITH_ROOM) await afterPoll()
        if (!(await answerBroadcastPoll(slot))) await listen()
        if (slot < FIRST_SLOT_WITH_ROOM) await afterPoll()
    } else if (kind === FunctionCode.BroadcastFinal) {
        const closed = await takeFinal(true, stampSeen)
        if (isCrowded) await listenForNextTurn()
        else await listen()
        if (closed) reportExchange(RecordKind.Exchange, true)
        // An anchor that missed the poll has read every response instead, and has that garbage to collect.
        else await useIdleTime()
    } else if (kind === OtherFrame.Foreign) await listenAfterForeignFrame()
    else await overhear(kind, true)
}

async function work(): Promise<void> {
    await readyResponder(true)
    await listenUntilInterrupted(listener)
}

export function twrBroadcastAnchor(): ModeProgram {
    prepareSyncSender(SyncUse.Slots)
    const onStamp = shortFrames ? undefined : fetchStamp
    listener = {
        onStamp,
        onFrame,
        onOwnSync: afterSync,
        dozesAfterMs: shortFrames ? Infinity : 0,
        pollSpanMs: 0,
    }
    return { longestFrame: broadcastFinalLength(ROUND_ANCHORS), work }
}
