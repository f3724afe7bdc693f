// Corrects an inertial filter by the radio. The observations bear only on the position and the velocity, so those are
// fitted as the tracker fits them, with its robust loss. The rest of the state follows by its covariance with them.
import { commonOffsetM, Fit, MOVING_SIZE, OFFSET, VELOCITY, Z } from "../fit.js"
import { FREE_OFFSET_SIGMA_M, HELD_OFFSET_SIGMA_M } from "../kalman.js"
import { factorise, invert, newMatrix, STRIDE } from "../linear.js"
import type { Observation } from "../observation.js"
import type { Space } from "../space.js"
import { type InertialFilter, POSITION, SIZE, SPEED } from "./inertial-filter.js"

/** A tag whose height is known still bobs by about this much. */
const KNOWN_HEIGHT_SIGMA_M = 0.1
/** Turns that follow each other more closely than this mostly repeat each other's errors. */
const INDEPENDENT_S = 0.15
const LEAST_WEIGHT = 0.005
/** Beside flat anchors the radio's z is weak and may be mirrored. This noise, in m²/s³, lets it go its own way. */
const MIRRORED_CLIMB_NOISE = 0.3

/** One round or blink. */
export interface Turn {
    timeS: number
    observations: readonly Observation[]
    /** How much too long the ranges are. */
    offsetM: number
}

export class RadioUpdate {
    private readonly fit: Fit
    /** The parts that are fitted: their places in the fit's state, and in the filter's. */
    private readonly inFit: number[]
    private readonly inFilter: number[]
    private readonly prior = newMatrix()
    private readonly posterior = newMatrix()
    private readonly factor = newMatrix()
    private readonly gain = new Float64Array(SIZE * STRIDE)
    private readonly narrowed = new Float64Array(SIZE * STRIDE)
    private readonly change = new Float64Array(SIZE)

    constructor(private readonly space: Space) {
        this.fit = new Fit(space, MOVING_SIZE)
        const axes = space.heightM === undefined ? [0, 1, Z] : [0, 1]
        this.inFit = [...axes, ...axes.map(axis => VELOCITY + axis)]
        this.inFilter = [...axes.map(axis => POSITION + axis), ...axes.map(axis => SPEED + axis)]
    }

    /**
     * Returns how unlikely the observations were, as a logarithm, or NaN if the filter has broken down.
     * `sinceS` is the time since the turn before.
     */
    apply(filter: InertialFilter, { observations, offsetM }: Turn, sinceS: number): number {
        const weight = Math.max(LEAST_WEIGHT, Math.min(1, sinceS / INDEPENDENT_S))
        const { fit, prior, posterior, inFit, inFilter } = this
        const { heightM } = this.space
        if (heightM !== undefined) this.holdHeight(filter, heightM)
        const { covariance, state, timeS } = filter
        fit.state.fill(0)
        fit.state[Z] = heightM ?? 0
        prior.fill(0)
        for (let i = 0; i < MOVING_SIZE; i++) prior[i * (STRIDE + 1)] = 1
        for (let i = 0; i < inFit.length; i++) {
            fit.state[inFit[i]] = state[inFilter[i]]
            // To trust the prior more is the same as to trust the observations less.
            for (let j = 0; j < inFit.length; j++)
                prior[inFit[i] * STRIDE + inFit[j]] = weight * covariance[inFilter[i] * SIZE + inFilter[j]]
        }
        const isBlink = observations[0].kind === "arrival"
        fit.state[OFFSET] = isBlink ? commonOffsetM(observations, fit.state) : offsetM
        prior[OFFSET * (STRIDE + 1)] = (isBlink ? FREE_OFFSET_SIGMA_M : HELD_OFFSET_SIGMA_M) ** 2

        fit.priorMean.set(fit.state)
        if (!invert(prior, MOVING_SIZE, fit.priorInformation)) return NaN
        const vagueM = Math.sqrt(covariance[0] + covariance[SIZE + 1])
        if (vagueM > 2 * observations[0].sigmaM) fit.descend(observations, timeS, vagueM)
        fit.descend(observations, timeS)
        if (!Number.isFinite(fit.cost) || !invert(fit.information, MOVING_SIZE, posterior)) return NaN
        this.spread(filter, weight)
        if (heightM === undefined && this.space.layout.side)
            filter.doubtClimb(MIRRORED_CLIMB_NOISE * Math.min(sinceS, INDEPENDENT_S))
        // A vague filter fits anything, and pays for that by how much it has had to narrow.
        return weight * fit.cost + this.halfLogDeterminant(prior) - this.halfLogDeterminant(posterior)
    }

    private halfLogDeterminant(matrix: Float64Array): number {
        const { factor } = this
        factor.set(matrix)
        if (!factorise(factor, MOVING_SIZE)) return NaN
        let product = 1
        for (let i = 0; i < MOVING_SIZE; i++) product *= factor[i * (STRIDE + 1)]
        return Math.log(product)
    }

    /** Passes what the fit has found on to the whole state. */
    private spread(filter: InertialFilter, weight: number): void {
        const { fit, prior, posterior, gain, narrowed, change, inFit, inFilter } = this
        const { covariance } = filter
        const parts = inFit.length
        for (let i = 0; i < SIZE; i++) {
            change[i] = 0
            for (let j = 0; j < parts; j++) {
                let sum = 0
                for (let k = 0; k < parts; k++)
                    sum +=
                        covariance[i * SIZE + inFilter[k]] *
                        fit.priorInformation[inFit[k] * STRIDE + inFit[j]]
                gain[i * STRIDE + j] = weight * sum
                change[i] += weight * sum * (fit.state[inFit[j]] - fit.priorMean[inFit[j]])
            }
            for (let j = 0; j < parts; j++) {
                let sum = 0
                for (let k = 0; k < parts; k++) {
                    const at = inFit[k] * STRIDE + inFit[j]
                    sum += gain[i * STRIDE + k] * (prior[at] - posterior[at])
                }
                narrowed[i * STRIDE + j] = sum / weight
            }
        }
        for (let i = 0; i < SIZE; i++)
            for (let j = 0; j <= i; j++) {
                let sum = 0
                for (let k = 0; k < parts; k++) sum += narrowed[i * STRIDE + k] * gain[j * STRIDE + k]
                covariance[j * SIZE + i] = covariance[i * SIZE + j] -= sum
            }
        filter.correct(change)
    }

    /** Takes the known height as a measurement of z. */
    private holdHeight(filter: InertialFilter, heightM: number): void {
        const { covariance, state } = filter
        const { change } = this
        const variance = covariance[Z * (SIZE + 1)] + KNOWN_HEIGHT_SIGMA_M ** 2
        for (let i = 0; i < SIZE; i++) change[i] = covariance[Z * SIZE + i]
        for (let i = 0; i < SIZE; i++)
            for (let j = 0; j < SIZE; j++) covariance[i * SIZE + j] -= (change[i] * change[j]) / variance
        for (let i = 0; i < SIZE; i++) change[i] *= (heightM - state[Z]) / variance
        filter.correct(change)
    }
}
