// From the responses that a two-way tag reports to its ranges. A response carries the time of flight of an earlier
// exchange, so each is joined with what the tag measured then: the time, and the signal (see src/protocol/reports.ts).
import { ROUND_ANCHORS } from "../../../src/protocol/frames.js"
import { flightTicksIn, isFlightOf } from "../../../src/protocol/reports.js"
import { METRES_PER_TICK } from "../../location/ranging.js"
import { powersOf, rangeBiasM } from "../../location/signal.js"
import { modeOf } from "../../site/modes/modes.js"
import type { Node } from "../nodes/node.js"
import type { HeardResponse, ResponsesRecord } from "../records/types.js"
import type { ServerState } from "../state.js"
import type { TagRangeMeasurement } from "../types.js"
import type { Receipt } from "./measuring.js"

/** An exchange whose time of flight the tag has yet to learn. */
interface Open extends HeardResponse {
    round: number
    timeS: number
}

/** The round whose flights the responses in this record bring. Undefined if they have come before. */
export function roundBroughtBy({ round, isCollected, collects }: ResponsesRecord): number | undefined {
    return isCollected ? round : collects ? undefined : round - 1
}

export class TagRanges {
    /** By the tag's entry in the node table, and then by anchor. */
    private readonly open = new WeakMap<Node, Map<number, Open>>()

    constructor(private readonly state: Pick<ServerState, "site" | "vote" | "table">) {}

    take(record: ResponsesRecord, { node: tag, madeS }: Receipt): TagRangeMeasurement[] {
        let open = this.open.get(tag)
        if (!open) this.open.set(tag, (open = new Map()))
        const brought = roundBroughtBy(record)
        const startS = madeS - record.sinceStartMs / 1000
        const ranges: TagRangeMeasurement[] = []
        for (const response of record.responses) {
            const anchor = this.state.table.find(response.anchor)
            if (anchor?.site?.role !== "anchor") continue
            const earlier = open.get(anchor.id)
            if (earlier && earlier.round === brought && isNewFlight(response.flight, earlier))
                ranges.push(this.rangeOf(earlier, flightTicksIn(response.flight), tag, anchor))
            if (record.isCollected) open.delete(anchor.id)
            else
                open.set(anchor.id, {
                    ...response,
                    round: record.round,
                    timeS: startS + this.laterS(response),
                })
        }
        return ranges
    }

    /** From a round's first poll to this response. A moving tag's range is the one at that time. */
    private laterS({ place }: HeardResponse): number {
        const { site, vote } = this.state
        const { exchange, broadcast } = vote.schedule
        const laterUs = modeOf(site).hasResponseSlots
            ? broadcast.firstResponseUs + place * broadcast.responseSlotUs
            : exchange.responseUs + place * exchange.lengthUs
        return laterUs / 1e6
    }

    private rangeOf(exchange: Open, flightTicks: number, tag: Node, anchor: Node): TagRangeMeasurement {
        const { rxPowerDbm, fpPowerDbm } = powersOf(exchange.signal, tag.radio)
        const calibratedM = (flightTicks - anchor.extraDelayTicks - tag.extraDelayTicks) * METRES_PER_TICK
        const biasM = this.state.site.rangeBias ? rangeBiasM(tag.radio, rxPowerDbm, calibratedM) : 0
        return {
            timeS: exchange.timeS,
            initiator: tag.id,
            responder: anchor.id,
            exchange: exchange.round * ROUND_ANCHORS + exchange.place,
            rawRangeM: flightTicks * METRES_PER_TICK,
            biasM,
            rangeM: calibratedM - biasM,
            rxPowerDbm,
            fpPowerDbm,
        }
    }
}

/**
 * An anchor that has missed the final repeats its last flight. The label shows that, unless it has gone all the way
 * round or is from before the tag's restart. But a repeat is also just what the exchange's own response carried.
 */
function isNewFlight(flight: number, exchange: Open): boolean {
    return isFlightOf(flight, exchange.round) && flight !== exchange.flight
}
