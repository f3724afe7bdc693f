// Follows a tag's position and velocity: an iterated Kalman filter with the solver's robust loss, in which
// each observation counts at its own time.
import { Fit, MOVING_SIZE, OFFSET, type Space, VELOCITY, Z } from "./fit.js"
import { invert, newMatrix, STRIDE } from "./linear.js"
import { type Kind, type Observation, T } from "./observation.js"
import { commonOffsetM } from "./solver.js"
import type { Position } from "./types.js"

/** A track starts from a solution and is then updated with the same observations, so its start must count for little. */
const START_SIGMA_M = 1
const START_SIGMA_M_PER_S = 1
/** Stands for "unknown": a blink's offset is new each time. */
const FREE_OFFSET_SIGMA_M = 1000

export class Tracker {
    /** The time of the state. */
    timeS = 0
    private readonly fit: Fit
    private readonly covariance = newMatrix()

    constructor(private readonly space: Space) {
        this.fit = new Fit(space, MOVING_SIZE)
    }

    /** Begins with x, y and z. */
    get state(): Readonly<Float64Array> {
        return this.fit.state
    }

    /** From 0 to 1: how well the last observations agreed with the track. */
    get agreement(): number {
        return this.fit.meanWeight
    }

    start(position: Position, timeS: number): void {
        this.timeS = timeS
        this.fit.state.fill(0).set(position)
        this.covariance.fill(0)
        for (let i = 0; i < 3; i++) {
            this.covariance[i * (STRIDE + 1)] = START_SIGMA_M ** 2
            this.covariance[(VELOCITY + i) * (STRIDE + 1)] = START_SIGMA_M_PER_S ** 2
        }
        this.covariance[OFFSET * (STRIDE + 1)] = T.off ** 2
    }

    /** Moves on to `timeS` and takes in observations from about then. False if the track has broken down. */
    update(observations: readonly Observation[], kind: Kind, timeS: number): boolean {
        const { fit, covariance } = this
        this.predict(timeS - this.timeS)
        this.timeS = timeS
        if (kind === "arrival") {
            fit.state[OFFSET] = commonOffsetM(observations, fit.state)
            for (let i = 0; i < MOVING_SIZE; i++)
                covariance[i * STRIDE + OFFSET] = covariance[OFFSET * STRIDE + i] = 0
            covariance[OFFSET * (STRIDE + 1)] = FREE_OFFSET_SIGMA_M ** 2
        }
        fit.priorMean.set(fit.state)
        if (!invert(covariance, MOVING_SIZE, fit.priorInformation)) return false

        // While the prediction is vague, a large error is more likely its fault than the observation's.
        const vagueM = Math.sqrt(covariance[0] + covariance[STRIDE + 1])
        if (vagueM > observations[0].sigmaM * 2) fit.descend(observations, timeS, vagueM)
        fit.descend(observations, timeS)
        return Number.isFinite(fit.cost) && invert(fit.information, MOVING_SIZE, covariance)
    }

    private predict(dt: number): void {
        const { covariance } = this
        const { state } = this.fit
        for (let axis = 0; axis < 3; axis++) {
            if (axis === Z && this.space.heightM !== undefined) continue
            const velocity = VELOCITY + axis
            const kept = Math.exp(-dt / (axis === Z ? (T.tauZ ?? 2) : (T.tau ?? 100)))
            state[axis] += dt * state[velocity]
            state[velocity] *= kept
            for (let i = 0; i < MOVING_SIZE; i++) {
                covariance[axis * STRIDE + i] += dt * covariance[velocity * STRIDE + i]
                covariance[velocity * STRIDE + i] *= kept
            }
            for (let i = 0; i < MOVING_SIZE; i++) {
                covariance[i * STRIDE + axis] += dt * covariance[i * STRIDE + velocity]
                covariance[i * STRIDE + velocity] *= kept
            }
            const density = axis === Z ? T.qz : T.q
            covariance[axis * STRIDE + axis] += (density * dt ** 3) / 3
            covariance[axis * STRIDE + velocity] += (density * dt ** 2) / 2
            covariance[velocity * STRIDE + axis] += (density * dt ** 2) / 2
            covariance[velocity * STRIDE + velocity] += density * dt
        }
        const kept = Math.exp(-dt / T.offT)
        state[OFFSET] *= kept
        for (let i = 0; i < MOVING_SIZE; i++) {
            covariance[i * STRIDE + OFFSET] *= kept
            covariance[OFFSET * STRIDE + i] *= kept
        }
        covariance[OFFSET * (STRIDE + 1)] += T.off ** 2 * (1 - kept ** 2)
    }
}
