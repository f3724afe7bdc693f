// What a two-way anchor does with a frame that is not part of its own exchange, and when it does its
// housekeeping: after a sync, and after a poll, when its response is on its way or the exchange is another's.
import { FrameKind, OtherFrame } from "../air/frames.js"
import { notePeriod } from "../air/listener.js"
import { isCrowded, listenForFirstSlot } from "../air/openings.js"
import { noteSync, noteTagFrame } from "../air/sync-sender.js"
import { listen, readStamp } from "../dw1000/receiver.js"
import { useIdleTime } from "../platform/housekeeping.js"
import { FunctionCode } from "../protocol/frames.js"

export async function overhear(kind: FrameKind): Promise<void> {
    const stamp = kind === OtherFrame.Sync ? await readStamp() : -1
    if (isCrowded && stamp >= 0) await listenForFirstSlot(stamp)
    else await listen()
    if (stamp >= 0) {
        noteSync(stamp)
        await afterSync()
    } else if (kind === FunctionCode.Poll || kind === FunctionCode.BroadcastPoll) await afterPoll()
}

export async function afterPoll(): Promise<void> {
    noteTagFrame()
    await afterSync()
}

export async function afterSync(): Promise<void> {
    notePeriod()
    await useIdleTime()
}
