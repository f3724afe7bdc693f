// The anchors' antenna delays, from how much longer the flights between them are than their distances.
//
// A delay lengthens every flight of its anchor alike, while a wall lengthens only those that cross it. The errors of a
// link are those of calibration/pair-errors.ts. Unlike a calibration this runs while tags are located, and nobody checks
// its result. So it takes a few milliseconds, and leaves an anchor at the others' delay unless the links say otherwise.
import { judge, PAIR_SIGMA_M } from "../calibration/pair-errors.js"
import { median, sum } from "../calibration/pair-fit.js"

export interface Link {
    a: number
    b: number
    excessM: number
}

/** What the anchors have in common, and each one's difference from that: next to none, the usual, or a mistake. */
const PRIORS = [
    { share: 0.5, sigmaM: 0.01 },
    { share: 0.42, sigmaM: 0.15 },
    { share: 0.07, sigmaM: 1.5 },
    { share: 0.01, sigmaM: 50 },
]
const BLOCKED_CHANCE = 0.15
/** The errors of a clear link that are tried. */
const CLEAR_ERRORS = [
    { share: 0.6, sigmaM: PAIR_SIGMA_M },
    { share: 0.3, sigmaM: PAIR_SIGMA_M / 4 },
    { share: 0.1, sigmaM: PAIR_SIGMA_M / 20 },
]
const SWEEPS = { narrowing: 2, last: 8 }

/** One length, and the links that hold it so many times. */
interface Unknown {
    valueM: number
    uses: { link: number; times: number }[]
}

interface Solution {
    /** The common length, and then each anchor's own. */
    valuesM: number[]
    /** The negative log of the evidence. */
    score: number
}

/** What each anchor's delay adds to a range, in metres. Those that are known stay as they are. */
export function fitDelays(knownM: readonly (number | undefined)[], links: readonly Link[]): number[] {
    const isFree = (anchor: number): boolean => knownM[anchor] === undefined
    const excessesM = links.map(({ a, b, excessM }) => excessM - (knownM[a] ?? 0) - (knownM[b] ?? 0))
    const usesOf = (holds: (anchor: number) => boolean): Unknown["uses"] =>
        links.map(({ a, b }, link) => ({ link, times: +holds(a) + +holds(b) })).filter(({ times }) => times)
    const uses = [usesOf(isFree), ...knownM.map((_, own) => usesOf(anchor => anchor === own && isFree(own)))]

    // A wide start finds a large delay, and a narrow one is not drawn aside by walls.
    const widestM = Math.max(0, ...excessesM.map(excessM => Math.abs(excessM - median(excessesM))))
    const solutions = CLEAR_ERRORS.flatMap(({ share, sigmaM }) =>
        [sigmaM, widestM].map(startM => ({ share, ...solve(uses, excessesM, startM, sigmaM) })),
    )
    // Taking the best alone would make the fixes jump whenever two are about as likely.
    const best = Math.min(...solutions.map(({ score }) => score))
    const odds = solutions.map(({ share, score }) => share * Math.exp(best - score))
    const meanOf = (unknown: number): number =>
        sum(solutions.map(({ valuesM }, i) => odds[i] * valuesM[unknown])) / sum(odds)
    return knownM.map((delayM, anchor) => delayM ?? meanOf(0) + meanOf(1 + anchor))
}

/** One unknown at a time, while the error of a clear link narrows from `startM` to `sigmaM`. */
function solve(
    uses: Unknown["uses"][],
    excessesM: readonly number[],
    startM: number,
    sigmaM: number,
): Solution {
    const unknowns = uses.map(each => ({ valueM: 0, uses: each }))
    const residualsM = [...excessesM]
    const [common] = unknowns
    move(common, median(common.uses.map(({ link, times }) => excessesM[link] / times)), residualsM)

    let score = 0
    const sweep = (clearM: number, times: number): void => {
        while (times--) score = sum(unknowns.map(unknown => improve(unknown, residualsM, clearM)))
    }
    for (let clearM = startM; clearM > sigmaM; clearM /= 2) sweep(clearM, SWEEPS.narrowing)
    sweep(sigmaM, SWEEPS.last)
    for (const residualM of residualsM) score += judge(residualM, BLOCKED_CHANCE, sigmaM).cost
    return { valuesM: unknowns.map(({ valueM }) => valueM), score }
}

function move(unknown: Unknown, toM: number, residualsM: number[]): void {
    for (const { link, times } of unknown.uses) residualsM[link] -= times * (toM - unknown.valueM)
    unknown.valueM = toM
}

/** Moves an unknown to its mean, given the others. Returns what it adds to the score. */
function improve(unknown: Unknown, residualsM: number[], clearM: number): number {
    let weight = 0
    let pull = 0
    for (const { link, times } of unknown.uses) {
        const verdict = judge(residualsM[link], BLOCKED_CHANCE, clearM)
        weight += verdict.weight * times ** 2
        pull += verdict.weight * times * (residualsM[link] - verdict.excessM)
    }
    if (!weight) return 0

    const measuredM = unknown.valueM + pull / weight
    let evidence = Number.MIN_VALUE
    let keptShare = Number.MIN_VALUE
    for (const { share, sigmaM } of PRIORS) {
        const variance = sigmaM ** 2 + 1 / weight
        const likelihood =
            (share / Math.sqrt(variance * weight)) * Math.exp(-(measuredM ** 2) / (2 * variance))
        evidence += likelihood
        keptShare += (likelihood * sigmaM ** 2) / variance
    }
    move(unknown, (measuredM * keptShare) / evidence, residualsM)
    return -Math.log(evidence) - (weight * (measuredM - unknown.valueM) ** 2) / 2
}
