// Solves one set of observations alone. It descends from several starting points, and answers only if one
// minimum is clearly the best: no fix is better than a mirror image.
import { distanceM } from "../geometry.js"
import { Fit, OFFSET, type Offset, STILL_SIZE } from "./fit.js"
import { alongNormal, depthOf, isUnlikely, mirrorOf, moveToDepth } from "./layout.js"
import { invert, newMatrix, STRIDE } from "./linear.js"
import type { Observation } from "./observation.js"
import { seedsOf } from "./seeds.js"
import { redundancyOf, type Space } from "./space.js"
import type { Position } from "./types.js"

/** Observations of one kind, to be solved for the position at `timeS`. */
export interface Problem {
    observations: readonly Observation[]
    timeS: number
    offset: Offset
}

export interface Solution {
    position: Position
    /** The offset of the ranges or arrivals that goes with it. */
    offsetM: number
    /** The observations' loss, with that of the offset and of an unlikely place. */
    cost: number
    /** Lower is better. A difference is about the logarithm of the odds between two solutions. */
    score: number
    /** The typical error that is left in an observation. */
    rmsResidualM: number
}

/** The least difference in score that tells two solutions apart. */
export const DECISIVE_SCORE = 2
export const AMPLE_REDUNDANCY = 3
/** What it costs to be where tags seldom are. */
const UNLIKELY_SCORE = 4
/** Among plenty, one value that is far too short costs no more than this: less than several blocked paths would. */
const ONE_WRONG_LOSS = 6
/** No fit counts as better than this, however well a few values happen to agree. */
const BEST_RESIDUAL_M = 0.01
/** Solutions nearer to each other than this, plus so many residuals, are one. */
const SAME_PLACE_M = 0.2
const RIVAL_RESIDUALS = 10
/** How far out the knees start from a closed form's answer, and from the middle of the room. */
const SEED_SLACK_M = 0.5
const MIDDLE_SLACK_M = 1
const SPURIOUS_COST_RATIO = 3
const POOR_SIGMAS = 1.5
/** Among more observations than this, one bad value does not lead the search astray. */
const MAX_LEFT_OUT = 12
/** While the ranges' offset is measured, this only keeps it finite where they say nothing about it. */
const FREE_OFFSET_SIGMA_M = 1
/** A last step of this length is exact enough for that measurement. */
const ROUGH_M = 0.03

export class Solver {
    private readonly fit: Fit
    private readonly covariance = newMatrix()

    constructor(private readonly space: Space) {
        this.fit = new Fit(space, STILL_SIZE)
    }

    /** Undefined if the observations fit no place, or two places alike. */
    solve(problem: Problem): Solution | undefined {
        const solutions = this.search(problem)
        const best = bestOf(solutions)
        if (!best) return undefined
        for (const other of solutions)
            if (other.score - best.score < DECISIVE_SCORE && areApart(best, other, RIVAL_RESIDUALS))
                return undefined
        return best
    }

    /** The minima that are found from each starting point. None if there are too few observations. */
    search(problem: Problem): Solution[] {
        const { observations } = problem
        const { layout, heightM } = this.space
        const redundancy = redundancyOf(this.space, observations)
        if (redundancy < 0) return []
        const solutions = this.fromSeeds(problem)
        let best = bestOf(solutions)
        if (!best || redundancy < AMPLE_REDUNDANCY || best.rmsResidualM > observations[0].sigmaM) {
            // A closed form is thrown far off by one bad value; the middle of the room is not.
            const middle = alongNormal(layout, layout.centre, layout.side ? 1 : 0)
            solutions.push(this.descendFrom(middle, problem, MIDDLE_SLACK_M))
            best = bestOf(solutions)
        }
        if (!best) return []
        if (redundancy > 1 && best.rmsResidualM > POOR_SIGMAS * observations[0].sigmaM) {
            const seed = this.bestSeedWithoutOne(problem)
            if (seed) solutions.push(this.descendFrom(seed, problem))
        }
        if (heightM === undefined && layout.side !== "certain") {
            const { position } = bestOf(solutions) ?? best
            solutions.push(this.descendFrom(mirrorOf(layout, position), problem))
        }
        return solutions
    }

    /** The minima next to the closed form's answers: a quick search, for observations without gross errors. */
    fromSeeds(problem: Problem): Solution[] {
        const { layout, heightM } = this.space
        const seeds = seedsOf(problem.observations, this.space, problem.offset.meanM)
        // Where only one side of the anchors is possible, a seed and its mirror image lead to the same place.
        const oneSided = heightM === undefined && layout.side === "certain" && seeds.length === 2
        if (oneSided && distanceM(seeds[0], mirrorOf(layout, seeds[1])) < SAME_PLACE_M) seeds.pop()
        if (seeds.length === 2 && redundancyOf(this.space, problem.observations) >= AMPLE_REDUNDANCY) {
            // Among plenty of observations, a root that fits far worse than the other is only the equations' second.
            const [first, second] = seeds.map(seed => this.rate(seed, problem).cost)
            if (Math.max(first, second) > SPURIOUS_COST_RATIO * (Math.min(first, second) + 1))
                seeds.splice(first > second ? 0 : 1, 1)
        }
        return seeds.map(seed => this.descendFrom(seed, problem, SEED_SLACK_M))
    }

