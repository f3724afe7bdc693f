// What the syncs say of each anchor's clock: one mapping onto that of every sender which it hears.
import { NUDGE_TICKS } from "../../../../src/protocol/relays.js"
import { signedTicksBetween, TICK_WRAP, ticksBetween, usToTicks } from "../../../../src/protocol/time.js"
import { ClockSync } from "../../../location/clock-sync.js"
import { ramp } from "../../../location/ramp.js"
import { MAX_CLOCK_OFFSET_PPM, METRES_PER_TICK } from "../../../location/ranging.js"
import { powerGapDb, rangeBiasM } from "../../../location/signal.js"
import type { PlacedNode } from "../../../site/radio-links.js"
import { extraLossDb } from "../../../site/reach.js"
import type { Schedule } from "../../../site/schedule.js"
import type { Site } from "../../../site/site.js"
import type { Node } from "../../nodes/node.js"
import { nudgesBetween } from "../../records/syncs.js"
import type { ArrivalMeasurement } from "../../types.js"
import { type SyncPath, SyncPaths } from "./paths.js"

/** How far a path's length is in doubt, from a clear one's up. An anchor's own syncs have twice its antenna delay in them. */
export const DOUBT = { clear: 1, likelyClear: 3, uncalibratedOwn: 4, blocked: 9, floor: 10 }
/** The power beyond the first path's, plus what the path loses, from where a path may be blocked to where it surely is. */
const BLOCKED_DB = { from: 6.5, to: 10 }
/** Clocks are compared over no longer than this. */
const COMPARED_S = 1
/** The weight of each sync in a path's mean powers. */
const NEWEST_WEIGHT = 0.1

export interface Sender extends PlacedNode {
    /** When its newest sync was heard. */
    heardS: number
    /** A relay's count of nudges, without the wraps. */
    nudges: number
    /** For choosing the clock of the blink in hand. A map of these would cost a tenth of the fix. */
    score: number
    /** How often its paths have been compared with other relays', and when last. */
    comparisons: number
    comparedS: number
}

/** The syncs of one sender at one anchor. */
export interface SyncSeries {
    readonly sender: Sender
    readonly path: SyncPath
    readonly clock: ClockSync
    /** Of its newest sync: when it was heard, when it arrived by the sender's clock, and its stamp. */
    heardS: number
    senderTicks: number
    stamp: number
    blockedDb: number
    doubt: number
    /** To add to what `clock` gives. */
    correctionTicks: number
}

/** One anchor, since its counter last started. */
export interface Receiver extends PlacedNode {
    readonly node: Node
    readonly restarts: number
    /** One for each sender. */
    readonly series: SyncSeries[]
    lastSyncReceivedS: number
    lostAtLastSync: number
    /** It has reported every blink that it heard before this. */
    reportedUntilS: number
}

export class Clocks {
    readonly receivers = new Map<number, Receiver>()
    readonly senders = new Map<number, Sender>()
    private readonly periodTicks: number
    private readonly paths: SyncPaths

    constructor(
        private readonly site: Site,
        schedule: Schedule,
    ) {
        this.periodTicks = usToTicks(schedule.periodUs)
        this.paths = new SyncPaths(site)
    }

    /** The node has a position. */
    receiverOf(node: Node): Receiver {
        const known = this.receivers.get(node.id)
        if (known?.restarts === node.restarts) return known
        const receiver = {
            id: node.id,
            node,
            position: node.site!.position!,
            restarts: node.restarts,
            series: [],
            lastSyncReceivedS: -Infinity,
            lostAtLastSync: node.lostRecords,
            reportedUntilS: -Infinity,
        }
        this.receivers.set(node.id, receiver)
        return receiver
    }

