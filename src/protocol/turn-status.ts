// How a tag tells of its rest, its standby and its battery without a link, and at no cost in air time: in the upper
// bits of its turns' numbers, which anchors of any firmware copy into their records. A blink's sequence number is the
// turn's number, and an exchange number is eight times that, plus the anchor's place.
//
// From the top, such a number has the bits 101, `UNLABELLED`, 9 bits of battery voltage, three flags and a count of
// 13 bits. Other tags' numbers are below 2^28, or begin with 100 if the tag reports its own ranges (see reports.ts).

export const STATUS_MARK = 0x14000000
/** What lies below the mark. */
export const STATUS_MASK = 0x3ffffff
export const COUNT_MASK = 0x1fff
/** The tag does not report its ranges, so its anchors need not spend time on labels for it. */
export const UNLABELLED = 0x2000000

export enum TurnFlag {
    /** It has been still for long enough. It says so in `TURNS_BEFORE_REST` turns before it slows down. */
    Resting = 0x2000,
    /** Its program was started by the end of a standby. */
    Woken = 0x4000,
    /** It then found its radio awake, so nothing had held chip select high. */
    RadioWasAwake = 0x8000,
}
export const TURNS_BEFORE_REST = 2

/** The voltage is 0 from a board without a battery pin. */
export const BATTERY_SHIFT = 16
export const BATTERY_STEP_MV = 20
export const MOST_BATTERY_STEPS = 0x1ff
