// Smooths carried fixes. When the radio returns, its fix shows how far the IMU has drifted, and that is taken back
// along the outage. They go out in their place among the smoother's fixes.
import { allowedZ, type Space } from "../space.js"
import type { Fix } from "../types.js"

/** A radio fix that comes longer after the last carried one says too little about it. */
const MAX_UNCARRIED_S = 0.5
/** Drift grows with this power of the time: between that of a wrong velocity and that of a wrong tilt. */
const DRIFT_POWER = 1.5

export class Bridge {
    /** For each radio fix that the smoother holds, the carried ones before it. */
    private readonly before: Fix[][] = []
    private carried: Fix[] = []
    private fixedS = -Infinity

    constructor(
        private readonly space: Space,
        private readonly onFix: (fix: Fix) => void,
    ) {}

    addCarried(fix: Fix): void {
        this.carried.push(fix)
    }

    /** Call it as a radio fix goes into the smoother. */
    expectSmoothed(): void {
        this.before.push(this.carried)
        this.carried = []
    }

    addSmoothed(fix: Fix): void {
        for (const each of this.bent(this.before.shift() ?? [], fix)) this.onFix(each)
        this.fixedS = fix.timeS
        this.onFix(fix)
    }

    /** Call it after the smoother's. */
    flush(): void {
        for (const fix of this.carried.splice(0)) this.onFix(fix)
    }

    private bent(carried: Fix[], end: Fix): Fix[] {
        const last = carried.at(-1)
        if (!last?.velocity) return carried
        const { fixedS, space } = this
        const [gapS, spanS] = [end.timeS - last.timeS, end.timeS - fixedS]
        if (gapS < 0 || gapS > MAX_UNCARRIED_S) return carried
        const [vx, vy, vz] = last.velocity
        const drift = [end.x - last.x - gapS * vx, end.y - last.y - gapS * vy, end.z - last.z - gapS * vz]
        return carried.map(fix => {
            const along = (fix.timeS - fixedS) / spanS
            const share = along ** DRIFT_POWER
            const rate = (DRIFT_POWER * along ** (DRIFT_POWER - 1)) / spanS
            const [x, y, z] = [fix.x, fix.y, fix.z].map((value, i) => value + share * drift[i])
            const [dx, dy, dz] = (fix.velocity ?? [0, 0, 0]).map((value, i) => value + rate * drift[i])
            return { ...fix, x, y, z: allowedZ(space, z), velocity: [dx, dy, dz] }
        })
    }
}
