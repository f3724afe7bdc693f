// An anchor in the two-way modes: it answers polls and reports finals. Its chores fall just after a poll,
// when either its response is on its way or the exchange is another anchor's.
import { FrameKind, isForMe, OtherFrame, readKind } from "../air/frames.js"
import { Listener, noteBeat } from "../air/listener.js"
import {
    aimResponse,
    answerBroadcastPoll,
    answerPoll,
    reportExchange,
    slotInPoll,
    takeFinal,
} from "../air/responder.js"
import { noteSync, noteTagFrame } from "../air/sync-sender.js"
import { listen, readStamp } from "../dw1000/receiver.js"
import { quietMoment } from "../platform/chores.js"
import { count } from "../platform/counters.js"
import { mode } from "../platform/settings.js"
import { FunctionCode } from "../protocol/frames.js"
import { Counter, RecordKind } from "../protocol/records.js"
import { Mode } from "../protocol/settings.js"

const NOT_AIMED = -1

let stamp = 0
let responseSent = NOT_AIMED

/** Any frame may turn out to be a poll, and the time to prepare for that is free. */
async function onStamp(): Promise<void> {
    stamp = await readStamp()
    if (mode === Mode.Twr) responseSent = await aimResponse(stamp)
}

async function onFrame(stampSeen: boolean): Promise<void> {
    if (!stampSeen) responseSent = NOT_AIMED
    const kind = await readKind()
    const broadcast = mode === Mode.TwrBroadcast
    const isPoll = kind === (broadcast ? FunctionCode.BroadcastPoll : FunctionCode.Poll)
    const isFinal = kind === (broadcast ? FunctionCode.BroadcastFinal : FunctionCode.Final)
    const slot = isPoll && broadcast ? slotInPoll() : 0
    const mine = broadcast ? (isPoll && slot >= 0) || isFinal : (isPoll || isFinal) && isForMe()
    if (!(mine || kind === OtherFrame.Sync)) return await overhear(isPoll)

    if (!stampSeen) stamp = await readStamp()
    if (stamp < 0) {
        await listen()
        count(Counter.ReceiveError)
    } else if (isPoll) await onPoll(slot)
    else await onFinalOrSync(kind)
}

async function onPoll(slot: number): Promise<void> {
    if (mode === Mode.Twr && responseSent === NOT_AIMED) responseSent = await aimResponse(stamp)
    const answered =
        mode === Mode.Twr ? await answerPoll(stamp, responseSent) : await answerBroadcastPoll(stamp, slot)
    if (!answered) await listen()
    await afterPoll()
}

async function onFinalOrSync(kind: FrameKind): Promise<void> {
    const broadcast = kind === FunctionCode.BroadcastFinal
    const closed = kind !== OtherFrame.Sync && (await takeFinal(broadcast))
    await listen()
    if (closed) reportExchange(RecordKind.Exchange, broadcast)
    if (kind !== OtherFrame.Sync) return
    noteSync(stamp)
    await afterSync()
}

async function overhear(isPoll: boolean): Promise<void> {
    await listen()
    if (isPoll) await afterPoll()
}

async function afterPoll(): Promise<void> {
    noteTagFrame()
    await afterSync()
}

async function afterSync(): Promise<void> {
    noteBeat()
    await quietMoment()
}

export function twoWayAnchor(): Listener {
    return { onStamp, onFrame, onOwnSync: afterSync, dozes: false }
}
