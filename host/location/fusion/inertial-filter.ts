// An error-state Kalman filter that an IMU drives. It holds the position of the antenna, the velocity and attitude
// of the sensor, the biases of both its parts, and the lever arm from it to the antenna.
import type { Covariance } from "../covariance.js"
import type { Vector } from "../types.js"
import { GRAVITY_MPS2, type Reading } from "./readings.js"
import { compose, levelling, newRotation, type Rotation, setTurn } from "./rotation.js"

/** Where each part starts in the state. The attitude's error is a small turn about the site's axes. */
export const POSITION = 0
export const SPEED = 3
const ANGLE = 6
const HEADING = ANGLE + 2
const FORCE_BIAS = 9
const TURN_BIAS = 12
const LEVER = 15
export const SIZE = 18

/** In the units of each part. The radio's first observations narrow those of the position and the velocity. */
const START_SIGMAS = { position: 0.5, speed: 1, angle: 0.07, lever: 0.15 }
/** How far the biases wander in a second, as a standard deviation. */
const FORCE_BIAS_WALK = 0.005
const TURN_BIAS_WALK = 0.0002
/** What each second adds to the variance of the position: the radio's errors wander as the tag moves. */
const POSITION_NOISE = 0.05 ** 2
/** The covariance changes slowly, and costs ten times what the state does, so it is moved on in steps this long. */
const COVARIANCE_STEP_S = 0.045

/** How large a sensor's biases may be, as standard deviations. */
export interface Grade {
    forceBiasMps2: number
    turnBiasRadps: number
}

const turn = newRotation()
const before = newRotation()

export class InertialFilter {
    /** That of the last reading. */
    timeS = 0
    /** Its part for the attitude is always zero, as `attitude` takes up each correction. */
    readonly state = new Float64Array(SIZE)
    /** From the sensor's axes to the site's. */
    readonly attitude: Rotation = newRotation()
    private readonly errors = new Float64Array(SIZE * SIZE)
    /** Since the covariance was last moved on: the time, the noise, and the integrals of force, attitude and turn. */
    private pendingS = 0
    private velocityNoise = 0
    private angleNoise = 0
    private readonly impulse = new Float64Array(3)
    private readonly attitudeSum = new Float64Array(9)
    private readonly attitudeChange = new Float64Array(9)

    /** Level by the reading, and with any heading. */
    static startedAt(
        { timeS, up }: Reading,
        position: Vector,
        velocity: Vector,
        grade: Grade,
    ): InertialFilter {
        const filter = new InertialFilter()
        filter.timeS = timeS
        filter.state.set(position, POSITION)
        filter.state.set(velocity, SPEED)
        filter.attitude.set(levelling(up))
        const { position: place, speed, angle, lever } = START_SIGMAS
        const sigmas = [place, speed, angle, grade.forceBiasMps2, grade.turnBiasRadps, lever]
        for (let i = 0; i < SIZE; i++) filter.errors[i * (SIZE + 1)] = sigmas[Math.floor(i / 3)] ** 2
        return filter
    }

    /** Of the state's errors, row by row. */
    get covariance(): Float64Array {
        if (this.pendingS > 0) this.moveCovariance()
        return this.errors
    }

    get headingSigma(): number {
        return Math.sqrt(this.errors[HEADING * (SIZE + 1)])
    }

    get velocity(): Vector {
        const { state } = this
        return [state[SPEED], state[SPEED + 1], state[SPEED + 2]]
    }

    get positionCovariance(): Covariance {
        const { covariance } = this
        return [0, SIZE, 2 * SIZE].flatMap(row => [covariance[row], covariance[row + 1], covariance[row + 2]])
    }

    /** For a time near its own. */
    positionAt(timeS: number): Vector {
        const { state } = this
        const dt = timeS - this.timeS
        return [
            state[0] + dt * state[SPEED],
            state[1] + dt * state[SPEED + 1],
            state[2] + dt * state[SPEED + 2],
        ]
    }

    copy(): InertialFilter {
        const copy = new InertialFilter()
        copy.errors.set(this.covariance)
        copy.timeS = this.timeS
        copy.state.set(this.state)
        copy.attitude.set(this.attitude)
        return copy
    }

    /** A copy whose heading is `angle` further on, and is taken to be known to `sigma`, both in radians. */
    turned(angle: number, sigma: number): InertialFilter {
        const copy = this.copy()
        const { errors } = copy
        compose(setTurn(turn, 0, 0, angle), copy.attitude, copy.attitude)
        // The errors of the tilt turn with it, and keep their ties to the biases but not to the motion.
        for (const [along, across] of [
            [SIZE, 1],
            [1, SIZE],
        ])
            for (let i = 0; i < SIZE; i++) {
                const at = ANGLE * along + i * across
                const [x, y] = [errors[at], errors[at + along]]
                errors[at] = turn[0] * x + turn[1] * y
                errors[at + along] = turn[3] * x + turn[4] * y
                errors[at + 2 * along] = 0
                for (let j = 0; j < ANGLE && i >= ANGLE; j++) errors[j * along + i * across] = 0
            }
        errors[HEADING * (SIZE + 1)] = sigma * sigma
        return copy
    }

