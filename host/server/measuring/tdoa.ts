// Uplink time difference of arrival (TDOA): each anchor's timestamp of a blink is put on the clock of one sender
// of syncs, and the blink becomes a fix.
//
// A timestamp lies between two syncs, so a blink waits until every working anchor has reported a later one. While
// a backup sync master takes over there may be two timelines. All the timestamps of one fix are on the same one.
import {
    signedTicksBetween,
    TICK_WRAP,
    TICKS_PER_SECOND,
    ticksBetween,
    usToTicks,
} from "../../../src/protocol/time.js"
import { distanceM } from "../../geometry.js"
import { ClockSync, MAX_SYNC_SPAN_S } from "../../location/clock-sync.js"
import { MAX_CLOCK_OFFSET_PPM, METRES_PER_TICK } from "../../location/ranging.js"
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
import type { Tags, Track } from "./tags.js"

/** A blink waits for the sync after it, and for one more in case an anchor missed that. */
const WAITED_SYNCS = 2
/** Beside another network an anchor often misses two in a row. */
const WAITED_SYNCS_IF_SHARED = 5
/** A tag's last fix gives the distances for the bias correction while it is this recent. */
const RECENT_FIX_S = 2
/** Two arrivals differ by no more than their anchors' distance, and this for an echo's detour. */
const MAX_DETOUR_M = 30
/** How far two boards can disagree on the time of one frame. */
const TIME_TOLERANCE_S = 0.01
/** And two on WiFi, where a record that finds a batch just begun is the quickest that some ever send. */
const WIFI_SKEW_S = 0.025

/** One anchor, since its counter last started. */
interface Receiver {
    readonly node: Node
    readonly position: Position
    readonly restarts: number
    /** By sender. */
    readonly clocks: Map<number, ClockSync>
    lastSync: ArrivalMeasurement | undefined
    lastSyncReceivedS: number
    lostAtLastSync: number
    /** It has reported every blink that it heard before this. */
    reportedUntilS: number
}

/** Thousands wait for the next sync, so it keeps no more of its record than is needed. */
interface Reception extends Powers {
    anchor: number
    receiver: Receiver
    stamp: number
    timeS: number
}

/** A blink's timestamps on one sender's clock, in the order of its members. */
interface Timeline {
    sender: number
    ticks: (number | undefined)[]
    count: number
    /** A sync still to come may add more. */
    pending: boolean
}

export const tdoa: BeginMeasuring = (site, schedule, tags, screen) => new Blinks(site, schedule, tags, screen)

class Blinks implements Measuring {
    readonly groups: Groups<Reception>
    private readonly receivers = new Map<number, Receiver>()
    /** Where each sender is, and when its newest sync was heard. */
    private readonly senders = new Map<number, { position: Position; heardS: number }>()
    private readonly periodTicks: number
    private readonly usualWaitS: number
    private readonly sharedWaitS: number
    private readonly timeSkewS: number
    private settledS = -Infinity
    /** The timeline that showed a group to be ready, kept for closing it. */
    private ready: Timeline | undefined

    constructor(
        private readonly site: Site,
        schedule: Schedule,
        private readonly tags: Tags,
        private readonly screen: Screen,
    ) {
        this.periodTicks = usToTicks(schedule.periodUs)
        this.usualWaitS = (WAITED_SYNCS * schedule.periodUs) / 1e6 + recordTimeoutS(site)
        this.sharedWaitS = (WAITED_SYNCS_IF_SHARED * schedule.periodUs) / 1e6 + recordTimeoutS(site)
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
        if (record.kind === "notice" && isRestart(record)) this.receivers.delete(node.id)
    }

    private addBlink(arrival: ArrivalMeasurement, anchor: Node, tag: Node, nowS: number): void {
        const { timeS, rxPowerDbm, fpPowerDbm, record } = arrival
        const receiver = this.receiverOf(anchor)
        const reception = {
            anchor: anchor.id,
            receiver,
            stamp: record.signal.stamp,
            timeS,
            rxPowerDbm,
            fpPowerDbm,
        }
        this.groups.waitS = this.screen.hearsForeignFrames(nowS) ? this.sharedWaitS : this.usualWaitS
        this.groups.add(tag, record.sequence, timeS, reception, nowS)
    }

    /** Both nodes have a position. They are the same when a backup sync master reports its own sync. */
    private addSync(arrival: ArrivalMeasurement, anchor: Node, sender: Node, nowS: number): void {
        const receiver = this.receiverOf(anchor)
        const { sequence, signal } = arrival.record
        let senderTicks = Number((BigInt(sequence) * BigInt(this.periodTicks)) % BigInt(TICK_WRAP))
        // A receiver's antenna delay is in its timestamps of syncs and blinks alike, and drops out. A sender's is
        // in its timestamps of sending and receiving with opposite signs.
        if (sender === anchor) senderTicks -= 2 * anchor.extraDelayTicks
        else {
            const pathM = distanceM(sender.site!.position!, receiver.position)
            const timeOfFlightTicks = (pathM + this.biasM(arrival, anchor, pathM)) / METRES_PER_TICK
            senderTicks += timeOfFlightTicks
        }
        let clock = receiver.clocks.get(sender.id)
        if (!clock) receiver.clocks.set(sender.id, (clock = new ClockSync()))
        clock.addSync(senderTicks, signal.stamp, arrival.timeS)
        const heardS = Math.max(arrival.timeS, this.senders.get(sender.id)?.heardS ?? -Infinity)
        this.senders.set(sender.id, { position: sender.site!.position!, heardS })
        if (sender !== anchor) this.compareClocks(receiver.lastSync, arrival, anchor, sender)

        // After a gap in its running numbers, an anchor's earlier records may yet come.
        if (anchor.lostRecords <= receiver.lostAtLastSync)
            receiver.reportedUntilS = Math.max(receiver.reportedUntilS, arrival.timeS)
        receiver.lostAtLastSync = anchor.lostRecords
        receiver.lastSync = arrival
        receiver.lastSyncReceivedS = nowS
        this.closeSettled(nowS)
    }

