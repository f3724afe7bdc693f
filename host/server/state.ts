// What a server has learnt from its records. Each kind of record works on it: see records/kinds.
import type { EventEmitter } from "node:events"
import { airSettingOf } from "../site/change.js"
import { modeOf } from "../site/modes/modes.js"
import type { Schedule } from "../site/schedule.js"
import type { Site } from "../site/site.js"
import { recordTimeoutS } from "./measuring/groups.js"
import { layoutKey } from "./measuring/layout-key.js"
import type { Measuring } from "./measuring/measuring.js"
import { Meter } from "./measuring/meter.js"
import { beginMeasuring } from "./measuring/modes.js"
import { TagRanges } from "./measuring/tag-ranges.js"
import { type ServerOptions, Tags } from "./measuring/tags.js"
import { NodeTable } from "./nodes/node-table.js"
import type { ScheduleVote } from "./nodes/schedule-vote.js"
import type { ServerEvents } from "./types.js"

/** Whether two schedules of one site agree in all that a tag's turns are put together by. */
function measuresAlike(a: Schedule, b: Schedule): boolean {
    return (
        a.periodUs === b.periodUs &&
        a.relaySlots === b.relaySlots &&
        a.spanUs === b.spanUs &&
        a.reports === b.reports &&
        a.exchange.lengthUs === b.exchange.lengthUs &&
        a.broadcast.responseSlotUs === b.broadcast.responseSlotUs
    )
}

/** The same for two sites whose records are put together in the same way, given the same schedule. */
function measuringKey(site: Site): string {
    // Tags that only listen hear the same cycles at many rates, and the server picks those that become fixes.
    const rateHz = modeOf(site).tagsListen && site.rateHz
    const syncPaths =
        modeOf(site).reportsSyncs && JSON.stringify([site.surveyedLinks, site.storeys?.map(({ z }) => z)])
    return [site.mode, airSettingOf(site), recordTimeoutS(site), layoutKey(site), rateHz, syncPaths].join()
}

export class ServerState {
    nowS = -Infinity
    readonly tags: Tags
    readonly table: NodeTable
    readonly tagRanges = new TagRanges(this)
    meter: Meter
    measuring: Measuring
    /** The one that `measuring` was begun with. */
    private measuringSchedule: Schedule

    constructor(
        public site: Site,
        planned: Schedule,
        options: ServerOptions,
        public vote: ScheduleVote,
        readonly events: Pick<EventEmitter<ServerEvents>, "emit">,
    ) {
        this.tags = new Tags(site, planned, options, events, () => this.measuring.groups.longestWaitS)
        this.table = new NodeTable(site, vote, this.tags, message => events.emit("warning", message))
        this.meter = new Meter(site, planned)
        this.measuringSchedule = vote.schedule
        this.measuring = beginMeasuring(site, vote.schedule, this.tags, this.table.channel.screen)
    }

    /** Makes what it can of every turn that still waits. */
    flush(): void {
        this.measuring.groups.expire(Infinity)
    }

    /** Turns that still wait go on if they can, and are otherwise finished under the site that they began in. */
    changeSite(site: Site, planned: Schedule, vote: ScheduleVote): void {
        const goesOn = measuringKey(site) === measuringKey(this.site)
        if (!goesOn) this.flush()
        this.site = site
        this.vote = vote
        this.tags.changeSite(site, planned)
        this.table.changeSite(site, vote, this.nowS)
        this.meter = new Meter(site, planned)
        if (goesOn) this.followSchedule()
        else this.restartMeasuring()
    }

    /** Call it when the vote may have come to another schedule. */
    followSchedule(): void {
        if (measuresAlike(this.measuringSchedule, this.vote.schedule)) return
        this.flush()
        this.restartMeasuring()
    }

    private restartMeasuring(): void {
        const { schedule } = this.vote
        this.measuringSchedule = schedule
        this.measuring = beginMeasuring(this.site, schedule, this.tags, this.table.channel.screen)
    }
}
