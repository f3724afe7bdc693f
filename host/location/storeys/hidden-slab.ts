// Notices a floor slab that the locator was not told of: the anchors are in two layers, and one hears the tag much more
// weakly than the other. The slab's delays then look like a change of height, and leave small residuals however wrong
// the fix is. So the covariance is widened to cover the place where the tag is if the stronger layer is its ceiling.
import { median } from "../calibration/pair-fit.js"
import { allowFor, type Covariance, newCovariance } from "../covariance.js"
import { held, type Offset } from "../fit.js"
import type { Observation } from "../observation.js"
import { bestOf, Solver } from "../solver.js"
import type { Heights, Position } from "../types.js"
import { buildingOf } from "./building.js"
import { strengthOf } from "./likelihood.js"
import { Slabs } from "./slabs.js"

const EXAMINE_EVERY_S = 0.5
/** Two layers have at least so many anchors each, and this much height between them. */
const LAYER = { anchors: 3, apartM: 2 }
/** The least difference between the layers' median strengths. */
const SLAB_DB = 6.5
/** The floor is taken to be this far above the lower layer. */
const ABOVE_ANCHORS_M = 0.3
const SLAB_CHANCE = 0.75
/** So many examinations in a row make it worth telling the user. */
const CONVINCING = 4

export const HIDDEN_SLAB_WARNING =
    "the anchors are at two heights, and those at one hear a tag much more weakly, as if through a floor. " +
    'Its z may then be wrong by a storey. If the site has several, list them under "storeys" in the site file.'

export class HiddenSlab {
    /** Once true, it stays so. */
    isLikely = false
    private examinedS = -Infinity
    private sightings = 0
    private doubt: Covariance | undefined

    constructor(
        private readonly heights: Heights,
        private readonly prfMHz: number,
    ) {}

    /** Examines `recent` now and then. Returns what to add to the covariance of the fix at `position`. */
    review(
        recent: readonly Observation[],
        timeS: number,
        offset: Offset,
        position: Position,
    ): Covariance | undefined {
        if (Math.abs(timeS - this.examinedS) < EXAMINE_EVERY_S) return this.doubt
        this.examinedS = timeS
        this.doubt = this.examine(recent, timeS, offset, position)
        this.sightings = this.doubt ? this.sightings + 1 : 0
        this.isLikely ||= this.sightings >= CONVINCING
        return this.doubt
    }

    private examine(
        recent: readonly Observation[],
        timeS: number,
        offset: Offset,
        position: Position,
    ): Covariance | undefined {
        const layers = layersOf(
            recent.filter(({ rxPowerDbm, reference }) => !Number.isNaN(rxPowerDbm) && !reference),
        )
        if (!layers) return undefined
        const [lowerDb, upperDb] = layers.map(layer =>
            median(layer.map(each => strengthOf(each, position, this.prfMHz).strengthDb)),
        )
        if (Math.abs(upperDb - lowerDb) < SLAB_DB) return undefined

        const [lowerM, upperM] = layers.map(layer => layer[layer.length - 1].anchor[2] + ABOVE_ANCHORS_M)
        const storeys = [
            { name: "lower", z: lowerM - (upperM - lowerM) },
            { name: "upper", z: lowerM },
        ]
        const building = buildingOf(
            recent.map(({ anchor }) => anchor),
            storeys,
            this.heights,
        )
        const { index, space } = building[upperDb > lowerDb ? 1 : 0]
        if (!space) return undefined
        const observations = new Slabs(building, index).weigh(recent, false)
        const other = bestOf(new Solver(space).search({ observations, timeS, offset: held(offset) }))
        if (!other) return undefined
        const doubt = newCovariance()
        allowFor(doubt, position, other.position, SLAB_CHANCE)
        doubt[8] += SLAB_CHANCE * (space.usualZ?.sigmaM ?? 0) ** 2
        return doubt
    }
}

/** Split at the widest gap in height, each from its lowest anchor up. */
function layersOf(observations: readonly Observation[]): [Observation[], Observation[]] | undefined {
    const sorted = observations.toSorted((a, b) => a.anchor[2] - b.anchor[2])
    let [split, widestM] = [0, LAYER.apartM]
    for (let i = LAYER.anchors; i <= sorted.length - LAYER.anchors; i++) {
        const gapM = sorted[i].anchor[2] - sorted[i - 1].anchor[2]
        if (gapM >= widestM) [split, widestM] = [i, gapM]
    }
    return split ? [sorted.slice(0, split), sorted.slice(split)] : undefined
}