    private receiverOf(node: Node): Receiver {
        const known = this.receivers.get(node.id)
        if (known?.restarts === node.restarts) return known
        const receiver = {
            node,
            position: node.site!.position!,
            restarts: node.restarts,
            clocks: new Map(),
            lastSync: undefined,
            lastSyncReceivedS: -Infinity,
            lostAtLastSync: node.lostRecords,
            reportedUntilS: -Infinity,
        }
        this.receivers.set(node.id, receiver)
        return receiver
    }

    private biasM({ rxPowerDbm }: Powers, anchor: Node, roughM: number | undefined): number {
        return this.site.rangeBias ? rangeBiasM(anchor.radio, rxPowerDbm, roughM) : 0
    }

    private compareClocks(
        last: ArrivalMeasurement | undefined,
        sync: ArrivalMeasurement,
        anchor: Node,
        sender: Node,
    ): void {
        if (last?.source !== sync.source) return
        const senderTicks = (sync.record.sequence - last.record.sequence) * this.periodTicks
        const ppm = (ticksBetween(last.record.signal.stamp, sync.record.signal.stamp) / senderTicks - 1) * 1e6
        if (senderTicks > TICKS_PER_SECOND || !(Math.abs(ppm) <= MAX_CLOCK_OFFSET_PPM)) return
        anchor.noteClockOffset(ppm)
        sender.noteClockOffset(-ppm)
    }

    private closeSettled(nowS: number): void {
        let settledS = Infinity
        for (const { lastSyncReceivedS, reportedUntilS } of this.receivers.values())
            if (nowS - lastSyncReceivedS <= MAX_SYNC_SPAN_S) settledS = Math.min(settledS, reportedUntilS)
        if (settledS === this.settledS) return
        this.settledS = settledS
        this.groups.closeReady(group => {
            // By the time of an anchor that has yet to report the blink, the sync before it may seem the later.
            const doubtS = group.members.length < this.receivers.size ? this.timeSkewS : 0
            if (group.timeS + doubtS >= settledS) return false
            const timeline = this.bestTimeline(group)
            this.ready = timeline?.pending ? undefined : timeline
            return this.ready !== undefined
        })
    }

    /** The timeline that holds most of the blink's timestamps. Only a sender that went on after it can have one. */
    private bestTimeline({ timeS, members }: Group<Reception>): Timeline | undefined {
        let best: Timeline | undefined
        for (const [sender, { heardS }] of this.senders) {
            if (heardS < timeS - TIME_TOLERANCE_S) continue
            const timeline: Timeline = { sender, ticks: [], count: 0, pending: false }
            for (const member of members) {
                const ticks = member.receiver.clocks.get(sender)?.toSender(member.stamp, member.timeS)
                timeline.ticks.push(typeof ticks === "number" ? ticks : undefined)
                if (typeof ticks === "number") timeline.count++
                else if (ticks === "pending") timeline.pending = true
            }
            if (!best || timeline.count > best.count || (timeline.count === best.count && timeline.pending))
                best = timeline
        }
        return best
    }

    private locate(group: Group<Reception>): void {
        const timeline = this.ready ?? this.bestTimeline(group)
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
        const { ticks, sender, count } = timeline
        const middle = middleOf(ticks)
        const syncedFrom = this.senders.get(sender)?.position
        const fix = track.lastFix
        const near: Position | undefined =
            fix && timeS - fix.timeS < RECENT_FIX_S ? [fix.x, fix.y, fix.z] : undefined
        // The bare least of arrivals often has two answers, or none, so the others must be one more than that.
        const backupMasterNeeded = count <= (track.knownHeight ? 4 : 5)
        const arrivals: Arrival[] = []
        let isSplit = false
        members.forEach((member, i) => {
            const { anchor, receiver, rxPowerDbm, fpPowerDbm } = member
            const { node, position } = receiver
            if (ticks[i] === undefined) return
            if (anchor === sender && node.site?.antennaDelay === undefined && !backupMasterNeeded) return
            const laterM = signedTicksBetween(ticks[middle]!, ticks[i]) * METRES_PER_TICK
            if (Math.abs(laterM) > distanceM(position, members[middle].receiver.position) + MAX_DETOUR_M) {
                if (this.screen.isOnOtherClock(sender, anchor, laterM, timeS)) isSplit = true
                return
            }
            const pseudorangeM = laterM - this.biasM(member, node, near && distanceM(near, position))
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
