// What a tag says is wrong with its IMU, with the remedy.
import { ImuState, SHORTEST_PERIOD_MS } from "../../../src/protocol/imu.js"
import type { ImuRecord } from "../records/types.js"
import type { NodeProblem } from "../types.js"
import { problem, titleOf } from "./wording.js"

export function imuProblem({ node, state, chip, periodMs }: ImuRecord): NodeProblem | undefined {
    const wrong = (what: string, remedy: string): NodeProblem =>
        problem("imu", `${titleOf("tag", node)} ${what}. It goes on without one.`, remedy)
    const wires = "its 3.3 V supply, and that SDA and SCL go to the pins of its board file"
    switch (state) {
        case ImuState.Missing:
            return wrong(
                "finds no IMU at I2C address 0x68 or 0x69",
                `Check ${wires}. If the tag has none, remove its "imu" from the site.`,
            )
        case ImuState.UnknownChip:
            return wrong(
                `finds a chip whose WHO_AM_I is 0x${chip.toString(16).padStart(2, "0")} in place of its IMU`,
                "Fit an MPU-6050, MPU-6500 or MPU-9250. Some boards that are sold under those names carry other chips.",
            )
        case ImuState.Lost:
            return wrong("had an IMU that has stopped answering", `Look for a loose wire: check ${wires}.`)
        case ImuState.NoBus:
            return wrong(
                "has a runtime without pins for an IMU",
                `Run uwb flash --node ${node}, which installs the runtime again. A board file of your own needs "i2c" and "uwb": { "imu": "mpu" } first.`,
            )
        default:
            if (periodMs <= SHORTEST_PERIOD_MS) return undefined
            return problem(
                "imu",
                `${titleOf("tag", node)} has too little time between its turns to stream all of its IMU's samples.`,
                'Lower "rateHz", or leave it out for the highest rate that has room.',
            )
    }
}
