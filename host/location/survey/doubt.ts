// How far the likeliest explanation can be trusted: which others fit as well, and whether it is safe to act on.
import { isSetAside } from "../calibration/pair-fit.js"
import {
    type Explanation,
    FAULT_COST,
    type Fault,
    isFull,
    isNotable,
    isPlace,
    isSameFault,
} from "./explanation.js"
import type { Explanations } from "./faults.js"
import { spansPlane } from "./frame.js"
import { isLarge, type Network, peerOf } from "./network.js"
import { ON_LINE_M, planDistanceM } from "./plane.js"
import { planSigmasM } from "./rigidity.js"

/** Log-odds within which another explanation is worth naming, and within which it forbids a correction. */
const RIVAL_MARGIN = 2
const CERTAIN_MARGIN = 6
/** Two ranges fit any place and its mirror image, so it takes a third to check one. */
const LEAST_WITNESSES = 3
/** A place that the ranges hold more weakly than this may well be half a metre out. */
const MOST_SIGMA_M = 0.2
/** Among the links of a large network, chance alone makes one nearly this much too short. */
const CHANCE_SIGMAS = 5

/** For each explanation that does without this fault and fits about as well, the faults that it takes instead. */
export function rivalsOf(network: Network, { best, tried }: Explanations, fault: Fault): Fault[][] {
    return tried
        .filter(other => other.cost < best.cost + RIVAL_MARGIN && isNotable(network, other))
        .filter(other => !other.faults.some(each => isSameFault(each, fault)))
        .map(other => other.faults.filter(each => !best.faults.some(own => isSameFault(own, each))))
        .filter(instead => instead.length)
}

/** Whether every misplaced node is beyond doubt where the likeliest explanation puts it. */
export function isCertain(network: Network, { best, tried }: Explanations): boolean {
    const misplaced = best.faults.filter(isPlace)
    if (!misplaced.length) return true
    if (isFull(network, best)) return false
    const { fit } = best
    const sigmasM = planSigmasM(fit)
    // No obstacle shortens a range, so one that is still too short shows a fault that was not found.
    const chanceM = isLarge(network) ? CHANCE_SIGMAS * fit.sigmaM : 0
    const isExplained = fit.residualsM.every(
        (residualM, link) => residualM > -chanceM || !isSetAside(fit, link),
    )
    const agrees = (other: Explanation): boolean =>
        misplaced.every(
            fault =>
                other.faults.some(({ node, kind }) => node === fault.node && isPlace({ kind })) &&
                planDistanceM(other.fit.positions[fault.node!], fit.positions[fault.node!]) <= ON_LINE_M,
        )
    return (
        isExplained &&
        // A wrong delay looks much like a step outwards.
        best.faults.every(({ kind }) => kind !== "delay") &&
        misplaced.every(({ node }) => sigmasM[node!] <= MOST_SIGMA_M) &&
        misplaced.every(fault => isWitnessed(network, best, fault)) &&
        tried.every(other => waryCost(other) > waryCost(best) + CERTAIN_MARGIN || agrees(other))
    )
}

/** It takes evidence to tell the user that boards are not calibrated, but none to reckon with it. */
function waryCost({ cost, fit }: Explanation): number {
    return fit.freedom.factoryDelays ? cost - FAULT_COST : cost
}

/** Whether enough nodes that stand at given positions have a link to this one that agrees. */
function isWitnessed(
    { edges }: Network,
    { fit, places }: Explanation,
    { kind, node, placeOf }: Fault,
): boolean {
    // A node that was swapped and also moved could have the height of either place.
    if (kind !== "moved" || (placeOf ?? node) !== places[node!]) return false
    const witnesses = edges
        .filter(({ from, to }, link) => (from === node || to === node) && !isSetAside(fit, link))
        .map(edge => peerOf(edge, node!))
        .filter(peer => !fit.freedom.plan.includes(peer))
    return witnesses.length >= LEAST_WITNESSES && spansPlane(witnesses.map(peer => fit.positions[peer]))
}
