// Uplink time difference of arrival (TDOA): each anchor's timestamp of a blink is put on the clock of one sender
// of syncs, and the blink becomes a fix.
//
// A timestamp lies between two syncs, so a blink waits until every working anchor has reported a later one. With relays
// it waits for the end of their next slots instead, since most anchors are too far away to matter.
import { FIRST_RELAY_RANK } from "../../../src/protocol/relays.js"
import { signedTicksBetween } from "../../../src/protocol/time.js"
import { distanceM } from "../../geometry.js"
import { MAX_SYNC_SPAN_S } from "../../location/clock-sync.js"
import { METRES_PER_TICK } from "../../location/ranging.js"
import { rangeBiasM } from "../../location/signal.js"
import type { Arrival, Position, Powers } from "../../location/types.js"
import type { Schedule } from "../../site/schedule.js"
import type { Site } from "../../site/site.js"
import type { Screen } from "../neighbours/screen.js"
import type { Node } from "../nodes/node.js"
import { isRestart } from "../nodes/radio-faults.js"
import type { NodeRecord } from "../records/types.js"
import type { ArrivalMeasurement } from "../types.js"
import { type Group, Groups, hasAnchorOnWifi, recordTimeoutS } from "./groups.js"
import {
    type BeginMeasuring,
    cameInTime,
    isLocatableTag,
    isPlacedAnchor,
    type Measuring,
    type Receipt,
} from "./measuring.js"
import { chainedTimeline } from "./syncs/chain.js"
import { Clocks } from "./syncs/clocks.js"
import { masterTimeline, type Stamp, type Timeline } from "./syncs/timeline.js"
import type { Tags, Track } from "./tags.js"

/** A blink waits for the sync after it, and for one more in case an anchor missed that. */
const WAITED_SYNCS = 2
/** Beside another network an anchor often misses two in a row. */
const WAITED_SYNCS_IF_SHARED = 5
/** A tag's last fix gives the distances for the bias correction while it is this recent. */
const RECENT_FIX_S = 2
/** Two arrivals differ by no more than their anchors' distance, and this for an echo's detour. */
const MAX_DETOUR_M = 30
/** Among relays, only this many of a blink's arrivals are used: those with the strongest first paths. */
const MOST_ARRIVALS = 16
/** How far two boards on WiFi can disagree on the time of a frame: some send no record sooner than in a whole batch's time. */
const WIFI_SKEW_S = 0.025

/** Thousands wait for the next sync, so it keeps no more of its record than is needed. */
interface Reception extends Powers, Stamp {
    anchor: number
}

export const tdoa: BeginMeasuring = (site, schedule, tags, screen) => new Blinks(site, schedule, tags, screen)

class Blinks implements Measuring {
    readonly groups: Groups<Reception>
    private readonly clocks: Clocks
    private readonly usualWaitS: number
    private readonly sharedWaitS: number
    private readonly timeSkewS: number
    private readonly recordTimeoutS: number
    /** When the relays' slots last ended, if the last sync was a relay's. */
    private relaysEndS: number | undefined
    private settledS = -Infinity
    /** The timeline that showed a group to be ready, kept for closing it. */
    private ready: Timeline | undefined

    constructor(
        private readonly site: Site,
        private readonly schedule: Schedule,
        private readonly tags: Tags,
        private readonly screen: Screen,
    ) {
        this.clocks = new Clocks(site, schedule)
        this.recordTimeoutS = recordTimeoutS(site)
        this.usualWaitS = (WAITED_SYNCS * schedule.periodUs) / 1e6 + this.recordTimeoutS
        this.sharedWaitS = (WAITED_SYNCS_IF_SHARED * schedule.periodUs) / 1e6 + this.recordTimeoutS
        this.timeSkewS = hasAnchorOnWifi(site) ? WIFI_SKEW_S : 0
        this.groups = new Groups(this.usualWaitS, group => this.locate(group))
    }

    takeArrival(arrival: ArrivalMeasurement, source: Node | undefined, receipt: Receipt): void {
        const { node: anchor, nowS } = receipt
        if (!cameInTime(receipt) || !isPlacedAnchor(anchor)) return
        if (!arrival.sync) {
            if (isLocatableTag(source, nowS)) this.addBlink(arrival, anchor, source, nowS)
        } else if (source?.role !== "tag" && source?.site?.position && !source.isDuplicate(nowS))
            this.addSync(arrival, anchor, source, nowS)
    }

    /** An anchor that has started again needs new clocks. Its earlier timestamps keep their own syncs. */
    takeRecord(record: NodeRecord, { node }: Receipt): void {
        if (record.kind === "notice" && isRestart(record)) this.clocks.receivers.delete(node.id)
    }

    private addBlink(arrival: ArrivalMeasurement, anchor: Node, tag: Node, nowS: number): void {
        const { timeS, rxPowerDbm, fpPowerDbm, record } = arrival
        const receiver = this.clocks.receiverOf(anchor)
        const reception = {
            anchor: anchor.id,
            receiver,
            stamp: record.signal.stamp,
            timeS,
            rxPowerDbm,
            fpPowerDbm,
        }
        const isShared = this.screen.hearsForeignFrames(nowS)
        const { relaysEndS, groups } = this
        groups.waitS = isShared ? this.sharedWaitS : this.usualWaitS
        const waitS =
            relaysEndS === undefined || isShared ? groups.waitS : this.relayedWaitS(relaysEndS, timeS, nowS)
        groups.add(tag, record.sequence, timeS, reception, nowS, waitS)
    }

