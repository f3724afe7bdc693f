// What a site's schedule leaves for the tags that read an IMU (see src/imu/sensing.ts).
import type { Gaps, Workload } from "./gaps.js"
import { needsSyncs, type Timing } from "./timing.js"

/** A step takes this much longer than a collection, for which every idle time has room. It is the bus's share. */
const STEP_US = 400
/** Finding out before a turn whether there is time to read, at `cpuFactor` 1. */
const LOOK_US = 200
/** A tag starts no step this close to its turn: a part for the bus and its clock, and a part at `cpuFactor` 1. */
const GUARD_US = { fixed: 3000, scaled: 2500 }
/** The share of the time that streaming takes, in the same two parts. */
const STREAMING_SHARE = { fixed: 0.03, scaled: 0.02 }

/** Widens the gaps that hold a tag's idle time, or come before its turn. */
export function withRoomToSense(gaps: Gaps, { cpuFactor }: Workload): Gaps {
    const beforeTurnUs = STEP_US + LOOK_US * cpuFactor
    return {
        ...gaps,
        response: gaps.response + STEP_US,
        firstBroadcastResponse: gaps.firstBroadcastResponse + STEP_US,
        nextFix: gaps.nextFix + beforeTurnUs,
        nextCrowdedFix: gaps.nextCrowdedFix + beforeTurnUs,
        fixAfterSync: gaps.fixAfterSync + beforeTurnUs,
        sync: gaps.sync + STEP_US,
    }
}

/** Up to this rate of turns, a tag has the time between them to stream all its samples. */
export function highestStreamingRateHz(timing: Timing, load: Workload): number {
    const { cpuFactor } = load
    const turnUs = needsSyncs(load) ? timing.afterSyncUs + timing.beforeSyncUs : timing.leastSlotUs
    const share = Math.min(0.5, STREAMING_SHARE.fixed + STREAMING_SHARE.scaled * cpuFactor)
    return (1e6 * (1 - share)) / (turnUs + GUARD_US.fixed + GUARD_US.scaled * cpuFactor)
}
