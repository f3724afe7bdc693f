// Why an IMU is set aside, in words.
import type { ImuState } from "../types.js"
import type { Advice } from "../watch/suspicion.js"

const PROBLEMS: Partial<Record<ImuState, Advice>> = {
    stuck: { message: "repeats one value", remedy: "Check the sensor's wiring and supply." },
    "no-gravity": {
        message: "does not read about 9.8 m/s² on average",
        remedy: "Check the unit of its acceleration, and that gravity has not been taken out of it.",
    },
    disagrees: {
        message: "disagrees with the radio",
        remedy: "Check that it is fixed to this tag and shares the radio's clock, and the unit and axes of its turn rates.",
    },
}

/** Undefined unless the state is one in which the IMU is set aside. `subject` names the IMU, and starts the message. */
export function describeImuProblem(state: ImuState, subject = "The IMU"): Advice | undefined {
    const problem = PROBLEMS[state]
    return problem && { ...problem, message: `${subject} ${problem.message}, so the radio alone is used.` }
}
