// What a server has learnt from its records. Each kind of record works on it: see records/kinds.
import type { EventEmitter } from "node:events"
import type { Schedule } from "../site/schedule.js"
import type { Site } from "../site/site.js"
import type { Measuring } from "./measuring/measuring.js"
import { Meter } from "./measuring/meter.js"
import { beginMeasuring } from "./measuring/modes.js"
import { type ServerOptions, Tags } from "./measuring/tags.js"
import { NodeTable } from "./nodes/node-table.js"
import type { ScheduleVote } from "./nodes/schedule-vote.js"
import type { ServerEvents } from "./types.js"

/** Whether two schedules of one site agree in all that a tag's turns are put together by. */
function measuresAlike(a: Schedule, b: Schedule): boolean {
    return (
        a.periodUs === b.periodUs &&
        a.spanUs === b.spanUs &&
        a.exchange.lengthUs === b.exchange.lengthUs &&
        a.broadcast.responseSlotUs === b.broadcast.responseSlotUs
    )
}

export class ServerState {
    nowS = -Infinity
    readonly tags: Tags
    readonly table: NodeTable
    readonly meter: Meter
    measuring: Measuring
    /** The one that `measuring` was begun with. */
    private measuringSchedule: Schedule

    constructor(
        private readonly site: Site,
        planned: Schedule,
        options: ServerOptions,
        readonly vote: ScheduleVote,
        readonly events: Pick<EventEmitter<ServerEvents>, "emit">,
    ) {
        this.tags = new Tags(site, planned, options, events)
        this.table = new NodeTable(site, vote, this.tags, message => events.emit("warning", message))
        this.meter = new Meter(site, planned)
        this.measuringSchedule = vote.schedule
        this.measuring = beginMeasuring(site, vote.schedule, this.tags)
    }

    /** Makes what it can of every turn that still waits. */
    flush(): void {
        this.measuring.groups.expire(Infinity)
    }

    /** Call it when the vote may have come to another schedule. */
    followSchedule(): void {
        const { schedule } = this.vote
        if (measuresAlike(this.measuringSchedule, schedule)) return
        this.flush()
        this.measuringSchedule = schedule
        this.measuring = beginMeasuring(this.site, schedule, this.tags)
    }
}
