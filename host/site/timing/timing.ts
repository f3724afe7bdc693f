// How long one exchange, round or blink takes: the profile's air times plus the gaps between the frames.
// Every duration runs from one frame's RMARKER to another's.
import { airUs } from "../../../src/protocol/air-time.js"
import {
    Blink,
    broadcastPollLength,
    FCS_BYTES,
    Final,
    Header,
    Poll,
    Response,
} from "../../../src/protocol/frames.js"
import { Hello } from "../../../src/protocol/records.js"
import { INQUIRY_SPACING } from "../../../src/protocol/reports.js"
import { modeOf } from "../modes/modes.js"
import { ceilToGrid, type Gaps, type RangeReports, type ReplyTiming, stepUs, type Workload } from "./gaps.js"

/** Crystals 40 ppm apart drift this far while a tag rides out missed syncs. */
const DRIFT_GUARD_US = 50
/** And two tags' relays may be this far apart. */
const RELAY_GUARD_US = 50

/** Clocks interpolate well over this, and a backup sync master starts within a second. */
export const USUAL_PERIOD_US = 100_000
/** With many relays or slow boards a period grows, up to a length, so that the syncs take no more than a share of it. */
const RELAYED_PERIOD = { mostUs: 250_000, syncShare: 1 / 3 }
/** Two-way ranging needs the syncs only for its slots, and they cost it more. */
const STRETCHED_PERIOD_US = 160_000

export interface Timing extends ReplyTiming {
    /** From a fix's first frame to its last. */
    spanUs: number
    /** From a fix's first frame to the earliest start of another's. */
    leastSlotUs: number
    /** The same, in a period of more than `MAX_TIGHT_SLOTS`. */
    roomySlotUs: number
    /** A period is no longer than the first if it can be helped, and several slots share one only up to the second. */
    usualPeriodUs: number
    longestPeriodUs: number
    /** From a period's first sync to the earliest slot. */
    afterSyncUs: number
    /** From the last slot to the earliest sync. */
    beforeSyncUs: number
    /** The air that one fix uses. */
    fixAirUs: number
    reports: RangeReports
    /** From a round's start to the earliest start of the same tag's next, or of its collecting round. */
    roundUs: number
    /** The same with the collecting round, if there is one. */
    turnUs: number
    /** What a tag that reports its ranges may take to ask an anchor for news. */
    inquiryUs: number
}

/** One two-way tag alone keeps time by its own clock, and tags that only listen need no slots. */
export function needsSyncs(load: Workload): boolean {
    const { reportsSyncs, tagsListen } = modeOf(load)
    return reportsSyncs || load.relaySlots > 0 || (load.tags > 1 && !tagsListen)
}

/** The tag's and the anchor's work for an inquiry, at `cpuFactor` 1. Most of it is moving the news in pieces. */
const INQUIRY_WORK_US = 10_000

function inquiryUsOf({ radio, cpuFactor }: Workload): number {
    const framesUs =
        airUs(radio, Header.Length + FCS_BYTES) + airUs(radio, Header.Length + Hello.Length + FCS_BYTES)
    return ceilToGrid(framesUs + INQUIRY_WORK_US * cpuFactor)
}

/** A slot has room for an inquiry. A tag without syncs makes up for one in the turns that follow. */
function inquiryRoomUs(load: Workload, turnUs: number): number {
    if (load.reports === "none") return 0
    return needsSyncs(load) ? inquiryUsOf(load) : ceilToGrid(turnUs / (INQUIRY_SPACING - 1))
}

export function timingOf(load: Workload, gaps: Gaps): Timing {
    const { radio, roundSize, relaySlots } = load
    const responseUs = stepUs(radio, Poll.Length, gaps.response)
    const finalUs = responseUs + stepUs(radio, Response.Length, gaps.final)
    const exchange = { responseUs, finalUs, lengthUs: finalUs + stepUs(radio, Final.Length, gaps.nextPoll) }

    const firstResponseUs = stepUs(radio, broadcastPollLength(roundSize), gaps.firstBroadcastResponse)
    const responseSlotUs = stepUs(radio, Response.Length, gaps.nextBroadcastResponse)
    const lastResponseUs = firstResponseUs + (roundSize - 1) * responseSlotUs
    const broadcast = {
        firstResponseUs,
        responseSlotUs,
        finalUs: lastResponseUs + stepUs(radio, Response.Length, gaps.broadcastFinal),
    }

    const mode = modeOf(load)
    const frames = mode.frames(roundSize)
    const spanUs = mode.spanUs({ exchange, broadcast }, roundSize)
    const guardUs = (needsSyncs(load) ? DRIFT_GUARD_US : 0) + (relaySlots ? RELAY_GUARD_US : 0)
    const untilNextUs = (gapUs: number): number => spanUs + stepUs(radio, frames[frames.length - 1], gapUs)
    const roundUs = untilNextUs(gaps.nextFix)
    const finalStepUs = mode.replies({ ...load, exchange, broadcast }).tag.stepUs
    const collectingUs = load.reports === "collected" ? roundUs - finalStepUs : 0
    const turnUs = roundUs + collectingUs
    const after = (gapUs: number): number =>
        untilNextUs(gapUs) + guardUs + collectingUs + inquiryRoomUs(load, turnUs)
    // Any relay's sync may be the last before the tags' slots, or the first after them.
    const relayGapUs = relaySlots ? gaps.nextRelayedSync! : 0
    const syncSlotUs = stepUs(radio, Blink.Length, Math.max(gaps.fixAfterSync, relayGapUs)) + guardUs
    const syncsUs = relaySlots * syncSlotUs
    const usualPeriodUs = Math.max(
        USUAL_PERIOD_US,
        Math.min(RELAYED_PERIOD.mostUs, syncsUs / RELAYED_PERIOD.syncShare),
    )
    return {
        exchange,
        broadcast,
        spanUs,
        usualPeriodUs,
        longestPeriodUs: Math.max(
            usualPeriodUs,
            syncsUs + (mode.reportsSyncs ? USUAL_PERIOD_US : STRETCHED_PERIOD_US),
        ),
        leastSlotUs: after(gaps.nextFix),
        roomySlotUs: after(gaps.nextCrowdedFix),
        afterSyncUs: syncsUs || syncSlotUs,
        beforeSyncUs: after(relaySlots ? Math.max(gaps.sync, syncSlotUs) : gaps.sync),
        fixAirUs: frames.reduce((sum, bytes) => sum + airUs(radio, bytes), 0),
        reports: load.reports,
        roundUs,
        turnUs,
        inquiryUs: load.reports === "none" ? 0 : inquiryUsOf(load),
    }
}
