// Keeps from the locators what a neighbour with the site's own network may have had a part in. It goes by the records
// alone, and never by ticks, because it decides which fixes there are.
import { ROUND_ANCHORS } from "../../../src/protocol/frames.js"
import { Activity, Counter } from "../../../src/protocol/records.js"
import { addTicks, ticksBetween, TICKS_PER_US, usToTicks } from "../../../src/protocol/time.js"
import { planOf } from "../../site/change.js"
import { modeOf } from "../../site/modes/modes.js"
import type { Schedule } from "../../site/schedule.js"
import type { Site } from "../../site/site.js"
import type { Node } from "../nodes/node.js"
import type { ExchangeRecord, HealthRecord } from "../records/types.js"
import type { ArrivalMeasurement, RangeMeasurement } from "../types.js"
import { NumberSeries, type Report } from "./number-series.js"
import { PollCount } from "./poll-count.js"
import { ResponderCheck } from "./responder-check.js"
import { SyncCheck } from "./sync-check.js"

/** How long a sign of a neighbour holds after it was last seen. */
export const SIGN_HOLD_S = 15
/**
 * The log odds that another anchor answers: at which a range is used although a neighbour is about, at which it is
 * withheld although none is, at which one is taken to be about, and at which that is reported.
 */
const ODDS = { cleared: -4, withheld: 3, wary: 9, reported: 16 }
/** A single frame with an odd source is no sync master. */
const LEAST_STRANGE_SYNCS = 3
/** Two senders of syncs show themselves in every period, so their syncs need not be withheld for long. */
const DOUBLED_HOLD_S = 1
/** A health record is rarely longer on its way. */
const LINK_DELAY_S = 0.5

/** What has shown that a neighbour's frames pass for the site's own. */
export interface Sign {
    kind: "two-tags" | "two-anchors" | "two-masters" | "strange-syncs" | "strange-tag" | "extra-polls"
    id: number
    atS: number
}

interface TagHistory {
    readonly restarts: number
    readonly series: NumberSeries
    /** By anchor. */
    readonly responders: Map<number, ResponderCheck>
    /** When its last health record came, and the first turn in its name since. */
    healthS: number
    firstTurnS: number
    /** When it last said that it had been silent while turns were reported in its name. */
    disownedS: number
}

export class Screen {
    /** The newest of each kind. */
    readonly signs = new Map<Sign["kind"], Sign>()
    /** By the node's entry in the node table, and forgotten with it. */
    private tags = new WeakMap<Node, TagHistory>()
    private readonly senders = new Map<number, SyncCheck>()
    private strangeSyncs = { count: 0, atS: -Infinity }
    /** When there was last reason to think that another site's anchors may answer our tags. */
    private waryS = -Infinity
    private waryFromS = -Infinity
    private readonly polls = new PollCount()
    private foreignFrameS = -Infinity

    /** `held` gives the schedule that the nodes hold now. */
    constructor(
        private site: Site,
        private held: { readonly schedule: Schedule },
    ) {}

    /** With another plan the tags begin new series, and a new network may have put an end to the neighbour. */
    changeSite(site: Site, held: Screen["held"]): void {
        const isSamePlan = planOf(site) === planOf(this.site)
        this.site = site
        this.held = held
        if (isSamePlan) return
        this.tags = new WeakMap()
        this.senders.clear()
        this.signs.clear()
        this.waryS = -Infinity
    }

    passesRange(range: RangeMeasurement, tag: Node): boolean {
        const { timeS, responder, record } = range
        if (!tag.site && !tag.records && this.held.schedule.tagSlots <= this.site.tags.length) {
            this.beWary(timeS)
            this.note("strange-tag", tag.id, timeS)
        }
        const number = Math.floor(record.exchange / ROUND_ANCHORS)
        if (!this.isSole(tag, { anchor: responder, number, timeS, startTicks: this.startOf(record) }))
            return false

        const { responders } = this.historyOf(tag)
        let check = responders.get(responder)
        if (!check) responders.set(responder, (check = new ResponderCheck()))
        check.add(range)
        if (check.odds >= ODDS.wary) this.beWary(timeS)
        if (check.odds >= ODDS.reported) this.note("two-anchors", responder, timeS)
        if (this.isWary(timeS)) return check.oddsSinceJump <= ODDS.cleared
        // A broadcast tag takes a short frame in a slot unread, whatever its network.
        if (check.jumped && this.hearsForeignFrames(timeS) && modeOf(this.site).hasResponseSlots) return false
        return check.odds < ODDS.withheld
    }

    passesArrival(arrival: ArrivalMeasurement, source: Node, master: Node | undefined): boolean {
        const { timeS, record } = arrival
        if (!arrival.sync)
            return this.isSole(source, {
                anchor: arrival.anchor,
                number: record.sequence,
                timeS,
                startTicks: undefined,
            })
        if (this.isStrange(arrival, source)) {
            // If the site's own master has never been heard, this is more likely that one under a wrong id.
            if (master && master.lastHeardS > -Infinity) this.noteStrangeSync(source.id, timeS)
            return false
        }
        if (!source.site) return true
        const check = this.checkOf(source.id)
        // A backup sync master reports its own syncs too, but says that it sends them, and gives them no signal.
        const hearsOwnId = arrival.anchor === source.id && arrival.rxPowerDbm !== undefined
        if (hearsOwnId && source.health?.activity === Activity.Working) check.doubledS = timeS
        else check.addSync(arrival, usToTicks(this.held.schedule.periodUs))
        if (timeS - check.doubledS >= DOUBLED_HOLD_S) return true
        this.note("two-masters", source.id, check.doubledS)
        return false
    }

