// The estimate of a carried fix, from the coasting filters and the tracker's last estimate.
import { type Covariance, withinHeights } from "../covariance.js"
import type { Estimate } from "../precision.js"
import { allowedZ, type Space } from "../space.js"
import type { Vector } from "../types.js"
import type { Headings } from "./headings.js"

/** Without any IMU, a tag keeps its velocity for about this long, and strays by about this much in the first second. */
const DRIFTING = { keepsS: 3, strayM: 0.7, leastM: 0.2 }
/** While samples are missing, the tag may accelerate by this much unseen. */
const UNSEEN_MPS2 = 2

export function estimateIn(
    space: Space,
    [x, y, z]: Vector,
    [vx, vy, vz]: Vector,
    covariance: Covariance,
): Estimate {
    const heldZ = allowedZ(space, z)
    const climb = heldZ === z && space.heightM === undefined ? vz : 0
    return { position: [x, y, heldZ], velocity: [vx, vy, climb], covariance, loss: 0 }
}

/** `last` is from `sinceS` before `timeS`. The filters' errors are taken to have `varianceScale` times their own variance. */
export function carriedEstimate(
    space: Space,
    filters: Headings,
    varianceScale: number,
    timeS: number,
    last: Estimate,
    sinceS: number,
): Estimate {
    const { position, velocity, covariance: own } = filters.beliefAt(timeS)
    const unseenM = (UNSEEN_MPS2 * (timeS - filters.timeS) ** 2) / 2
    const axes = space.heightM === undefined ? 3 : 2
    // The radio's last error stays, and the filters know nothing of it.
    const covariance = last.covariance.map((value, i) =>
        i < 3 * axes && i % 3 < axes ? value + varianceScale * own[i] + (i % 4 === 0 ? unseenM ** 2 : 0) : 0,
    )
    // The vaguer the filters are, the more it counts that tags seldom stray far from their course.
    const varianceM2 = varianceScale * (own[0] + own[4])
    const share = varianceM2 / (varianceM2 + DRIFTING.strayM ** 2 * sinceS ** 3 + DRIFTING.leastM ** 2)
    const keptS = DRIFTING.keepsS * (1 - Math.exp(-sinceS / DRIFTING.keepsS))
    const [x, y] = [0, 1].map(
        i => position[i] + share * (last.position[i] + keptS * (last.velocity?.[i] ?? 0) - position[i]),
    )
    return estimateIn(space, [x, y, position[2]], velocity, withinHeights(space, covariance))
}