    /** How well `position` fits as it is. */
    rate(position: Position, { observations, timeS, offset }: Problem): Solution {
        this.fit.place(position, observations, offset)
        this.fit.evaluate(observations, timeS)
        return this.solution(observations)
    }

    /** The minimum next to `start`. `slackM` is how far out the knees start. */
    descendFrom(
        start: Position,
        { observations, timeS, offset }: Problem,
        slackM = 0,
        withinM?: number,
    ): Solution {
        const { fit } = this
        const { layout, heightM } = this.space
        fit.place(start, observations, offset)
        if (heightM === undefined && layout.side === "certain")
            moveToDepth(layout, fit.state, Math.abs(depthOf(layout, start)))
        if (slackM > 0) fit.descend(observations, timeS, slackM)
        fit.descend(observations, timeS, 0, withinM)
        return this.solution(observations)
    }

    /** The error that all the ranges share by their own word, as far as they can tell it from a shift of the tag. */
    measureOffset({ position, offsetM }: Solution, problem: Problem): Offset | undefined {
        const { observations, timeS } = problem
        if (observations[0].kind !== "range" || redundancyOf(this.space, observations) < 1) return undefined
        const offset = { meanM: offsetM, sigmaM: FREE_OFFSET_SIGMA_M }
        const free = this.descendFrom(position, { observations, timeS, offset }, 0, ROUGH_M)
        if (!invert(this.fit.information, STILL_SIZE, this.covariance)) return undefined
        const withPrior = 1 / this.covariance[OFFSET * STRIDE + OFFSET]
        const information = withPrior - 1 / FREE_OFFSET_SIGMA_M ** 2
        if (!(information > 1e-3)) return undefined
        return {
            meanM: offsetM + ((free.offsetM - offsetM) * withPrior) / information,
            sigmaM: Math.max(1, free.rmsResidualM / observations[0].sigmaM) / Math.sqrt(information),
        }
    }

    /** Of the closed forms that each leave one observation out, the answer that fits best. */
    private bestSeedWithoutOne(problem: Problem): Position | undefined {
        const { observations, offset } = problem
        if (observations.length > MAX_LEFT_OUT) return undefined
        const seeds = observations.flatMap((_, i) =>
            seedsOf(observations.toSpliced(i, 1), this.space, offset.meanM),
        )
        return bestOf(seeds.map(seed => this.rate(seed, problem)))?.position
    }

    /** The fit's present state, scored. */
    private solution(observations: readonly Observation[]): Solution {
        const { state, cost, worstShortLoss, position } = this.fit
        const { layout, heightM, heightRangeM } = this.space
        const redundancy = redundancyOf(this.space, observations)
        const excused = redundancy >= AMPLE_REDUNDANCY ? Math.max(0, worstShortLoss - ONE_WRONG_LOSS) : 0
        const squaresM2 = 2 * (cost - excused) * observations[0].sigmaM ** 2
        const unlikely = heightM === undefined && (layout.side || !heightRangeM) && isUnlikely(layout, state)
        const placeCost = unlikely ? UNLIKELY_SCORE : 0
        // The size of the errors is not taken as known: a fit to millimetres beats one to centimetres. But with few
        // ranges to show their size, errors that are far beyond the usual must count against a fit too.
        const isFew = redundancy < AMPLE_REDUNDANCY && observations[0].kind === "range"
        const fitScore = ((redundancy + 1) / 2) * Math.log(squaresM2 + BEST_RESIDUAL_M ** 2)
        return {
            position,
            offsetM: state[OFFSET],
            cost: cost + placeCost,
            score: fitScore + (isFew ? cost / 2 : 0) + placeCost,
            rmsResidualM: Math.sqrt(squaresM2 / Math.max(1, redundancy)),
        }
    }
}

export function bestOf(solutions: readonly Solution[]): Solution | undefined {
    let best: Solution | undefined
    for (const solution of solutions) if (solution.score < (best?.score ?? Infinity)) best = solution
    return best
}

/** Whether two solutions differ by more than so many of the better one's residuals explain. */
export function areApart(best: Solution, other: Solution, residuals: number): boolean {
    return distanceM(best.position, other.position) > SAME_PLACE_M + residuals * best.rmsResidualM
}
