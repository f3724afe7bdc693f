// Solves one set of observations alone. It descends from several starting points, and answers only if one
// minimum is clearly the best and the anchors pin it down: no fix is better than a mirror image.
import { Fit, length, OFFSET, type Space, STILL_SIZE, Z } from "./fit.js"
import { depthOf, moveToDepth } from "./layout.js"
import { invert, newMatrix, STRIDE } from "./linear.js"
import { type Kind, type Observation, T } from "./observation.js"
import { seedsOf } from "./seeds.js"
import type { Position } from "./types.js"

export interface Solution {
    position: Position
    offsetM: number
    /** Lower is better. A difference is about the logarithm of the odds between two solutions. */
    score: number
    /** The typical error that is left in an observation. */
    misfitM: number
}

/** The least difference in score that tells two solutions apart. */
export const DECISIVE_SCORE = 2
/** What it costs to be on the unlikely side of nearly flat anchors. */
const WRONG_SIDE_SCORE = 4
/** No fit counts as better than this, however well a few values happen to agree. */
const BEST_MISFIT_M = 0.01
/** Exact solutions nearer to each other than this are one. */
const SAME_PLACE_M = 0.2
/** The most that geometry may multiply a measurement's error by, for a tag among the anchors. */
const MAX_DILUTION = 30
/** Far outside the anchors, ranges still give a useful bearing: up to this much dilution for each metre. */
const MAX_DILUTION_PER_M = 2
/** In the anchors' plane z has no linear error, so precision is judged at least this far from it. */
const JUDGED_DEPTH_M = 0.6
/** How many observations' worth of belief goes to the usual error, against the one that the residuals show. */
const USUAL_ERROR_WEIGHT = 4

export class Solver {
    private readonly fit: Fit
    private readonly covariance = newMatrix()

    constructor(private readonly space: Space) {
        this.fit = new Fit(space, STILL_SIZE)
    }

    /** The position at `timeS`, or undefined if the observations do not settle it. */
    solve(observations: readonly Observation[], kind: Kind, timeS: number): Solution | undefined {
        if (this.redundancy(observations, kind) < 0) return undefined
        const { layout, heightM } = this.space
        const { centre, normal, side } = layout
        const solutions: Solution[] = []
        const tryFrom = (seed: Position, slackM: number): void => {
            solutions.push(this.refine(observations, kind, timeS, seed, slackM))
            solutions.sort((a, b) => a.score - b.score)
        }

        for (const seed of seedsOf(observations, kind, this.space)) tryFrom(seed, 0.5)
        // A closed form is thrown far off by one bad value; the middle of the room is not.
        const depthM = side ? 1 : 0
        const middle = (i: number): number => centre[i] + depthM * normal[i]
        tryFrom([middle(0), middle(1), middle(Z)], 1)
        if (heightM === undefined && side !== "certain") {
            const [x, y, z] = solutions[0].position
            const across = 2 * depthOf(layout, solutions[0].position)
            tryFrom([x - across * normal[0], y - across * normal[1], z - across * normal[2]], 0)
        }

        const [best] = solutions
        const rivalled = solutions.some(
            other => other.score - best.score < DECISIVE_SCORE && areApart(best, other),
        )
        return rivalled || !Number.isFinite(best.score) ? undefined : best
    }

    /** The minimum that is nearest to `start`. */
    private refine(
        observations: readonly Observation[],
        kind: Kind,
        timeS: number,
        start: ArrayLike<number>,
        slackM: number,
    ): Solution {
        const { fit } = this
        const { layout, heightM } = this.space
        this.place(kind, start, kind === "arrival" ? commonOffsetM(observations, start) : 0)
        if (heightM === undefined && layout.side === "certain")
            moveToDepth(layout, fit.state, Math.abs(depthOf(layout, fit.state)))
        if (slackM > 0) fit.descend(observations, timeS, slackM)
        fit.descend(observations, timeS)
        return this.solutionOf(observations, kind)
    }

    /** How well `position` fits as it is. */
    rate(observations: readonly Observation[], kind: Kind, timeS: number, position: Position): Solution {
        this.place(kind, position, kind === "arrival" ? commonOffsetM(observations, position) : 0)
        this.fit.evaluate(observations, timeS)
        return this.solutionOf(observations, kind)
    }

