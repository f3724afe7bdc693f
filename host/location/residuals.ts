// Why a fix is where it is: how well each of its measurements agrees with it, and which had no say. A locator only
// keeps hold of the lists that it had made anyway, and all the work is done here, when someone asks.
import { distanceM } from "../geometry.js"
import { commonOffsetM } from "./fit.js"
import { expectedM, type Observation, weightOf } from "./observation.js"
import type { Fix, Position } from "./types.js"
import { type Mistake, without } from "./watch/explanations.js"

/** With less of its weight left than this, a measurement has next to no pull on the fix. */
const LEAST_USED_WEIGHT = 0.1
const OFFSET_ITERATIONS = 5

/** One turn's observations, and what was left of them after each step on their way to the estimator. */
export interface Sifting {
    all: readonly Observation[]
    /** Without the ranges that are stuck. */
    fresh: readonly Observation[]
    /** With `mistakes` undone. */
    amended: readonly Observation[]
    mistakes: readonly Mistake<Position>[]
    /** Without the paths through a floor that could be spared. */
    taken: readonly Observation[]
}

export interface Workings {
    fix: Fix
    sifting: Sifting
    /** Those that the thesis's 12 dB rule kept out of `sifting`. */
    refused: readonly Observation[] | undefined
    rangeOffsetM: number
}

export type LeftOut = "outlier" | "stuck" | "contradicted" | "through-floor" | "power-gap"

export interface Residual<Anchor = Position> {
    /** Of two that are known to be swapped, the one in whose place the measurement was made. */
    anchor: Anchor
    /** Less the offset that all of them share. */
    rangeM: number
    /** Positive when it is longer than the distance. */
    residualM: number
    /** From 0 to 1. */
    weight: number
    leftOut: LeftOut | undefined
    /** NaN where they are not known. */
    rxPowerDbm: number
    gapDb: number
}

export interface Residuals<Anchor = Position> {
    /** What was taken off every range. Undefined for arrivals, whose offset is new in each blink and means nothing. */
    rangeOffsetM: number | undefined
    residuals: Residual<Anchor>[]
}

/** Where the tag was during an exchange that came before the last of its round. */
function positionAt({ x, y, z, velocity = [0, 0, 0], timeS }: Fix, thenS: number): Position {
    const dt = thenS - timeS
    return [x + dt * velocity[0], y + dt * velocity[1], z + dt * velocity[2]]
}

const excessM = (observation: Observation, fix: Fix): number =>
    observation.valueM - expectedM(observation, positionAt(fix, observation.timeS))

/** The one that the fit would choose with the tag held at the fix. */
function blinkOffsetM(arrivals: readonly Observation[], fix: Fix): number {
    let offsetM = commonOffsetM(arrivals, [fix.x, fix.y, fix.z])
    for (let i = 0; i < OFFSET_ITERATIONS; i++) {
        let [pull, weights] = [0, 0]
        for (const arrival of arrivals) {
            const errorM = excessM(arrival, fix) - offsetM
            const weight = weightOf(arrival, errorM) / arrival.sigmaM ** 2
            pull += weight * errorM
            weights += weight
        }
        offsetM += pull / weights
    }
    return offsetM
}

export function residualsOf({ fix, sifting, refused = [], rangeOffsetM }: Workings): Residuals {
    const { all, fresh, amended, mistakes, taken } = sifting
    const { kind } = taken[0]
    const offsetM = kind === "arrival" ? blinkOffsetM(taken, fix) : kind === "range" ? rangeOffsetM : 0
    const swaps = mistakes.filter(mistake => mistake.length === 2)

    const residuals = [...all, ...refused].map((heard): Residual => {
        const placed = swaps.reduce((observation, swap) => without(swap, [observation])[0], heard)
        const { anchor, reference, rxPowerDbm, gapDb } = placed
        const isIt = (other: Observation): boolean => other.anchor === anchor && other.reference === reference
        const used = taken.find(isIt)
        const weight = used ? weightOf(used, excessM(used, fix) - offsetM) : 0
        const whyLeftOut = (): LeftOut => {
            if (used) return "outlier"
            if (refused.includes(heard)) return "power-gap"
            if (!fresh.includes(heard)) return "stuck"
            return amended.some(isIt) ? "through-floor" : "contradicted"
        }
        const residualM = excessM(placed, fix) - offsetM
        const rangeM = distanceM(anchor, positionAt(fix, placed.timeS)) + residualM
        const leftOut = weight < LEAST_USED_WEIGHT ? whyLeftOut() : undefined
        return { anchor, rangeM, residualM, weight, leftOut, rxPowerDbm, gapDb }
    })
    return { rangeOffsetM: kind === "range" ? offsetM : undefined, residuals }
}