    /** Both nodes have a position. They are the same when an anchor reports its own sync. */
    addSync(sync: ArrivalMeasurement, anchor: Node, source: Node, nowS: number): void {
        const receiver = this.receiverOf(anchor)
        const sender = this.senderOf(source)
        const series = this.seriesOf(receiver, sender)
        const { sequence, nudges, signal } = sync.record
        sender.heardS = Math.max(sync.timeS, sender.heardS)
        if (nudges !== undefined) sender.nudges += nudgesBetween(sender.nudges, nudges)
        let senderTicks =
            Number((BigInt(sequence) * BigInt(this.periodTicks)) % BigInt(TICK_WRAP)) -
            sender.nudges * NUDGE_TICKS
        // A receiver's antenna delay is in its timestamps of syncs and blinks alike, and drops out. A sender's is
        // in its timestamps of sending and receiving with opposite signs.
        if (source === anchor) {
            senderTicks -= 2 * anchor.extraDelayTicks
            series.doubt = anchor.site!.antennaDelay === undefined ? DOUBT.uncalibratedOwn : DOUBT.clear
        } else {
            const { lengthM } = series.path
            const biasM = this.site.rangeBias ? rangeBiasM(anchor.radio, sync.rxPowerDbm, lengthM) : 0
            senderTicks += (lengthM + biasM) / METRES_PER_TICK
            compareClocks(series, sync, senderTicks, anchor, source)
            if (nudges !== undefined) judgePath(series, sync, anchor)
        }
        series.clock.addSync(senderTicks, signal.stamp, sync.timeS)
        series.heardS = sync.timeS
        series.senderTicks = senderTicks
        series.stamp = signal.stamp

        // After a gap in its running numbers, an anchor's earlier records may yet come.
        if (anchor.lostRecords <= receiver.lostAtLastSync)
            receiver.reportedUntilS = Math.max(receiver.reportedUntilS, sync.timeS)
        receiver.lostAtLastSync = anchor.lostRecords
        receiver.lastSyncReceivedS = nowS
    }

    private senderOf({ id, site }: Node): Sender {
        let sender = this.senders.get(id)
        if (!sender)
            this.senders.set(
                id,
                (sender = {
                    id,
                    position: site!.position!,
                    heardS: -Infinity,
                    nudges: 0,
                    score: 0,
                    comparisons: 0,
                    comparedS: -Infinity,
                }),
            )
        return sender
    }

    private seriesOf(receiver: Receiver, sender: Sender): SyncSeries {
        for (const series of receiver.series) if (series.sender === sender) return series
        const path = this.paths.between(sender, receiver)
        const series = {
            sender,
            path,
            clock: new ClockSync(),
            heardS: -Infinity,
            senderTicks: 0,
            stamp: 0,
            blockedDb: NaN,
            correctionTicks: 0,
            doubt: DOUBT.clear,
        }
        receiver.series.push(series)
        return series
    }
}

function compareClocks(
    last: SyncSeries,
    sync: ArrivalMeasurement,
    senderTicks: number,
    anchor: Node,
    sender: Node,
): void {
    const ppm =
        (ticksBetween(last.stamp, sync.record.signal.stamp) /
            signedTicksBetween(last.senderTicks, senderTicks) -
            1) *
        1e6
    if (sync.timeS - last.heardS > COMPARED_S || !(Math.abs(ppm) <= MAX_CLOCK_OFFSET_PPM)) return
    anchor.noteClockOffset(ppm)
    sender.noteClockOffset(-ppm)
}

function judgePath(series: SyncSeries, sync: ArrivalMeasurement, { radio }: Node): void {
    const { isMeasured, crossesFloor, lengthM } = series.path
    const lossDb = sync.rxPowerDbm === undefined ? 0 : extraLossDb(radio, lengthM, sync.rxPowerDbm)
    const blockedDb = (powerGapDb(sync) ?? 0) + Math.max(0, lossDb)
    if (Number.isNaN(series.blockedDb)) series.blockedDb = blockedDb
    series.blockedDb += NEWEST_WEIGHT * (blockedDb - series.blockedDb)
    const chance = ramp(series.blockedDb, BLOCKED_DB.from, BLOCKED_DB.to)
    // A blocked path is noisier too, so a clear one comes first even if both have been measured.
    if (isMeasured) series.doubt = DOUBT.clear + chance
    else
        series.doubt = crossesFloor
            ? DOUBT.floor + chance
            : DOUBT.clear + chance * (DOUBT.blocked - DOUBT.clear)
}
