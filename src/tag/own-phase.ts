// When the free-running tag of a version 2 site moves its phase. A neighbour with the same period that collides with
// its round once does so every time, for the minutes that two crystals take to drift apart.
//
// It moves only for a neighbour that it has heard. When its rounds keep failing and it knows of none, it listens
// between two rounds. If they end in receive errors, it listens in place of one too, since a neighbour in step with it
// sends at no other time.
import { isSiteWork, readKind } from "../air/frames.js"
import { counted, hasNeighbour } from "../air/neighbour.js"
import { millis } from "../dw1000/bus.js"
import {
    ANY_POLLS,
    dozeUntilHeader,
    Heard,
    listen,
    receive,
    setReceiveTimeout,
    stop,
} from "../dw1000/receiver.js"
import { interrupted } from "../platform/commands.js"
import { count } from "../platform/counters.js"
import { useIdleTime } from "../platform/housekeeping.js"
import { random } from "../platform/random.js"
import { cpuFactor, network, periodMs, settingsVersion } from "../platform/settings.js"
import { DEFAULT_NETWORK, FunctionCode } from "../protocol/frames.js"
import { Counter } from "../protocol/records.js"
import { lastRound, RoundResult, unansweredRounds } from "./anchor-selection.js"

/** With less time between rounds, at `cpuFactor` 1, every phase overlaps the neighbour's. */
export const LEAST_IDLE_MS = 8
/** Rounds in a row that must fail before it listens. Each look in vain doubles the wait for the next, up to this. */
const FAILED_ROUNDS = 2
const MOST_WAITED_ROUNDS = 256
/** A slow tag spares its battery: a neighbour that is in its way sends near its rounds. */
const LONGEST_LOOK_MS = 1000
const STEP_MS = 50

let failedRounds = 0
let waitRounds = 0
let nextWaitRounds = 1
let errorsBefore = 0

/**
 * Call after a round that leaves `LEAST_IDLE_MS`, with the time at which the next is due. Returns the time at which it
 * is to start instead, or 0 if nothing has changed and the radio has not been used.
 */
export async function reviewOwnPhase(dueMs: number, leadMs: number): Promise<number> {
    if (settingsVersion < 2 || interrupted) return 0
    const result = lastRound()
    const hadErrors = counted(Counter.ReceiveError) !== errorsBefore
    errorsBefore = counted(Counter.ReceiveError)
    failedRounds = result === RoundResult.Good ? 0 : failedRounds + 1
    if (waitRounds) waitRounds--
    if (!failedRounds) return 0
    if (hasNeighbour()) {
        // A lost final shows only in the round after it.
        if (result === RoundResult.FinalsLost && failedRounds < FAILED_ROUNDS) return 0
        return shifted(dueMs, leadMs)
    }
    if (failedRounds < FAILED_ROUNDS || waitRounds) return 0
    // Two tags that hide each other must not leave out the same round.
    const skips = hadErrors && result === RoundResult.Unanswered && random() < 0.5
    const nextMs = skips ? dueMs + periodMs : dueMs
    waitRounds = nextWaitRounds >> 2
    nextWaitRounds = Math.min(2 * nextWaitRounds, 4 * MOST_WAITED_ROUNDS)
    if (!(await hearsNeighbour(nextMs - leadMs - LEAST_IDLE_MS * cpuFactor))) return nextMs
    nextWaitRounds = 1
    return shifted(nextMs, leadMs)
}

/**
 * After a round without any answer the new phase begins early, which makes up for it. That is not for the default
 * network, where the server takes more polls than planned for a second tag's.
 */
function shifted(dueMs: number, leadMs: number): number {
    failedRounds = 0
    if (!unansweredRounds || network === DEFAULT_NETWORK) return dueMs + (random() - 0.5) * periodMs
    return millis() + leadMs + (random() * periodMs) / 2
}

async function hearsNeighbour(untilMs: number): Promise<boolean> {
    const limitMs = Math.min(untilMs, millis() + LONGEST_LOOK_MS)
    await setReceiveTimeout(0)
    await listen()
    while (!interrupted && millis() < limitMs && !hasNeighbour()) {
        const stepMs = Math.min(limitMs, millis() + STEP_MS)
        await dozeUntilHeader(stepMs)
        const heard = await receive(stepMs, ANY_POLLS, false)
        if (heard === Heard.Frame) {
            const kind = await readKind()
            // Nobody in this site ranges or sends syncs while its only tag is silent.
            if (isSiteWork(kind) && kind !== FunctionCode.Beacon && !interrupted) count(Counter.ForeignFrame)
        }
        if (heard !== Heard.Nothing) await listen()
        await useIdleTime()
    }
    await stop()
    return hasNeighbour()
}
