// Double-sided two-way ranging: six stamps in, a distance and the clocks' offset out.
import { TICKS_PER_SECOND, ticksBetween, timeOfFlight } from "../../src/protocol/time.js"

export const SPEED_OF_LIGHT_M_PER_S = 299_792_458
export const METRES_PER_TICK = SPEED_OF_LIGHT_M_PER_S / TICKS_PER_SECOND

/** 40-bit stamps. The initiator sends the poll and the final; the responder sends the response. */
export interface ExchangeStamps {
    pollTx: number
    pollRx: number
    responseTx: number
    responseRx: number
    finalTx: number
    finalRx: number
}

export interface Ranging {
    /** Without any bias correction. It is negative when antenna delays are set too large. */
    rangeM: number
    /** Positive when the initiator's clock is the faster. */
    clockOffsetPpm: number
}

/** Radios lose each other at about 40 ppm apart, so stamps that imply far more are not of one exchange. */
export const MAX_CLOCK_OFFSET_PPM = 100

/** Undefined if the stamps cannot be of one exchange. */
export function rangeOf(stamps: ExchangeStamps): Ranging | undefined {
    const roundA = ticksBetween(stamps.pollTx, stamps.responseRx)
    const replyA = ticksBetween(stamps.responseRx, stamps.finalTx)
    const replyB = ticksBetween(stamps.pollRx, stamps.responseTx)
    const roundB = ticksBetween(stamps.responseTx, stamps.finalRx)
    const clockOffsetPpm = ((roundA + replyA) / (roundB + replyB) - 1) * 1e6
    if (!(Math.abs(clockOffsetPpm) <= MAX_CLOCK_OFFSET_PPM)) return undefined
    return { rangeM: timeOfFlight(roundA, replyB, roundB, replyA) * METRES_PER_TICK, clockOffsetPpm }
}
