// Even a clear path reads some centimetres too long or too short, and stays so. An anchor that hears several relays has a
// path from each, and their mean is better than any one. Mapping every timestamp by them all would cost several times as
// much, so now and then one blink is, and each path keeps a correction that brings it towards the others.
import { addTicks, signedTicksBetween } from "../../../../src/protocol/time.js"
import { METRES_PER_TICK } from "../../../location/ranging.js"
import { DOUBT, type Sender, type SyncSeries } from "./clocks.js"
import type { Stamp, Timeline } from "./timeline.js"

/** Around each relay, the first blinks are all compared, and then one in each interval. */
const COMPARED = { first: 20, intervalS: 1 }
/** Two paths are both corrected by this share of what they differ by. */
const GAIN = 0.15
/** Two clear paths never differ by more. */
const MOST_APART_TICKS = 0.6 / METRES_PER_TICK
/** With fewer anchors in common, an error of a path cannot be told from the offset between two relays. */
const LEAST_SHARED = 3

interface Comparison {
    used: SyncSeries
    other: SyncSeries
    ticks: number
}

const isClear = ({ doubt }: SyncSeries): boolean => doubt <= DOUBT.likelyClear

export function reconcilePaths(stamps: readonly Stamp[], timeline: Timeline): void {
    const { sender } = timeline
    const [{ timeS }] = stamps
    if (sender.comparisons >= COMPARED.first && timeS - sender.comparedS < COMPARED.intervalS) return
    sender.comparisons++
    sender.comparedS = timeS
    for (const comparisons of comparisonsBySender(stamps, timeline)) {
        if (comparisons.length < LEAST_SHARED) continue
        const offsets = comparisons.map(({ ticks }) => signedTicksBetween(comparisons[0].ticks, ticks))
        const median = offsets.toSorted((a, b) => a - b)[offsets.length >> 1]
        comparisons.forEach(({ used, other }, i) => {
            const apartTicks = offsets[i] - median
            if (Math.abs(apartTicks) > MOST_APART_TICKS) return
            used.correctionTicks -= GAIN * apartTicks
            other.correctionTicks += GAIN * apartTicks
        })
    }
}

/** For each relay: how much later each timestamp is on the timeline than on that relay's clock. */
function comparisonsBySender(stamps: readonly Stamp[], timeline: Timeline): Iterable<Comparison[]> {
    const bySender = new Map<Sender, Comparison[]>()
    stamps.forEach(({ receiver, stamp, timeS }, place) => {
        const used = timeline.through[place]
        if (used?.sender !== timeline.sender || !isClear(used)) return
        for (const other of receiver.series) {
            const mapped = other !== used && isClear(other) && other.clock.toSender(stamp, timeS)
            if (typeof mapped !== "number") continue
            const ticks = addTicks(timeline.ticks[place]!, -mapped - other.correctionTicks)
            bySender.set(other.sender, [...(bySender.get(other.sender) ?? []), { used, other, ticks }])
        }
    })
    return bySender.values()
}
