// From one record's timestamps and registers to one measurement. Every mode has exchanges: those on demand.
import { tailUs } from "../../../src/protocol/air-time.js"
import { Packet } from "../../../src/protocol/downlink.js"
import { Blink, broadcastFinalLength, Final, NO_RANK } from "../../../src/protocol/frames.js"
import { TICKS_PER_SECOND, ticksBetween } from "../../../src/protocol/time.js"
import { METRES_PER_TICK, rangeOf } from "../../location/ranging.js"
import { powersOf, rangeBiasM } from "../../location/signal.js"
import { modeOf } from "../../site/modes/modes.js"
import type { Schedule } from "../../site/schedule.js"
import type { Site } from "../../site/site.js"
import type { Node } from "../nodes/node.js"
import type { ArrivalRecord, ExchangeRecord, PacketRecord } from "../records/types.js"
import type { ArrivalMeasurement, PacketMeasurement, RangeMeasurement } from "../types.js"
import type { Receipt } from "./measuring.js"

export class Meter {
    /** From a frame's timestamp to its end, which is when its record is made. */
    private readonly finalTailS: number
    private readonly blinkTailS: number
    private readonly packetTailS: number

    constructor(
        private readonly site: Site,
        { radio, roundSize }: Schedule,
    ) {
        const finalBytes = modeOf(site).hasResponseSlots ? broadcastFinalLength(roundSize) : Final.Length
        this.finalTailS = tailUs(radio, finalBytes) / 1e6
        this.blinkTailS = tailUs(radio, Blink.Length) / 1e6
        this.packetTailS = tailUs(radio, Packet.Length) / 1e6
    }

    /** By the DS-TWR time of flight. Undefined if the timestamps cannot be of one exchange. */
    range(
        record: ExchangeRecord,
        initiator: Node | undefined,
        { node: responder, madeS }: Receipt,
    ): RangeMeasurement | undefined {
        const { stamps } = record
        const ranging = rangeOf(stamps)
        if (!ranging || !Number.isFinite(ranging.rangeM)) return undefined
        const { rxPowerDbm, fpPowerDbm } = powersOf(record.signal, responder.radio)
        const delayTicks = responder.extraDelayTicks + (initiator?.extraDelayTicks ?? 0)
        const calibratedM = ranging.rangeM - delayTicks * METRES_PER_TICK
        const biasM = this.site.rangeBias ? rangeBiasM(responder.radio, rxPowerDbm, calibratedM) : 0
        // The three flights are weighted so that a moving tag's range is the one at the response.
        const sinceResponseS = ticksBetween(stamps.responseTx, stamps.finalRx) / TICKS_PER_SECOND
        return {
            timeS: madeS - this.finalTailS - sinceResponseS,
            initiator: record.initiator,
            responder: record.node,
            pair: record.pair,
            rawRangeM: ranging.rangeM,
            biasM,
            rangeM: calibratedM - biasM,
            clockOffsetPpm: ranging.clockOffsetPpm,
            rxPowerDbm,
            fpPowerDbm,
            record,
        }
    }

    packet(record: PacketRecord, { node, madeS }: Receipt): PacketMeasurement {
        const { rxPowerDbm, fpPowerDbm } = powersOf(record.signal, node.radio)
        const timeS = madeS - this.packetTailS
        return { timeS, tag: node.id, anchor: record.source, rxPowerDbm, fpPowerDbm, record }
    }

    arrival(record: ArrivalRecord, { node, madeS }: Receipt): ArrivalMeasurement {
        const { rxPowerDbm, fpPowerDbm } = powersOf(record.signal, node.radio)
        return {
            timeS: madeS - this.blinkTailS,
            anchor: node.id,
            source: record.source,
            sync: record.rank !== NO_RANK,
            rxPowerDbm,
            fpPowerDbm,
            record,
        }
    }
}
