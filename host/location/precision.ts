// The error to expect of a position, from the geometry and the residuals of the observations that support it.
// A filter's own covariance is no guide: most of the error is fixed for each radio path, and never averages out.
import { distanceM } from "../geometry.js"
import { allowFor, type Covariance, newCovariance, withinHeights } from "./covariance.js"
import { Fit, OFFSET, type Offset, STILL_SIZE, Z } from "./fit.js"
import { depthOf, moveToDepth } from "./layout.js"
import { invert, newMatrix, STRIDE } from "./linear.js"
import type { Observation } from "./observation.js"
import { AMPLE_REDUNDANCY } from "./solver.js"
import { possibleMirrorOf, redundancyOf, type Space } from "./space.js"
import type { Position } from "./types.js"

export interface Estimate {
    position: Position
    velocity?: Position
    covariance: Covariance
    /** The observations' loss there. */
    loss: number
}

/** The most that geometry may multiply a measurement's error by, for a tag among the anchors. */
export const MAX_DILUTION = 30
/** Far outside the anchors, ranges still give a useful bearing: up to this much dilution for each metre. */
const MAX_DILUTION_PER_M = 2
/** Flat anchors are warned of for their weak z. When all or plenty are heard, it may be this many times weaker still. */
const WEAK_Z_ALLOWANCE = 2
/** In the anchors' plane z has no linear error, so precision is judged at least this far from it. */
const JUDGED_DEPTH_M = 0.6
/** How many observations' worth of belief goes to the usual error, against the one that the residuals show. */
const USUAL_ERROR_WEIGHT = 4
/** The chance that a tag is on the other side of flat anchors, where it can be. The mirror image is then at two sigma. */
const MIRROR_CHANCE = 0.25

export class Precision {
    private readonly fit: Fit
    private readonly inverse = newMatrix()

    constructor(private readonly space: Space) {
        this.fit = new Fit(space, STILL_SIZE)
    }

    /** `position` with the error to expect of it, or undefined if the observations do not pin it down. */
    estimateAt(
        observations: readonly Observation[],
        timeS: number,
        position: Position,
        offset: Offset,
    ): Estimate | undefined {
        const { fit, inverse, space } = this
        const { layout, heightM, heightRangeM } = space
        const redundancy = redundancyOf(space, observations)
        if (redundancy < 0) return undefined
        fit.place(position, observations, offset)
        fit.evaluate(observations, timeS)
        const { loss } = fit
        // Where many observations are distrusted, those that are left are seldom sound either.
        const scale = (USUAL_ERROR_WEIGHT + 2 * loss) / (USUAL_ERROR_WEIGHT + redundancy) / fit.meanWeight
        if (heightM === undefined && layout.side && Math.abs(depthOf(layout, position)) < JUDGED_DEPTH_M) {
            moveToDepth(layout, fit.state, JUDGED_DEPTH_M)
            fit.evaluate(observations, timeS, JUDGED_DEPTH_M)
        }
        // The range of heights counts as a measurement of z, with the variance of a uniform distribution. On a storey
        // the fit has counted its usual z already.
        if (heightRangeM && !space.usualZ)
            fit.information[Z * STRIDE + Z] += 12 / (heightRangeM[1] - heightRangeM[0]) ** 2
        if (!invert(fit.information, STILL_SIZE, inverse)) return undefined

        // The error of the ranges' offset is kept apart: it neither scales with the residuals nor denies a fix.
        const [{ kind, sigmaM: usualM }] = observations
        const axes = heightM === undefined ? 3 : 2
        const covariance = newCovariance()
        const ofOffset = inverse[OFFSET * STRIDE + OFFSET]
        let [horizontal, vertical] = [0, 0]
        for (let i = 0; i < axes; i++)
            for (let j = 0; j <= i; j++) {
                const shared =
                    kind === "range"
                        ? (inverse[i * STRIDE + OFFSET] * inverse[j * STRIDE + OFFSET]) / ofOffset
                        : 0
                const own = inverse[i * STRIDE + j] - shared
                covariance[3 * i + j] = covariance[3 * j + i] =
                    scale * own + (shared * offset.sigmaM * offset.sigmaM) / ofOffset
                if (i === j && i === Z) vertical = own
                else if (i === j) horizontal += own
            }

        const awayM = kind === "range" ? distanceM(position, layout.centre) : 0
        const limitM = usualM * Math.max(MAX_DILUTION, MAX_DILUTION_PER_M * awayM)
        const atItsBest = redundancy >= AMPLE_REDUNDANCY || observations.length >= layout.anchors
        const allowance = layout.side && atItsBest ? WEAK_Z_ALLOWANCE : 1
        if (!(Math.max(horizontal + vertical / allowance ** 2, horizontal * scale) <= limitM ** 2))
            return undefined
        const mirror = possibleMirrorOf(space, position)
        if (mirror) allowFor(covariance, position, mirror, MIRROR_CHANCE)
        return { position, velocity: undefined, covariance: withinHeights(space, covariance), loss }
    }
}
