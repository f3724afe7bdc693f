// Records in, fixes out. The server has no clock and no link of its own: what it gives out depends only on the
// records and the times that they came, so that live runs, emulated runs and replays are one and the same.
import { EventEmitter } from "node:events"
import { RECORD_VERSION, RecordHeader } from "../../src/protocol/records.js"
import type { Residuals } from "../location/residuals.js"
import type { AnchorId } from "../location/types.js"
import type { Schedule } from "../site/schedule.js"
import type { Site } from "../site/site.js"
import type { ServerOptions } from "./measuring/tags.js"
import { ScheduleVote } from "./nodes/schedule-vote.js"
import { decodeRecord, type HelloRecord, isIntact, kindOf } from "./records/records.js"
import { mayBeRelayed } from "./records/relayed-records.js"
import { ServerState } from "./state.js"
import type { NodeProblem, NodeStatus, ServerEvents, TagFix } from "./types.js"
import { Zones } from "./zones/zones.js"

const SWEEP_PERIOD_S = 10

export class LocationServer extends EventEmitter<ServerEvents> {
    /** Lines and messages that should have been records, and were not. */
    damagedRecords = 0
    readonly zones: Zones

    private readonly state: ServerState
    private sweepS = -Infinity
    private sawOtherVersion = false

    /** In a version 2 site, `schedule` holds only until the nodes have reported theirs. */
    constructor(
        site: Site,
        schedule: Schedule,
        options: ServerOptions = {},
        vote = new ScheduleVote(site, schedule),
    ) {
        super()
        this.state = new ServerState(site, schedule, options, vote, this)
        this.zones = new Zones(this)
    }

    get site(): Site {
        return this.state.site
    }

    get vote(): ScheduleVote {
        return this.state.vote
    }

    /** The latest time that it was told, in whole microseconds. */
    get nowS(): number {
        return this.state.nowS
    }

    /** The one that it works from now. */
    get schedule(): Schedule {
        return this.vote.schedule
    }

    /** The longest that a fix waits after the first of its records. */
    get longestWaitS(): number {
        return this.state.measuring.groups.longestWaitS
    }

    /**
     * Takes any bytes. `link` names the port or address, for people only. A record that came through a gateway has
     * `delayS`: how long before `receivedS` the gateway got it.
     */
    accept(bytes: Uint8Array, receivedS: number, link = "", delayS?: number): void {
        this.tick(receivedS)
        const { state } = this
        const { nowS, table } = state
        const record = decodeRecord(bytes)
        if (!record) return this.refuse(bytes, link)
        this.emit("record", bytes, nowS, link, delayS)
        if (delayS !== undefined) state.measuring.groups.allowForGateways()
        if (nowS >= this.sweepS) {
            this.sweepS = nowS + SWEEP_PERIOD_S
            table.forgetStrangers(nowS)
        }
        const kind = kindOf(bytes)
        if (record.relayed && !(record.node && mayBeRelayed(record))) return
        if (!record.node) return kind.takeNameless?.(record, link, state)

        const node = table.obtain(record.node)
        const madeS = node?.admit(record, nowS, link, delayS)
        if (!node || madeS === undefined) return
        const receipt = { node, madeS, nowS, link }
        if (!record.relayed) state.measuring.takeRecord?.(record, receipt)
        kind.take(record, receipt, state)
    }

    /**
     * Goes on with another site, in which any key may differ. What is known of the nodes that remain is kept, and the
     * vote on the schedule starts again.
     */
    changeSite(site: Site, schedule: Schedule, vote = new ScheduleVote(site, schedule)): void {
        this.state.changeSite(site, schedule, vote)
        this.emit("site", site)
    }

    /** Lets time pass. Ticks decide how soon an overdue fix comes out, never what it is. */
    tick(nowS: number): void {
        const wholeS = Math.round(nowS * 1e6) / 1e6
        if (!(wholeS > this.nowS)) return
        this.state.nowS = wholeS
        this.state.measuring.groups.expire(wholeS)
        this.state.table.review(wholeS)
        this.zones.tick(wholeS)
    }

    /** Makes what it can of every tag's turn that still waits. For the end of a run. */
    flush(): void {
        this.state.flush()
    }

    /** Emits the smoothed fixes that are still held back. For when the last fix has come. */
    flushSmoothed(): void {
        this.state.tags.flushSmoothed()
    }

    /** The site's anchors, sync node and tags, then any others. */
    nodes(): NodeStatus[] {
        return this.state.table.statuses(this.nowS)
    }

    /** The node's latest, without the cost of judging it. */
    helloOf(id: number): HelloRecord | undefined {
        return this.state.table.find(id)?.hello
    }

    node(id: number): NodeStatus | undefined {
        const node = this.state.table.find(id)
        return node && this.state.table.statuses(this.nowS, [node])[0]
    }

    /**
     * Sentences that name the step at which a tag's turns fail, and the remedy. Undefined for a tag that gets fixes,
     * or while no step can be told: that takes about three seconds and two turns without ranging on demand.
     */
    whyNoFix(id: number): string | undefined {
        const tag = this.state.table.find(id)
        const problem = tag?.site?.role === "tag" ? this.state.table.whyNoFix(tag, this.nowS) : undefined
        return problem && `${problem.message} ${problem.remedy}`
    }

    /** What is wrong now with no one node, such as a layout that the measurements contradict. */
    siteProblems(): NodeProblem[] {
        const { findings, channel } = this.state.table
        return [...(channel.problem ? [channel.problem] : []), ...findings.siteProblems()]
    }

    /** What the measurements have said against the anchors so far, even if that has passed. For the end of a run. */
    anchorFindings(): NodeProblem[] {
        return this.state.table.findings.all()
    }

    /** Warns of those of `anchorFindings` that have had no warning, as in a short run. Call it once, at the end. */
    warnOfUntoldFindings(): void {
        const { table } = this.state
        table.warnOf(table.findings.untold())
    }

    /** Each tag's newest fix, by id. */
    lastFixes(): TagFix[] {
        return this.state.tags.lastFixes()
    }

    /** How each measurement agrees with the tag's newest fix. Undefined without one, and if the IMU carried it. */
    residualsOf(id: number): Residuals<AnchorId> | undefined {
        return this.state.tags.residualsOf(id)
    }

    private refuse(bytes: Uint8Array, link: string): void {
        this.damagedRecords++
        const version = bytes[RecordHeader.Version]
        if (this.sawOtherVersion || version === RECORD_VERSION || !isIntact(bytes)) return
        this.sawOtherVersion = true
        this.emit(
            "warning",
            `The board on ${link} sends records of version ${version}, and this release reads version ${RECORD_VERSION}. ` +
                "Flash it again with uwb flash, or update uwb-ips.",
        )
    }
}
