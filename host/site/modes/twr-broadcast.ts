// One-to-many DS-TWR: one poll names the anchors, each responds in its slot, and one final closes the round.
import { airUs } from "../../../src/protocol/air-time.js"
import { broadcastFinalLength, broadcastPollLength, Response } from "../../../src/protocol/frames.js"
import { Mode } from "../../../src/protocol/settings.js"
import type { ModeRules } from "./mode.js"
import { workAroundRound } from "./twr.js"

/** The tag's receiver is off about this long after each response, at `cpuFactor` 1. */
const RECEIVER_PAUSE_US = 450

export const twrBroadcast: ModeRules = {
    code: Mode.TwrBroadcast,
    hasRounds: true,
    hasResponseSlots: true,
    reportsSyncs: false,
    tagsListen: false,
    leastVersion: 1,
    leastAnchors: { withHeight: 3, withoutHeight: 3 },
    openingFrames: "polls",

    frames: roundSize => [
        broadcastPollLength(roundSize),
        ...new Array<number>(roundSize).fill(Response.Length),
        broadcastFinalLength(roundSize),
    ],
    spanUs: ({ broadcast }) => broadcast.finalUs,
    workAroundTurn: (work, load) =>
        workAroundRound(work, load, [
            work.nextBroadcastRound,
            work.nextChosenBroadcastRound,
            work.nextReportedBroadcastRound,
        ]),
    replies({ broadcast, roundSize }) {
        const lastResponseUs = broadcast.firstResponseUs + (roundSize - 1) * broadcast.responseSlotUs
        return {
            anchor: { stepUs: broadcast.firstResponseUs, bytes: broadcastPollLength(roundSize) },
            tag: { stepUs: broadcast.finalUs - lastResponseUs, bytes: Response.Length },
        }
    },
    tagRadio: ({ radio, roundSize, broadcast, cpuFactor }) => ({
        sentFrames: 2,
        heardUs: roundSize * airUs(radio, Response.Length),
        listeningUs:
            broadcast.firstResponseUs +
            (roundSize - 1) * (broadcast.responseSlotUs - RECEIVER_PAUSE_US * cpuFactor),
    }),
}
