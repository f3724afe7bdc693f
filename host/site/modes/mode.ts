// All that the host needs to know of a mode, short of turning its records into fixes (see server/measuring).
import type { Mode } from "../../../src/protocol/settings.js"
import type { ReplyTiming, WorkTimes, Workload } from "../timing/gaps.js"
import type { ModeName } from "./names.js"

/** A turn is what a tag does in its slot for one fix: a round of exchanges, or a blink. */
export type TurnTiming = ReplyTiming & Pick<Workload, "radio" | "roundSize" | "cpuFactor">

/** From the RMARKER of a frame of `bytes` to that of the reply to it. */
export interface Reply {
    stepUs: number
    bytes: number
}

export interface WorkAroundTurn {
    nextUs: number
    nextCrowdedUs: number
    afterSyncUs: number
    beforeSyncUs: number
}

export interface ModeRules {
    /** In a node's settings and its hello. */
    code: Mode
    /** A tag ranges with a round of anchors, which it takes from a list in its settings. */
    hasRounds: boolean
    /** One poll and one final serve the whole round, and the responses have slots. */
    hasResponseSlots: boolean
    /** Anchors report the syncs, and the server maps their clocks by those. That takes a sync node with a position. */
    reportsSyncs: boolean
    /** The anchors send in cycles, and each tag reports what it hears. Tags have no slots, and each needs a link. */
    tagsListen: boolean
    /** The lowest `version` of a site whose boards can run it. */
    leastVersion: number
    /** The fewest anchors that give a fix. */
    leastAnchors: { withHeight: number; withoutHeight: number }
    /** What messages call the frames that begin a tag's turn. */
    openingFrames: string
    /** The mode to suggest when a rate does not fit this one. */
    faster?: ModeName

    /** The lengths of a turn's frames, in their order. */
    frames(roundSize: number): number[]
    /** From a turn's first frame to its last. */
    spanUs(timing: ReplyTiming, roundSize: number): number
    /** Which of the measured work times lie between two turns, and between a turn and a sync. */
    workAroundTurn(work: WorkTimes, load: Workload): WorkAroundTurn
    /** The replies that an anchor and a tag have least time for. A mode without any gives those of ranging on demand. */
    replies(timing: TurnTiming): { anchor: Reply; tag: Reply }
    /** What a tag's radio does in a turn: how many frames it sends, how long those of others last, and how long it listens. */
    tagRadio(timing: TurnTiming): { sentFrames: number; heardUs: number; listeningUs: number }
}
