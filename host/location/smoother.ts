// Improves each fix by the measurements that follow it: a fixed-lag Rauch-Tung-Striebel smoother. It holds the
// filter's latest steps, and gives out the older half after each backward pass.
import { VELOCITY, Z } from "./fit.js"
import type { Step } from "./kalman.js"
import { newVector } from "./linear.js"
import { allowedZ, type Space } from "./space.js"
import type { Fix } from "./types.js"

/** A fix learns from at least this much of what follows. On real recordings, half of it gets nearly all the gain. */
const LAG_S = 1
/** Times that stand still must not fill memory. */
const MAX_STEPS = 2000

export class Smoother {
    private readonly steps: { step: Step; fix?: Fix }[] = []

    constructor(
        private readonly space: Space,
        private readonly onFix: (fix: Fix) => void,
    ) {}

    addStep(step: Step): void {
        const { steps } = this
        if (!step.passBack) this.flush()
        else if (steps.length >= MAX_STEPS) this.release(MAX_STEPS / 2)
        else if (step.timeS - steps[0]?.step.timeS > 2 * LAG_S)
            this.release(steps.findLastIndex(held => step.timeS - held.step.timeS > LAG_S))
        steps.push({ step })
    }

    /** Takes the fix that the newest step gave. One that came from no filter is passed on as it is. */
    addFix(fix: Fix): void {
        const newest = this.steps.at(-1)
        if (newest) newest.fix = fix
        else this.onFix(fix)
    }

    flush(): void {
        this.release(this.steps.length)
    }

    private release(count: number): void {
        const { steps } = this
        const [smoothed, change] = [newVector(), newVector()]
        const fixes: Fix[] = []
        for (let k = steps.length - 1; k >= 0; k--) {
            const { step, fix } = steps[k]
            for (let i = 0; i < smoothed.length; i++) smoothed[i] = step.state[i] + change[i]
            step.passBack?.(smoothed, change)
            if (!fix || k >= count) continue
            const climb = this.space.heightM === undefined ? smoothed[VELOCITY + Z] : 0
            const [x, y, z] = [smoothed[0], smoothed[1], allowedZ(this.space, smoothed[Z])]
            fixes.push({ ...fix, x, y, z, velocity: [smoothed[VELOCITY], smoothed[VELOCITY + 1], climb] })
        }
        steps.splice(0, count)
        for (const fix of fixes.reverse()) this.onFix(fix)
    }
}
