// Every node of the site, and a bounded number of others that have turned up.
import { Activity, SettingsState } from "../../../src/protocol/records.js"
import { planOf } from "../../site/change.js"
import type { Schedule } from "../../site/schedule.js"
import { nodesOf, type Site } from "../../site/site.js"
import type { Tags } from "../measuring/tags.js"
import { Screen } from "../neighbours/screen.js"
import { SharedChannel } from "../neighbours/shared-channel.js"
import type { HealthRecord, HelloRecord, NoticeRecord } from "../records/types.js"
import { COUNTER_NAMES, type Counters, type NodeStatus, type NodeProblem } from "../types.js"
import { AnchorFindings } from "./anchor-findings.js"
import { helloProblems, roleOf } from "./hello-problems.js"
import { Node } from "./node.js"
import { countersKeptS, noteExcuses, problemsOf, whyNoFix } from "./problems.js"
import { showsRadioWorked } from "./radio-faults.js"
import type { ScheduleVote } from "./schedule-vote.js"
import { type Situation } from "./situation.js"
import { isUnlinked } from "./unlinked.js"

/** Room for nodes that the site does not list, besides those in its spare slots. */
const MAX_STRANGERS = 64
/** A node that is not in the site is forgotten after this long a silence, or three of a tag's turns. */
const FORGET_S = 60
const REVIEW_PERIOD_S = 1
/** Boards that switch to another plan restart within this, and their hellos are not judged until then. */
const SWITCH_S = 3
/** When a whole site goes quiet, more lines than this say nothing new. */
const MAX_WARNINGS_AT_ONCE = 10

const finite = (timeS: number): number | undefined => (Number.isFinite(timeS) ? timeS : undefined)

export class NodeTable {
    /** When nodes last ranged on demand, which silences all that hear them. */
    rangingOnDemandS = -Infinity
    readonly findings: AnchorFindings
    readonly channel: SharedChannel

    /** By id; a board without settings has none, and goes by its device id. */
    private readonly nodes = new Map<number | string, Node>()
    private capacity = 0
    private startedS: number | undefined
    private reviewS = -Infinity

    constructor(
        private site: Site,
        private vote: ScheduleVote,
        private readonly tags: Tags,
        private readonly warn: (message: string) => void,
    ) {
        this.findings = new AnchorFindings(site, tags.watch)
        this.channel = new SharedChannel(new Screen(site, vote))
        this.changeSite(site, vote, -Infinity)
    }

    /** Call it after that of `tags`. A node that has left the site is forgotten, and is a stranger if it is heard again. */
    changeSite(site: Site, vote: ScheduleVote, nowS: number): void {
        const { nodes } = this
        const { schedule } = vote
        if (Number.isFinite(nowS) && planOf(site) !== planOf(this.site)) this.reviewS = nowS + SWITCH_S
        this.site = site
        this.vote = vote
        this.channel.screen.changeSite(site, vote)
        this.findings.changeSite(site, this.tags.watch)

        const before = new Map(nodes)
        nodes.clear()
        for (const entry of nodesOf(site)) {
            const node = before.get(entry.id) ?? new Node(entry.id, undefined, schedule.radio)
            if (node.site?.role !== entry.role) node.excusedS = nowS
            if (node.site?.antennaDelay !== entry.antennaDelay) node.negativeRange = undefined
            node.site = entry
            node.role = entry.role
            nodes.set(entry.id, node)
        }
        this.capacity = nodes.size + schedule.tagSlots - site.tags.length + MAX_STRANGERS
        for (const [key, node] of before) if (!node.site) nodes.set(key, node)

        for (const node of nodes.values()) {
            node.timing = undefined
            if (this.isOutdated(node)) Object.assign(node, { hello: undefined, helloProblems: [] })
            if (node.hello?.settingsState !== SettingsState.Valid) node.radio = schedule.radio
            for (const id of node.contacts.keys())
                if (nodes.get(id)?.site?.role !== "anchor") node.contacts.delete(id)
            this.judgeHello(node)
        }
    }

    private get schedule(): Schedule {
        return this.vote.schedule
    }

    find(id: number): Node | undefined {
        return this.nodes.get(id)
    }

    /** Adds a node that is not known yet. Undefined when there is no room for it. */
    obtain(key: number | string): Node | undefined {
        const known = this.nodes.get(key)
        if (known || this.nodes.size >= this.capacity) return known
        const node = new Node(typeof key === "number" ? key : 0, undefined, this.schedule.radio)
        this.nodes.set(key, node)
        return node
    }

    /** The node at the other end of a frame. One that the site does not list is taken for what it acts as. */
    obtainPeer(id: number, role: Node["role"]): Node | undefined {
        const node = id ? this.obtain(id) : undefined
        if (node) node.role ??= role
        return node
    }

