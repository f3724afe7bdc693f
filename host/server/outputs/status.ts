// The server's state as the API tells it. Each answer is built key by key, so nothing else of the site
// file, such as the emulator's truth, can get out.
import { modeOf } from "../../site/modes/modes.js"
import { distinctCorners } from "../../site/polygon.js"
import { nodesOf, type Site, usesEveryAnchor } from "../../site/site.js"
import { rounded } from "../../text/rounded.js"
import { hearingHz, reportsItself, unlinkedSilenceS } from "../nodes/reporting.js"
import type { LocationServer } from "../server.js"
import type { NodeStatus, TagFix, ZoneEvent } from "../types.js"
import {
    API_VERSION,
    type FixMessage,
    type FloorPlanView,
    type NodeHealth,
    type NodesAnswer,
    type Point,
    type SiteAnswer,
    type TagsAnswer,
    type ZoneMessage,
} from "./api.js"
import { tagRanges } from "./ranges.js"

/** Rates and losses are taken over this long, or over as many fixes if they are rarer than one a second. */
const WINDOW_S = 5
/** A node is offline when it has missed this many seconds, and as many fixes. */
const OFFLINE_AFTER = 3

/** Running totals. */
interface Tally {
    got: number
    missed: number
    /** The node may have been resting then. */
    rests: boolean
}

/** The tags that report their own measurements now. */
interface Witnesses {
    ids: number[]
    /** Of the one that should have most fixes. */
    rateHz: number
}

const orNull = (value: number | undefined, decimals: number): number | null =>
    value !== undefined && Number.isFinite(value) ? rounded(value, decimals) : null

/** To the square of a tenth of a millimetre, far below any variance, and mirrored so that it stays symmetric. */
function roundedCovariance(covariance: readonly number[]): number[] {
    return [0, 1, 2, 1, 4, 5, 2, 5, 8].map(i => rounded(covariance[i], 8))
}

const floorPlanView = (plan: Site["floorPlan"]): FloorPlanView | null =>
    plan ? { origin: plan.origin, widthM: plan.widthM } : null

export class Status {
    private readonly newest = new Map<number, FixMessage>()
    /** From each tag's last fix but one to its last. */
    private readonly gapsS = new Map<number, number>()
    /** By node: a tag's fixes, an anchor's measurements, the sync node's syncs that were heard. */
    private readonly got = new Map<number, number>()
    private readonly samples: { atS: number; tallies: Map<number, Tally> }[] = []
    private revision = 0

    constructor(
        private readonly server: LocationServer,
        private readonly emulated: boolean,
        /** Left out: by the wall clock as it is now, which may have been set since the start. */
        private readonly unixSOf = (timeS: number): number => Date.now() / 1000 - (server.nowS - timeS),
    ) {
        const anchorIds = (): Set<number> => new Set(server.site.anchors.map(anchor => anchor.id))
        let anchors = anchorIds()
        server.on("site", () => {
            anchors = anchorIds()
            this.changeSite()
        })
        const measuredBy = (id: number): void => {
            if (anchors.has(id)) this.count(id)
        }
        server.on("range", range => measuredBy(range.responder))
        server.on("tagRange", range => measuredBy(range.responder))
        server.on("packet", packet => measuredBy(packet.anchor))
        let newestSyncS = -Infinity
        server.on("arrival", ({ anchor, source, timeS }) => {
            measuredBy(anchor)
            // Every anchor reports each sync, and it counts once.
            if (source !== server.site.sync?.id || timeS < newestSyncS + server.schedule.periodUs / 2e6)
                return
            newestSyncS = timeS
            this.count(source)
        })
    }

    /** A second, or the time from one fix to the next if that is longer. */
    private get fixPeriodS(): number {
        return Math.max(1, 1 / this.server.schedule.rateHz)
    }

    /** Notes a fix, and returns it as it is given out: to the microsecond and a tenth of a millimetre. */
    addFix(fix: TagFix): FixMessage {
        const { velocity, covariance } = fix
        const message: FixMessage = {
            version: API_VERSION,
            tag: fix.tag,
            timeS: rounded(fix.timeS, 6),
            unixS: rounded(this.unixSOf(fix.timeS), 3),
            x: rounded(fix.x, 4),
            y: rounded(fix.y, 4),
            z: rounded(fix.z, 4),
            sigmaM: rounded(fix.sigmaM, 4),
            anchors: fix.anchors,
            sigmaZM: orNull(fix.sigmaZM, 4),
            velocity: velocity ? (velocity.map(value => rounded(value, 4)) as Point) : null,
            covariance: covariance ? roundedCovariance(covariance) : null,
        }
        if (fix.storey !== undefined) message.storey = fix.storey
        if (fix.zones) message.zones = fix.zones
        const last = this.newest.get(fix.tag)
        if (last) this.gapsS.set(fix.tag, message.timeS - last.timeS)
        this.newest.set(fix.tag, message)
        // The rates and losses are those of the radio.
        if (fix.anchors > 0) this.count(fix.tag)
        return message
    }

