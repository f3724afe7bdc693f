// An MPU-6050, MPU-6500 or MPU-9250 as its I2C bus sees it. Names in capitals are those of the register maps.
// Samples are worked out when the chip is next addressed, so one that nobody reads costs nothing.
import { RunError } from "../../errors.js"
import type { Random } from "../random.js"
import { type Felt, GRAVITY_M_PER_S2 } from "./carrier.js"
import type { Filter, Traits } from "./kinds.js"
import { Triad } from "./triad.js"

const SMPLRT_DIV = 25
const CONFIG = 26
const GYRO_CONFIG = 27
const ACCEL_CONFIG = 28
const ACCEL_CONFIG_2 = 29
const FIFO_EN = 35
const ACCEL_XOUT_H = 59
const GYRO_XOUT_H = 67
const USER_CTRL = 106
const PWR_MGMT_1 = 107
const PWR_MGMT_2 = 108
const FIFO_COUNTH = 114
const FIFO_COUNTL = 115
const FIFO_R_W = 116
const WHO_AM_I = 117

const DEVICE_RESET = 1 << 7
const SLEEP = 1 << 6
const CLKSEL = 0b111
const STBY_ACCEL = 0b111_000
const STBY_GYRO = 0b111
const USER_FIFO_EN = 1 << 6
const FIFO_RESET = 1 << 2
const ACCEL_FIFO_EN = 1 << 3
/** That of the gyroscope's x. Those of y and z are the next lower bits. */
const XG_FIFO_EN = 1 << 6

/** The registers that may be written, and those of their bits that are modelled. */
const WRITABLE: Record<number, number | undefined> = {
    [SMPLRT_DIV]: 0xff,
    [CONFIG]: 0b111,
    [GYRO_CONFIG]: 0b11_000,
    [ACCEL_CONFIG]: 0b11_000,
    [ACCEL_CONFIG_2]: 0b111,
    [FIFO_EN]: 0b0111_1000,
    [USER_CTRL]: USER_FIFO_EN | FIFO_RESET,
    [PWR_MGMT_1]: DEVICE_RESET | SLEEP | 0b1001,
    [PWR_MGMT_2]: STBY_ACCEL | STBY_GYRO,
}

/** After power-on or a reset, the chip does not answer for this long. */
const START_UP_NS = 100e6
/** Its clock is off by up to this share. */
const CLOCK_TOLERANCE = 0.02
const RADIANS_PER_DEGREE = Math.PI / 180
/**
 * The scatter from one sample to the next in the middle second of the middle one of nine real recordings, of walkers
 * and drones. They reach from 0.04 to 0.39 m/s², and from 0.013 to 0.063 rad/s.
 */
const VIBRATION = { accelMps2: 0.2, gyroRadps: 0.02 }
/** Standard deviations. The data sheets allow 50 to 80 mg, and 5 to 20 degrees a second. */
const OFFSET = { accelMps2: 0.025 * GRAVITY_M_PER_S2, gyroRadps: 2.5 * RADIANS_PER_DEGREE }

export interface MpuOptions {
    /** For messages. */
    name: string
    traits: Traits
    /** The level of its pin AD0. */
    ad0: boolean
    feltAt(ns: number): Felt
    random: Random
}

export class Mpu {
    readonly address: number
    /** Every sample that goes into the FIFO, with the time of the motion that it shows. */
    onSample: ((bytes: Uint8Array, feltNs: number) => void) | undefined
    private readonly registers = Buffer.alloc(128)
    private readonly accelerometer: Triad
    private readonly gyroscope: Triad
    private readonly clockRate: number
    private fifo: number[] = []
    private pointer = 0
    private powered = false
    private plugged = true
    private answersFromNs = Infinity
    /** When each sensor has started. Infinite while it is off. */
    private accelFromNs = Infinity
    private gyroFromNs = Infinity
    private sampledNs = 0

