// The chip's own thermometer and voltmeter.
import { read, write } from "./bus.js"
import { Register } from "./registers.js"
import { temperatureReference, voltageReference } from "./setup.js"

/** The last readings. Both stay 0 on a chip that has no factory references. */
export let temperatureC = 0
export let supplyV = 0

export async function readSensors(): Promise<void> {
    if (!voltageReference || !temperatureReference) return
    await write(Register.RF_SENSOR_BIAS, 1, 0x80)
    await write(Register.RF_SENSOR_ADC, 1, 0x0a)
    await write(Register.RF_SENSOR_ADC, 1, 0x0f)
    await write(Register.TC_SARC, 1, 0)
    await write(Register.TC_SARC, 1, 1)
    const raw = await read(Register.TC_SARL, 2)
    await write(Register.TC_SARC, 1, 0)
    supplyV = 3.3 + ((raw & 0xff) - voltageReference) / 173
    temperatureC = 23 + 1.14 * ((raw >> 8) - temperatureReference)
}
