// Turns the places that a tag may be at, each under some mistake or none, into a covariance about its fix.
import { distanceM } from "../../geometry.js"
import { allowFor, type Covariance, newCovariance } from "../covariance.js"
import type { Estimate } from "../precision.js"
import { DECISIVE_SCORE } from "../solver.js"
import type { Position } from "../types.js"
import { type Explanation, rarityOf } from "./explanations.js"

export interface Place {
    position: Position
    /** The logarithm of the odds against it, but for a constant. */
    cost: number
}

/** The logarithm of the odds against a blocked path, against a mistake, and against the likeliest suspected one. */
const BLOCKED_COST = 0.5
const MISTAKE_COST = 2.5
const SUSPECTED_COST = -5
/** A suspected mistake's lag is a mean over many examinations, so it counts for more than one's loss. */
const LAG_WEIGHT = 1.5
/** The chances are taken as less sure than they work out, since errors have heavier tails than the loss has. */
const TEMPERING = 1.5
/** A place with less of a chance is left out, or a wild one a hundred metres away would set the sigma. */
const LEAST_CHANCE = 0.03
/** One set of observations and a track differ by this much without any mistake. */
const NEAR_M = 0.4

/** `givenCost` is the loss without any mistake, and `lag` is the watch's for this one if it is suspected. */
export function placeOf(
    explanation: Explanation<unknown>,
    givenCost: number,
    lag: number | undefined,
): Place {
    const { mistake, errorM, cost, position } = explanation
    let unsuspected = errorM > 0 ? BLOCKED_COST : MISTAKE_COST
    // In a symmetric layout some swap always fits as well as none, and is no reason for doubt.
    if (mistake.length === 2) unsuspected = cost > givenCost - DECISIVE_SCORE ? Infinity : MISTAKE_COST
    const suspected = SUSPECTED_COST + LAG_WEIGHT * (lag ?? Infinity)
    return { position, cost: cost + rarityOf(explanation) + Math.min(unsuspected, suspected) }
}

const isNear = (squareM2: number, varianceM2: number): boolean =>
    squareM2 <= Math.max(NEAR_M ** 2, 4 * varianceM2)

/** Whether an estimate's own error accounts for its distance from this place. */
export function covers({ position, covariance }: Estimate, [x, y, z]: Position): boolean {
    return (
        isNear((x - position[0]) ** 2 + (y - position[1]) ** 2, covariance[0] + covariance[4]) &&
        isNear((z - position[2]) ** 2, covariance[8])
    )
}

/** What an estimate's covariance lacks for those places that are within `reachM` of it. */
export function spreadOf(places: readonly Place[], estimate: Estimate, reachM: number): Covariance {
    const fix = estimate.position
    const possible = places.filter(
        ({ position, cost }) => cost < Infinity && distanceM(position, fix) <= reachM,
    )
    const least = Math.min(...possible.map(({ cost }) => cost))
    const weights = possible.map(({ cost }) => Math.exp((least - cost) / TEMPERING))
    const total = weights.reduce((sum, weight) => sum + weight, 0)
    const spread = newCovariance()
    for (const [i, { position }] of possible.entries())
        if (weights[i] >= LEAST_CHANCE * total && !covers(estimate, position))
            allowFor(spread, fix, position, weights[i] / total)
    return spread
}
