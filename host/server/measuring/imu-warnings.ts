// Says when a tag's IMU is set aside, and when it is used again.
import { describeImuProblem } from "../../location/fusion/problems.js"
import type { ImuState } from "../../location/types.js"

/** An IMU that keeps coming and going is told of no more often than this. */
const QUIET_S = 60

export class ImuWarnings {
    private told: ImuState = "fused"
    private toldS = -Infinity

    constructor(private readonly tag: number) {}

    /** What to tell the user now, if anything. */
    newsOf(state: ImuState, nowS: number): string | undefined {
        if (state === "waiting" || state === this.told || nowS - this.toldS < QUIET_S) return undefined
        const subject = `The IMU of tag ${this.tag}`
        const problem = describeImuProblem(state, subject)
        this.told = state
        this.toldS = nowS
        return problem ? `${problem.message} ${problem.remedy}` : `${subject} is used again.`
    }
}