    constructor(private readonly options: MpuOptions) {
        const { traits, ad0, random } = options
        this.address = 0b110_1000 + Number(ad0)
        this.clockRate = 1 + random.between(-CLOCK_TOLERANCE, CLOCK_TOLERANCE)
        this.accelerometer = new Triad(
            {
                offset: OFFSET.accelMps2,
                noisePerRootHz: traits.accelNoiseGPerRootHz * GRAVITY_M_PER_S2,
                vibration: VIBRATION.accelMps2,
            },
            random,
        )
        this.gyroscope = new Triad(
            {
                offset: OFFSET.gyroRadps,
                noisePerRootHz: traits.gyroNoiseDpsPerRootHz * RADIANS_PER_DEGREE,
                vibration: VIBRATION.gyroRadps,
            },
            random,
        )
    }

    /** What is running, which decides the chip's current. */
    get running(): "nothing" | "accelerometer" | "gyroscope" {
        if (this.answersFromNs === Infinity) return "nothing"
        if (this.gyroFromNs < Infinity) return "gyroscope"
        return this.accelFromNs < Infinity ? "accelerometer" : "nothing"
    }

    setPower(powered: boolean, nowNs: number): void {
        this.powered = powered
        this.reset(nowNs)
    }

    /** All four wires, so it also loses its set-up. */
    setPlugged(plugged: boolean, nowNs: number): void {
        this.plugged = plugged
        this.reset(nowNs)
    }

    answers(nowNs: number): boolean {
        return nowNs >= this.answersFromNs
    }

    /** A register's address, then values for it and those after it. */
    write(bytes: Uint8Array, nowNs: number): void {
        if (!bytes.length) return
        this.sampleUpTo(nowNs)
        this.pointer = bytes[0]
        for (const value of bytes.subarray(1)) this.writeRegister(this.pointer++, value, nowNs)
    }

    read(into: Uint8Array, nowNs: number): void {
        this.sampleUpTo(nowNs)
        for (let i = 0; i < into.length; i++) {
            into[i] = this.readRegister(this.pointer)
            if (this.pointer !== FIFO_R_W) this.pointer++
        }
    }

    private refuse(what: string): never {
        throw new RunError(`${this.options.name}: the IMU's model does not cover ${what}`)
    }

    private reset(nowNs: number): void {
        this.answersFromNs = this.powered && this.plugged ? nowNs + START_UP_NS : Infinity
        this.registers.fill(0)
        this.registers[PWR_MGMT_1] = this.options.traits.powerAtReset
        this.fifo = []
        this.accelFromNs = this.gyroFromNs = Infinity
        this.sampledNs = nowNs
        this.switchSensors(nowNs)
    }

    private isModelled(register: number): boolean {
        return register in WRITABLE && (register !== ACCEL_CONFIG_2 || this.options.traits.hasAccelConfig2)
    }

    private writeRegister(register: number, value: number, nowNs: number): void {
        const { registers } = this
        const isFilter = register === CONFIG || register === ACCEL_CONFIG_2
        if (!this.isModelled(register) || value & ~WRITABLE[register]! || (isFilter && value === 7))
            this.refuse(`a write of ${value} to register ${register}`)
        if (register === PWR_MGMT_1 && value & DEVICE_RESET) return this.reset(nowNs)
        // No source promises that a sleeping chip takes its set-up.
        if (registers[PWR_MGMT_1] & SLEEP && register !== PWR_MGMT_1) return
        if (register === USER_CTRL && value & FIFO_RESET && !((registers[USER_CTRL] | value) & USER_FIFO_EN))
            this.fifo = []
        registers[register] = register === USER_CTRL ? value & ~FIFO_RESET : value
        if (register === PWR_MGMT_2 && value & STBY_GYRO && registers[PWR_MGMT_1] & CLKSEL)
            this.refuse("stopping the gyroscope that gives it its clock")
        this.switchSensors(nowNs)
    }

    private switchSensors(nowNs: number): void {
        const { accelStartMs, gyroStartMs } = this.options.traits
        const startOf = (fromNs: number, standby: number, startMs: number): number =>
            this.registers[PWR_MGMT_1] & SLEEP || this.registers[PWR_MGMT_2] & standby
                ? Infinity
                : Math.min(fromNs, nowNs + startMs * 1e6)
        this.accelFromNs = startOf(this.accelFromNs, STBY_ACCEL, accelStartMs)
        this.gyroFromNs = startOf(this.gyroFromNs, STBY_GYRO, gyroStartMs)
    }