    private addSync(sync: ArrivalMeasurement, anchor: Node, sender: Node, nowS: number): void {
        this.clocks.addSync(sync, anchor, sender, nowS)
        const { firstSlotUs, relaySlots } = this.schedule
        const slot = sync.record.rank - FIRST_RELAY_RANK
        if (slot < 0) {
            this.relaysEndS = undefined
            this.closeSettled(nowS)
        } else
            this.relaysEndS =
                sync.timeS + (Math.max(0, 1 - slot / Math.max(1, relaySlots)) * firstSlotUs) / 1e6
    }

    /** From now until the anchors have reported the relayed syncs that follow a blink. */
    private relayedWaitS(relaysEndS: number, timeS: number, nowS: number): number {
        const periodS = this.schedule.periodUs / 1e6
        // A blink may seem to have come before the slots that it follows have ended.
        const periods = Math.ceil((timeS - relaysEndS + this.schedule.firstSlotUs / 2e6) / periodS)
        return Math.max(0, relaysEndS + periods * periodS - nowS) + this.recordTimeoutS
    }

    private closeSettled(nowS: number): void {
        let settledS = Infinity
        for (const { lastSyncReceivedS, reportedUntilS } of this.clocks.receivers.values())
            if (nowS - lastSyncReceivedS <= MAX_SYNC_SPAN_S) settledS = Math.min(settledS, reportedUntilS)
        if (settledS === this.settledS) return
        this.settledS = settledS
        this.groups.closeReady(group => {
            // By the time of an anchor that has yet to report the blink, the sync before it may seem the later.
            const doubtS = group.members.length < this.clocks.receivers.size ? this.timeSkewS : 0
            if (group.timeS + doubtS >= settledS) return false
            const timeline = this.timelineOf(group)
            this.ready = timeline?.pending ? undefined : timeline
            return this.ready !== undefined
        })
    }

    private timelineOf({ timeS, members }: Group<Reception>): Timeline | undefined {
        if (this.relaysEndS === undefined) return masterTimeline(this.clocks.senders.values(), members, timeS)
        if (members.length > MOST_ARRIVALS)
            members
                .sort((a, b) => (b.fpPowerDbm ?? -Infinity) - (a.fpPowerDbm ?? -Infinity))
                .splice(MOST_ARRIVALS)
        return chainedTimeline(members)
    }

    private locate(group: Group<Reception>): void {
        const timeline = this.ready ?? this.timelineOf(group)
        this.ready = undefined
        const track = this.tags.trackOf(group.tag, group.timeS)
        if (!track) return
        if (!timeline?.count) return track.noteMiss(group.timeS, group.members.length, 0)
        const arrivals = this.pseudoranges(group, timeline, track)
        const fix = track.locator.addBlink(track.advance(group.timeS), arrivals)
        if (fix) track.report(fix)
        else track.noteMiss(group.timeS, group.members.length, timeline.count)
    }

    private pseudoranges({ timeS, members }: Group<Reception>, timeline: Timeline, track: Track): Arrival[] {
        const { ticks, through, sender, count } = timeline
        const middle = middleOf(ticks)
        const fix = track.lastFix
        const near: Position | undefined =
            fix && timeS - fix.timeS < RECENT_FIX_S ? [fix.x, fix.y, fix.z] : undefined
        // The bare least of arrivals often has two answers, or none, so the others must be one more than that.
        const ownSyncsNeeded = count <= (track.knownHeight ? 4 : 5)
        const arrivals: Arrival[] = []
        let isSplit = false
        members.forEach((member, i) => {
            const { anchor, receiver, rxPowerDbm, fpPowerDbm } = member
            const { node, position } = receiver
            if (ticks[i] === undefined) return
            const { sender: source, path } = through[i]!
            if (anchor === source.id && node.site?.antennaDelay === undefined && !ownSyncsNeeded) return
            const laterM = signedTicksBetween(ticks[middle]!, ticks[i]) * METRES_PER_TICK
            if (Math.abs(laterM) > distanceM(position, members[middle].receiver.position) + MAX_DETOUR_M) {
                if (this.screen.isOnOtherClock(sender.id, anchor, laterM, timeS)) isSplit = true
                return
            }
            const roughM = near && distanceM(near, position)
            const pseudorangeM =
                laterM - (this.site.rangeBias ? rangeBiasM(node.radio, rxPowerDbm, roughM) : 0)
            const syncedFrom = path.isMeasured ? undefined : source.position
            arrivals.push({ anchor, pseudorangeM, rxPowerDbm, fpPowerDbm, syncedFrom })
        })
        // If the anchors follow two senders with one id, the larger group need not be the one that follows ours.
        return isSplit ? [] : arrivals
    }
}

/** The index of the median timestamp, which a few wild ones cannot move. There is at least one. */
function middleOf(ticks: readonly (number | undefined)[]): number {
    const present: number[] = []
    // For a handful, sorting by insertion is several times faster than `sort`.
    for (let i = 0; i < ticks.length; i++) {
        if (ticks[i] === undefined) continue
        let place = present.length
        for (; place > 0 && ticks[present[place - 1]]! > ticks[i]!; place--)
            present[place] = present[place - 1]
        present[place] = i
    }
    return present[present.length >> 1]
}
