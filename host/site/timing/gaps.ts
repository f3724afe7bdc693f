// The idle air between one frame's end and the next one's start, in which the processors do their work.
import { headUs, type RadioConfig, tailUs } from "../../../src/protocol/air-time.js"
import type { ModeName } from "../modes/names.js"
import type { WORK_TIMES_US } from "./work-times.js"

/** What a site's gaps depend on. */
export interface Workload {
    mode: ModeName
    radio: RadioConfig
    /** Anchors in a two-way round. */
    roundSize: number
    /** The site has more anchors than a round holds, so its tags choose among them. */
    choosesAnchors: boolean
    tags: number
    cpuFactor: number
    reports: RangeReports
    /** 0 unless the syncs are relayed. */
    relaySlots: number
}

/** Whether a two-way tag has no list of anchors, and finds them by the neighbours that their responses name. */
export function findsAnchors({ relaySlots, choosesAnchors }: Workload): boolean {
    return relaySlots > 0 && choosesAnchors
}

/**
 * Whether two-way tags report their own ranges, and when they learn those: from their next round, or from a collecting
 * round that follows each round at once. See src/protocol/reports.ts.
 */
export type RangeReports = "none" | "next-round" | "collected"

/** In microseconds, each named for the frame that follows it. */
export interface Gaps {
    response: number
    final: number
    nextPoll: number
    firstBroadcastResponse: number
    nextBroadcastResponse: number
    broadcastFinal: number
    /** The first frame of the next round, or the next blink. */
    nextFix: number
    /** The same, in a period of more than `MAX_TIGHT_SLOTS`. */
    nextCrowdedFix: number
    fixAfterSync: number
    sync: number
    /** Only a version 2 site has it. */
    nextRelayedSync?: number
}

/** The least gaps in microseconds at which nothing is late or missed, with a margin. */
export type WorkTimes = typeof WORK_TIMES_US.tight.long

export interface ExchangeTiming {
    responseUs: number
    finalUs: number
    /** To the next anchor's poll. */
    lengthUs: number
}

export interface BroadcastTiming {
    firstResponseUs: number
    responseSlotUs: number
    finalUs: number
}

export interface ReplyTiming {
    exchange: ExchangeTiming
    broadcast: BroadcastTiming
}

/** An anchor can take this many blinks without another collection; with more, each slot has room for one. */
export const MAX_TIGHT_SLOTS = 10

/** At 110 kbps a frame lasts long enough to read its registers, stage the reply or collect garbage while it arrives. */
export const hasLongFrames = (radio: RadioConfig): boolean => radio.dataRateKbps === 110

/** Five microseconds are a whole number of the radio's steps. */
export const GRID_US = 5
export const ceilToGrid = (us: number): number => Math.ceil(us / GRID_US - 1e-9) * GRID_US
export const floorToGrid = (us: number): number => Math.floor(us / GRID_US + 1e-9) * GRID_US

/** From the RMARKER of a frame of `bytes` to that of the next. */
export function stepUs(radio: RadioConfig, bytes: number, gapUs: number): number {
    return ceilToGrid(tailUs(radio, bytes) + gapUs + headUs(radio))
}
