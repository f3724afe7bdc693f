// When the sync master of a version 2 site moves its phase. A neighbour with the same period that collides with the
// site's frames once does so in every turn, for the minutes that two crystals take to drift apart.
//
// The master cannot see whose fixes fail, so it looks for clashes: receive errors, foreign frames right beside the
// site's own, and tags that have fallen silent. It moves when every turn has one. If it knows of no neighbour, one
// may be hidden under its own syncs, so it leaves one out and listens.
import { millis } from "../dw1000/bus.js"
import { random } from "../platform/random.js"
import { cpuFactor, headTicks, imageRole, periodMs, settingsVersion, stored } from "../platform/settings.js"
import { Counter, Role } from "../protocol/records.js"
import { Settings } from "../protocol/settings.js"
import { TICKS_PER_US } from "../protocol/time.js"
import { counted, hasNeighbour } from "./neighbour.js"

/** Turns in a row that must have a clash. */
const FAILED_TURNS = 2
/** Shorter turns are judged several at a time. */
const LEAST_PERIODS = 2
/** No phase may be better. After this many tries each waits twice as long as the last, up to 2^7 turns. */
const QUICK_SHIFTS = 5
const MOST_DOUBLINGS = 7
/** By each turn that does not fail. */
const TRIES_FORGIVEN = 0.25
/** A neighbour is busy if it is in the way for this share of the time. More turns must then fail, and keep less. */
const BUSY_SHARE = 0.25
const BUSY_FAILED_TURNS = 3
const BUSY_KEPT_SHARE = 0.55
/** A turn fails if it keeps only this share of the exchanges or frames of the best, which fades because tags leave. */
const KEPT_SHARE = 0.7
const FORGETTING = 0.995
/** Taking a frame keeps a receiver deaf for less than this, at `cpuFactor` 1. */
const DEAF_MS = 1

export enum PhaseStep {
    Keep,
    /** Leave out the next sync. */
    Listen,
    Shift,
}

/** Whether the listener is to call `noteFrame`. Until a neighbour is known, frames cost nothing more. */
export let watchesFrames = false
let periodsPerTurn = 0
let besideMs = 0

// This turn so far.
let periodsLeft = 0
let framesBefore = 0
let foreignBefore = 0
let errorsBefore = 0
let successesBefore = 0
let missedFinalsBefore = 0
let clashed = false

let foreignSeen = 0
/** When the last frame of each side ended. */
let ownMs = 0
let foreignMs = -Infinity
let mostKept = 0
let failedTurns = 0
let tries = 0
let waitTurns = 0

export function restartPhaseWatch(): void {
    const periods = stored.getAt(Settings.CycleSlots, "u16") / stored.getAt(Settings.SlotsPerPeriod, "u16")
    periodsLeft = periodsPerTurn = settingsVersion > 1 ? Math.max(LEAST_PERIODS, Math.ceil(periods)) : 0
    besideMs = (2 * headTicks) / TICKS_PER_US / 1000 + DEAF_MS * cpuFactor
    watchesFrames = false
    failedTurns = tries = 0
    // Tags take a few periods to find the syncs.
    waitTurns = 1
}

/** Call after each good frame has been dealt with. */
export function noteFrame(): void {
    const foreign = counted(Counter.ForeignFrame)
    if (foreign === foreignSeen) ownMs = millis()
    else foreignMs = millis()
    foreignSeen = foreign
    if (Math.abs(ownMs - foreignMs) <= besideMs) clashed = true
}

/** Call once a period, when its sync has been started. `frames` counts the good frames of any network. */
export function reviewPhase(frames: number, syncMs: number): PhaseStep {
    if (!periodsPerTurn) return PhaseStep.Keep
    ownMs = syncMs
    if (--periodsLeft > 0) return PhaseStep.Keep
    periodsLeft = periodsPerTurn
    foreignSeen = counted(Counter.ForeignFrame)
    const errors = (counted(Counter.ReceiveError) - errorsBefore) & 0xffff
    const foreign = (foreignSeen - foreignBefore) & 0xffff
    const own = (frames - framesBefore - foreign) & 0xffff
    errorsBefore = (errorsBefore + errors) & 0xffff
    foreignBefore = foreignSeen
    framesBefore = frames
    const knew = watchesFrames
    watchesFrames = hasNeighbour()
    if (watchesFrames !== knew) tries = waitTurns = 0
    const hadClash = clashed
    clashed = false
    // An anchor that misses a poll hears the responses instead, so its count of frames says little.
    const kept = imageRole === Role.Anchor ? (counted(Counter.Success) - successesBefore) & 0xffff : own
    const missedFinal = counted(Counter.MissedFinal) !== missedFinalsBefore
    successesBefore = counted(Counter.Success)
    missedFinalsBefore = counted(Counter.MissedFinal)
    mostKept = Math.max(kept, mostKept * FORGETTING)
    // A neighbour this busy clashes by chance at any phase. Only the lasting loss of many frames says more.
    if (foreign * besideMs > BUSY_SHARE * periodsPerTurn * periodMs)
        return stepAfter(kept <= BUSY_KEPT_SHARE * mostKept, BUSY_FAILED_TURNS)
    const isHurt = errors > 0 || hadClash || missedFinal || kept < KEPT_SHARE * mostKept
    return stepAfter(errors >= own || (watchesFrames && isHurt), FAILED_TURNS)
}

function stepAfter(failed: boolean, turns: number): PhaseStep {
    failedTurns = failed ? failedTurns + 1 : 0
    if (waitTurns) waitTurns--
    else if (!failed) tries = Math.max(0, tries - TRIES_FORGIVEN)
    else if (failedTurns >= turns && (watchesFrames || random() < 0.5)) {
        // Two masters that hide each other must not leave out the same sync, hence the toss of a coin.
        tries = Math.min(tries + 1, QUICK_SHIFTS + MOST_DOUBLINGS)
        waitTurns = (1 << Math.max(0, tries - QUICK_SHIFTS)) - 1
        if (!watchesFrames) return PhaseStep.Listen
        failedTurns = 0
        return PhaseStep.Shift
    }
    return PhaseStep.Keep
}
