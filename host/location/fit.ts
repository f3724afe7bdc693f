// Finds the state that best explains a set of observations and a prior: iteratively reweighted Gauss-Newton.
// The solver uses it for a position alone, and the tracker for position and velocity.
import { depthOf, moveToDepth } from "./layout.js"
import { addOuter, factorise, newMatrix, newVector, solve, STRIDE } from "./linear.js"
import type { Observation } from "./observation.js"
import { allowedZ, type Space } from "./space.js"
import type { Position } from "./types.js"

/** A state is x, y and z, then the offset common to a round's ranges or a blink's arrivals, then the velocity. */
export const Z = 2
export const OFFSET = 3
export const VELOCITY = 4
export const STILL_SIZE = 4
export const MOVING_SIZE = 7

/** What is believed of the error that all of a tag's ranges share. */
export interface Offset {
    meanM: number
    sigmaM: number
}

/** For a fit that may not change the offset. */
export const held = ({ meanM }: Offset): Offset => ({ meanM, sigmaM: 1e-4 })

const MAX_ITERATIONS = 40
const CONVERGED_M = 2e-3
/** Exactly in the anchors' plane the cost has no slope in z, and a fit could never leave it. */
const MIN_DEPTH_M = 0.03
/** A solver that knows no velocity allows for this much movement since an older measurement. */
const UNKNOWN_SPEED_M_PER_S = 0.5

export class Fit {
    readonly state = newVector()
    readonly priorMean = newVector()
    /** The inverse of the prior's covariance. */
    readonly priorInformation = newMatrix()
    /** After `evaluate`: the lower triangle of the inverse of the state's covariance. */
    readonly information = newMatrix()
    /** After `evaluate`: the observations' loss, in half squared sigmas, and their mean weight from 0 to 1. */
    loss = 0
    meanWeight = 0
    /** After `evaluate`: the largest loss of a value that is too short. */
    worstShortLoss = 0
    /** After `evaluate`: the loss plus the prior's. */
    cost = 0
    /** After `evaluate`: how sharply the spheres' curvature holds z, which is all that does in the anchors' plane. */
    private curvature = 0

    private readonly downhill = newVector()
    private readonly row = newVector()
    private readonly step = newVector()
    private readonly accepted = newVector()
    private readonly factor = newMatrix()

    constructor(
        private readonly space: Space,
        private readonly size: number,
    ) {}

    /** Sets a still state. Its prior holds the ranges' offset, and those parts that no observation bears on. */
    place(position: Position, observations: readonly Observation[], offset: Offset): void {
        const { state, priorInformation, priorMean, space } = this
        const isBlink = observations[0].kind === "arrival"
        state[0] = position[0]
        state[1] = position[1]
        state[Z] = priorMean[Z] = allowedZ(space, position[Z])
        state[OFFSET] = priorMean[OFFSET] = isBlink ? commonOffsetM(observations, state) : offset.meanM
        priorInformation[Z * STRIDE + Z] = space.heightM === undefined ? 0 : 1
        priorInformation[OFFSET * STRIDE + OFFSET] = isBlink ? 0 : 1 / (offset.sigmaM * offset.sigmaM)
    }

    get position(): Position {
        return [this.state[0], this.state[1], this.state[Z]]
    }

    /** Rates the present state, which is that at `timeS`. `slackM` moves the knees out, for a state still far off. */
    evaluate(observations: readonly Observation[], timeS: number, slackM = 0): void {
        const { state, row, size, information, downhill, priorInformation, priorMean } = this
        const moving = size === MOVING_SIZE
        const freeZ = this.space.heightM === undefined ? 1 : 0
        information.set(priorInformation)
        let priorCost = 0
        for (let i = 0; i < size; i++) {
            let pull = 0
            for (let j = 0; j < size; j++)
                pull += priorInformation[i * STRIDE + j] * (priorMean[j] - state[j])
            downhill[i] = pull
            priorCost += (pull * (priorMean[i] - state[i])) / 2
        }
        const { usualZ } = this.space
        if (usualZ) {
            const [weight, awayM] = [1 / (usualZ.sigmaM * usualZ.sigmaM), usualZ.meanM - state[Z]]
            information[Z * STRIDE + Z] += weight
            downhill[Z] += weight * awayM
            priorCost += (weight * awayM * awayM) / 2
        }

        let loss = 0
        let worstShortLoss = 0
        let weights = 0
        let curvature = 0
        for (const observation of observations) {
            const { anchor, reference, sigmaM } = observation
            const dt = observation.timeS - timeS
            const x = moving ? state[0] + dt * state[VELOCITY] : state[0]
            const y = moving ? state[1] + dt * state[VELOCITY + 1] : state[1]
            const z = moving ? state[Z] + dt * state[VELOCITY + Z] : state[Z]
            const distanceM = length(x - anchor[0], y - anchor[1], z - anchor[2])
            let bend = 1 / distanceM
            row[0] = (x - anchor[0]) * bend
            row[1] = (y - anchor[1]) * bend
            row[Z] = (z - anchor[2]) * bend
            let errorM = observation.valueM - distanceM
            if (reference) {
                const referenceM = length(x - reference[0], y - reference[1], z - reference[2])
                row[0] -= (x - reference[0]) / referenceM
                row[1] -= (y - reference[1]) / referenceM
                row[Z] -= (z - reference[2]) / referenceM
                bend -= 1 / referenceM
                errorM += referenceM
            }
            row[Z] *= freeZ
            row[OFFSET] = reference ? 0 : 1
            errorM -= row[OFFSET] * state[OFFSET]
            // Velocity bears only on an observation from another time.
            const used = moving && dt !== 0 ? MOVING_SIZE : STILL_SIZE
            for (let i = VELOCITY; i < used; i++) row[i] = dt * row[i - VELOCITY]

            const movedM = moving ? 0 : dt * UNKNOWN_SPEED_M_PER_S
            const variance = sigmaM * sigmaM + movedM * movedM
            const kneeM = errorM > 0 ? observation.longKneeM : observation.shortKneeM
            const kneeSquared = kneeM * kneeM + movedM * movedM + slackM * slackM
            const ratio = (errorM * errorM) / kneeSquared
            // Both sides are least squares up to the knee. Beyond it a long value keeps a little pull (Cauchy's
            // tail), as blocked paths come in all sizes. A short one is simply wrong, and its loss levels off.
            const root = Math.sqrt(1 + ratio * ratio)
            const wrong = errorM < 0 && !reference && slackM === 0
            const shape = wrong
                ? ratio / root
                : ratio < 0.1
                  ? ratio - (ratio * ratio * ratio) / 6
                  : Math.log(ratio + root)
            const trust = wrong ? 1 / (root * root * root) : 1 / root
            const share = (kneeSquared * shape) / (2 * variance)
            loss += share
            if (wrong && share > worstShortLoss) worstShortLoss = share
            weights += trust
            const weight = trust / variance
            addOuter(information, used, row, weight)
            for (let i = 0; i < used; i++) downhill[i] += weight * errorM * row[i]
            curvature -= weight * errorM * bend
        }
        this.loss = loss
        this.worstShortLoss = worstShortLoss
        this.cost = loss + priorCost
        this.meanWeight = weights / observations.length
        this.curvature = freeZ * Math.max(0, curvature)
    }

