// The timeline of a blink in a site with relays.
//
// Only anchors near the tag hear its blink, so a relay near it serves as the clock, and errors do not add up across the
// site. An anchor that does not hear that relay, or only by a blocked path, is mapped along the chain: onto another relay
// that it hears well, and from there through an anchor that hears both. Antenna delays drop out of every step.
import { TICK_WRAP } from "../../../../src/protocol/time.js"
import { reconcilePaths } from "./agreement.js"
import { DOUBT, type Sender, type SyncSeries } from "./clocks.js"
import { seriesFrom, type Stamp, type Timeline } from "./timeline.js"

/** The syncs that follow the blink must be in. */
export function chainedTimeline(stamps: readonly Stamp[]): Timeline | undefined {
    const sender = bestHeard(stamps)
    if (!sender) return undefined
    const { timeline } = new Chain(sender, stamps)
    reconcilePaths(stamps, timeline)
    return timeline
}

const goesOnAfter = ({ heardS }: SyncSeries, { timeS }: Stamp): boolean => heardS > timeS

function bestHeard(stamps: readonly Stamp[]): Sender | undefined {
    for (const { receiver } of stamps) for (const { sender } of receiver.series) sender.score = 0
    let best: Sender | undefined
    for (const stamp of stamps)
        for (const series of stamp.receiver.series) {
            if (!goesOnAfter(series, stamp)) continue
            series.sender.score += 1 / series.doubt
            if (!best || series.sender.score > best.score) best = series.sender
        }
    return best
}

/** A way onto the timeline for the stamp at `place`: by `series`, and from its sender by the stamp at `bridge`. */
interface Way {
    doubt: number
    place: number
    series: SyncSeries
    bridge?: { place: number; series: SyncSeries }
}

/**
 * It grows a minimum spanning tree of the paths. So a group of anchors behind a wall is joined to the rest by one blocked
 * path, and keeps its own time differences exact.
 */
class Chain {
    readonly timeline: Timeline
    /** What to add to a time on a sender's clock. */
    private readonly offsets = new Map<Sender, number>()
    private readonly failed: SyncSeries[] = []

    constructor(
        sender: Sender,
        private readonly stamps: readonly Stamp[],
    ) {
        const none = (): undefined[] => stamps.map(() => undefined)
        this.timeline = { sender, ticks: none(), through: none(), count: 0, pending: false }
        this.offsets.set(sender, 0)
        stamps.forEach((stamp, place) => {
            const series = seriesFrom(sender, stamp.receiver)
            if (series && series.doubt <= DOUBT.likelyClear) this.follow({ doubt: 0, place, series })
        })
        for (let way = this.bestWay(); way; way = this.bestWay()) this.follow(way)
    }

    private follow({ place, series, bridge }: Way): void {
        const { timeline, offsets } = this
        if (bridge) {
            const ticks = this.map(bridge.place, bridge.series)
            if (ticks === undefined) return
            offsets.set(series.sender, timeline.ticks[bridge.place]! - ticks)
        }
        const ticks = this.map(place, series)
        if (ticks === undefined) return
        timeline.ticks[place] = (ticks + offsets.get(series.sender)! + TICK_WRAP) % TICK_WRAP
        timeline.through[place] = series
        timeline.count++
    }

    private map(place: number, series: SyncSeries): number | undefined {
        const { stamp, timeS } = this.stamps[place]
        const ticks = series.clock.toSender(stamp, timeS)
        if (typeof ticks === "number") return ticks + series.correctionTicks
        this.failed.push(series)
        return undefined
    }

    private isUsable(series: SyncSeries, place: number): boolean {
        return goesOnAfter(series, this.stamps[place]) && !this.failed.includes(series)
    }

    private bestWay(): Way | undefined {
        if (this.timeline.count === this.stamps.length) return undefined
        let best: Way | undefined
        this.stamps.forEach(({ receiver }, place) => {
            if (this.timeline.ticks[place] !== undefined) return
            for (const series of receiver.series) {
                if ((best && series.doubt >= best.doubt) || !this.isUsable(series, place)) continue
                const way = this.offsets.has(series.sender)
                    ? { doubt: series.doubt, place, series }
                    : this.bridgedWay(place, series)
                if (way && (!best || way.doubt < best.doubt)) best = way
            }
        })
        return best
    }

    private bridgedWay(place: number, series: SyncSeries): Way | undefined {
        let bridge: Way["bridge"]
        this.stamps.forEach(({ receiver }, other) => {
            const shared = this.timeline.ticks[other] !== undefined && seriesFrom(series.sender, receiver)
            if (shared && (!bridge || shared.doubt < bridge.series.doubt) && this.isUsable(shared, other))
                bridge = { place: other, series: shared }
        })
        return bridge && { doubt: series.doubt + bridge.series.doubt + DOUBT.clear, place, series, bridge }
    }
}
