// Tries each single mistake on observations that contradict each other: without each anchor in turn, and with each
// two anchors exchanged. This is the solution separation of satellite navigation's integrity monitoring (RAIM).
import { distanceM } from "../../geometry.js"
import { expectedM, type Observation, withValue } from "../observation.js"
import { type Problem, type Solution, Solver } from "../solver.js"
import { redundancyOf, type Space } from "../space.js"
import type { Position } from "../types.js"

/** One anchor whose values are wrong, or two that are in each other's places. */
export type Mistake<Anchor> = readonly [Anchor] | readonly [Anchor, Anchor]

export interface Explanation<Anchor = Position> {
    mistake: Mistake<Anchor>
    /** Where the tag is if that is the mistake, and the loss that is then left. */
    position: Position
    cost: number
    /** How much too long the one anchor's values then are, or the first one's of two. */
    errorM: number
}

/** From this redundancy on the robust fit is seldom far off, so fewer mistakes need trying. */
const SAFE_REDUNDANCY = 4
/** How many anchors are tried at most, by the size of their residuals: of a few, of many, and for a mild contradiction. */
const TRIED = { few: 8, many: 4, mild: 2 }
/** Of two places that fit about alike, the one nearer to the track is taken: each metre counts as this much loss. */
const COST_PER_M = 0.02

const LEAST_RARITY = 1.5
const RARITY_PER_M = 0.7
const MAX_RARITY = 6

/** The loss that the usual errors seldom exceed. */
export const usualCost = (redundancy: number): number => 2 + 0.7 * redundancy

/** The most loss that an explanation may leave, since a blocked path or two may be there beside the mistake. */
export const bearableCost = (redundancy: number): number => 6 + redundancy

/**
 * The logarithm of the odds against a mistake being of just this size. A swap fixes the size of its errors, so it
 * has none to pay; that of one anchor could have been anything, and large ones are rare.
 */
export function rarityOf({ mistake, errorM }: Explanation<unknown>): number {
    return mistake.length === 2 ? 0 : Math.min(MAX_RARITY, LEAST_RARITY + Math.abs(errorM) * RARITY_PER_M)
}

/** The observations as they are once the mistake is undone. */
export function without(mistake: Mistake<Position>, observations: readonly Observation[]): Observation[] {
    const [a, b] = mistake
    if (!b) return observations.filter(({ anchor, reference }) => anchor !== a && reference !== a)
    return observations.map(observation => {
        const { anchor, syncedFrom } = observation
        const moved = exchanged(anchor, a, b)
        // The anchor's clock was set by the sync's flight time along a path that it did not take.
        const lateM = syncedFrom
            ? distanceM(exchanged(syncedFrom, a, b), moved) - distanceM(syncedFrom, anchor)
            : 0
        const copy = withValue(observation, observation.valueM + lateM)
        copy.anchor = moved
        copy.reference &&= exchanged(copy.reference, a, b)
        return copy
    })
}

function exchanged(position: Position, a: Position, b: Position): Position {
    return distanceM(position, a) === 0 ? b : distanceM(position, b) === 0 ? a : position
}

export function anchorsOf(observations: readonly Observation[]): Position[] {
    const anchors: Position[] = []
    for (const { anchor, reference } of observations) {
        if (!anchors.includes(anchor)) anchors.push(anchor)
        if (reference && !anchors.includes(reference)) anchors.push(reference)
    }
    return anchors
}

export class Explainer {
    private readonly solver: Solver

    constructor(private readonly space: Space) {
        this.solver = new Solver(space)
    }

    /** The best fit without any mistake, for a track at `near`. */
    asGiven(problem: Problem, near: Position | undefined): Solution | undefined {
        const nearest = near && this.solver.descendFrom(near, problem)
        if (nearest && nearest.cost <= usualCost(redundancyOf(this.space, problem.observations)))
            return nearest
        return likeliest(this.solver.search(problem).concat(nearest ?? []), near)
    }

    /** `given` is the best fit without any mistake. With `thorough`, a mild contradiction gets the whole search too. */
    explain(problem: Problem, given: Solution, thorough: boolean): Explanation[] {
        const redundancy = redundancyOf(this.space, problem.observations)
        const isSafe = redundancy >= SAFE_REDUNDANCY
        const isMild = isSafe && !thorough && given.cost < 2 * usualCost(redundancy)
        const ranked = byResidual(problem.observations, given)
        const anchors = ranked.slice(
            0,
            isMild ? TRIED.mild : ranked.length > TRIED.few ? TRIED.many : TRIED.few,
        )
        const found = anchors.flatMap(anchor => this.tryMistake([anchor], problem, given) ?? [])
        // One anchor that explains everything leaves room only for swaps that it is in.
        const sure = isSafe && found.find(({ cost }) => cost <= usualCost(redundancy))
        const swaps = anchors
            .flatMap((a, i) => anchors.slice(i + 1).map(b => [a, b] as const))
            .filter(swap => !sure || swap.includes(sure.mistake[0]))
        return found.concat(swaps.flatMap(swap => this.tryMistake(swap, problem, given) ?? []))
    }

    private tryMistake(
        mistake: Mistake<Position>,
        problem: Problem,
        given: Solution,
    ): Explanation | undefined {
        const undone = { ...problem, observations: without(mistake, problem.observations) }
        if (redundancyOf(this.space, undone.observations) < 0) return undefined
        const solutions = this.solver.fromSeeds(undone)
        solutions.push(this.solver.descendFrom(given.position, undone))
        const best = likeliest(solutions, given.position)
        if (!best) return undefined
        const errorM = errorOf(mistake[0], problem.observations, best)
        return { mistake, position: best.position, cost: best.cost, errorM }
    }
}

function likeliest(solutions: readonly Solution[], near: Position | undefined): Solution | undefined {
    let [best, least]: [Solution | undefined, number] = [undefined, Infinity]
    for (const solution of solutions) {
        const cost = solution.cost + (near ? COST_PER_M * distanceM(solution.position, near) : 0)
        if (cost < least) [best, least] = [solution, cost]
    }
    return best
}

/** The largest first. */
function byResidual(observations: readonly Observation[], given: Solution): Position[] {
    return anchorsOf(observations)
        .map(anchor => ({ anchor, sizeM: Math.abs(errorOf(anchor, observations, given)) }))
        .sort((a, b) => b.sizeM - a.sizeM)
        .map(({ anchor }) => anchor)
}

/** Over the anchors, with no outlier excused. */
export function meanSquareErrorM2(observations: readonly Observation[], solution: Solution): number {
    const squares = anchorsOf(observations).map(anchor => errorOf(anchor, observations, solution) ** 2)
    return squares.reduce((sum, square) => sum + square) / squares.length
}

/** The mean residual of one anchor's observations, positive if its distance reads long. */
function errorOf(anchor: Position, observations: readonly Observation[], solution: Solution): number {
    let [sumM, count] = [0, 0]
    for (const observation of observations) {
        const sign = observation.anchor === anchor ? 1 : observation.reference === anchor ? -1 : 0
        if (sign === 0) continue
        const offsetM = observation.reference ? 0 : solution.offsetM
        sumM += sign * (observation.valueM - offsetM - expectedM(observation, solution.position))
        count++
    }
    return sumM / count
}
