// In a site with one tag and no syncs, whether an anchor answers more polls than that tag sends. It shows a second tag
// even if the responses of two anchors with one id collide, so that none of its exchanges is ever reported.
import { Activity, Counter } from "../../../src/protocol/records.js"
import type { Schedule } from "../../site/schedule.js"
import type { Node } from "../nodes/node.js"
import type { HealthRecord } from "../records/types.js"

/** The tag may poll this much faster than planned, and be this many polls ahead of that. */
const ALLOWED = { share: 1.1, polls: 2 }
/** Ranging on demand has polls of its own, and shows in a node's counters for this long. */
const AFTER_PAUSE_S = 3

export class PollCount {
    private readonly excess = new WeakMap<Node, number>()

    /** Call it before the anchor takes the record. */
    areTooMany(health: HealthRecord, anchor: Node, schedule: Schedule, sincePauseS: number): boolean {
        const last = anchor.health
        if (!last || schedule.syncSenders.length) return false
        const seconds = (health.uptimeMs - last.uptimeMs) / 1000
        const polls = health.counters[Counter.Attempt] - last.counters[Counter.Attempt]
        const isAtWork = health.activity === Activity.Working && sincePauseS > AFTER_PAUSE_S + seconds
        const isAsPlanned = anchor.hello && !anchor.helloProblems.length
        const more = polls - ALLOWED.share * schedule.rateHz * seconds
        const counts = isAtWork && isAsPlanned && seconds > 0 && polls >= 0
        const excess = counts ? Math.max(0, (this.excess.get(anchor) ?? 0) + more) : 0
        this.excess.set(anchor, Math.min(excess, 2 * ALLOWED.polls))
        return excess > ALLOWED.polls
    }
}
