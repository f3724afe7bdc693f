// A measurement as the solver sees it, with the errors that are expected of it.
//
// Errors are normal near zero and heavy-tailed beyond a knee. A blocked path only ever lengthens a range, so the
// knee is nearer on the long side, and nearer still when the powers say that the path is blocked.
import { powerGapDb } from "./signal.js"
import type { Position, Powers } from "./types.js"

export const T: Record<string, number> = {
    sig: 0.1,
    long: 0.25,
    longB: 0.08,
    short: 0.4,
    g0: 4,
    g1: 8,
    unk: 0.3,
    sigD: 0.25,
    kneeD: 0.4,
    off: 0.01,
    q: 1,
    qz: 0.5,
    offT: 10,
    sigB: 0.1,
}

export type Kind = "range" | "arrival" | "difference"

export interface Observation {
    timeS: number
    /** The value is the distance to `anchor`, less the distance to `reference` if there is one. */
    anchor: Position
    reference: Position | undefined
    valueM: number
    sigmaM: number
    /** The errors at which a value that is too long, or too short, starts to lose its weight. */
    longKneeM: number
    shortKneeM: number
}

/** A knee so far out that the loss is plain least squares. */
const NO_KNEE_M = 1e4

export function observe(
    timeS: number,
    anchor: Position,
    reference: Position | undefined,
    valueM: number,
    powers: Powers,
    robust: boolean,
): Observation {
    const gapDb = powerGapDb(powers)
    const blocked = gapDb === undefined ? T.unk : Math.min(1, Math.max(0, (gapDb - T.g0) / (T.g1 - T.g0)))
    const sigmaM = reference ? T.sigD : robust ? T.sig + blocked * (T.sigB - T.sig) : T.sig
    const longKneeM = !robust ? NO_KNEE_M : reference ? T.kneeD : T.long * (T.longB / T.long) ** blocked
    const shortKneeM = !robust ? NO_KNEE_M : reference ? T.kneeD : T.short
    return { timeS, anchor, reference, valueM, sigmaM, longKneeM, shortKneeM }
}
