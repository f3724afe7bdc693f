// What a two-way anchor does with a frame that is not part of its own exchange, and when it does its
// housekeeping: after a sync, and after a poll, when its response is on its way or the exchange is another's.
import { FrameKind, heardSource, isForMe, OtherFrame } from "../air/frames.js"
import { notePeriod } from "../air/listener.js"
import { ownAir, sendMessage } from "../air/messages.js"
import { isCrowded, listenForFirstSlot } from "../air/openings.js"
import { readyResponder } from "../air/responder.js"
import { allowForCollecting } from "../air/silence.js"
import { isAboutToRelay, noteSync, noteTagFrame } from "../air/sync-sender.js"
import { frame, listen, readStamp } from "../dw1000/receiver.js"
import { takeNews } from "../platform/health.js"
import { useIdleTime } from "../platform/housekeeping.js"
import { FunctionCode, Poll } from "../protocol/frames.js"
import { ExchangeFlag } from "../protocol/reports.js"

export async function overhear(kind: FrameKind, broadcast: boolean): Promise<void> {
    const stamp = kind === OtherFrame.Sync ? await readStamp() : -1
    if (isCrowded && stamp >= 0) await listenForFirstSlot(stamp)
    else await listen()
    if (stamp >= 0) {
        noteSync(stamp)
        if (!isAboutToRelay()) await afterSync()
    } else if (kind === FunctionCode.Poll || kind === FunctionCode.BroadcastPoll) await afterPoll()
    else if (kind === FunctionCode.Inquiry && isForMe()) {
        await sendMessage(ownAir(), FunctionCode.News, heardSource(), takeNews())
        await readyResponder(broadcast)
        await useIdleTime()
    }
    // An inquiry makes the time since the last poll longer than usual, and the tag is busy with the news now.
    else if (kind === FunctionCode.News) await useIdleTime()
}

export async function afterPoll(): Promise<void> {
    noteTagFrame()
    if (frame.getAt(Poll.Exchange, "u32") >= ExchangeFlag.Collecting) allowForCollecting()
    await afterSync()
}

export async function afterSync(): Promise<void> {
    notePeriod()
    await useIdleTime()
}