    advance(reading: Reading): void {
        const { state, attitude, impulse, attitudeSum, attitudeChange } = this
        const { accelerationMps2: a, turnRadps: w } = reading
        const dt = reading.timeS - this.timeS
        this.timeS = reading.timeS
        for (let i = 0; i < 9; i++) before[i] = attitude[i]
        const b = TURN_BIAS
        setTurn(turn, (w[0] - state[b]) * dt, (w[1] - state[b + 1]) * dt, (w[2] - state[b + 2]) * dt)
        compose(attitude, turn, attitude)
        for (let i = 0; i < 3; i++) {
            let gained = 0
            let swungM = 0
            for (let j = 0; j < 3; j++) {
                const at = 3 * i + j
                const held = ((before[at] + attitude[at]) / 2) * dt
                const change = attitude[at] - before[at]
                gained += held * (a[j] - state[FORCE_BIAS + j])
                swungM += change * state[LEVER + j]
                attitudeSum[at] += held
                attitudeChange[at] += change
            }
            impulse[i] += gained
            if (i === 2) gained -= GRAVITY_MPS2 * dt
            state[POSITION + i] += (state[SPEED + i] + gained / 2) * dt + swungM
            state[SPEED + i] += gained
        }
        this.velocityNoise += reading.velocityNoise * dt
        this.angleNoise += reading.angleNoise * dt
        if ((this.pendingS += dt) >= COVARIANCE_STEP_S) this.moveCovariance()
    }

    /** Adds an estimate of the state's error to it. */
    correct(change: Float64Array): void {
        const { state, attitude } = this
        for (let i = 0; i < SIZE; i++) if (i < ANGLE || i > HEADING) state[i] += change[i]
        compose(setTurn(turn, change[ANGLE], change[ANGLE + 1], change[HEADING]), attitude, attitude)
    }

    /** Adds to the variance of the vertical velocity. */
    doubtClimb(variance: number): void {
        this.errors[(SPEED + 2) * (SIZE + 1)] += variance
    }

    private moveCovariance(): void {
        const { errors, pendingS } = this
        for (let i = 0; i < SIZE; i++) this.moveErrors(i, SIZE)
        for (let i = 0; i < SIZE; i++) this.moveErrors(i * SIZE, 1)
        for (let i = 0; i < 3; i++) {
            errors[(POSITION + i) * (SIZE + 1)] += POSITION_NOISE * pendingS
            errors[(SPEED + i) * (SIZE + 1)] += this.velocityNoise
            errors[(ANGLE + i) * (SIZE + 1)] += this.angleNoise
            errors[(FORCE_BIAS + i) * (SIZE + 1)] += FORCE_BIAS_WALK ** 2 * pendingS
            errors[(TURN_BIAS + i) * (SIZE + 1)] += TURN_BIAS_WALK ** 2 * pendingS
        }
        this.pendingS = this.velocityNoise = this.angleNoise = 0
        this.impulse.fill(0)
        this.attitudeSum.fill(0)
        this.attitudeChange.fill(0)
    }

    /** Multiplies one row or column of the covariance by the transition matrix, which is nearly all zeros. */
    private moveErrors(start: number, stride: number): void {
        const { errors, impulse, attitudeSum, attitudeChange, pendingS } = this
        for (let i = 0; i < 3; i++) {
            const next = (i + 1) % 3
            const third = (i + 2) % 3
            let gained =
                errors[start + (ANGLE + next) * stride] * impulse[third] -
                errors[start + (ANGLE + third) * stride] * impulse[next]
            let swung = 0
            for (let j = 0; j < 3; j++) {
                gained -= attitudeSum[3 * i + j] * errors[start + (FORCE_BIAS + j) * stride]
                swung += attitudeChange[3 * i + j] * errors[start + (LEVER + j) * stride]
            }
            const speed = start + (SPEED + i) * stride
            errors[start + (POSITION + i) * stride] += (errors[speed] + gained / 2) * pendingS + swung
            errors[speed] += gained
        }
        for (let i = 0; i < 3; i++)
            for (let j = 0; j < 3; j++)
                errors[start + (ANGLE + i) * stride] -=
                    attitudeSum[3 * i + j] * errors[start + (TURN_BIAS + j) * stride]
    }
}
