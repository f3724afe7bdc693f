// What a board draws besides its radio, for `uwb plan` and the emulator alike. docs/power.md says where each figure is from.
import type { Arch } from "../images/boards.js"

export const SUPPLY_V = 3.3

interface Microcontroller {
    /** With the processor running. The runtimes neither lower its clock nor use light sleep. */
    awakeMa: number
    /** With the WiFi receiver on, which is taken to be all the time on a node that uses it. */
    wifiMa: number
    /** In deep sleep, with the timer running. */
    standbyMa: number
}

const MICROCONTROLLERS: Record<Arch, Microcontroller> = {
    esp32: { awakeMa: 44, wifiMa: 100, standbyMa: 0.01 },
    esp32c3: { awakeMa: 28, wifiMa: 87, standbyMa: 0.005 },
    esp32s3: { awakeMa: 54.6, wifiMa: 91, standbyMa: 0.008 },
    // It has neither WiFi nor standby.
    rp2040: { awakeMa: 25, wifiMa: 25, standbyMa: 25 },
}

/** By what is running. They are the MPU-6050's, and stand for its kin too. */
export const IMU_MA = { nothing: 0.008, accelerometer: 0.5, gyroscope: 3.8 }

export function microcontrollerMa(arch: Arch, state: "awake" | "standby", usesWifi: boolean): number {
    const { awakeMa, wifiMa, standbyMa } = MICROCONTROLLERS[arch]
    return state === "standby" ? standbyMa : usesWifi ? wifiMa : awakeMa
}
