// Fits unknown lengths (delays, coordinates) to the mean ranges of links, some of which may be blocked.
// It is Gauss-Newton on the likelihood of pair-errors.ts, begun wide so that a poor start does not trap it.
import { Envelope, type Factors, NormalMatrix } from "./envelope.js"
import { judge, PAIR_SIGMA_M, type Verdict } from "./pair-errors.js"

/** A normal prior keeps an unknown that no link determines at its mean. */
export interface Unknown {
    start: number
    mean: number
    sigma: number
}

export interface Row {
    /** Measured minus predicted. */
    residualM: number
    /** The prediction's derivatives. A link has the same unknowns at every step, and each of them once. */
    slopes: [unknown: number, slope: number][]
}

export interface PairEquations {
    unknowns: readonly Unknown[]
    blockedChances: readonly number[]
    rowsAt(values: readonly number[]): Row[]
    /** The error of a clear link. Left out, it is estimated. */
    sigmaM?: number
    /** How far the start may be out at a few links. Left out, it is as far as at the median one. */
    startErrorM?: number
}

export interface PairFit {
    values: number[]
    /** Of each value. */
    variances: number[]
    /** Of the inverse of the values' covariance. */
    factors: Factors
    residualsM: number[]
    /** For each link, the chance that it is clear and agrees with the rest. */
    clearChances: number[]
    sigmaM: number
    /** Clear links beyond those that the unknowns use up. */
    spareLinks: number
    /** The negative log of the evidence, which charges for each unknown. Of two models the lower is likelier. */
    score: number
}

/** `PAIR_SIGMA_M` counts as this many links towards the estimate, so a few lucky ones do not shrink it. */
const PRIOR_LINKS = 3
/** No recording has worse clear links; more than this is a wrong model, and must show as one. */
const MOST_SIGMA_M = 0.14
const SETTLED_M = 2e-4
const MOST_STEPS = 40

export function fitPairs(equations: PairEquations): PairFit {
    let values = equations.unknowns.map(unknown => unknown.start)
    const rows = equations.rowsAt(values)
    const joined = rows.map(row => row.slopes.map(([unknown]) => unknown))
    const problem = { ...equations, envelope: new Envelope(values.length, joined) }
    let sigmaM = problem.sigmaM ?? PAIR_SIGMA_M
    const typicalM = problem.startErrorM ?? median(rows.map(row => Math.abs(row.residualM)))
    for (let wideM = typicalM; wideM > 1.5 * sigmaM; wideM /= 2) values = descend(problem, values, wideM, 4)

    for (let round = 0; ; round++) {
        values = descend(problem, values, sigmaM, MOST_STEPS)
        const fit = describe(problem, values, sigmaM)
        if (problem.sigmaM) return fit
        const squares = sum(fit.residualsM.map((residualM, i) => fit.clearChances[i] * residualM ** 2))
        const variance = (PRIOR_LINKS * PAIR_SIGMA_M ** 2 + squares) / (PRIOR_LINKS + fit.spareLinks)
        const nextM = Math.min(MOST_SIGMA_M, Math.sqrt(variance))
        if (round === 4 || Math.abs(nextM / sigmaM - 1) < 0.05) {
            const ratio = sigmaM / PAIR_SIGMA_M
            return { ...fit, score: fit.score + PRIOR_LINKS * (Math.log(ratio) + 0.5 / ratio ** 2) }
        }
        sigmaM = nextM
    }
}

/** Whether a link disagrees with the rest, and so hardly counted. */
export function isSetAside(fit: PairFit, link: number): boolean {
    return fit.clearChances[link] < 0.5 && Math.abs(fit.residualsM[link]) > 2 * fit.sigmaM
}

export function sum(values: readonly number[]): number {
    return values.reduce((total, value) => total + value, 0)
}

/** 0 for no values. */
export function median(values: readonly number[]): number {
    const sorted = values.toSorted((a, b) => a - b)
    return sorted.length ? (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2 : 0
}

interface Problem extends PairEquations {
    envelope: Envelope
}

interface Judged {
    values: number[]
    rows: Row[]
    verdicts: Verdict[]
    cost: number
}

function judged(problem: Problem, values: number[], sigmaM: number): Judged {
    const rows = problem.rowsAt(values)
    const verdicts = rows.map(({ residualM }, link) => judge(residualM, problem.blockedChances[link], sigmaM))
    const prior = sum(problem.unknowns.map(({ mean, sigma }, i) => 0.5 * ((values[i] - mean) / sigma) ** 2))
    return { values, rows, verdicts, cost: verdicts.reduce((total, { cost }) => total + cost, prior) }
}

function linearise(
    problem: Problem,
    { values, rows, verdicts }: Judged,
): { factors: Factors; pull: number[] } {
    const normal = new NormalMatrix(problem.envelope)
    const pull = problem.unknowns.map(({ mean, sigma }, i) => {
        normal.add(i, i, 1 / sigma ** 2)
        return (mean - values[i]) / sigma ** 2
    })
    rows.forEach(({ residualM, slopes }, link) => {
        const { weight, excessM } = verdicts[link]
        for (let a = 0; a < slopes.length; a++) {
            const [i, slope] = slopes[a]
            pull[i] += weight * slope * (residualM - excessM)
            for (let b = 0; b <= a; b++) normal.add(i, slopes[b][0], weight * slope * slopes[b][1])
        }
    })
    return { factors: normal.factored(), pull }
}

function descend(problem: Problem, start: number[], sigmaM: number, steps: number): number[] {
    if (!start.length) return start
    let here = judged(problem, start, sigmaM)
    for (let taken = 0; taken < steps; taken++) {
        const { values } = here
        const { factors, pull } = linearise(problem, here)
        for (let step = factors.solve(pull); ; step = step.map(length => length / 3)) {
            if (!step.some(length => Math.abs(length) > SETTLED_M)) return values
            const tried = values.map((value, i) => value + step[i])
            const there = judged(problem, tried, sigmaM)
            if (!(there.cost < here.cost)) continue
            here = there
            break
        }
    }
    return here.values
}

function describe(problem: Problem, values: number[], sigmaM: number): PairFit {
    const here = judged(problem, values, sigmaM)
    const { factors } = linearise(problem, here)
    const variances = factors.inverseDiagonal()
    const clearChances = here.verdicts.map(verdict => verdict.clearChance)
    const usedUp = sum(problem.unknowns.map(({ sigma }, i) => 1 - variances[i] / sigma ** 2))
    return {
        values,
        variances,
        factors,
        residualsM: here.rows.map(row => row.residualM),
        clearChances,
        sigmaM,
        spareLinks: Math.max(0, sum(clearChances) - usedUp),
        score: here.cost + factors.logRoot + sum(problem.unknowns.map(({ sigma }) => Math.log(sigma))),
    }
}
