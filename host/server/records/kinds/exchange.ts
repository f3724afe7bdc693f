// The six timestamps of one DS-TWR exchange, from its responder: of a tag's round, or of ranging on demand.
import { ROUND_ANCHORS } from "../../../../src/protocol/frames.js"
import { Exchange, RecordHeader, RecordKind } from "../../../../src/protocol/records.js"
import { TICKS_PER_US, ticksBetween } from "../../../../src/protocol/time.js"
import type { ExchangeStamps } from "../../../location/ranging.js"
import type { Schedule } from "../../../site/schedule.js"
import { signalAt, stampAt, u16, u32 } from "../fields.js"
import type { ExchangeRecord } from "../types.js"
import type { Kind } from "./kind.js"

export const exchange: Kind<ExchangeRecord> = {
    leastBytes: Exchange.Length,

    // Thousands come each second, and spreading the header is slower than naming its keys.
    decode(bytes, { node, number, uptimeMs, check }) {
        const signal = signalAt(bytes, Exchange.Signal)
        return {
            kind: "exchange",
            node,
            number,
            uptimeMs,
            check,
            pair: bytes[RecordHeader.Kind] === RecordKind.PairExchange,
            initiator: u16(bytes, Exchange.Initiator),
            exchange: u32(bytes, Exchange.Number),
            stamps: stampsOf(bytes, signal.stamp),
            signal,
        }
    },

    words: record => `exchange ${record.exchange} with node ${record.initiator}`,

    take(record, receipt, state) {
        const { node: responder, nowS } = receipt
        const initiator = state.table.obtainPeer(record.initiator, record.pair ? undefined : "tag")
        initiator?.noteMeasurement(nowS)
        if (record.pair) state.table.rangingOnDemandS = nowS
        else if (initiator) {
            const round = initiator.power.takeTurn(Math.floor(record.exchange / ROUND_ANCHORS), nowS)
            record.exchange = round * ROUND_ANCHORS + (record.exchange % ROUND_ANCHORS)
        }
        const range = state.meter.range(record, initiator, receipt)
        if (!range) {
            if (initiator) initiator.inconsistentS = nowS
            return
        }
        responder.noteMeasurement(nowS)
        responder.notePower(range.rxPowerDbm)
        responder.noteClockOffset(-range.clockOffsetPpm)
        initiator?.notePower(range.rxPowerDbm)
        initiator?.noteClockOffset(range.clockOffsetPpm)
        if (responder.site?.role === "anchor")
            initiator?.contacts.set(responder.id, {
                atS: nowS,
                rangeM: range.rangeM,
                rxPowerDbm: range.rxPowerDbm,
            })
        // A trial of a late reply slot is meant to shorten the range.
        if (initiator && range.rangeM < 0 && !(record.pair && isLateSlot(record, state.vote.schedule)))
            initiator.negativeRange = { atS: nowS, peer: responder.id, rangeM: range.rangeM }
        state.events.emit("range", range)
        if (record.pair || (initiator && !state.table.channel.screen.passesRange(range, initiator))) return
        state.measuring.takeRange?.(range, initiator, receipt)
    },
}

function stampsOf(bytes: Uint8Array, finalRx: number): ExchangeStamps {
    return {
        pollTx: stampAt(bytes, Exchange.PollSent),
        pollRx: stampAt(bytes, Exchange.PollReceived),
        responseTx: stampAt(bytes, Exchange.ResponseSent),
        responseRx: stampAt(bytes, Exchange.ResponseReceived),
        finalTx: stampAt(bytes, Exchange.FinalSent),
        finalRx,
    }
}

function isLateSlot({ stamps }: ExchangeRecord, schedule: Schedule): boolean {
    const replyUs = ticksBetween(stamps.pollRx, stamps.responseTx) / TICKS_PER_US
    return replyUs > schedule.exchange.responseUs + 1000
}