    /** Moves the state to the nearest minimum of the cost, and leaves it evaluated there to within `withinM`. */
    descend(observations: readonly Observation[], timeS: number, slackM = 0, withinM = CONVERGED_M): void {
        const { state, step, accepted, size } = this
        const closeEnoughM = withinM + slackM / 10
        this.keepInSpace()
        this.evaluate(observations, timeS, slackM)
        for (let iteration = 0; iteration < MAX_ITERATIONS && this.findStep(); iteration++) {
            const cost = this.cost
            accepted.set(state)
            const stepM = Math.max(length(step[0], step[1], step[Z]), Math.abs(step[OFFSET]))
            if (stepM <= closeEnoughM) {
                for (let i = 0; i < size; i++) state[i] += step[i]
                state[Z] = allowedZ(this.space, state[Z])
                return
            }
            let share = Math.min(1, Math.max(1, this.space.layout.radiusM) / stepM)
            for (; ; share /= 3) {
                for (let i = 0; i < size; i++) state[i] = accepted[i] + share * step[i]
                this.keepInSpace()
                this.evaluate(observations, timeS, slackM)
                if (this.cost <= cost || !(share * stepM > closeEnoughM)) break
            }
            if (share * stepM <= closeEnoughM) return
        }
    }

    /** With `holdingZ`, for a state that presses against an end of its range of heights, z stays as it is. */
    private findStep(holdingZ = false): boolean {
        const { factor, step, size, state } = this
        factor.set(this.information)
        if (holdingZ) factor[Z * STRIDE + Z] += 1e9
        // A little damping keeps the step finite where the anchors say nothing in some direction.
        for (let i = 0; i < size; i++) factor[i * STRIDE + i] += 1e-4
        if (this.space.layout.side) factor[Z * STRIDE + Z] += this.curvature
        if (!factorise(factor, size)) return false
        step.set(this.downhill)
        solve(factor, size, step)
        const presses = !holdingZ && state[Z] === this.space.heightRangeM?.[step[Z] > 0 ? 1 : 0]
        return presses ? this.findStep(true) : true
    }

    private keepInSpace(): void {
        const { space, state } = this
        const { layout, heightM } = space
        if (heightM === undefined && layout.side === "certain") {
            const depthM = depthOf(layout, state)
            if (depthM < MIN_DEPTH_M) moveToDepth(layout, state, Math.max(MIN_DEPTH_M, -depthM / 2))
        }
        state[Z] = allowedZ(space, state[Z])
    }
}

/** Never zero, so that it can divide. `Math.hypot` is several times slower. */
export function length(x: number, y: number, z: number): number {
    return Math.sqrt(x * x + y * y + z * z) + 1e-9
}

/** The offset that most of a blink's arrivals agree on, if the tag is at `position`. */
export function commonOffsetM(observations: readonly Observation[], position: ArrayLike<number>): number {
    // An insertion sort, which for a handful of values is several times faster than `sort`.
    const offsets: number[] = []
    for (const { anchor, valueM } of observations) {
        const offsetM =
            valueM - length(position[0] - anchor[0], position[1] - anchor[1], position[Z] - anchor[2])
        let place = offsets.length
        for (; place > 0 && offsets[place - 1] > offsetM; place--) offsets[place] = offsets[place - 1]
        offsets[place] = offsetM
    }
    return offsets[(offsets.length - 1) >> 1]
}
