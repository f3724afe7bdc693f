// Commands by air, for nodes that have no link. The host names each hop, so a node keeps no routes: it sends a
// request to its peer, waits for the answer, and gives that to whoever asked. A peer that has to ask further first
// sends an empty answer, which ends the repeats.
import { millis } from "../dw1000/bus.js"
import { ANY_POLLS, dozeUntilHeader, frame, Heard, listen, readFrame, receive } from "../dw1000/receiver.js"
import { retuneChip } from "../dw1000/setup.js"
import { takeChange } from "../platform/change.js"
import { sendAnswer } from "../platform/health.js"
import { useIdleTime } from "../platform/housekeeping.js"
import { endsIn, macOf } from "../platform/mac.js"
import { codeOf } from "../platform/obey.js"
import { random } from "../platform/random.js"
import { radio, radioFrom } from "../platform/settings.js"
import { hasKey, siteKey } from "../platform/standing.js"
import { forwardRecord } from "../platform/uplink.js"
import {
    Answer,
    LONGEST_PAUSE_MS,
    MAX_MESSAGE_BYTES,
    RecordAnswer,
    Relay,
    TICKET_BYTES,
    VISIT_BYTES,
    VISIT_LABEL,
} from "../protocol/changes.js"
import { Command, CommandHeader } from "../protocol/commands.js"
import { DATA_FRAME_CONTROL, FunctionCode, Header } from "../protocol/frames.js"
import { RadioSettings } from "../protocol/settings.js"
import { heardSource, isForMe } from "./frames.js"
import { AirSetting, ownAir, readMessage, sendMessage } from "./messages.js"
import { answerWithRecord } from "./reporting.js"

const LOOK_MS = 50

/** Carries out a `Command.Relay` that came by this node's link. */
export async function relayForHost(command: Buffer): Promise<void> {
    const answer = await relay(command)
    if (answer.length <= Answer.Length) return sendAnswer(answer)
    forwardRecord(answer.slice(RecordAnswer.Record), true)
    sendAnswer(answer.slice(0, RecordAnswer.Record))
}

/** Returns the peer's answer, or only the ticket. */
async function relay(command: Buffer): Promise<Buffer> {
    const visits = command[Relay.Visits] !== 0
    const request = command.slice(Relay.Length + (visits ? VISIT_BYTES : 0))
    const ticket = command.slice(command.length - TICKET_BYTES)
    if (request.length < TICKET_BYTES || request.length > MAX_MESSAGE_BYTES) return ticket
    if (!visits) return (await ask(ownAir(), command, request)) || ticket

    const visit = command.slice(Relay.Length, Relay.Length + VISIT_BYTES)
    if (!hasKey || !endsIn(visit, macOf(siteKey(), "", visit, VISIT_LABEL))) return ticket
    const air = { radio: radioFrom(visit), network: visit.getAt(RadioSettings.Length, "u16") }
    await retuneChip(air.radio)
    const answer = await ask(air, command, request)
    await retuneChip(radio)
    return answer || ticket
}

async function ask(air: AirSetting, command: Buffer, request: Buffer): Promise<Buffer | undefined> {
    const peer = command.getAt(Relay.Peer, "u16")
    const repeatMs = command.getAt(Relay.RepeatMs, "u16")
    const endMs = millis() + Math.min(LONGEST_PAUSE_MS, command.getAt(Relay.WaitMs, "u16"))
    const ticket = request.getAt(request.length - TICKET_BYTES, "i32")
    for (let sendAtMs = 0; millis() < endMs;) {
        if (millis() >= sendAtMs) {
            // An exact pace could fall into step with a working site's frames.
            sendAtMs = millis() + repeatMs * (1 + random() / 4)
            if (sendAtMs + repeatMs > endMs) sendAtMs = Infinity
            await sendMessage(air, FunctionCode.Request, peer, request)
            await useIdleTime()
        }
        const limitMs = Math.min(Math.min(endMs, sendAtMs), millis() + LOOK_MS)
        await dozeUntilHeader(limitMs)
        const heard = await receive(limitMs, ANY_POLLS, false)
        if (heard === Heard.Nothing) {
            await useIdleTime()
            continue
        }
        if (heard === Heard.Frame && (await isAnswerFrom(peer, air))) {
            sendAtMs = Infinity
            const answer = await readMessage()
            const fits = answer.length >= TICKET_BYTES && answer.length <= RecordAnswer.MostBytes
            if (fits && answer.getAt(Answer.Ticket, "i32") === ticket) return answer
        }
        await listen()
    }
    return undefined
}

async function isAnswerFrom(peer: number, air: AirSetting): Promise<boolean> {
    await readFrame()
    return (
        frame.getAt(Header.Control, "u16") === DATA_FRAME_CONTROL &&
        frame.getAt(Header.Pan, "u16") === air.network &&
        frame[Header.Function] === FunctionCode.Answer &&
        isForMe() &&
        heardSource() === peer
    )
}

/** Answers the request that has just arrived. */
export async function answerRequest(): Promise<void> {
    const asker = heardSource()
    const command = await readMessage()
    const code = codeOf(command)
    let answer: Buffer | undefined
    if (code === Command.Change) answer = await takeChange(command)
    else if (code === Command.Relay && command.length > Relay.Length) {
        await sendMessage(ownAir(), FunctionCode.Answer, asker, Buffer.alloc(0))
        answer = await relay(command)
    } else if (
        (code === Command.Identify || code === Command.Range) &&
        command.length > CommandHeader.Length + TICKET_BYTES
    )
        answer = await answerWithRecord(command)
    if (answer) await sendMessage(ownAir(), FunctionCode.Answer, asker, answer)
}
