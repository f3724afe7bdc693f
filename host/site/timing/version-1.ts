// The gaps of a version 1 site. Its boards hold them, and those of every release must work together, so no
// number that this file gives may change. Later firmware has to fit it.
import { airUs, tailUs } from "../../../src/protocol/air-time.js"
import {
    Blink,
    broadcastFinalLength,
    broadcastPollLength,
    Final,
    Poll,
    Response,
} from "../../../src/protocol/frames.js"
import { InputError } from "../../errors.js"
import { modeOf } from "../modes/modes.js"
import { type Gaps, hasLongFrames, stepUs, type Workload } from "./gaps.js"

/**
 * The processor's time between the end of one frame and the start of the next, at `cpuFactor` 1, in us.
 * `overlapped` applies to long frames, and `inTurn` to the others.
 */
const WORK_US = {
    overlapped: {
        answerPoll: 1150,
        sendFinal: 820,
        nextPoll: 1050,
        nextTwrRound: 2000,
        answerBroadcast: 1600,
        nextResponse: 450,
        sendBroadcastFinal: 1250,
        nextBroadcastRound: 1700,
        nextBlink: 1300,
        nextOwnBlink: 1500,
        afterSync: 1700,
        beforeSync: 2700,
    },
    inTurn: {
        answerPoll: 1800,
        sendFinal: 2600,
        nextPoll: 1650,
        nextTwrRound: 2600,
        answerBroadcast: 1750,
        nextResponse: 700,
        sendBroadcastFinal: 1330,
        nextBroadcastRound: 2450,
        nextBlink: 1415,
        nextOwnBlink: 2600,
        afterSync: 1800,
        beforeSync: 1500,
    },
}

/** The work that `overlapped` leaves out because it is done while a frame is on the air, in us. */
const EARLY_US = {
    prepareResponse: 1250,
    prepareFinal: 1900,
    stampIntoFinal: 850,
    takeResponse: 1500,
    afterFinal: 1200,
    housekeeping: 1700,
}
/** From the RMARKER until the stamp can be read, at 110 kbps. */
const STAMP_KNOWN_US = 220
const SHORT_FRAME_US = 200

/** After a sync: an anchor's housekeeping, unless a long blink hides them, or a tag's switch to ranging. */
const SYNC_HOUSEKEEPING_US = 1300
/** An anchor that has just sent a sync, or has a new slot, has two more registers to write before it responds. */
const SWITCH_US = 380
/** A tag's choice of anchors, where the site has more than a round holds. */
const ANCHOR_SELECTION_US = 900
const COLLECTION_US = 800
/** Where a two-way anchor may be the one to send the sync: closing the last exchange, then starting it. */
const TWO_WAY_BEFORE_SYNC_US = 5200

export const needsVersionTwo = (mode: Workload["mode"]): string =>
    `the boards of a version 1 site cannot run ${mode}; set "version": 2, and flash every board once`

export function versionOneGaps({ mode, radio, roundSize, choosesAnchors, tags, cpuFactor }: Workload): Gaps {
    const overlaps = hasLongFrames(radio)
    const work = overlaps ? WORK_US.overlapped : WORK_US.inTurn
    /** What a slow processor cannot finish of the work that it does while a frame arrives. */
    const spillUs = (earlyUs: number, windowUs: number): number => Math.max(0, earlyUs * cpuFactor - windowUs)
    // Short frames hide a little work too, and no more of it on a slower processor.
    const gap = (workUs: number, ...spillsUs: number[]): number =>
        workUs * cpuFactor +
        (overlaps ? Math.max(0, ...spillsUs) : SHORT_FRAME_US * Math.max(0, cpuFactor - 1))
    const payloadUs = (bytes: number): number => tailUs(radio, bytes) - STAMP_KNOWN_US
    const switchUs = tags > 1 || choosesAnchors ? SWITCH_US : 0
    const responseAirUs = airUs(radio, Response.Length)
    const pollBytes = broadcastPollLength(roundSize)
    const blinks = !modeOf({ mode }).hasRounds

    const response = gap(
        work.answerPoll + (overlaps ? 0 : switchUs),
        spillUs(EARLY_US.prepareResponse, payloadUs(Poll.Length)),
    )
    const responseUs = stepUs(radio, Poll.Length, response)
    const stampSpillUs = spillUs(EARLY_US.stampIntoFinal, payloadUs(Response.Length))
    const slotSpillsUs = [spillUs(EARLY_US.takeResponse, responseAirUs), stampSpillUs]
    const selectionUs = choosesAnchors ? ANCHOR_SELECTION_US : 0
    const turnEnds: Record<Workload["mode"], [lastBytes: number, workUs: number] | undefined> = {
        twr: [Final.Length, work.nextTwrRound + selectionUs],
        "twr-broadcast": [broadcastFinalLength(roundSize), work.nextBroadcastRound + selectionUs],
        tdoa: [Blink.Length, tags > 1 ? work.nextBlink : work.nextOwnBlink],
        "downlink-tdoa": undefined,
    }
    if (!turnEnds[mode]) throw new InputError(`mode: ${needsVersionTwo(mode)}.`)
    const [lastBytes, fixWorkUs] = turnEnds[mode]
    const lastSpillUs = spillUs(
        EARLY_US.housekeeping + (blinks ? 0 : EARLY_US.afterFinal),
        airUs(radio, lastBytes),
    )
    return {
        response,
        final: gap(
            work.sendFinal,
            stampSpillUs,
            spillUs(EARLY_US.prepareFinal, responseAirUs),
            spillUs(EARLY_US.housekeeping + EARLY_US.prepareFinal, responseUs + responseAirUs),
        ),
        nextPoll: gap(work.nextPoll, spillUs(EARLY_US.afterFinal, airUs(radio, Final.Length))),
        firstBroadcastResponse: gap(
            work.answerBroadcast + switchUs,
            spillUs(EARLY_US.prepareResponse, payloadUs(pollBytes)),
            spillUs(EARLY_US.housekeeping, airUs(radio, pollBytes)),
        ),
        nextBroadcastResponse: gap(work.nextResponse, ...slotSpillsUs),
        broadcastFinal: gap(work.sendBroadcastFinal, ...slotSpillsUs),
        nextFix: gap(fixWorkUs, lastSpillUs),
        nextCrowdedFix: gap(
            blinks ? Math.max(fixWorkUs, work.nextBlink + COLLECTION_US) : fixWorkUs,
            lastSpillUs,
        ),
        fixAfterSync: gap(work.afterSync + (overlaps && blinks ? 0 : SYNC_HOUSEKEEPING_US)),
        sync: gap(blinks ? Math.max(fixWorkUs, work.beforeSync) : TWO_WAY_BEFORE_SYNC_US, lastSpillUs),
    }
}
