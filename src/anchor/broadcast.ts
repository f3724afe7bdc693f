// An anchor in broadcast ranging: it responds in the slot that a poll gives it, and reports the final.
import { readKind } from "../air/frames.js"
import { Listener } from "../air/listener.js"
import { answerBroadcastPoll, fetchStamp, reportExchange, slotInPoll, takeFinal } from "../air/responder.js"
import { listen } from "../dw1000/receiver.js"
import { shortFrames } from "../platform/settings.js"
import { FunctionCode } from "../protocol/frames.js"
import { RecordKind } from "../protocol/records.js"
import { afterPoll, afterSync, overhear } from "./bystander.js"

async function onFrame(stampSeen: boolean): Promise<void> {
    const kind = await readKind()
    const slot = kind === FunctionCode.BroadcastPoll ? slotInPoll() : -1
    if (slot >= 0) {
        if (!stampSeen) await fetchStamp()
        if (!(await answerBroadcastPoll(slot))) await listen()
        await afterPoll()
    } else if (kind === FunctionCode.BroadcastFinal) {
        const closed = await takeFinal(true, stampSeen)
        await listen()
        if (closed) reportExchange(RecordKind.Exchange, true)
    } else await overhear(kind)
}

export function broadcastAnchor(): Listener {
    const onStamp = shortFrames ? undefined : fetchStamp
    return { onStamp, onFrame, onOwnSync: afterSync, dozesAfterMs: shortFrames ? Infinity : 0 }
}
