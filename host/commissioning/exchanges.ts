// The exchanges of a site's usual work, whichever of their two ends reports them.
import type { LocationServer } from "../server/server.js"
import type { RangeMeasurement, TagRangeMeasurement } from "../server/types.js"

export type WorkExchange = Pick<TagRangeMeasurement, "initiator" | "responder" | "exchange">

/** Calls `take` once for each, until the function that it returns is called. */
export function followExchanges(server: LocationServer, take: (exchange: WorkExchange) => void): () => void {
    const seen = new Set<string>()
    const onExchange = ({ initiator, responder, exchange }: WorkExchange): void => {
        const key = `${initiator} ${responder} ${exchange}`
        if (!seen.has(key)) take({ initiator, responder, exchange })
        seen.add(key)
    }
    const onRange = ({ pair, initiator, responder, record }: RangeMeasurement): void => {
        if (!pair) onExchange({ initiator, responder, exchange: record.exchange })
    }
    server.on("range", onRange).on("tagRange", onExchange)
    return () => void server.off("range", onRange).off("tagRange", onExchange)
}