    /** For an arrival that is `laterM` from the rest of its blink on this sender's clock. True if it spoils them all. */
    isOnOtherClock(sender: number, anchor: number, laterM: number, timeS: number): boolean {
        return this.checkOf(sender).addStray(anchor, laterM, timeS, 1 / this.held.schedule.rateHz)
    }

    /**
     * Whether a round with this many ranges may give a fix. Beside a neighbour it must do without the track, which may
     * have been led astray, and its ranges must all have been screened with the neighbour in mind.
     */
    passesRound(ranges: number, knownHeight: boolean, timeS: number): boolean {
        if (!this.isWary(timeS)) return true
        const { withHeight, withoutHeight } = modeOf(this.site).leastAnchors
        return timeS > this.waryFromS && ranges >= (knownHeight ? withHeight : withoutHeight)
    }

    /** Call it before the node takes the record. `pausedS` is when the site last paused its work. */
    noteHealth(health: HealthRecord, node: Node, nowS: number, pausedS: number): void {
        if (health.counters[Counter.ForeignFrame] > (node.health?.counters[Counter.ForeignFrame] ?? 0))
            this.foreignFrameS = nowS
        if (node.role === "tag") return this.noteTagHealth(health, node, nowS)
        // A tag in a network of its own repeats a round that a neighbour has spoilt.
        if (this.site.network !== undefined || node.site?.role !== "anchor" || !modeOf(this.site).hasRounds)
            return
        if (!this.polls.areTooMany(health, node, this.held.schedule, nowS - pausedS)) return
        this.beWary(nowS)
        this.note("extra-polls", node.id, nowS)
    }

    hearsForeignFrames(timeS: number): boolean {
        return timeS - this.foreignFrameS < SIGN_HOLD_S
    }

    private noteTagHealth({ activity, counters }: HealthRecord, tag: Node, nowS: number): void {
        const history = this.historyOf(tag)
        // After each standby a tag seeks the syncs and counts from 0 again.
        const wasSilent =
            !tag.site?.standby &&
            activity === Activity.SeekingSync &&
            tag.health?.activity === activity &&
            counters[Counter.Attempt] === tag.health.counters[Counter.Attempt]
        if (wasSilent && history.firstTurnS < nowS - LINK_DELAY_S) history.disownedS = nowS
        history.healthS = nowS
        history.firstTurnS = Infinity
    }

    private isWary(timeS: number): boolean {
        return timeS - this.waryS < SIGN_HOLD_S
    }

    private beWary(timeS: number): void {
        if (!this.isWary(timeS)) this.waryFromS = timeS
        this.waryS = timeS
    }

    /** Undefined for a tag that keeps other timing than the site's. */
    private startOf({ exchange, stamps }: ExchangeRecord): number | undefined {
        const { exchange: single, broadcast } = this.held.schedule
        const hasOnePoll = modeOf(this.site).hasResponseSlots
        const finalUs = ticksBetween(stamps.pollTx, stamps.finalTx) / TICKS_PER_US
        if (Math.abs(finalUs - (hasOnePoll ? broadcast : single).finalUs) > 1) return undefined
        const laterUs = hasOnePoll ? 0 : (exchange % ROUND_ANCHORS) * single.lengthUs
        return addTicks(stamps.pollTx, -usToTicks(laterUs))
    }

    private isSole(tag: Node, report: Report): boolean {
        const { timeS } = report
        const history = this.historyOf(tag)
        if (timeS > history.healthS && timeS < history.firstTurnS) history.firstTurnS = timeS
        const verdict = history.series.add(report, 1 / tag.power.rateHz(this.held.schedule))
        if (verdict !== "rivalled" && timeS - history.disownedS >= SIGN_HOLD_S) return verdict === "sole"
        this.beWary(timeS)
        this.note("two-tags", tag.id, timeS)
        return false
    }

    /** Whether no board of this site can have sent the sync. One that has a link to the server is of this site. */
    private isStrange({ record }: ArrivalMeasurement, source: Node): boolean {
        if (!source.site) return !source.records
        // The server does not know which nodes the boards were told are relays.
        if (record.nudges !== undefined) return false
        const isAsPlanned =
            source.role === "anchor"
                ? source.hello && !source.helloProblems.length
                : !source.helloProblems.length
        const { sync, anchors } = this.site
        const ranked = sync && record.rank === 0 ? sync : anchors[record.rank - (sync ? 1 : 0)]
        return !!isAsPlanned && (ranked?.id !== source.id || !this.held.schedule.syncSenders.length)
    }

    private noteStrangeSync(id: number, atS: number): void {
        const last = this.strangeSyncs
        this.strangeSyncs = { count: atS - last.atS < SIGN_HOLD_S ? last.count + 1 : 1, atS }
        if (this.strangeSyncs.count >= LEAST_STRANGE_SYNCS * this.site.anchors.length)
            this.note("strange-syncs", id, atS)
    }

    private note(kind: Sign["kind"], id: number, atS: number): void {
        this.signs.set(kind, { kind, id, atS })
    }

    /** A tag that has told of its restart needs no probation. */
    private historyOf(tag: Node): TagHistory {
        const known = this.tags.get(tag)
        if (known?.restarts === tag.restarts) return known
        const history = {
            restarts: tag.restarts,
            series: new NumberSeries(),
            responders: new Map(),
            healthS: Infinity,
            firstTurnS: Infinity,
            disownedS: -Infinity,
        }
        this.tags.set(tag, history)
        return history
    }

    private checkOf(sender: number): SyncCheck {
        let check = this.senders.get(sender)
        if (!check) this.senders.set(sender, (check = new SyncCheck()))
        return check
    }
}
