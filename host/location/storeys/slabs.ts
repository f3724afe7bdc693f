// What a floor slab does to a measurement. A path through one reads long by anything from a decimetre to metres. If it
// was the sync that came through one, the anchor's clock is behind by as much, and its arrivals read short.
import { type Observation, withValue } from "../observation.js"
import { redundancyOf, type Space } from "../space.js"
import type { Position } from "../types.js"
import { type Building, levelOf } from "./building.js"

/** The usual excess of a blocked path, and the error that is left when that has been taken off. */
const EXCESS_M = 0.35
export const SLAB_SIGMA_M = 0.5
/** The knees of such a measurement, on the side of its tail and on the other. */
const TAIL_KNEE_M = 0.45
const OTHER_KNEE_M = 0.9
/** With so much redundancy among the tag's own storey's anchors, those behind a slab only add error. */
export const ENOUGH_REDUNDANCY = 2

/** Whether the anchor's clock was set by the straight distance of a sync that came from another storey. */
export function isSyncedThroughSlab(building: Building, { anchor, syncedFrom }: Observation): boolean {
    return syncedFrom !== undefined && levelOf(building, syncedFrom[2]) !== levelOf(building, anchor[2])
}

/** A copy that allows for a slab in the tag's path, in the sync's, or in both. */
function throughSlab(observation: Observation, inPath: boolean, inSync: boolean): Observation {
    if (!inPath && !inSync) return observation
    const { kind, valueM, sigmaM } = observation
    // Which of a pair's two paths is blocked is not asked.
    const isOneSided = kind !== "difference"
    const copy = withValue(
        observation,
        valueM + (isOneSided ? EXCESS_M * (Number(inSync) - Number(inPath)) : 0),
    )
    copy.sigmaM = Math.hypot(sigmaM, SLAB_SIGMA_M * (inPath && inSync ? Math.SQRT2 : 1))
    copy.longKneeM = inPath || !isOneSided ? TAIL_KNEE_M : OTHER_KNEE_M
    copy.shortKneeM = isOneSided ? OTHER_KNEE_M : TAIL_KNEE_M
    return copy
}

/** How one tag's measurements are treated while it is on one storey. */
export class Slabs {
    /** `inSight` are the anchors of other storeys whose paths seem to be clear, as in an atrium or a stairwell. */
    constructor(
        private readonly building: Building,
        private readonly level: number,
        private readonly inSight: readonly Position[] = [],
    ) {}

    /** Whether `recent` has enough measurements that met no slab for the others to be left out. */
    canSpare(space: Space, recent: readonly Observation[]): boolean {
        const clear = recent.filter(
            each => !this.isBehindSlab(each) && !isSyncedThroughSlab(this.building, each),
        )
        return this.building[this.level].isSpreadOut && redundancyOf(space, clear) >= ENOUGH_REDUNDANCY
    }

    /**
     * With `spares`, those with a slab in the tag's path are left out. Otherwise they come last, since the first
     * observation's error is taken as the usual one.
     */
    weigh(observations: readonly Observation[], spares: boolean): Observation[] {
        const near: Observation[] = []
        const far: Observation[] = []
        for (const each of observations) {
            const inSync = isSyncedThroughSlab(this.building, each)
            if (!this.isBehindSlab(each)) near.push(throughSlab(each, false, inSync))
            else if (!spares) far.push(throughSlab(each, true, inSync))
        }
        return near.concat(far)
    }

    private isBehindSlab({ anchor, reference }: Observation): boolean {
        return this.hides(anchor) || (reference !== undefined && this.hides(reference))
    }

    private hides(anchor: Position): boolean {
        return levelOf(this.building, anchor[2]) !== this.level && !this.inSight.includes(anchor)
    }
}
