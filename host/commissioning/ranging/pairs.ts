// Has pairs of nodes range with each other on demand, one pair at a time, and sums up each pair's exchanges.
import { type EarlyArmer, ROUND_ANCHORS } from "../../../src/protocol/frames.js"
import { NoticeCode } from "../../../src/protocol/records.js"
import type { PairRange } from "../../location/calibration/pair-errors.js"
import { median, sum } from "../../location/calibration/pair-fit.js"
import { powerGapDb } from "../../location/signal.js"
import type { Rig } from "../../rig/rig.js"
import { rangeCommand } from "../../server/records/commands.js"
import type { NoticeRecord } from "../../server/records/records.js"
import type { RangeMeasurement } from "../../server/types.js"
import { isLinked, type Relays, sleepOf } from "../relays.js"
import type { SessionOptions } from "./session.js"

export interface Pair {
    a: number
    b: number
}

export interface RangedPair extends Pair {
    /** Exchanges begun, and at least as many as were asked for. */
    attempts: number
    /** The reports of each end that was commanded, in the order they came. */
    bursts: RangeMeasurement[][]
}

/** A pair that gave at least one range. */
export interface MeasuredPair extends PairRange {
    exchanges: number
    /** Exchanges far from the rest, which the mean leaves out. */
    strays: number
    /** Of one exchange. */
    scatterM: number
    rxPowerDbm?: number
    /** How much faster `a`'s clock is than `b`'s. */
    clockOffsetPpm: number
}

/** The whole run aims at this many exchanges. Beyond a few a link, its fixed error outweighs the noise. */
const EXCHANGES = { inAll: 600, least: 4, most: 40 }
/** A busy peer may take a second to hear the first call. A tag that sleeps hears none before its next turn. */
const FIRST_CALL_S = 1.2
/** In a building that is held, every fixed node listens already. */
const HELD_FIRST_CALL_S = 0.2
/** By radio, a pair that gives no range in this many calls is out of reach. */
const SPARE_CALLS = 16
/** For the command to reach the node and its notice to come back, also over WiFi. */
export const LINK_DELAY_S = 1
const LONGEST_BURST_MS = 0xffff
/** A larger step in the polls' numbers is from one series to the other. */
const LONGEST_GAP = 1000
const MAD_TO_SIGMA = 1.4826
const STRAY_SIGMAS = 4
const LEAST_STRAY_M = 0.1

/** Whether the node can be told to call that peer: by its own link, or by radio. */
export function canCall(rig: Rig, relays: Relays, caller: number, peer: number): boolean {
    return isLinked(rig, caller) || relays.canCall(caller, peer)
}

export function canRange(rig: Rig, relays: Relays, a: number, b: number): boolean {
    return canCall(rig, relays, a, b) || canCall(rig, relays, b, a)
}

/** For each pair and direction, in a run of so many pairs. */
export function exchangesFor(pairs: number): number {
    return Math.min(EXCHANGES.most, Math.max(EXCHANGES.least, Math.round(EXCHANGES.inAll / (2 * pairs))))
}

/** Commands each end that can be. A pair with no such end comes back with no attempts. */
export async function rangePairs(
    rig: Rig,
    relays: Relays,
    pairs: readonly Pair[],
    options: SessionOptions,
): Promise<RangedPair[]> {
    const { exchanges = exchangesFor(pairs.length) } = options
    const ranged: RangedPair[] = []
    for (const [i, { a, b }] of pairs.entries()) {
        options.onProgress?.(i / pairs.length, `${a} with ${b}, pair ${i + 1} of ${pairs.length}`)
        const bursts: Burst[] = []
        for (const [caller, peer] of [
            [a, b],
            [b, a],
        ]) {
            const burst = await rangeOnDemand(rig, caller, peer, exchanges, { relays })
            if (burst?.ranges.length || burst?.ended) bursts.push(burst)
            // An exchange needs both directions, so a pair that failed one way will fail the other.
            if (burst?.ended && !burst.ranges.length) break
        }
        const attempts = sum(bursts.map(burst => Math.max(exchanges, burst.attempts)))
        ranged.push({ a, b, bursts: bursts.map(burst => burst.ranges), attempts })
    }
    return ranged
}

/**
 * The caller goes on until it has enough ranges, but its peer numbers every poll, so failures show as gaps.
 * Until a tag hears a call, the caller answers its ordinary polls, which are numbered otherwise: in steps of a
 * round, from anywhere. Those that it misses while it calls are no failures.
 */
function pollsOf(burst: readonly RangeMeasurement[]): number {
    const polls = burst.map(({ record }, i) => {
        const step = i ? record.exchange - burst[i - 1].record.exchange : 1
        return step > 0 && step <= LONGEST_GAP && step % ROUND_ANCHORS ? step : 1
    })
    return sum(polls)
}

/** Both replies come `extraMs` later, and are armed shortly before they leave unless `early` says otherwise. */
export interface SlotTrial {
    extraMs: number
    early: EarlyArmer
}

interface Burst {
    ranges: RangeMeasurement[]
    /** Exchanges begun. */
    attempts: number
    /** Whether the caller was heard to the end. */
    ended: boolean
}

