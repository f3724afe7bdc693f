// Position and velocity as an iterated Kalman filter with the solver's robust loss, in which each observation
// counts at its own time.
import { commonOffsetM, Fit, MOVING_SIZE, OFFSET, VELOCITY, Z } from "./fit.js"
import { invert, multiply, newMatrix, newVector, STRIDE } from "./linear.js"
import type { Observation } from "./observation.js"
import type { Space } from "./space.js"
import type { Position } from "./types.js"

/** The filter starts at a solution and then takes in the same observations, so the start must count for little. */
const START_SIGMA_M = 1
const START_SIGMA_M_PER_S = 1
/** These stand for "unknown", as a blink's offset is new each time, and for "given", as that of ranges is. */
export const FREE_OFFSET_SIGMA_M = 1000
export const HELD_OFFSET_SIGMA_M = 1e-4
/** Noise densities in m²/s³: enough for a walker who turns on the spot, and less in z, where the anchors say least. */
const HORIZONTAL_ACCELERATION = 1
const VERTICAL_ACCELERATION = 0.1
/** A climb or a fall seldom lasts. */
const CLIMB_LASTS_S = 2

const pull = newVector()

/** One update, as a smoother needs it. */
export interface Step {
    timeS: number
    state: Float64Array
    /**
     * Writes how much the state of the step before would have changed, had this step's been known to be `smoothed`.
     * A step that starts a track has none.
     */
    passBack?: (smoothed: Float64Array, change: Float64Array) => void
}

export class KalmanFilter {
    /** The time of the state. */
    timeS = 0
    private readonly fit: Fit
    private readonly covariance = newMatrix()
    private isNew = true

    /** `agility` multiplies the accelerations' densities, which has the same effect on the state as less noise would. */
    constructor(
        private readonly space: Space,
        private readonly onStep?: (step: Step) => void,
        private readonly agility = 1,
    ) {
        this.fit = new Fit(space, MOVING_SIZE)
    }

    get position(): Position {
        return this.fit.position
    }

    get velocity(): Position {
        const { state } = this.fit
        return [state[VELOCITY], state[VELOCITY + 1], state[VELOCITY + Z]]
    }

    /** From 0 to 1: how well the last observations agreed with the state. */
    get agreement(): number {
        return this.fit.meanWeight
    }

    start(position: Position, timeS: number): void {
        this.timeS = timeS
        this.isNew = true
        this.fit.state.fill(0).set(position)
        this.covariance.fill(0)
        for (let i = 0; i < 3; i++) {
            this.covariance[i * (STRIDE + 1)] = START_SIGMA_M ** 2
            this.covariance[(VELOCITY + i) * (STRIDE + 1)] = START_SIGMA_M_PER_S ** 2
        }
    }

    /**
     * Moves on to `timeS` and takes in observations from about then, of which ranges are `offsetM` too long.
     * False if the filter has broken down.
     */
    update(observations: readonly Observation[], timeS: number, offsetM: number): boolean {
        const { fit, covariance, onStep } = this
        const dt = timeS - this.timeS
        const before = onStep && !this.isNew ? covariance.slice() : undefined
        this.timeS = timeS
        this.isNew = false
        this.predict(0, dt, this.agility * HORIZONTAL_ACCELERATION, 1)
        this.predict(1, dt, this.agility * HORIZONTAL_ACCELERATION, 1)
        if (this.space.heightM === undefined)
            this.predict(Z, dt, this.agility * VERTICAL_ACCELERATION, Math.exp(-dt / CLIMB_LASTS_S))
        const isBlink = observations[0].kind === "arrival"
        fit.state[OFFSET] = isBlink ? commonOffsetM(observations, fit.state) : offsetM
        for (let i = 0; i < MOVING_SIZE; i++)
            covariance[i * STRIDE + OFFSET] = covariance[OFFSET * STRIDE + i] = 0
        covariance[OFFSET * (STRIDE + 1)] = (isBlink ? FREE_OFFSET_SIGMA_M : HELD_OFFSET_SIGMA_M) ** 2

        fit.priorMean.set(fit.state)
        if (!invert(covariance, MOVING_SIZE, fit.priorInformation)) return false
        // While the prediction is vague, a large error is more likely its fault than the observation's.
        const vagueM = Math.sqrt(covariance[0] + covariance[STRIDE + 1])
        if (vagueM > 2 * observations[0].sigmaM) fit.descend(observations, timeS, vagueM)
        fit.descend(observations, timeS)
        if (!Number.isFinite(fit.cost) || !invert(fit.information, MOVING_SIZE, covariance)) return false
        onStep?.({ timeS, state: fit.state.slice(), passBack: before && this.backwardStep(before, dt) })
        return true
    }

    /** Rauch, Tung and Striebel's gain, from the covariance of `dt` ago and the prediction that was made from it. */
    private backwardStep(before: Float64Array, dt: number): Step["passBack"] {
        const predicted = this.fit.priorMean.slice()
        const information = this.fit.priorInformation.slice()
        return (smoothed, change) => {
            for (let i = 0; i < MOVING_SIZE; i++) change[i] = smoothed[i] - predicted[i]
            multiply(information, change, pull)
            pull[OFFSET] = 0
            pull[VELOCITY + Z] *= Math.exp(-dt / CLIMB_LASTS_S)
            for (let i = 0; i < 3; i++) pull[VELOCITY + i] += dt * pull[i]
            multiply(before, pull, change)
        }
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
