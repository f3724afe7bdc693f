// When a tag's next radio fix is overdue, and at what times the IMU then stands in for it.

/** How long after the last radio fix the IMU carries the position, and how often it gives one. */
export const MAX_CARRIED_S = 3
const STEP_S = 0.05
/** A fix is overdue half a period after it was due, within these limits. */
const GRACE_S = { least: 0.08, most: 0.25 }
/** The period is the median of this many intervals. */
const INTERVALS = 7
const ROUNDING_S = 1e-4

export class Cadence {
    /** The time between the tag's turns, if something else knows it. */
    givenPeriodS: number | undefined
    /** Of the last radio fix, and of the last carried one. */
    fixedS = -Infinity
    carriedS = -Infinity
    private readonly intervalsS: number[] = []

    noteFix(timeS: number): void {
        const intervalS = timeS - this.fixedS
        if (intervalS > 0 && intervalS < Infinity && this.intervalsS.push(intervalS) > INTERVALS)
            this.intervalsS.shift()
        this.fixedS = timeS
    }

    /**
     * The time of the next carried fix, if one is due now that the radio is known to have none before `silentS`.
     * It is not before `turnS`, that of the last turn, which the filters have used even if it gave no fix.
     */
    nextCarriedS(silentS: number, turnS: number): number | undefined {
        const { fixedS, carriedS, intervalsS } = this
        if (silentS - fixedS <= GRACE_S.least) return undefined
        const periodS = this.givenPeriodS ?? intervalsS.toSorted((a, b) => a - b)[intervalsS.length >> 1]
        const graceS = Math.max(GRACE_S.least, Math.min(GRACE_S.most, periodS / 2))
        if (!(silentS > fixedS + periodS + graceS)) return undefined
        // Once the radio's fix is overdue, the carried ones go back to about when it was due.
        const firstS = fixedS + (periodS < 3 * STEP_S ? STEP_S : periodS)
        const nextS = Math.max(firstS, carriedS + STEP_S, turnS)
        return nextS < silentS - ROUNDING_S && nextS <= fixedS + MAX_CARRIED_S + ROUNDING_S
            ? nextS
            : undefined
    }
}