/** Undefined if the caller cannot be commanded. */
export async function rangeOnDemand(
    rig: Rig,
    caller: number,
    peer: number,
    exchanges: number,
    { trial, relays }: { trial?: SlotTrial; relays?: Relays } = {},
): Promise<Burst | undefined> {
    const exchangeS = rig.schedule.exchange.lengthUs / 1e6 + (2 * (trial?.extraMs ?? 0)) / 1000
    const isListening = relays?.holdsBuilding && !rig.site.tags.some(({ id }) => id === peer)
    const neededS =
        (isListening ? HELD_FIRST_CALL_S : FIRST_CALL_S) + sleepOf(rig, peer) + 2 * exchanges * exchangeS
    const durationMs = Math.min(LONGEST_BURST_MS, Math.ceil(neededS * 1000))
    const command = Uint8Array.of(
        ...rangeCommand(peer, exchanges, durationMs),
        ...(trial ? [trial.extraMs, trial.early] : []),
    )
    const ranges: RangeMeasurement[] = []
    let ended = false
    const onRange = (range: RangeMeasurement): void => {
        if (range.pair && range.responder === caller && range.initiator === peer) ranges.push(range)
    }
    const onNotice = ({ node, code }: NoticeRecord): void => {
        ended ||= node === caller && code === NoticeCode.RangingEnded
    }
    rig.server.on("range", onRange).on("notice", onNotice)
    try {
        if (relays?.canCall(caller, peer))
            return await callByRadio(() => relays.call(caller, peer, command, exchangeS), ranges, exchanges)
        await relays?.hold()
        if (!isLinked(rig, caller) || !rig.send(caller, command)) return undefined
        await rig.run(durationMs / 1000 + LINK_DELAY_S, () => ended)
        return { ranges, ended, attempts: pollsOf(ranges) }
    } finally {
        rig.server.off("range", onRange).off("notice", onNotice)
    }
}

/** `ranges` grows as the calls succeed. A call whose answer is lost is repeated, and does not count against the pair. */
async function callByRadio(
    call: () => Promise<boolean>,
    ranges: RangeMeasurement[],
    exchanges: number,
): Promise<Burst> {
    let attempts = 0
    while (ranges.length < exchanges && attempts < SPARE_CALLS + (ranges.length ? 2 * exchanges : 0)) {
        if (!(await call())) return { ranges, attempts, ended: false }
        attempts++
    }
    // As on a link, a call that the peer did not hear begins no exchange.
    return { ranges, attempts: Math.min(attempts, pollsOf(ranges)), ended: true }
}

/** The pairs that gave ranges. `rangeOf` may correct an exchange otherwise than the server did. */
export function linksOf(
    pairs: readonly RangedPair[],
    rangeOf: (range: RangeMeasurement) => number = range => range.rangeM,
): MeasuredPair[] {
    return pairs.flatMap(({ a, b, bursts }) => {
        const ranges = bursts.flat()
        if (!ranges.length) return []
        const rangesM = ranges.map(rangeOf)
        const scatterM = scatterOf(rangesM)
        const middleM = rangesM.toSorted((x, y) => x - y)[rangesM.length >> 1]
        const reachM = Math.max(LEAST_STRAY_M, STRAY_SIGMAS * scatterM)
        const kept = rangesM.filter(rangeM => Math.abs(rangeM - middleM) <= reachM)
        const medianOf = (pick: (range: RangeMeasurement) => number | undefined): number | undefined => {
            const values = ranges.flatMap(range => pick(range) ?? [])
            return values.length ? median(values) : undefined
        }
        return {
            a,
            b,
            rangeM: sum(kept) / kept.length,
            gapDb: medianOf(powerGapDb),
            exchanges: ranges.length,
            strays: ranges.length - kept.length,
            scatterM,
            rxPowerDbm: medianOf(range => range.rxPowerDbm),
            clockOffsetPpm: median(
                ranges.map(range => range.clockOffsetPpm * (range.initiator === a ? 1 : -1)),
            ),
        }
    })
}

/** The standard deviation of a series, from the steps between neighbours, so that a tag may move a little. */
export function scatterOf(values: readonly number[]): number {
    const steps = values.slice(1).map((value, i) => Math.abs(value - values[i]))
    return (MAD_TO_SIGMA * median(steps)) / Math.SQRT2
}

export function touches({ a, b }: Pair, id: number): boolean {
    return a === id || b === id
}

/** Why these nodes, which gave ranges, gave fewer than they might have. */
export function whyOnlyCalled(relays: Relays, links: readonly Pair[]): string[] {
    return [...relays.problems].flatMap(([id, problem]) =>
        links.some(link => touches(link, id)) ? [problem] : [],
    )
}

/** The pairs that gave no range. */
export function silentPairs(pairs: readonly RangedPair[]): Pair[] {
    return pairs.filter(pair => !pair.bursts.flat().length).map(({ a, b }) => ({ a, b }))
}

/** Why a node gave no range at all, and what to do. */
export function whyUnheard(rig: Rig, relays: Relays, id: number): string {
    const unreached = relays.problems.get(id)
    if (unreached) return unreached
    const problem = rig.server.node(id)?.problems[0]
    if (problem) return `${problem.message} ${problem.remedy}`
    return "Check that it has power, is within reach of the others, and was flashed for this site (uwb doctor)."
}