    takeHello(node: Node, hello: HelloRecord): void {
        node.hello = hello
        node.radioWorked ||= showsRadioWorked(hello)
        this.judgeHello(node)
        if (hello.settingsState === SettingsState.Valid) node.radio = hello.radio
        if (!node.site) node.role = roleOf(hello)
    }

    takeHealth(node: Node, health: HealthRecord, nowS: number): void {
        const { schedule } = this
        this.noteRadio(node, health)
        node.takeHealth(
            health,
            nowS,
            countersKeptS(health, this.site, { ...schedule, rateHz: node.power.rateHz(schedule) }),
        )
        if (health.activity === Activity.Paused) this.rangingOnDemandS = nowS
    }

    /** A hello that blamed the radio's wires is judged again once another record shows that they are sound. */
    noteRadio(node: Node, record: HealthRecord | NoticeRecord): void {
        if (node.radioWorked || !showsRadioWorked(record)) return
        node.radioWorked = true
        this.judgeHello(node)
    }

    /** Makes room for new strangers. It decides which tags are located, so it runs on records, never on ticks. */
    forgetStrangers(nowS: number): void {
        const silenceS = Math.max(FORGET_S, 3 / this.schedule.rateHz)
        for (const [key, node] of this.nodes)
            if (!node.site && nowS - node.lastHeardS > silenceS) this.nodes.delete(key)
    }

    /** Once a second, updates the rates and warns of each problem that has begun. */
    review(nowS: number): void {
        if (nowS < this.reviewS) return
        this.reviewS = nowS + REVIEW_PERIOD_S
        this.startedS ??= nowS
        const situation = this.situationAt(nowS)
        this.warnOf(this.channel.review(situation))
        const warnings: string[] = []
        for (const node of this.nodes.values()) {
            node.updateRates(nowS)
            const problems = problemsOf(node, situation)
            noteExcuses(node, problems, situation)
            for (const { code, message, remedy } of problems)
                if (!node.warned.has(code)) warnings.push(`${message} ${remedy}`)
            node.warned = new Set(problems.map(({ code }) => code))
        }
        const unsaid = warnings.splice(MAX_WARNINGS_AT_ONCE).length
        if (unsaid) warnings.push(`${unsaid} more problems began at the same time.`)
        for (const warning of warnings) this.warn(warning)
        this.warnOf(this.findings.begun(nowS))
    }

    warnOf(problems: readonly NodeProblem[]): void {
        for (const { message, remedy } of problems) this.warn(`${message} ${remedy}`)
    }

    statuses(nowS: number, nodes: Iterable<Node> = this.nodes.values()): NodeStatus[] {
        const situation = this.situationAt(nowS)
        return Array.from(nodes, node => ({
            id: node.id,
            name: node.site?.name,
            role: node.role,
            inSite: node.site !== undefined,
            link: node.link,
            byRadio:
                (node.role === "anchor" && isUnlinked(node, situation)) ||
                node.lastRelayedS > node.lastRecordS,
            lastReportS: finite(Math.max(node.lastRecordS, node.lastRelayedS)),
            lastHeardS: finite(node.lastHeardS),
            records: node.records,
            recordsPerSecond: node.rates.records,
            measurementsPerSecond: node.rates.measurements,
            lostRecords: node.lostRecords,
            restarts: node.restarts,
            counters: Object.fromEntries(
                COUNTER_NAMES.map((name, i) => [name, node.counters[i]]),
            ) as Counters,
            rxPowerDbm: node.rxPowerDbm,
            clockOffsetPpm: node.clockOffsetPpm,
            resting: node.power.isResting,
            standby: node.power.usesStandby(situation.schedule),
            plannedHz: node.power.rateHz(situation.schedule),
            batteryV: node.power.batteryV,
            hello: node.hello,
            health: node.health,
            problems: [...problemsOf(node, situation), ...this.findings.problemsOf(node.id)],
        }))
    }

    whyNoFix(tag: Node, nowS: number): NodeProblem | undefined {
        return whyNoFix(tag, this.situationAt(nowS))
    }

    /** By radio the next hello may be a minute away, so one from before a change is not held against the node. */
    private isOutdated({ hello, site, helloProblems: before }: Node): boolean {
        if (!hello?.relayed || !site || before.length) return false
        return helloProblems(hello, this.site, this.schedule).length > 0
    }

    private judgeHello(node: Node): void {
        if (node.hello)
            node.helloProblems = helloProblems(node.hello, this.site, this.schedule, node.radioWorked)
    }

    private situationAt(nowS: number): Situation {
        const { site, schedule, vote, tags, channel, rangingOnDemandS } = this
        const nodeOf = (id: number): Node => this.find(id)!
        const lastMeasurementS = Math.max(...site.anchors.map(({ id }) => nodeOf(id).lastMeasurementS))
        const runningS = nowS - (this.startedS ?? nowS)
        return {
            site,
            schedule,
            vote,
            tags,
            channel,
            nodeOf,
            nowS,
            runningS,
            lastMeasurementS,
            rangingOnDemandS,
        }
    }
}
