// The time between two syncs of one sender, by its own clock.
import { NUDGE_TICKS } from "../../../src/protocol/relays.js"
import type { ArrivalRecord } from "./types.js"

/** The shorter way round a count of eight bits. */
export function nudgesBetween(from: number, to: number): number {
    return ((to - from) << 24) >> 24
}

export function ticksBetweenSyncs(from: ArrivalRecord, to: ArrivalRecord, periodTicks: number): number {
    return (
        (to.sequence - from.sequence) * periodTicks -
        nudgesBetween(from.nudges ?? 0, to.nudges ?? 0) * NUDGE_TICKS
    )
}
