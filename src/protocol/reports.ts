// Two-way ranging by a tag that reports its own ranges, so that the anchors need no link.
//
// An anchor works out the time of flight when the final arrives, and gives it to the tag in its next response. For such
// a tag it labels the flight with its round. Where the next round is far off, the tag fetches the flights at once in a
// collecting round: the same polls and responses again, without finals. Now and then it also asks one anchor for its
// news, which is a health record or a hello, and passes that on.

/** The first firmware in which a tag reports its ranges, and an anchor labels its flights. */
export const FIRST_REPORTING_FIRMWARE = 4

/** What such a tag adds to its exchange numbers, which are otherwise below 2^30. */
export enum ExchangeFlag {
    Reported = 0x80000000,
    /** Numbers from here up to the next flag are of a tag that only tells its status (see turn-status.ts). */
    Unlabelled = 0xb0000000,
    /** No final follows. The rest of the number is that of the round which is collected. */
    Collecting = 0xc0000000,
}

// A labelled flight has, from the top: the bits 01, which no plain flight begins with; the low 8 bits of its round's
// number; and 22 signed bits that count eighths of a tick, which reach 1.2 km.
const LABEL_MARK = 0x40000000
const FLIGHT_BITS = 22
const FLIGHT_MASK = 0x3fffff
const STEPS_PER_TICK = 8

export function labelFlight(ticks: number, round: number): number {
    return LABEL_MARK | ((round & 0xff) << FLIGHT_BITS) | (Math.round(ticks * STEPS_PER_TICK) & FLIGHT_MASK)
}

export function isFlightOf(field: number, round: number): boolean {
    return field >> FLIGHT_BITS === ((LABEL_MARK >> FLIGHT_BITS) | (round & 0xff))
}

/** Of a response's field, with a label or without. */
export function flightTicksIn(field: number): number {
    return field < LABEL_MARK ? field : ((field << 10) >> 10) / STEPS_PER_TICK
}

/** A tag makes an inquiry no more often than this many times its length, so that they cost it 3 % at most. */
export const INQUIRY_SPACING = 34
/** Of an inquiry's time, the tag keeps this much for reading the news and passing it on, at `cpuFactor` 1. */
export const NEWS_READING_US = 3500
