// A blink or a sync, as one node heard it.
import { NO_RANK } from "../../../../src/protocol/frames.js"
import { ArrivalLayout } from "../../../../src/protocol/records.js"
import { FIRST_RELAY_RANK, PERIOD_MASK } from "../../../../src/protocol/relays.js"
import { carrierOffsetPpm } from "../../../location/signal.js"
import { signalAt, u16, u24 } from "../fields.js"
import type { ArrivalRecord } from "../types.js"
import type { Kind } from "./kind.js"

const isRelayedSync = ({ rank }: ArrivalRecord): boolean => rank >= FIRST_RELAY_RANK && rank !== NO_RANK

export const arrival: Kind<ArrivalRecord> = {
    leastBytes: ArrivalLayout.Length,

    // Thousands come each second, and spreading the header is slower than naming its keys.
    decode: (bytes, { node, number, uptimeMs, check }) => ({
        kind: "arrival",
        node,
        number,
        uptimeMs,
        check,
        source: u16(bytes, ArrivalLayout.Source),
        rank: bytes[ArrivalLayout.Rank],
        sequence: bytes[ArrivalLayout.SequenceLow] + 256 * u24(bytes, ArrivalLayout.SequenceHigh),
        signal: signalAt(bytes, ArrivalLayout.Signal),
    }),

    words: record =>
        `arrival of frame ${isRelayedSync(record) ? record.sequence & PERIOD_MASK : record.sequence} from node ${record.source}`,

    take(record, receipt, state) {
        const { node: receiver, nowS } = receipt
        if (isRelayedSync(record)) {
            record.nudges = record.sequence >>> 24
            record.sequence &= PERIOD_MASK
        }
        const measured = state.meter.arrival(record, receipt)
        const { sync, rxPowerDbm } = measured
        const source = state.table.obtainPeer(record.source, sync ? undefined : "tag")
        if (source && !sync) record.sequence = source.power.takeTurn(record.sequence, nowS)
        receiver.noteMeasurement(nowS)
        receiver.notePower(rxPowerDbm)
        if (source && source !== receiver) {
            source.noteMeasurement(nowS)
            source.notePower(rxPowerDbm)
            const { carrierIntegrator } = record.signal
            if (!sync && carrierIntegrator)
                source.noteClockOffset(carrierOffsetPpm(carrierIntegrator, receiver.radio))
        }
        state.events.emit("arrival", measured)
        const { table, vote } = state
        const master = sync ? table.find(vote.schedule.syncSenders[0]) : undefined
        if (source && !table.channel.screen.passesArrival(measured, source, master)) return
        state.measuring.takeArrival?.(measured, source, receipt)
    },
}
