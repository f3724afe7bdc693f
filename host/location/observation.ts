// A measurement as the solver sees it, with the errors that are expected of it.
//
// Errors are normal near zero and heavy-tailed beyond a knee. A blocked path only ever lengthens a range, so the
// knee is nearer on the long side, and nearer still when the powers say that the path is blocked. Since the
// loss is least squares up to the knee, its lopsidedness biases no clean data.
import { powerGapDb } from "./signal.js"
import type { Position, Powers } from "./types.js"

export const T: Record<string, number> = {
    sig: 0.1,
    long: 0.3,
    longB: 0.07,
    short: 0.45,
    g0: 4,
    g1: 8,
    unk: 0.6,
    sigD: 0.25,
    kneeD: 0.28,
    q: 0.7,
    qz: 0.1,
    c: 0.7,
    m0: 0.2,
    m1: 0.6,
}

/** An arrival is a range plus its blink's unknown offset; a difference is one range less another. */
export type Kind = "range" | "arrival" | "difference"

export interface Observation {
    kind: Kind
    timeS: number
    anchor: Position
    /** Of a difference: the anchor whose distance is subtracted. */
    reference: Position | undefined
    valueM: number
    sigmaM: number
    /** The errors at which a value that is too long, or too short, starts to lose its weight. */
    longKneeM: number
    shortKneeM: number
}

/** A knee so far out that the loss is plain least squares. */
const NO_KNEE_M = 1e4

/** From 0 at `from` to 1 at `to`. */
const ramp = (value: number, from: number, to: number): number =>
    Math.min(1, Math.max(0, (value - from) / (to - from)))

/** From 0 to 1: how much a reception looks as if its path were blocked. */
function blockage(powers: Powers): number {
    const gapDb = powerGapDb(powers)
    return gapDb === undefined ? T.unk : ramp(gapDb, T.g0, T.g1)
}

/** An observation for plain least squares. */
export function observe(
    kind: Kind,
    timeS: number,
    valueM: number,
    anchor: Position,
    reference?: Position,
): Observation {
    const sigmaM = reference ? T.sigD : T.sig
    return { kind, timeS, anchor, reference, valueM, sigmaM, longKneeM: NO_KNEE_M, shortKneeM: NO_KNEE_M }
}

/** Gives one round's observations their knees. `powers` are in the same order. */
export function expectOutliers(observations: readonly Observation[], powers: readonly Powers[]): void {
    let mean = 0
    for (const each of powers) mean += blockage(each) / powers.length
    // The powers miss many blocked paths, so where many look blocked the others are suspect too.
    const clutter = T.c * ramp(mean, T.m0, T.m1)
    observations.forEach((observation, i) => {
        const blocked = Math.max(blockage(powers[i]), clutter)
        observation.longKneeM = observation.reference ? T.kneeD : T.long * (T.longB / T.long) ** blocked
        observation.shortKneeM = observation.reference ? T.kneeD : T.short
    })
}
