// How the sensors differ, from their data sheets and register maps.
import type { ImuKind } from "../../site/schema.js"

export interface Filter {
    bandwidthHz: number
    delayMs: number
}

export interface Traits {
    whoAmI: number
    fifoBytes: number
    /** PWR_MGMT_1 after a reset. */
    powerAtReset: number
    /** Whether ACCEL_CONFIG_2 sets the accelerometer's filter. If not, CONFIG sets both. */
    hasAccelConfig2: boolean
    /** By the filter's setting, from 0. */
    accelFilters: Filter[]
    gyroFilters: Filter[]
    accelStartMs: number
    gyroStartMs: number
    accelNoiseGPerRootHz: number
    gyroNoiseDpsPerRootHz: number
}

const filters = (bandwidthsHz: number[], delaysMs: number[]): Filter[] =>
    bandwidthsHz.map((bandwidthHz, i) => ({ bandwidthHz, delayMs: delaysMs[i] }))

const MPU_6050: Traits = {
    whoAmI: 0x68,
    fifoBytes: 1024,
    powerAtReset: 0x40,
    hasAccelConfig2: false,
    accelFilters: filters([260, 184, 94, 44, 21, 10, 5], [0, 2, 3, 4.9, 8.5, 13.8, 19]),
    gyroFilters: filters([256, 188, 98, 42, 20, 10, 5], [0.98, 1.9, 2.8, 4.8, 8.3, 13.4, 18.6]),
    accelStartMs: 20,
    gyroStartMs: 60,
    accelNoiseGPerRootHz: 400e-6,
    gyroNoiseDpsPerRootHz: 0.005,
}

const MPU_6500: Traits = {
    whoAmI: 0x70,
    fifoBytes: 512,
    powerAtReset: 0x01,
    hasAccelConfig2: true,
    accelFilters: filters([218, 218, 99, 45, 21, 10, 5], [1.88, 1.88, 2.88, 4.88, 8.87, 16.83, 32.48]),
    gyroFilters: filters([250, 184, 92, 41, 20, 10, 5], [0.97, 2.9, 3.9, 5.9, 9.9, 17.85, 33.48]),
    accelStartMs: 30,
    gyroStartMs: 70,
    accelNoiseGPerRootHz: 300e-6,
    gyroNoiseDpsPerRootHz: 0.01,
}

export const TRAITS: Record<Exclude<ImuKind, "missing">, Traits> = {
    mpu6050: MPU_6050,
    mpu6500: MPU_6500,
    mpu9250: { ...MPU_6500, whoAmI: 0x71 },
    // An ICM-20689, which is sold on boards that are marked MPU-6050. Only its identity is modelled.
    wrong: { ...MPU_6500, whoAmI: 0x98 },
}
