// Whether the response that a tag heard came from the anchor that reports the exchange.
//
// A neighbour's anchor with the same id answers the same poll, and the tag may hear that one instead. The six
// timestamps still fit together, but give a range that is wrong by metres. What gives it away is that a radio rounds
// the time of a delayed send down to 512 ticks, so an anchor's reply time varies by up to 8 ns from one exchange to
// the next. A true range does not depend on that. One made with another anchor's response follows half of it.
import { ticksBetween } from "../../../src/protocol/time.js"
import { METRES_PER_TICK } from "../../location/ranging.js"
import type { RangeMeasurement } from "../types.js"

const SEND_GRID_TICKS = 512
/** The variance that the other anchor's own rounding adds to the step from one range to the next. */
const ROUNDING_M2 = (SEND_GRID_TICKS * METRES_PER_TICK) ** 2 / 24
/** The bounds of the log odds, which let them follow a change soon. */
const LEAST_ODDS = -6
const MOST_ODDS = 20
/** A range that moves further than this has jumped. */
const JUMP = { leastM: 0.5, mPerS: 2 }

/** One tag's exchanges with one anchor. */
export class ResponderCheck {
    /** The natural logarithm of the odds that another anchor answers. */
    odds = 0
    /** The same, but what spoke against it before the range last jumped is forgotten. */
    oddsSinceJump = 0
    jumped = false
    private rangeM = NaN
    private replyTicks = NaN
    private timeS = NaN

    add({ rawRangeM, timeS, record: { stamps } }: RangeMeasurement): void {
        const replyTicks = ticksBetween(stamps.pollRx, stamps.responseTx)
        const stepM = rawRangeM - this.rangeM
        const longerTicks = replyTicks - this.replyTicks
        // A greater change is another slot of the round.
        if (Math.abs(longerTicks) < SEND_GRID_TICKS) {
            const ifOwnM2 = stepM ** 2
            const ifOtherM2 = (stepM + (longerTicks / 2) * METRES_PER_TICK) ** 2
            // Where motion or echoes make both large, neither says much.
            const evidence = (ifOwnM2 - ifOtherM2) / Math.max(2 * ROUNDING_M2, ifOwnM2 + ifOtherM2)
            this.odds = bounded(this.odds + evidence)
            this.oddsSinceJump = bounded(this.oddsSinceJump + evidence)
        }
        this.jumped = Math.abs(stepM) > JUMP.leastM + JUMP.mPerS * Math.abs(timeS - this.timeS)
        if (this.jumped) this.oddsSinceJump = Math.max(0, this.oddsSinceJump)
        this.rangeM = rawRangeM
        this.replyTicks = replyTicks
        this.timeS = timeS
    }
}

const bounded = (odds: number): number => Math.min(MOST_ODDS, Math.max(LEAST_ODDS, odds))
