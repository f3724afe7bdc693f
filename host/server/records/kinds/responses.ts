// Part of a round's responses, from a two-way tag that reports its own ranges.
import { ROUND_ANCHORS } from "../../../../src/protocol/frames.js"
import { KeptResponse, Responses, RESPONSES_PER_RECORD } from "../../../../src/protocol/records.js"
import { ExchangeFlag } from "../../../../src/protocol/reports.js"
import { u16, u32 } from "../fields.js"
import type { HeardResponse, ResponsesRecord } from "../types.js"
import type { Kind } from "./kind.js"

/** An anchor whose own link has brought a record within this reports the exchange too, and it counts once. */
const REPORTING_ANCHOR_S = 1.5

export const responses: Kind<ResponsesRecord> = {
    leastBytes: Responses.Length,

    decode(bytes, header) {
        const exchange = u32(bytes, Responses.Exchange)
        const isCollected = exchange >= ExchangeFlag.Collecting
        const firstPlace = exchange % ROUND_ANCHORS
        const heard: HeardResponse[] = []
        for (let i = 0; i < RESPONSES_PER_RECORD; i++)
            if ((bytes[Responses.Heard] >> i) & 1) heard.push(responseAt(bytes, i, firstPlace + i))
        const ranged = isCollected ? exchange - ExchangeFlag.Collecting + ExchangeFlag.Reported : exchange
        return {
            kind: "responses",
            ...header,
            round: Math.floor(ranged / ROUND_ANCHORS),
            firstPlace,
            isCollected,
            collects: bytes[Responses.Collects] !== 0,
            // The start is known to a millisecond, so that of a round which failed at once may seem yet to come.
            sinceStartMs: ((header.uptimeMs - u16(bytes, Responses.StartMs)) << 16) >> 16,
            responses: heard,
        }
    },

    words: ({ round, isCollected, responses }) =>
        `responses in ${isCollected ? "collecting " : ""}round ${round}: ${responses.map(({ anchor }) => `node ${anchor}`).join(", ") || "none"}`,

    take(record, receipt, state) {
        const { node: tag, nowS } = receipt
        record.round = tag.power.takeTurn(record.round, nowS)
        for (const { anchor, flight } of record.responses) state.table.find(anchor)?.noteAnswer(flight, nowS)
        const ranges = state.tagRanges.take(record, receipt)
        for (const range of ranges) {
            const { responder, rangeM, rxPowerDbm } = range
            const anchor = state.table.find(responder)!
            if (nowS - anchor.lastRecordS < REPORTING_ANCHOR_S) continue
            for (const node of [tag, anchor]) {
                node.noteMeasurement(nowS)
                node.notePower(rxPowerDbm)
            }
            tag.contacts.set(responder, { atS: nowS, rangeM, rxPowerDbm })
            if (rangeM < 0) tag.negativeRange = { atS: nowS, peer: responder, rangeM }
            state.events.emit("tagRange", range)
        }
        state.measuring.takeTagRanges?.(ranges, record, receipt)
    },
}

function responseAt(bytes: Uint8Array, index: number, place: number): HeardResponse {
    const at = Responses.Kept + index * KeptResponse.Length
    return {
        place,
        anchor: u16(bytes, Responses.Anchors + 2 * index),
        flight: u32(bytes, at + KeptResponse.Flight) | 0,
        signal: {
            fpAmpl1: u16(bytes, at + KeptResponse.FirstPathAmplitude1),
            fpAmpl2: u16(bytes, at + KeptResponse.FirstPathAmplitude2),
            fpAmpl3: u16(bytes, at + KeptResponse.FirstPathAmplitude3),
            cirPower: u16(bytes, at + KeptResponse.CirPower),
            rxpacc: u16(bytes, at + KeptResponse.FrameInfo) >> 4,
        },
    }
}
