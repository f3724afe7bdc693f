// An anchor in the thesis's DS-TWR: it answers the polls addressed to it, and reports their finals.
import { isForMe, readKind } from "../air/frames.js"
import { Listener, listenUntilInterrupted } from "../air/listener.js"
import { answerPoll, prepareResponse, readyResponder, reportExchange, takeFinal } from "../air/responder.js"
import { prepareSyncSender, SyncUse } from "../air/sync-sender.js"
import { listen } from "../dw1000/receiver.js"
import { ModeProgram } from "../platform/mode.js"
import { roundSize, settingUs, shortFrames } from "../platform/settings.js"
import { Final, FunctionCode } from "../protocol/frames.js"
import { RecordKind } from "../protocol/records.js"
import { Settings } from "../protocol/settings.js"
import { afterPoll, afterSync, overhear } from "./bystander.js"

let listener: Listener

async function onFrame(stampSeen: boolean): Promise<void> {
    const kind = await readKind()
    if (kind === FunctionCode.Poll && isForMe()) {
        if (!stampSeen) await prepareResponse()
        if (!(await answerPoll())) await listen()
        await afterPoll()
    } else if (kind === FunctionCode.Final && isForMe()) {
        const closed = await takeFinal(false, stampSeen)
        await listen()
        if (closed) reportExchange(RecordKind.Exchange, false)
    } else await overhear(kind, false)
}

async function work(): Promise<void> {
    listener.pollSpanMs = ((roundSize - 1) * settingUs(Settings.ExchangeUs)) / 1000
    await readyResponder(false)
    await listenUntilInterrupted(listener)
}

export function twrAnchor(): ModeProgram {
    prepareSyncSender(SyncUse.Slots)
    // Any long frame may turn out to be a poll, and the time to prepare for that is free.
    const onStamp = shortFrames ? undefined : prepareResponse
    listener = {
        onStamp,
        onFrame,
        onOwnSync: afterSync,
        dozesAfterMs: shortFrames ? Infinity : 0,
        pollSpanMs: 0,
    }
    return { longestFrame: Final.Length, work }
}
