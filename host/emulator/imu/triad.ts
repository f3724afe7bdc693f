// Three axes of one sensor, with their errors: an offset and a gain for each, noise, and vibration in motion.
import type { Point } from "../../site/site.js"
import type { Random } from "../random.js"

/** The recordings' vibration is that of samples at 100 Hz. */
const RECORDED_BANDWIDTH_HZ = 50
/** Assumed: the power of the vibration grows with the speed, up to this one. */
const FULL_VIBRATION_M_PER_S = 1
/** A low-pass filter lets through as much noise as a sharp one that is this much wider. */
const NOISE_BANDWIDTH = 1.2
/** The standard deviation of each axis's gain. The data sheets allow 3 %. */
const GAIN_SPREAD = 0.01

/** In the sensor's unit. Offset and vibration are standard deviations. */
export interface TriadErrors {
    offset: number
    noisePerRootHz: number
    vibration: number
}

export class Triad {
    private readonly offsets: number[]
    private readonly gains: number[]
    /** Filtered noise with a standard deviation of 1. */
    private noise = [0, 0, 0]
    private lastS = -Infinity

    constructor(
        private readonly errors: TriadErrors,
        private readonly random: Random,
    ) {
        this.offsets = this.noise.map(() => errors.offset * random.normal())
        this.gains = this.noise.map(() => 1 + GAIN_SPREAD * random.normal())
    }

    measure(truth: Point, speedMps: number, bandwidthHz: number, timeS: number): number[] {
        const { noisePerRootHz, vibration } = this.errors
        const kept = Math.exp(-2 * Math.PI * bandwidthHz * Math.abs(timeS - this.lastS))
        this.lastS = timeS
        this.noise = this.noise.map(old => kept * old + Math.sqrt(1 - kept ** 2) * this.random.normal())
        const shaking = vibration ** 2 * Math.min(1, speedMps / FULL_VIBRATION_M_PER_S)
        const powerPerHz = noisePerRootHz ** 2 + shaking / RECORDED_BANDWIDTH_HZ
        const sigma = Math.sqrt(powerPerHz * NOISE_BANDWIDTH * bandwidthHz)
        return truth.map((value, i) => this.gains[i] * value + this.offsets[i] + sigma * this.noise[i])
    }
}
