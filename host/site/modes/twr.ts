// Double-sided two-way ranging (DS-TWR): the tag makes a poll, response and final with each anchor in turn.
import { airUs } from "../../../src/protocol/air-time.js"
import { Final, Poll, Response } from "../../../src/protocol/frames.js"
import { Mode } from "../../../src/protocol/settings.js"
import { findsAnchors, type Workload, type WorkTimes } from "../timing/gaps.js"
import type { ModeRules, WorkAroundTurn } from "./mode.js"

/** The two-way modes differ only in the work from one round to the next: plain, with anchor selection, or reported. */
export function workAroundRound(
    work: WorkTimes,
    load: Workload,
    [plainUs, chosenUs, reportedUs]: number[],
): WorkAroundTurn {
    const { choosesAnchors, reports } = load
    const finds = findsAnchors(load)
    const reportingUs = reports === "none" ? 0 : Math.max(0, reportedUs - plainUs)
    const selectingUs = finds ? work.nextFoundRound : chosenUs
    const nextUs = (choosesAnchors ? selectingUs : plainUs) + reportingUs
    return {
        nextUs,
        nextCrowdedUs: nextUs,
        afterSyncUs: work.pollAfterSync,
        beforeSyncUs: Math.max(work.syncAfterFinal, reports === "none" && !finds ? 0 : nextUs),
    }
}

export const twr: ModeRules = {
    code: Mode.Twr,
    hasRounds: true,
    hasResponseSlots: false,
    reportsSyncs: false,
    tagsListen: false,
    leastVersion: 1,
    leastAnchors: { withHeight: 3, withoutHeight: 3 },
    openingFrames: "polls",
    faster: "twr-broadcast",

    frames: roundSize =>
        Array.from({ length: roundSize }, () => [Poll.Length, Response.Length, Final.Length]).flat(),
    spanUs: ({ exchange }, roundSize) => (roundSize - 1) * exchange.lengthUs + exchange.finalUs,
    workAroundTurn: (work, load) =>
        workAroundRound(work, load, [work.nextRound, work.nextChosenRound, work.nextReportedRound]),
    replies: ({ exchange }) => ({
        anchor: { stepUs: exchange.responseUs, bytes: Poll.Length },
        tag: { stepUs: exchange.finalUs - exchange.responseUs, bytes: Response.Length },
    }),
    tagRadio: ({ radio, roundSize, exchange }) => ({
        sentFrames: 2 * roundSize,
        heardUs: roundSize * airUs(radio, Response.Length),
        listeningUs: roundSize * exchange.responseUs,
    }),
}