    zoneMessage({ event, zone, reason, timeS, fix }: ZoneEvent): ZoneMessage {
        return {
            version: API_VERSION,
            event,
            zone,
            tag: fix.tag,
            reason,
            timeS: rounded(timeS, 6),
            unixS: rounded(this.unixSOf(timeS), 3),
            x: rounded(fix.x, 4),
            y: rounded(fix.y, 4),
            z: rounded(fix.z, 4),
        }
    }

    /** Call it about every second: rates are differences from these samples. */
    sample(): void {
        const { samples, server } = this
        const atS = server.nowS
        if (atS < 0 || atS - (samples.at(-1)?.atS ?? -Infinity) < this.fixPeriodS / 2) return
        samples.push({ atS, tallies: new Map(server.nodes().map(node => [node.id, this.tally(node)])) })
        while (samples.length > 1 && atS - samples[1].atS >= WINDOW_S * this.fixPeriodS) samples.shift()
    }

    site(): SiteAnswer {
        const { site } = this.server
        const storeys = (site.storeys ?? [])
            .map(({ name, z, floorPlan = site.floorPlan }) => ({
                name,
                z,
                floorPlan: floorPlanView(floorPlan),
            }))
            .sort((a, b) => a.z - b.z)
        return {
            version: API_VERSION,
            name: site.name,
            mode: site.mode,
            radio: typeof site.radio === "string" ? site.radio : "custom",
            emulated: this.emulated,
            revision: this.revision,
            zones: site.zones?.map(({ name, polygon, storey = null }) => ({
                name,
                polygon: distinctCorners(polygon),
                storey,
            })),
            nodes: nodesOf(site).map(({ id, name = null, role, position = null }) => ({
                id,
                name,
                role,
                position: role === "tag" ? null : position,
            })),
            floorPlan: floorPlanView(site.floorPlan),
            ...(storeys.length > 0 && { storeys }),
        }
    }

    /** With no ids, all of them. */
    tags(ids: readonly number[] = []): TagsAnswer {
        const tags = this.server
            .nodes()
            .filter(node => node.role === "tag" && this.isListed(node))
            .filter(({ id }) => !ids.length || ids.includes(id))
            .map(({ id, name = null }) => {
                const fix = this.newest.get(id) ?? null
                return { id, name, ageS: this.ageOf(fix?.timeS), fix, ...tagRanges(this.server, id) }
            })
        return { version: API_VERSION, tags }
    }

    nodes(): NodesAnswer {
        const { site, schedule } = this.server
        const all = this.server.nodes()
        const reporters = new Set(
            site.tags.filter(tag => reportsItself(site, schedule, tag)).map(({ id }) => id),
        )
        const online = all.filter(node => reporters.has(node.id) && this.isOnline(node, schedule.rateHz))
        const witnesses = {
            ids: online.map(({ id }) => id),
            rateHz: online.length ? Math.max(...online.map(({ plannedHz }) => plannedHz)) : schedule.rateHz,
        }
        return {
            version: API_VERSION,
            siteRevision: this.revision,
            nodes: all.filter(node => this.isListed(node)).map(node => this.healthOf(node, witnesses)),
            problems: [
                ...this.server.siteProblems(),
                ...all.filter(node => !this.isListed(node)).flatMap(node => node.problems),
            ],
        }
    }

    /** Rates and losses start again, since the schedule that they are held against may be another. */
    private changeSite(): void {
        this.revision++
        const located = new Set(this.server.lastFixes().map(({ tag }) => tag))
        for (const { id } of this.server.site.tags) located.add(id)
        for (const id of this.newest.keys()) if (!located.has(id)) this.newest.delete(id)
        this.gapsS.clear()
        this.samples.length = 0
        this.sample()
    }

    /** A tag in a spare slot is located though the site does not name it. Other strangers are only a problem. */
    private isListed(node: NodeStatus): boolean {
        return node.inSite || (node.role === "tag" && this.newest.has(node.id))
    }

