// The chip's own thermometer and voltmeter.
import { readRequest, transact, writeRequest } from "./bus.js"
import { answer3 } from "./control.js"
import { Register } from "./registers.js"
import { temperatureReference, voltageReference } from "./setup.js"

const stopRequest = writeRequest(Register.TC_SARC, 2, 0)
const startRequests = [
    writeRequest(Register.RF_SENSOR_BIAS, 1, 0x80),
    writeRequest(Register.RF_SENSOR_ADC, 1, 0x0a),
    writeRequest(Register.RF_SENSOR_ADC, 1, 0x0f),
    stopRequest,
    writeRequest(Register.TC_SARC, 2, 1),
]
const resultRequest = readRequest(Register.TC_SARL, 2)
const result = Buffer.alloc(4)

/** The last readings. Both stay 0 on a chip that has no factory references. */
export let temperatureC = 0
export let supplyV = 0

export async function readSensors(): Promise<void> {
    if (!voltageReference || !temperatureReference) return
    for (let i = 0; i < startRequests.length; i++) await transact(startRequests[i], answer3)
    await transact(resultRequest, result)
    await transact(stopRequest, answer3)
    supplyV = 3.3 + (result[2] - voltageReference) / 173
    temperatureC = 23 + 1.14 * (result[3] - temperatureReference)
}