    private solutionOf(observations: readonly Observation[], kind: Kind): Solution {
        const { fit } = this
        const { layout, heightM } = this.space
        // The size of the errors is not taken as known: a fit to millimetres beats one to centimetres.
        const redundancy = Math.max(0, this.redundancy(observations, kind))
        const squaresM2 = 2 * fit.cost * observations[0].sigmaM ** 2
        const wrongSide = heightM === undefined && layout.side && depthOf(layout, fit.state) < 0
        return {
            position: [fit.state[0], fit.state[1], fit.state[Z]],
            offsetM: fit.state[OFFSET],
            score:
                ((redundancy + 1) / 2) * Math.log(squaresM2 + BEST_MISFIT_M ** 2) +
                (wrongSide ? WRONG_SIDE_SCORE : 0),
            misfitM: Math.sqrt(squaresM2 / Math.max(1, redundancy)),
        }
    }

    /** The horizontal error to expect at `position`, or undefined if the observations do not pin it down. */
    sigmaM(
        observations: readonly Observation[],
        kind: Kind,
        timeS: number,
        position: ArrayLike<number>,
        offsetM: number,
    ): number | undefined {
        const { fit, covariance } = this
        const { layout, heightM } = this.space
        const redundancy = this.redundancy(observations, kind)
        if (redundancy < 0) return undefined
        this.place(kind, position, offsetM)
        fit.evaluate(observations, timeS)
        const scale = (USUAL_ERROR_WEIGHT + 2 * fit.loss) / (USUAL_ERROR_WEIGHT + redundancy)
        if (heightM === undefined && layout.side && Math.abs(depthOf(layout, fit.state)) < JUDGED_DEPTH_M) {
            moveToDepth(layout, fit.state, JUDGED_DEPTH_M)
            fit.evaluate(observations, timeS, JUDGED_DEPTH_M)
        }
        if (!invert(fit.information, STILL_SIZE, covariance)) return undefined

        const horizontal = covariance[0] + covariance[STRIDE + 1]
        const vertical = heightM === undefined ? covariance[Z * STRIDE + Z] : 0
        const [x, y, z] = layout.centre
        const awayM = kind === "range" ? length(position[0] - x, position[1] - y, position[Z] - z) : 0
        const limitM = observations[0].sigmaM * Math.max(MAX_DILUTION, MAX_DILUTION_PER_M * awayM)
        const sigmaM = Math.sqrt(horizontal * scale)
        return horizontal + vertical <= limitM ** 2 && sigmaM <= limitM ? sigmaM : undefined
    }

    /** How many more observations there are than unknowns. */
    private redundancy(observations: readonly Observation[], kind: Kind): number {
        return observations.length - (this.space.heightM === undefined ? 3 : 2) - (kind === "arrival" ? 1 : 0)
    }

    private place(kind: Kind, position: ArrayLike<number>, offsetM: number): void {
        const { state, priorInformation, priorMean } = this.fit
        for (let i = 0; i < 3; i++) state[i] = position[i]
        state[OFFSET] = offsetM
        priorInformation[OFFSET * STRIDE + OFFSET] = kind === "arrival" ? 0 : 1 / (T.offS ?? 0.001) ** 2
        if (this.space.heightM === undefined) return
        priorMean[Z] = this.space.heightM
        priorInformation[Z * STRIDE + Z] = 1
    }
}

/** Whether two solutions differ by more than their errors explain. */
export function areApart(best: Solution, { position: [x, y, z] }: Solution): boolean {
    const [bestX, bestY, bestZ] = best.position
    return length(x - bestX, y - bestY, z - bestZ) > SAME_PLACE_M + 10 * best.misfitM
}

/** The offset that most arrivals agree on, if the tag is at `position`. */
export function commonOffsetM(arrivals: readonly Observation[], position: ArrayLike<number>): number {
    const offsets = arrivals.map(
        ({ anchor, valueM }) =>
            valueM - length(position[0] - anchor[0], position[1] - anchor[1], position[Z] - anchor[2]),
    )
    return offsets.sort((a, b) => a - b)[(offsets.length - 1) >> 1]
}
