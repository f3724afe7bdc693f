// Which anchors take part in which of a tag's turns, by the exchanges that either end reports or the packets that
// the tag hears.
import { ROUND_ANCHORS } from "../../src/protocol/frames.js"
import type { LocationServer } from "../server/server.js"
import type { PacketMeasurement, RangeMeasurement, TagRangeMeasurement } from "../server/types.js"

export interface TurnPart {
    tag: number
    anchor: number
    turn: number
}

/** Calls `take` once for each, until the function that it returns is called. */
export function followTurns(server: LocationServer, take: (part: TurnPart) => void): () => void {
    const seen = new Set<string>()
    const add = (tag: number, anchor: number, turn: number): void => {
        const key = `${tag} ${anchor} ${turn}`
        if (!seen.has(key)) take({ tag, anchor, turn })
        seen.add(key)
    }
    const onRange = ({ pair, initiator, responder, record }: RangeMeasurement): void => {
        if (!pair) add(initiator, responder, Math.floor(record.exchange / ROUND_ANCHORS))
    }
    const onTagRange = ({ initiator, responder, exchange }: TagRangeMeasurement): void =>
        add(initiator, responder, Math.floor(exchange / ROUND_ANCHORS))
    const onPacket = ({ tag, anchor, record }: PacketMeasurement): void => {
        const { cycleSlots, slotsPerPeriod } = server.schedule
        add(tag, anchor, Math.floor((record.cycle * slotsPerPeriod) / cycleSlots))
    }
    server.on("range", onRange).on("tagRange", onTagRange).on("packet", onPacket)
    return () => void server.off("range", onRange).off("tagRange", onTagRange).off("packet", onPacket)
}
