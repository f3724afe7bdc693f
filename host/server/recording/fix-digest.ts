// Stands for a sequence of fixes of any length, so that a replay can be held against the live run.
import { createHash } from "node:crypto"
import type { TagFix } from "../types.js"

/** JSON has no negative zero. */
const bitsOf = (values: number[]): Float64Array => new Float64Array(values.map(value => value + 0))

export class FixDigest {
    count = 0
    /** Of the values that every recording has, and of those that release 1 did not record. */
    private readonly basic = createHash("sha256")
    private readonly further = createHash("sha256")
    private hasFurther = false

    add({
        tag,
        timeS,
        x,
        y,
        z,
        sigmaM,
        anchors,
        sigmaZM,
        velocity = [0, 0, 0],
        covariance = [],
        storey = "",
    }: TagFix): void {
        this.count++
        this.basic.update(bitsOf([tag, timeS, x, y, z, sigmaM, anchors]))
        if (sigmaZM === undefined) return
        this.hasFurther = true
        this.further.update(bitsOf([sigmaZM, ...velocity, ...covariance])).update(storey)
    }

    /** Whether these are the recorded fixes in all that was recorded of them. It ends both digests. */
    repeats(recorded: FixDigest): boolean {
        return (
            this.basic.digest().equals(recorded.basic.digest()) &&
            (!recorded.hasFurther || this.further.digest().equals(recorded.further.digest()))
        )
    }
}
