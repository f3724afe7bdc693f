// An anchor's packet, as one tag heard it.
import {
    ENTRY_BYTES,
    ENTRY_STAMP_BITS,
    PacketRecord as Layout,
    WIDE_RANKS,
} from "../../../../src/protocol/downlink.js"
import { CHECK_BYTES } from "../../../../src/protocol/records.js"
import { signalAt, stampAt, u16, u24 } from "../fields.js"
import type { PacketRecord } from "../types.js"
import type { Kind } from "./kind.js"

export const packet: Kind<PacketRecord> = {
    leastBytes: Layout.Length,

    // Thousands come each second, and spreading the header is slower than naming its keys.
    decode: (bytes, { node, number, uptimeMs, check }) => ({
        kind: "packet",
        node,
        number,
        uptimeMs,
        check,
        source: u16(bytes, Layout.Source),
        rank: bytes[Layout.Rank] & ~WIDE_RANKS,
        cycle: u16(bytes, Layout.Cycle),
        sentStamp: stampAt(bytes, Layout.Sent),
        heard: heardIn(bytes),
        // The registers that it lacks read as zeros.
        signal: signalAt(bytes.subarray(0, Layout.Length - CHECK_BYTES), Layout.Signal),
    }),

    words: record => `packet of cycle ${record.cycle} from node ${record.source}`,

    take(record, receipt, state) {
        const { node: tag, nowS } = receipt
        const measured = state.meter.packet(record, receipt)
        const anchor = state.table.obtainPeer(record.source, "anchor")
        // Its hello may be seconds away.
        tag.role ??= "tag"
        tag.noteMeasurement(nowS)
        tag.notePower(measured.rxPowerDbm)
        anchor?.noteMeasurement(nowS)
        anchor?.notePower(measured.rxPowerDbm)
        if (anchor?.site?.role === "anchor") {
            anchor.lastAnswerS = nowS
            tag.contacts.set(anchor.id, { atS: nowS, rxPowerDbm: measured.rxPowerDbm })
        }
        state.events.emit("packet", measured)
        state.measuring.takePacket?.(measured, anchor, receipt)
    },
}

function heardIn(bytes: Uint8Array): PacketRecord["heard"] {
    const stampBits = ENTRY_STAMP_BITS - (bytes[Layout.Rank] & WIDE_RANKS ? 1 : 0)
    const rankMask = (1 << (8 * ENTRY_BYTES - stampBits)) - 1
    const heard = []
    for (let at: number = Layout.Heard; at < Layout.Signal; at += ENTRY_BYTES) {
        const entry = u24(bytes, at)
        const ranksOn = entry >> stampBits
        const rank = (bytes[Layout.Rank] + ranksOn) & rankMask
        if (ranksOn) heard.push({ rank, stamp: entry & ((1 << stampBits) - 1) })
    }
    return heard
}
