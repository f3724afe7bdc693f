// A measurement as the solver sees it, with the errors that are expected of it.
//
// Errors are normal near zero and heavy-tailed beyond a knee. A blocked path only ever lengthens a range, so the
// knee is nearer on the long side, and nearer still when the powers say that the path is blocked. Since the
// loss is least squares up to the knee, its lopsidedness biases no clean data.
import { distanceM } from "../geometry.js"
import { ramp } from "./ramp.js"
import { powerGapDb } from "./signal.js"
import type { Position, Powers } from "./types.js"

/** An arrival is a range plus its blink's unknown offset; a difference is one range less another. */
export type Kind = "range" | "arrival" | "difference"

export interface Observation {
    kind: Kind
    timeS: number
    anchor: Position
    /** Of a difference: the anchor whose distance is subtracted. */
    reference: Position | undefined
    valueM: number
    /** Of an arrival: as in `Arrival`. */
    syncedFrom: Position | undefined
    sigmaM: number
    /** The errors at which a value that is too long, or too short, starts to lose its weight. */
    longKneeM: number
    shortKneeM: number
    /** The receive power and the power gap. NaN where they are not known. */
    rxPowerDbm: number
    gapDb: number
}

/** In line of sight: a link's fixed offset of 0.09 m with its noise, and the same for a pair in flight. */
export const SIGMA_M = 0.1
const DIFFERENCE_SIGMA_M = 0.25
/** On the long side of a clear path, and of a blocked one. */
const CLEAR_KNEE_M = 0.3
const BLOCKED_KNEE_M = 0.07
const SHORT_KNEE_M = 0.65
/** Either anchor of a pair may be the blocked one, so a difference has one knee for both sides. */
const DIFFERENCE_KNEE_M = 0.28
/** Between receive and first-path power: few clear paths show more than the first, most blocked ones about the second. */
const CLEAR_GAP_DB = 6
const BLOCKED_GAP_DB = 9
/** How blocked a path is taken to be when there are no powers to go by. */
const UNKNOWN_BLOCKAGE = 0.6
/** As a round's mean blockage goes from the first to the second, even its clear paths come to count as the third. */
const OPEN_BLOCKAGE = 0.15
const CLUTTERED_BLOCKAGE = 0.35
const LEAST_BLOCKAGE_IN_CLUTTER = 0.7
/** A knee so far out that the loss is plain least squares. */
const NO_KNEE_M = 1e4

/** From 0 to 1: how much a reception with this power gap looks as if its path were blocked. */
function blockage(gapDb: number): number {
    return Number.isNaN(gapDb) ? UNKNOWN_BLOCKAGE : ramp(gapDb, CLEAR_GAP_DB, BLOCKED_GAP_DB)
}

/** An observation for plain least squares. */
export function observe(
    kind: Kind,
    timeS: number,
    valueM: number,
    anchor: Position,
    reference?: Position,
    syncedFrom?: Position,
): Observation {
    const sigmaM = reference ? DIFFERENCE_SIGMA_M : SIGMA_M
    const [longKneeM, shortKneeM, rxPowerDbm, gapDb] = [NO_KNEE_M, NO_KNEE_M, NaN, NaN]
    return {
        kind,
        timeS,
        anchor,
        reference,
        valueM,
        syncedFrom,
        sigmaM,
        longKneeM,
        shortKneeM,
        rxPowerDbm,
        gapDb,
    }
}

/** A copy with another value. A spread would give it another hidden class, which slows the fit by a third. */
export function withValue(from: Observation, valueM: number): Observation {
    const copy = observe(from.kind, from.timeS, valueM, from.anchor, from.reference, from.syncedFrom)
    copy.longKneeM = from.longKneeM
    copy.shortKneeM = from.shortKneeM
    copy.sigmaM = from.sigmaM
    copy.rxPowerDbm = from.rxPowerDbm
    copy.gapDb = from.gapDb
    return copy
}

export function notePowers(observation: Observation, powers: Powers): void {
    const { rxPowerDbm = NaN } = powers
    observation.rxPowerDbm = Number.isFinite(rxPowerDbm) ? rxPowerDbm : NaN
    observation.gapDb = powerGapDb(powers) ?? NaN
}

/** Gives one round's observations their knees. */
export function expectOutliers(observations: readonly Observation[]): void {
    let mean = 0
    for (const { gapDb } of observations) mean += blockage(gapDb) / observations.length
    // The powers miss many blocked paths, so where many look blocked the others are suspect too.
    const clutter = LEAST_BLOCKAGE_IN_CLUTTER * ramp(mean, OPEN_BLOCKAGE, CLUTTERED_BLOCKAGE)
    for (const observation of observations) {
        const blocked = Math.max(blockage(observation.gapDb), clutter)
        observation.longKneeM = observation.reference
            ? DIFFERENCE_KNEE_M
            : CLEAR_KNEE_M * (BLOCKED_KNEE_M / CLEAR_KNEE_M) ** blocked
        observation.shortKneeM = observation.reference ? DIFFERENCE_KNEE_M : SHORT_KNEE_M
    }
}

/** From 0 to 1: how much of its weight an observation keeps with this error. `Fit.evaluate` has it inline, for speed. */
export function weightOf({ longKneeM, shortKneeM, reference }: Observation, errorM: number): number {
    const root = Math.hypot(1, (errorM / (errorM > 0 ? longKneeM : shortKneeM)) ** 2)
    return errorM < 0 && !reference ? 1 / root ** 3 : 1 / root
}

/** What is observed of a tag at `position`, without any error or offset. */
export function expectedM({ anchor, reference }: Observation, position: Position): number {
    return distanceM(position, anchor) - (reference ? distanceM(position, reference) : 0)
}
