// What a locator asks of each way to get from observations to a position: the tracker, and solving rounds alone.
import type { Offset } from "./fit.js"
import type { Observation } from "./observation.js"
import type { Estimate } from "./precision.js"

export interface Estimator {
    /** What the last update took the ranges' offset to be. */
    readonly offset: Offset
    /** Takes observations of one kind, of which the newest is from `timeS`. `recent` holds them too. */
    update(
        observations: readonly Observation[],
        recent: readonly Observation[],
        timeS: number,
    ): Estimate | undefined
}
