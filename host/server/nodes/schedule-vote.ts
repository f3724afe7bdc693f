// Finds the schedule that most of a version 2 site's nodes hold, from their Schedule records. The outcome
// depends on those records alone, so a replay comes to the same one at the same moment.
import { commonest, type HeldTiming, scheduleWith, timingFor } from "../../site/held-schedule.js"
import type { Schedule } from "../../site/schedule.js"
import { nodesOf, type Site } from "../../site/site.js"
import type { ScheduleRecord } from "../records/types.js"

/** Six records missed. A board that has left its link may since have been flashed again. */
const VOTE_LIFE_S = 30

export interface Vote {
    node: number
    timing: HeldTiming
    receivedS: number
}

export class ScheduleVote {
    /** What the majority holds; until any node has said, what was given. */
    schedule: Schedule
    private timing: HeldTiming | undefined
    /** By node, in the order that breaks a tie: a sender of syncs sets the period for all who hear it. */
    private readonly ballot: Map<number, Vote | undefined>

    /** Working one out may mean planning the site again, and every node repeats its timing every few seconds. */
    private readonly schedules = new Map<HeldTiming, Schedule | undefined>()

    /** `votes` are those of a server that this one carries on from. */
    constructor(
        private readonly site: Site,
        private readonly given: Schedule,
        votes: readonly Vote[] = [],
    ) {
        this.schedule = given
        const ids = [...given.syncSenders, ...nodesOf(site).map(({ id }) => id)]
        this.ballot = new Map(ids.map(id => [id, undefined]))
        for (const vote of votes) this.cast(vote.node, vote.timing, vote.receivedS)
        this.count(-Infinity)
    }

    get votes(): Vote[] {
        return [...this.ballot.values()].flatMap(vote => vote ?? [])
    }

    /** Returns the node's timing, workable or not, if that was planned for this site. */
    take({ node, settings }: ScheduleRecord, nowS: number): HeldTiming | undefined {
        const timing = timingFor(this.site, settings)
        this.cast(node, timing, nowS)
        this.count(nowS)
        return timing
    }

    /** Whether a node with this timing cannot work with the rest. */
    isOutvoted(timing: HeldTiming): boolean {
        return this.timing ? timing !== this.timing : !this.scheduleOf(timing)
    }

    private scheduleOf(timing: HeldTiming): Schedule | undefined {
        const { schedules } = this
        if (schedules.size > this.ballot.size) schedules.clear()
        if (!schedules.has(timing)) schedules.set(timing, scheduleWith(this.site, this.given, timing))
        return schedules.get(timing)
    }

    private cast(node: number, timing: HeldTiming | undefined, receivedS: number): void {
        if (!this.ballot.has(node)) return
        const counts = timing !== undefined && this.scheduleOf(timing)
        this.ballot.set(node, counts ? { node, timing, receivedS } : undefined)
    }

    private count(nowS: number): void {
        const alive = this.votes.filter(({ receivedS }) => nowS - receivedS <= VOTE_LIFE_S)
        const timing = commonest(alive.map(vote => vote.timing))
        if (timing === undefined || timing === this.timing) return
        this.timing = timing
        this.schedule = this.scheduleOf(timing)!
    }
}