    private readRegister(register: number): number {
        if (register === WHO_AM_I) return this.options.traits.whoAmI
        if (register === FIFO_COUNTH) return this.fifo.length >> 8
        if (register === FIFO_COUNTL) return this.fifo.length & 0xff
        if (register === FIFO_R_W) return this.fifo.shift() ?? this.refuse("a read of its empty FIFO")
        const isOutput = [ACCEL_XOUT_H, GYRO_XOUT_H].some(first => register >= first && register < first + 6)
        if (!isOutput && !this.isModelled(register)) this.refuse(`a read of register ${register}`)
        return this.registers[register]
    }

    private sampleUpTo(nowNs: number): void {
        const { registers } = this
        const baseHz = registers[CONFIG] ? 1000 : 8000
        const periodNs = (1e9 * (1 + registers[SMPLRT_DIV])) / (baseHz * this.clockRate)
        const due = Math.floor((nowNs - this.sampledNs) / periodNs)
        if (due <= 0) return
        this.sampledNs += due * periodNs
        if (registers[PWR_MGMT_1] & SLEEP) return
        const fills = registers[USER_CTRL] & USER_FIFO_EN && registers[FIFO_EN]
        // Older samples would leave no trace.
        const kept = Math.min(due, fills ? this.options.traits.fifoBytes / 2 : 1)
        for (let back = kept - 1; back >= 0; back--) {
            const feltNs = this.sample(this.sampledNs - back * periodNs)
            if (fills) this.fillFifo(feltNs)
        }
    }

    /** A sensor that has not started reads 0. Returns the time of the acceleration that the sample shows. */
    private sample(ns: number): number {
        const { registers } = this
        const { traits } = this.options
        const accelFilter = traits.accelFilters[registers[traits.hasAccelConfig2 ? ACCEL_CONFIG_2 : CONFIG]]
        const gyroFilter = traits.gyroFilters[registers[CONFIG]]
        const measure = (triad: Triad, of: "accelerationMps2" | "rateRadps", filter: Filter): number[] => {
            const felt = this.options.feltAt(ns - filter.delayMs * 1e6)
            return triad.measure(felt[of], felt.speedMps, filter.bandwidthHz, ns / 1e9)
        }
        this.putOutput(
            ACCEL_XOUT_H,
            ns < this.accelFromNs ? [0, 0, 0] : measure(this.accelerometer, "accelerationMps2", accelFilter),
            2 * GRAVITY_M_PER_S2 * 2 ** (registers[ACCEL_CONFIG] >> 3),
        )
        this.putOutput(
            GYRO_XOUT_H,
            ns < this.gyroFromNs ? [0, 0, 0] : measure(this.gyroscope, "rateRadps", gyroFilter),
            250 * RADIANS_PER_DEGREE * 2 ** (registers[GYRO_CONFIG] >> 3),
        )
        return ns - accelFilter.delayMs * 1e6
    }

    private putOutput(first: number, values: number[], fullScale: number): void {
        values.forEach((value, axis) => {
            const counts = Math.round((value / fullScale) * 2 ** 15)
            this.registers.writeInt16BE(Math.max(-(2 ** 15), Math.min(2 ** 15 - 1, counts)), first + 2 * axis)
        })
    }

    /** A full FIFO drops its oldest bytes, whichever sample they belong to. */
    private fillFifo(feltNs: number): void {
        const { registers, fifo } = this
        const bytesAt = (first: number, length: number): number[] => [
            ...registers.subarray(first, first + length),
        ]
        const bytes = registers[FIFO_EN] & ACCEL_FIFO_EN ? bytesAt(ACCEL_XOUT_H, 6) : []
        for (let axis = 0; axis < 3; axis++)
            if (registers[FIFO_EN] & (XG_FIFO_EN >> axis)) bytes.push(...bytesAt(GYRO_XOUT_H + 2 * axis, 2))
        fifo.push(...bytes)
        fifo.splice(0, Math.max(0, fifo.length - this.options.traits.fifoBytes))
        this.onSample?.(Uint8Array.from(bytes), feltNs)
    }
}
