// Notices when all of a tag's ranges are off by one amount, as an uncalibrated antenna delay makes them.
//
// Each link's own fixed error looks a little like such an offset and does not average away, so only what stands
// clear of that is taken off. Sound ranges are left exactly as they are.
import type { Observation } from "./observation.js"
import type { Solver } from "./solver.js"

/** The offset is the median of this many estimates, since a bad range can spoil any one of them. */
const KEPT_ESTIMATES = 7
/** Antenna delays differ from the default by less than this. */
const MAX_OFFSET_M = 2
/** An estimate counts only beyond this many of its sigmas. */
const CHANCE_SIGMAS = 2.5

export class RangeOffset {
    /** How much too long the ranges are taken to be. */
    private appliedM = 0
    private readonly estimatesM: number[] = []

    constructor(private readonly solver: Solver) {}

    /** Takes the offset off new observations. */
    correct(observations: readonly Observation[]): void {
        shorten(observations, this.appliedM)
    }

    /** Learns from observations that were corrected, and corrects them anew. True if that has changed them. */
    learn(observations: readonly Observation[], timeS: number): boolean {
        const found = observations[0].kind === "range" && this.solver.commonError(observations, timeS)
        if (!found) return false
        const errorM = this.appliedM + found.errorM
        const chance = CHANCE_SIGMAS ** 2 * found.variance
        const believed = errorM ** 2 > chance && Math.abs(errorM) <= MAX_OFFSET_M
        if (this.estimatesM.push(believed ? errorM - chance / errorM : 0) > KEPT_ESTIMATES)
            this.estimatesM.shift()

        const bySize = this.estimatesM.toSorted((a, b) => Math.abs(a) - Math.abs(b))
        const changeM = bySize[(bySize.length - 1) >> 1] - this.appliedM
        this.appliedM += changeM
        shorten(observations, changeM)
        return changeM !== 0
    }
}

function shorten(observations: readonly Observation[], byM: number): void {
    for (const observation of observations) if (observation.kind === "range") observation.valueM -= byM
}
