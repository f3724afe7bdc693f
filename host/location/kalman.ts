// Position and velocity as an iterated Kalman filter with the solver's robust loss, in which each observation
// counts at its own time.
import { commonOffsetM, Fit, MOVING_SIZE, OFFSET, type Space, VELOCITY, Z } from "./fit.js"
import { invert, newMatrix, STRIDE } from "./linear.js"
import type { Observation } from "./observation.js"
import type { Position } from "./types.js"

/** The filter starts at a solution and then takes in the same observations, so the start must count for little. */
const START_SIGMA_M = 1
const START_SIGMA_M_PER_S = 1
/** Stands for "unknown": a blink's offset is new each time. */
const FREE_OFFSET_SIGMA_M = 1000
/** Noise densities in m²/s³: enough for a walker who turns on the spot, and less in z, where the anchors say least. */
const HORIZONTAL_ACCELERATION = 1
const VERTICAL_ACCELERATION = 0.1
/** A climb or a fall seldom lasts. */
const CLIMB_LASTS_S = 2

export class KalmanFilter {
    /** The time of the state. */
    timeS = 0
    private readonly fit: Fit
    private readonly covariance = newMatrix()

    constructor(private readonly space: Space) {
        this.fit = new Fit(space, MOVING_SIZE)
    }

    get position(): Position {
        const { state } = this.fit
        return [state[0], state[1], state[Z]]
    }

    /** From 0 to 1: how well the last observations agreed with the state. */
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
    }

    /** Moves on to `timeS` and takes in observations from about then. False if the filter has broken down. */
    update(observations: readonly Observation[], timeS: number): boolean {
        const { fit, covariance } = this
        const dt = timeS - this.timeS
        this.timeS = timeS
        this.predict(0, dt, HORIZONTAL_ACCELERATION, 1)
        this.predict(1, dt, HORIZONTAL_ACCELERATION, 1)
        if (this.space.heightM === undefined)
            this.predict(Z, dt, VERTICAL_ACCELERATION, Math.exp(-dt / CLIMB_LASTS_S))
        fit.state[OFFSET] = commonOffsetM(observations, fit.state)
        for (let i = 0; i < MOVING_SIZE; i++)
            covariance[i * STRIDE + OFFSET] = covariance[OFFSET * STRIDE + i] = 0
        covariance[OFFSET * (STRIDE + 1)] = FREE_OFFSET_SIGMA_M ** 2

        fit.priorMean.set(fit.state)
        if (!invert(covariance, MOVING_SIZE, fit.priorInformation)) return false
        // While the prediction is vague, a large error is more likely its fault than the observation's.
        const vagueM = Math.sqrt(covariance[0] + covariance[STRIDE + 1])
        if (vagueM > 2 * observations[0].sigmaM) fit.descend(observations, timeS, vagueM)
        fit.descend(observations, timeS)
        return Number.isFinite(fit.cost) && invert(fit.information, MOVING_SIZE, covariance)
    }

    /** Along one axis: white acceleration of this density, and a velocity of which the share `kept` remains. */
    private predict(axis: number, dt: number, density: number, kept: number): void {
        const { covariance } = this
        const { state } = this.fit
        const velocity = VELOCITY + axis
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
        covariance[axis * STRIDE + axis] += (density * dt * dt * dt) / 3
        covariance[axis * STRIDE + velocity] += (density * dt * dt) / 2
        covariance[velocity * STRIDE + axis] += (density * dt * dt) / 2
        covariance[velocity * STRIDE + velocity] += density * dt
    }
}
