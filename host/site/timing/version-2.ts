// The gaps of a version 2 site, scaled from those that `npm run timing` has measured on the images. Boards tell
// the server the schedule that they hold, so a release may change these.
import { airUs, headUs } from "../../../src/protocol/air-time.js"
import { Response } from "../../../src/protocol/frames.js"
import { hasRoomForQuirks } from "../../../src/protocol/settings.js"
import { modeOf } from "../modes/modes.js"
import { radioConfig } from "../radio.js"
import { findsAnchors, type Gaps, hasLongFrames, type Workload, type WorkTimes } from "./gaps.js"
import { WORK_TIMES_US } from "./work-times.js"

/** `tight` is measured on boards without quirks, and `roomy` with every workaround that costs time. */
export const MEASURED_AT_FACTOR = { tight: 1, roomy: 3 }
export const MEASURED_ON_RADIO = { long: "long-range", short: "fast" } as const

/** The radio's own turnaround and the flight, which no faster processor shortens. */
export const LEAST_GAP_US = 100
/** What naming a neighbour adds to an anchor's response, and to a tag's reading of it, at `cpuFactor` 1. */
const NAMING_US = 80

/** `times` replaces the measured ones while they are being measured. */
export function versionTwoGaps(load: Workload, times?: WorkTimes): Gaps {
    const { radio, choosesAnchors, tags, cpuFactor } = load
    const room = hasRoomForQuirks(2, cpuFactor) ? "roomy" : "tight"
    const frames = hasLongFrames(radio) ? "long" : "short"
    const work = times ?? WORK_TIMES_US[room][frames]
    const scale = cpuFactor / MEASURED_AT_FACTOR[room]
    // A gap is the work less what the frames around it hide. So a share of a gap always holds that share of the
    // work, but more work, or a shorter preamble, also needs what the frames no longer hide.
    const measuredRadio = radioConfig(MEASURED_ON_RADIO[frames])
    const unhiddenUs =
        Math.max(0, scale - 1) * 2 * airUs(measuredRadio, Response.Length) +
        2 * Math.max(0, headUs(measuredRadio) - headUs(radio))
    const gap = (us: number): number => Math.max(LEAST_GAP_US, us * scale + unhiddenUs)

    const switches = tags > 1 || choosesAnchors
    const reports = load.reports !== "none"
    const finds = findsAnchors(load)
    const namingUs = finds ? NAMING_US * cpuFactor : 0
    const readResponseUs = [finds && work.nextNamingResponse, reports && work.nextReportedResponse]
    const responseUs = readResponseUs.reduce<number>(
        (sum, us) => (us ? sum + us - work.nextBroadcastResponse : sum),
        work.nextBroadcastResponse,
    )
    const around = modeOf(load).workAroundTurn(work, load)
    return {
        response: gap(switches ? work.switchedResponse : work.response) + namingUs,
        final: gap(work.final),
        nextPoll: gap(reports ? work.nextReportedPoll : work.nextPoll) + namingUs,
        firstBroadcastResponse:
            gap(switches ? work.switchedBroadcastResponse : work.firstBroadcastResponse) + namingUs,
        nextBroadcastResponse: gap(responseUs),
        broadcastFinal: gap(
            Math.max(work.broadcastFinal, reports || finds ? work.reportedBroadcastFinal : 0),
        ),
        nextFix: gap(around.nextUs),
        nextCrowdedFix: gap(around.nextCrowdedUs),
        fixAfterSync: gap(around.afterSyncUs),
        sync: gap(around.beforeSyncUs),
        nextRelayedSync: gap(work.nextRelayedSync),
    }
}