    private count(id: number): void {
        this.got.set(id, (this.got.get(id) ?? 0) + 1)
    }

    private ageOf(timeS: number | undefined): number | null {
        return timeS === undefined ? null : rounded(Math.max(0, this.server.nowS - timeS), 3)
    }

    private tally({ id, lostRecords, counters, plannedHz }: NodeStatus): Tally {
        // In an exchange, a receive error counts as a missed final too.
        const unheard = modeOf(this.server.site).hasRounds
            ? counters.missedFinals + counters.lateSends
            : counters.receiveErrors
        const rests = plannedHz < this.server.schedule.rateHz
        return { got: this.got.get(id) ?? 0, missed: lostRecords + unheard, rests }
    }

    /** A resting tag may have no fix within the window, so its figures go by its last two. */
    private atRest({ id, plannedHz }: NodeStatus): { rateHz?: number; loss?: number } {
        const sinceS = Math.max(this.gapsS.get(id) ?? 0, this.ageOf(this.newest.get(id)?.timeS) ?? Infinity)
        const turns = Math.max(1, Math.round(sinceS * plannedHz))
        return { rateHz: plannedHz / turns, loss: 1 - 1 / turns }
    }

    private recently(node: NodeStatus, witnesses: Witnesses): { rateHz?: number; loss?: number } {
        const { site, schedule } = this.server
        if (node.role === "sync-node" && !modeOf(site).reportsSyncs) return {}
        const now = this.tally(node)
        if (now.rests) return node.resting ? this.atRest(node) : {}
        const { samples } = this
        const lastRestOf = (id: number): number =>
            samples.findLastIndex(({ tallies }) => tallies.get(id)?.rests)
        const oldest = samples[lastRestOf(node.id) + 1]
        const before = oldest?.tallies.get(node.id)
        const spanS = this.server.nowS - oldest?.atS
        if (!before || spanS < this.fixPeriodS / 2) return {}
        const got = now.got - before.got
        // A sender cannot know its losses, but the schedule says what to expect, give or take one.
        const shortOf = (plannedHz: number, senders = 1): number =>
            Math.max(0, senders * spanS * plannedHz - got - Math.min(got, senders))
        const withLoss = (missed: number): { rateHz: number; loss: number } => ({
            rateHz: got / spanS,
            loss: missed / (got + missed),
        })
        if (node.role !== "anchor")
            return withLoss(shortOf(node.role === "tag" ? schedule.rateHz : 1e6 / schedule.periodUs))
        if (!node.byRadio && !modeOf(site).tagsListen) return withLoss(now.missed - before.missed)
        // The tags' reports say more than its own counters, and say it sooner.
        const { length } = witnesses.ids
        return length && usesEveryAnchor(site) && witnesses.ids.every(id => lastRestOf(id) < 0)
            ? withLoss(shortOf(hearingHz(site, schedule), length))
            : { rateHz: got / spanS }
    }

    /** An anchor without a link is heard at `witnessHz`. */
    private isOnline({ role, byRadio, lastHeardS, plannedHz }: NodeStatus, witnessHz: number): boolean {
        const { site, schedule } = this.server
        const heardAgoS = this.ageOf(lastHeardS) ?? Infinity
        if (role === "tag") return heardAgoS < OFFLINE_AFTER * Math.max(1, 1 / plannedHz)
        return (
            heardAgoS < (byRadio ? unlinkedSilenceS(site, { ...schedule, rateHz: witnessHz }) : OFFLINE_AFTER)
        )
    }

    private healthOf(node: NodeStatus, witnesses: Witnesses): NodeHealth {
        const { rateHz, loss } = this.recently(node, witnesses)
        return {
            id: node.id,
            name: node.name ?? null,
            role: node.role!,
            online: this.isOnline(node, witnesses.rateHz),
            heardAgoS: this.ageOf(node.lastHeardS),
            rateHz: orNull(rateHz, 2),
            loss: orNull(loss, 3),
            signalDbm: orNull(node.rxPowerDbm, 1),
            clockPpm: orNull(node.clockOffsetPpm, 2),
            link: node.link ?? null,
            byRadio: node.byRadio,
            reportedAgoS: this.ageOf(node.lastReportS),
            lostRecords: node.lostRecords,
            restarts: node.restarts,
            resting: node.resting,
            standby: node.standby,
            batteryV: orNull(node.batteryV, 2),
            problems: node.problems,
        }
    }
}
