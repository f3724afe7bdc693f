// Screens an IMU's samples, and gives each that is sound the errors to expect of it.
import { length } from "../fit.js"
import { MAX_GAP_S } from "../tracker.js"
import type { ImuSample, Vector } from "../types.js"

export const GRAVITY_MPS2 = 9.80665

/** What the samples themselves show to be wrong. */
export type SensorFault = "stuck" | "no-gravity"

/** It stands for the time since the reading before. */
export interface Reading {
    timeS: number
    accelerationMps2: Vector
    turnRadps: Vector
    /** The variance that each second adds to the velocity, and to the attitude. */
    velocityNoise: number
    angleNoise: number
    /** The recent mean of the acceleration, which points roughly up. */
    up: Vector
    fault: SensorFault | undefined
}

/** More than this is a knock, or beyond the widest range of common gyroscopes. */
const MOST = { mps2: 60, radps: 34 }
/** Common sensors saturate at 2 g and 250 degrees a second, or at a power of two times those. */
const LEAST_FULL_SCALE = { mps2: 2 * GRAVITY_MPS2, radps: (250 * Math.PI) / 180 }
const FULL_SCALE_TOLERANCE = 0.001
/** Noise densities, in m/s² and rad/s for each √Hz. They also cover errors of scale and of timing. */
const ACCELERATION_NOISE = 0.02
const TURN_NOISE = 0.002
/** Vibration adds this share of the usual step between samples to those. */
const VIBRATION = { acceleration: 0.04, turn: 0.01 }
/** Strong vibration also shifts what an accelerometer reads, by about this much for each square of the step. */
const RECTIFIED = 0.12
const VIBRATION_MEMORY_S = 0.5
/** A step beyond this, and so many of the usual ones, is a knock or a damaged value unless it lasts. */
const SPIKE = { mps2: 8, radps: 2, usualSteps: 4, lastsS: 0.06 }
/** How much the motion may differ, while samples are missing, from the one that follows. */
const UNSEEN = { mps2: 2, radps: 0.5 }
/** A time this much after the last is believed only when the next sample bears it out. */
const JUMP_S = 0.15
const UP_MEMORY_S = 0.25
/** Over this long, the mean size of the acceleration is within this factor of gravity. */
const GRAVITY_CHECK = { memoryS: 2, factor: 1.6 }
/** A sensor is stuck if it repeats itself for this long, though this share of its steps used to change direction. */
const STUCK = { seconds: 0.2, jitter: 0.15, memory: 30 }

const distance = (a: Vector, b: Vector): number => length(a[0] - b[0], a[1] - b[1], a[2] - b[2])

function isInRange(value: number, most: number, leastFullScale: number): boolean {
    const scales = Math.abs(value) / leastFullScale
    if (scales < 1 - FULL_SCALE_TOLERANCE) return true
    return (
        Math.abs(value) < most &&
        Math.abs(scales / 2 ** Math.round(Math.log2(scales)) - 1) > FULL_SCALE_TOLERANCE
    )
}

function isSound({ timeS, accelerationMps2, turnRadps, saturated }: ImuSample): boolean {
    for (let i = 0; i < 3; i++)
        if (
            !isInRange(accelerationMps2[i], MOST.mps2, LEAST_FULL_SCALE.mps2) ||
            !isInRange(turnRadps[i], MOST.radps, LEAST_FULL_SCALE.radps)
        )
            return false
    return !saturated && Number.isFinite(timeS)
}

export class Screen {
    private last: Reading | undefined
    private jumped: ImuSample | undefined
    private count = 0
    /** Running means: of the time between samples, the squares of the steps, and the size of the acceleration. */
    private intervalS = 0
    private accelerationSteps = 0
    private turnSteps = 0
    private sizeMps2 = 0
    private jitter = 0
    private lastStep = 0
    private changedS = 0

    /** Readings come in time order, unless time starts anew. */
    constructor(private readonly onReading: (reading: Reading) => void) {}

