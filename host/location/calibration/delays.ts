// Antenna delays from links of known length (thesis, section 4.2). A tick too few in a node's delay makes
// every range of that node one tick long, so a link's error is the sum of its two ends' corrections.
import { METRES_PER_TICK } from "../ranging.js"
import { blockedChances, type PairRange, PAIR_SIGMA_M } from "./pair-errors.js"
import { fitPairs, isSetAside, sum } from "./pair-fit.js"

export interface KnownPair extends PairRange {
    distanceM: number
}

export interface DelayCorrection {
    id: number
    /** Add it to the delay that the ranges were computed with. */
    ticks: number
    /** One standard deviation. Undefined if the links cannot separate this delay from its neighbours'. */
    sigmaTicks?: number
}

export interface PairResidual extends KnownPair {
    residualM: number
    /** It disagrees with the rest, and hardly counts. */
    setAside: boolean
}

/**
 * `unchecked`: no link is spare, so any errors would fit. `doubtful`: more is left over than clear links
 * usually leave. `bad`: so much that a distance must be wrong, and the delays with it.
 */
export type Agreement = "good" | "unchecked" | "doubtful" | "bad"

export interface DelaySolution {
    corrections: DelayCorrection[]
    links: PairResidual[]
    /** Groups whose links all run between two sides. Ticks given to one side can be taken from the other. */
    inseparable: [number[], number[]][]
    agreement: Agreement
    residualRmsM: number
}

/** Wide enough for a delay of zero, which is 77 m. */
const DELAY_PRIOR_M = 100
/** Clear links leave residuals beyond these, in standard deviations, in 2 % and 0.001 % of sites. */
const DOUBTFUL_SIGMAS = 2.05
const BAD_SIGMAS = 4.3
/** More links would only show that a building's clear paths differ a little from those that were recorded. */
const MOST_TELLING_LINKS = 150
/** No obstacle shortens a link, and no clear link is this far out. */
const TOO_SHORT_M = -5 * PAIR_SIGMA_M

/**
 * Solves for the nodes in `ids`. Any other end of a link is taken as calibrated. `sigmaM` is the error of a
 * clear link; left out, it is estimated.
 */
export function solveDelays(
    ids: readonly number[],
    links: readonly KnownPair[],
    sigmaM?: number,
): DelaySolution {
    const linked = ids.filter(id => links.some(({ a, b }) => a === id || b === id))
    const ends = links.map(({ a, b }) => [linked.indexOf(a), linked.indexOf(b)].filter(i => i >= 0))
    const fit = fitPairs({
        unknowns: linked.map(() => ({ start: 0, mean: 0, sigma: DELAY_PRIOR_M })),
        blockedChances: blockedChances(links),
        sigmaM,
        rowsAt: delaysM =>
            links.map(({ rangeM, distanceM }, link) => ({
                residualM: rangeM - distanceM - sum(ends[link].map(i => delaysM[i])),
                slopes: ends[link].map(i => [i, 1]),
            })),
    })
    const inseparable = twoSidedGroups(linked, links)
    const loose = new Set(inseparable.flat(2))
    const residuals = links.map((link, i) => ({
        ...link,
        residualM: fit.residualsM[i],
        setAside: isSetAside(fit, i),
    }))
    const spare = links.length - linked.length + inseparable.length
    return {
        corrections: linked.map((id, i) => ({
            id,
            ticks: fit.values[i] / METRES_PER_TICK,
            sigmaTicks: loose.has(id) ? undefined : Math.sqrt(fit.variances[i]) / METRES_PER_TICK,
        })),
        links: residuals,
        inseparable,
        agreement: agreementOf(residuals, spare),
        residualRmsM: Math.sqrt(squaresOf(residuals) / Math.max(1, links.length)),
    }
}

function squaresOf(links: readonly PairResidual[]): number {
    return sum(links.map(link => link.residualM ** 2))
}

function agreementOf(links: readonly PairResidual[], spare: number): Agreement {
    if (spare === 0) return "unchecked"
    const kept = links.filter(link => !link.setAside)
    const keptSpare = Math.max(1, spare - links.length + kept.length)
    if (links.some(link => link.residualM < TOO_SHORT_M) || residualSigmas(kept, keptSpare) > BAD_SIGMAS)
        return "bad"
    return residualSigmas(links, spare) > DOUBTFUL_SIGMAS ? "doubtful" : "good"
}

/** Chi-squared as a normal deviate, by Wilson and Hilferty's cube root. */
function residualSigmas(links: readonly PairResidual[], spare: number): number {
    const variance = 2 / (9 * Math.min(spare, MOST_TELLING_LINKS))
    return (Math.cbrt(squaresOf(links) / PAIR_SIGMA_M ** 2 / spare) - 1 + variance) / Math.sqrt(variance)
}

/** The connected groups that have neither a loop of odd length nor a link to a calibrated node. */
function twoSidedGroups(ids: readonly number[], links: readonly PairRange[]): [number[], number[]][] {
    const groups: [number[], number[]][] = []
    const sides = new Map<number, number>()
    for (const first of ids) {
        if (sides.has(first)) continue
        sides.set(first, 0)
        const members = [first]
        let pinned = false
        for (const id of members)
            for (const { a, b } of links) {
                if (a !== id && b !== id) continue
                const peer = a === id ? b : a
                if (!ids.includes(peer) || sides.get(peer) === sides.get(id)) pinned = true
                else if (!sides.has(peer)) {
                    sides.set(peer, 1 - sides.get(id)!)
                    members.push(peer)
                }
            }
        const side = (which: number): number[] => members.filter(id => sides.get(id) === which)
        if (!pinned) groups.push([side(0), side(1)])
    }
    return groups
}
