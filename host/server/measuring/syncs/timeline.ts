// Puts the anchors' timestamps of one blink on one sender's clock.
import type { Receiver, Sender, SyncSeries } from "./clocks.js"

/** How far two boards can disagree on the time of one frame. */
const TIME_TOLERANCE_S = 0.01

export interface Stamp {
    receiver: Receiver
    stamp: number
    timeS: number
}

/** In the order of the stamps that it was made from. */
export interface Timeline {
    sender: Sender
    ticks: (number | undefined)[]
    /** The syncs that each stamp was mapped by. */
    through: (SyncSeries | undefined)[]
    count: number
    /** A sync still to come may add more. */
    pending: boolean
}

/**
 * For a site with one sync master at a time: the timeline that holds most of the stamps. While a backup takes over there
 * may be two. Only a sender that went on after the blink can have one.
 */
export function masterTimeline(
    senders: Iterable<Sender>,
    stamps: readonly Stamp[],
    timeS: number,
): Timeline | undefined {
    let best: Timeline | undefined
    for (const sender of senders) {
        if (sender.heardS < timeS - TIME_TOLERANCE_S) continue
        const timeline: Timeline = { sender, ticks: [], through: [], count: 0, pending: false }
        for (const { receiver, stamp, timeS } of stamps) {
            const series = seriesFrom(sender, receiver)
            const ticks = series?.clock.toSender(stamp, timeS)
            timeline.ticks.push(typeof ticks === "number" ? ticks : undefined)
            timeline.through.push(series)
            if (typeof ticks === "number") timeline.count++
            else if (ticks === "pending") timeline.pending = true
        }
        if (!best || timeline.count > best.count || (timeline.count === best.count && timeline.pending))
            best = timeline
    }
    return best
}

export function seriesFrom(sender: Sender, receiver: Receiver): SyncSeries | undefined {
    for (const series of receiver.series) if (series.sender === sender) return series
    return undefined
}