    add(sample: ImuSample): void {
        if (!isSound(sample)) return
        const { timeS, accelerationMps2, turnRadps } = sample
        const { last, jumped } = this
        const sinceS = timeS - (last?.timeS ?? -Infinity)
        this.jumped = undefined
        if (sinceS <= 0 && sinceS >= -MAX_GAP_S) return
        if (sinceS > 0 && sinceS <= JUMP_S) return this.accept(sample)
        if (jumped && timeS > jumped.timeS && timeS < jumped.timeS + MAX_GAP_S) {
            this.accept(jumped)
            this.accept(sample)
        } else this.jumped = { timeS, accelerationMps2: [...accelerationMps2], turnRadps: [...turnRadps] }
    }

    private accept({ timeS, accelerationMps2: a, turnRadps: w }: ImuSample): void {
        const dt = timeS - (this.last?.timeS ?? -Infinity)
        const last = dt > 0 && dt < MAX_GAP_S ? this.last : undefined
        if (!last) this.count = 0
        const accelerationStep = last ? distance(a, last.accelerationMps2) : 0
        const turnStep = last ? distance(w, last.turnRadps) : 0
        const isSpike =
            accelerationStep > SPIKE.mps2 + SPIKE.usualSteps * Math.sqrt(this.accelerationSteps) ||
            turnStep > SPIKE.radps + SPIKE.usualSteps * Math.sqrt(this.turnSteps)
        if (isSpike && dt < SPIKE.lastsS) return

        this.count++
        const share = (memoryS: number): number => Math.max(1 / this.count, Math.min(1, dt / memoryS))
        const missingS = last && this.count > 2 ? Math.max(0, dt - 2 * this.intervalS) : 0
        if (last) this.intervalS += (dt - this.intervalS) / Math.min(this.count - 1, 20)
        this.accelerationSteps += share(VIBRATION_MEMORY_S) * (accelerationStep ** 2 - this.accelerationSteps)
        this.turnSteps += share(VIBRATION_MEMORY_S) * (turnStep ** 2 - this.turnSteps)
        this.sizeMps2 += share(GRAVITY_CHECK.memoryS) * (length(a[0], a[1], a[2]) - this.sizeMps2)
        if (!last || accelerationStep + turnStep > 1e-8) this.noteChange(timeS, a, last)

        const [up, fresh] = [last?.up ?? a, share(UP_MEMORY_S)]
        const unseenS = (missingS * missingS) / dt
        // Steps are judged as at 100 Hz. More samples average more of their noise away.
        const averaged = Math.min(1, 100 * this.intervalS)
        this.last = {
            timeS,
            accelerationMps2: [a[0], a[1], a[2]],
            turnRadps: [w[0], w[1], w[2]],
            velocityNoise:
                ACCELERATION_NOISE ** 2 +
                VIBRATION.acceleration ** 2 * averaged * this.accelerationSteps +
                (RECTIFIED * averaged * this.accelerationSteps) ** 2 +
                (missingS && UNSEEN.mps2 ** 2 * unseenS),
            angleNoise:
                TURN_NOISE ** 2 +
                VIBRATION.turn ** 2 * averaged * this.turnSteps +
                (missingS && UNSEEN.radps ** 2 * unseenS),
            up: [
                up[0] + fresh * (a[0] - up[0]),
                up[1] + fresh * (a[1] - up[1]),
                up[2] + fresh * (a[2] - up[2]),
            ],
            fault: this.faultAt(timeS),
        }
        this.onReading(this.last)
    }

    private noteChange(timeS: number, [x, y, z]: Vector, last: Reading | undefined): void {
        const [lastX, lastY, lastZ] = last?.accelerationMps2 ?? [x, y, z]
        const step = x - lastX + (y - lastY) + (z - lastZ)
        this.jitter += (Number(step * this.lastStep < 0) - this.jitter) / STUCK.memory
        this.lastStep = step
        this.changedS = timeS
    }

    private faultAt(timeS: number): SensorFault | undefined {
        if (timeS - this.changedS >= STUCK.seconds && this.jitter > STUCK.jitter) return "stuck"
        const isOff = Math.abs(Math.log(this.sizeMps2 / GRAVITY_MPS2)) > Math.log(GRAVITY_CHECK.factor)
        return isOff ? "no-gravity" : undefined
    }
}
