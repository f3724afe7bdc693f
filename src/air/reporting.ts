// What a node without a link gives the host in place of its reports: one record in the answer to each request.
import { lastHealth, sendHealth, sendHello } from "../platform/health.js"
import { measureBoard } from "../platform/housekeeping.js"
import { sendProbe } from "../platform/probe.js"
import { ownId } from "../platform/settings.js"
import { lastAnnounced } from "../platform/uplink.js"
import { Answer, RecordAnswer, TICKET_BYTES, Wanted } from "../protocol/changes.js"
import { Command, CommandHeader } from "../protocol/commands.js"
import { rangeOnce } from "./ranging-on-demand.js"

/** Carries out a `Command.Identify` or `Command.Range` that came by air. */
export async function answerWithRecord(request: Buffer): Promise<Buffer> {
    const ticketAt = request.length - TICKET_BYTES
    const head = Buffer.alloc(RecordAnswer.Record)
    head.blitAt(Answer.Ticket, request, ticketAt, TICKET_BYTES)
    head.setAt(Answer.Node, "u16", ownId)
    const record =
        request[CommandHeader.Code] === Command.Range
            ? await rangeOnce(request.slice(0, ticketAt))
            : await describeSelf(request[CommandHeader.Length])
    return record ? head.concat(record) : head
}

async function describeSelf(wanted: Wanted): Promise<Buffer> {
    if (wanted === Wanted.LastHealth) return lastHealth()
    if (wanted === Wanted.Probe) {
        await measureBoard()
        sendProbe()
    } else if (wanted === Wanted.Health) sendHealth()
    else sendHello()
    return lastAnnounced
}
