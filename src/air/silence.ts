// When a listening node breaks off a silence, to check its receiver and do housekeeping. That keeps it from the
// radio for about as long as a reply may take, so it must not fall on a poll. The schedule repeats exactly, and a
// check that fell on one poll would fall on that of every round.
import { cpuFactor, periodMs, relaySlots, settingUs, synced } from "../platform/settings.js"
import { Settings } from "../protocol/settings.js"

/** A silence this much longer than any within an exchange has the receiver checked. */
export const SILENCE_MS = 40
/** A check is kept this far from a poll, at `cpuFactor` 1. That covers a long frame and the check itself. */
const GUARD_MS = 8
/** Without relays, a longer period between syncs has only one slot, which follows its sync closely. */
const LONGEST_SHARED_PERIOD_MS = 160

/** From a frame to the first check, and from each to the next. */
export let silenceMs = 0
/** In a site without syncs, the next round starts between these times after a poll. */
let roundFromMs = 0
let roundToMs = 0
/** The most that a collecting round and an inquiry add to a round, until that has been allowed for. */
let collectingMs = 0

/** `pollSpanMs` runs from a round's first poll to its last. It is undefined for a node that answers none. */
export function planChecks(pollSpanMs: number | undefined): void {
    const finalMs = Math.max(settingUs(Settings.FinalUs), settingUs(Settings.BroadcastFinalUs)) / 1000
    const guardMs = GUARD_MS * Math.max(1, cpuFactor)
    silenceMs = SILENCE_MS + finalMs
    roundFromMs = roundToMs = collectingMs = 0
    if (pollSpanMs === undefined) return
    if (synced) {
        // The next sync then ends every silence, wherever the slots are.
        silenceMs = Math.max(
            silenceMs,
            (relaySlots ? periodMs : Math.min(periodMs, LONGEST_SHARED_PERIOD_MS)) + guardMs,
        )
        return
    }
    roundFromMs = periodMs - pollSpanMs - guardMs
    roundToMs = periodMs + guardMs
    // The first check counts from the last final, or from the last poll if that had no answer.
    if (roundFromMs < silenceMs + finalMs) silenceMs = Math.max(silenceMs, roundFromMs + 2 * guardMs)
    // No gap in a turn is longer than an exchange, and an inquiry takes no longer than three.
    collectingMs = pollSpanMs + finalMs + (4 * settingUs(Settings.ExchangeUs)) / 1000
}

/** Call on hearing a collecting round, after which the next round comes sooner than planned. */
export function allowForCollecting(): void {
    if (collectingMs === 0) return
    roundFromMs -= collectingMs
    collectingMs = 0
    if (roundFromMs < 2 * silenceMs) silenceMs = Math.max(silenceMs, roundToMs)
}

/** How much later than usual the next check must come, given the time since the last poll. */
export function postponementMs(sinceMs: number): number {
    const nextMs = sinceMs + silenceMs
    return nextMs > roundFromMs && nextMs < roundToMs ? roundToMs - nextMs : 0
}

/** Housekeeping out of turn is kept clear of the next period's first frame, unless that has failed to come. */
export function isClearOfPeriodStart(sinceMs: number): boolean {
    return synced ? sinceMs > periodMs + SILENCE_MS : Math.abs(sinceMs - periodMs) > SILENCE_MS
}
