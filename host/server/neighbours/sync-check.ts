// Whether the syncs that bear one node's id come from one sender. If they come from two, either an anchor hears both
// in turn, or some anchors hear one and some the other.
import { signedTicksBetween, TICKS_PER_SECOND, TICKS_PER_US } from "../../../src/protocol/time.js"
import { MAX_CLOCK_OFFSET_PPM, SPEED_OF_LIGHT_M_PER_S } from "../../location/ranging.js"
import { ticksBetweenSyncs } from "../records/syncs.js"
import type { ArrivalMeasurement } from "../types.js"

/** What happens this often in a row, and no further apart than this, is not a few wild timestamps. */
const REPEATS = 3
const REPEAT_S = 3
/** Syncs further apart than this are not compared. */
const LONGEST_GAP_S = 2
/** Two crystals drift this far apart in a fraction of a second, and no echo is so late. */
const OTHER_CLOCK_M = 300

/** Of one anchor. */
interface Heard {
    last: ArrivalMeasurement
    /** The newest of the run of syncs that was broken off last. */
    displaced: ArrivalMeasurement | undefined
    returns: number
    returnedS: number
}

interface Stray {
    laterM: number
    timeS: number
    repeats: number
}

function continues(earlier: ArrivalMeasurement, later: ArrivalMeasurement, periodTicks: number): boolean {
    const plannedTicks = ticksBetweenSyncs(earlier.record, later.record, periodTicks)
    if (Math.abs(plannedTicks) > LONGEST_GAP_S * TICKS_PER_SECOND) return false
    const ticks = signedTicksBetween(earlier.record.signal.stamp, later.record.signal.stamp)
    return (
        Math.abs(ticks - plannedTicks) <= TICKS_PER_US + Math.abs(plannedTicks) * MAX_CLOCK_OFFSET_PPM * 1e-6
    )
}

/** One sender's id. */
export class SyncCheck {
    /** When it was last shown to be two senders'. */
    doubledS = -Infinity
    private readonly heard = new Map<number, Heard>()
    private readonly strays = new Map<number, Stray>()

    /** A sender that restarts or shifts its phase breaks off its run of syncs too, but never returns to it. */
    addSync(sync: ArrivalMeasurement, periodTicks: number): void {
        const { anchor, timeS } = sync
        const heard = this.heard.get(anchor)
        if (!heard) {
            this.heard.set(anchor, { last: sync, displaced: undefined, returns: 0, returnedS: -Infinity })
            return
        }
        const { last, displaced } = heard
        heard.last = sync
        if (continues(last, sync, periodTicks)) return
        heard.displaced = last
        if (!displaced || !continues(displaced, sync, periodTicks)) return
        // A wild timestamp has the number that lies between its neighbours'.
        if (
            last.record.sequence + 1 === sync.record.sequence &&
            displaced.record.sequence + 1 === last.record.sequence
        )
            return
        heard.returns = timeS - heard.returnedS < REPEAT_S ? heard.returns + 1 : 1
        heard.returnedS = timeS
        if (heard.returns >= REPEATS) this.doubledS = timeS
    }

    /**
     * Takes an arrival of a blink that is `laterM` from the others', which is too far to be used. True if the anchor
     * seems to be on another sender's clock, which keeps its distance from blink to blink as a wild timestamp does not.
     */
    addStray(anchor: number, laterM: number, timeS: number, turnS: number): boolean {
        if (Math.abs(laterM) < OTHER_CLOCK_M) return false
        const last = this.strays.get(anchor)
        const sinceS = last ? Math.abs(timeS - last.timeS) : Infinity
        const driftM = OTHER_CLOCK_M + sinceS * MAX_CLOCK_OFFSET_PPM * 1e-6 * SPEED_OF_LIGHT_M_PER_S
        const goesOn = last && sinceS < REPEAT_S + turnS && Math.abs(laterM - last.laterM) < driftM
        const repeats = goesOn ? last.repeats + 1 : 1
        this.strays.set(anchor, { laterM, timeS, repeats })
        if (repeats >= REPEATS) this.doubledS = timeS
        return repeats > 1
    }
}
