// Puts the boards through their paces and keeps what they report. The checks then only read it.
//
// First the site is watched at its usual work. Then pairs range on demand, in the usual reply slot and in
// later ones. Last, one node of each role is restarted. Nodes without a link are asked by radio, in pauses of the work.
import { Wanted } from "../../../src/protocol/changes.js"
import type { Rig } from "../../rig/rig.js"
import { IDENTIFY, RESTART } from "../../server/records/commands.js"
import type { HealthRecord, ProbeRecord } from "../../server/records/records.js"
import type { ArrivalMeasurement, NodeStatus, TagFix } from "../../server/types.js"
import type { Schedule } from "../../site/schedule.js"
import type { Site, SiteNode } from "../../site/site.js"
import {
    canCall,
    linksOf,
    type MeasuredPair,
    type RangedPair,
    rangeOnDemand,
    rangePairs,
    touches,
} from "../ranging/pairs.js"
import type { SessionOptions } from "../ranging/session.js"
import { isLinked, Relays } from "../relays.js"
import { followTurns, type TurnPart } from "../turns.js"
import { pairsUnderTest } from "./pairs-under-test.js"
import { type ReplySlots, tryReplySlots } from "./reply-slots.js"

/** What the site did by itself for `seconds`. */
export interface Work {
    seconds: number
    /** Of the modes whose turns are exchanges or packets. */
    parts: TurnPart[]
    arrivals: ArrivalMeasurement[]
    fixes: TagFix[]
    healths: HealthRecord[]
    /** The tags that may have been at their `restRateHz`. */
    resting: number[]
    /** For a tag without a fix, by id: the step that fails, and the remedy. */
    whyNoFix: Map<number, string | undefined>
}

export interface Recovery {
    id: number
    /** From the command to its hello, and from there to its first measurement. Undefined if it never came. */
    helloS?: number
    workS?: number
    limitS: number
}

export interface Observations {
    site: Site
    schedule: Schedule
    /** The nodes under test. */
    nodes: SiteNode[]
    /** Of every known node, before the work and after the pairs. */
    before: NodeStatus[]
    after: NodeStatus[]
    /** By id, why a node without a link could not be asked by radio, and the remedy. */
    unreached: Map<number, string>
    /** Whether the site was held and let go again between `before` and `after`. */
    wasHeld: boolean
    healths: HealthRecord[]
    probes: ProbeRecord[]
    damagedRecords: number
    work: Work
    pairs: RangedPair[]
    links: MeasuredPair[]
    replySlots: ReplySlots[]
    recoveries: Recovery[]
    pairSigmaM?: number
}

/** For tags to find the sync, and for tags and sync nodes on a cable to say hello. */
const SETTLE_S = 3
const IDENTIFY_S = 0.5
const IDENTIFY_STEPS = 10
/** A probe may be disturbed, so each node is asked for this many more while the site is silent. */
const MORE_PROBES = 3
/** The work is watched for this many turns of each tag, within these times. */
const WATCH = { turns: 12, leastS: 2, mostS: 20 }
/** The server needs a few health records to tell why a tag gets no fix. */
const DIAGNOSE_S = 2
/** A restart takes a second or two; on WiFi it also has to connect again. */
const BOOT_LIMIT_S = 15
/** A node is due back at work within a second. The other allows for handing back the syncs. */
const RESUME_LIMIT_S = 2
const PROOF_EXCHANGES = 3

export async function observe(rig: Rig, nodes: SiteNode[], options: SessionOptions): Promise<Observations> {
    const ids = nodes.map(({ id }) => id)
    return Relays.finding(rig, ids, relays => putThroughPaces(rig, relays, nodes, options))
}

async function putThroughPaces(
    rig: Rig,
    relays: Relays,
    nodes: SiteNode[],
    options: SessionOptions,
): Promise<Observations> {
    const { site, schedule, server } = rig
    const healths: HealthRecord[] = []
    const probes: ProbeRecord[] = []
    server.on("health", health => healths.push(health)).on("probe", probe => probes.push(probe))
    const identify = async (): Promise<NodeStatus[]> => {
        const since = healths.length
        const asked = nodes.filter(({ id }) => rig.send(id, IDENTIFY))
        // The answer takes several of a node's idle times, which may come only once a period.
        const limitS = IDENTIFY_S + Math.min(SETTLE_S, (IDENTIFY_STEPS * schedule.periodUs) / 1e6)
        await rig.run(limitS, () => asked.every(({ id }) => healths.slice(since).some(h => h.node === id)))
        return server.nodes()
    }
    const report = (fraction: number, detail: string): void => options.onProgress?.(fraction, detail)

    report(0, "watching the site at work")
    const wasHeld = relays.holdsBuilding || relays.reached.length > 0
    await relays.fetchAll(Wanted.Hello, Wanted.Health)
    await relays.release()
    const tags = nodes.filter(node => node.role === "tag")
    const measured = new Set<number>()
    await listen(rig, SETTLE_S, measured, () => tags.every(({ id }) => measured.has(id)))
    const before = await identify()
    const damagedBefore = server.damagedRecords
    const work = await watch(rig, tags)
    const watched = healths.length
    await relays.fetchAll(Wanted.LastHealth)
    work.healths.push(...healths.slice(watched).filter(health => health.relayed))

    const pairs = await rangePairs(rig, relays, await pairsUnderTest(rig, relays, nodes, work), {
        ...options,
        onProgress: (fraction, detail) => report(0.15 + 0.55 * fraction, detail),
    })
    const links = linksOf(pairs)
    for (let i = 0; i < MORE_PROBES; i++) await identify()
    await relays.fetchAll(...Array<Wanted>(MORE_PROBES).fill(Wanted.Probe), Wanted.Hello, Wanted.Health)
    const after = await identify()
    const damagedRecords = server.damagedRecords - damagedBefore

    const replySlots: ReplySlots[] = []
    for (const [i, { id }] of nodes.entries()) {
        report(0.7 + (0.15 * i) / nodes.length, `later reply slots of ${id}`)
        const slots = await tryReplySlots(rig, relays, id, pairs, links)
        if (slots) replySlots.push(slots)
    }

    const unreached = relays.problems
    const recoveries: Recovery[] = []
    for (const id of restartable(rig, relays, nodes, links, work)) {
        report(0.85 + 0.05 * recoveries.length, `restarting ${id}`)
        recoveries.push(await restart(rig, relays, id, links, work))
    }
    const { pairSigmaM } = options
    return {
        site,
        schedule,
        nodes,
        before,
        after,
        unreached,
        wasHeld,
        healths,
        probes,
        damagedRecords,
        work,
        pairs,
        links,
        replySlots,
        recoveries,
        pairSigmaM,
    }
}

/** Runs until `until` holds, adding to `measured` each node that takes part in the site's usual work. */
async function listen(
    rig: Rig,
    seconds: number,
    measured: Set<number>,
    until: () => boolean,
): Promise<boolean> {
    const stop = followTurns(rig.server, ({ tag, anchor }) => measured.add(tag).add(anchor))
    const onArrival = ({ anchor, source }: ArrivalMeasurement): unknown => measured.add(anchor).add(source)
    rig.server.on("arrival", onArrival)
    try {
        return await rig.run(seconds, until)
    } finally {
        stop()
        rig.server.off("arrival", onArrival)
    }
}

async function watch(rig: Rig, tags: readonly SiteNode[]): Promise<Work> {
    const seconds = Math.min(WATCH.mostS, Math.max(WATCH.leastS, WATCH.turns / rig.schedule.rateHz))
    const work: Work = {
        seconds,
        parts: [],
        arrivals: [],
        fixes: [],
        healths: [],
        resting: [],
        whyNoFix: new Map(),
    }
    const stop = followTurns(rig.server, part => work.parts.push(part))
    const onArrival = (arrival: ArrivalMeasurement): unknown => work.arrivals.push(arrival)
    const onFix = (fix: TagFix): unknown => fix.anchors > 0 && work.fixes.push(fix)
    const onHealth = (health: HealthRecord): unknown => work.healths.push(health)
    rig.server.on("arrival", onArrival).on("fix", onFix).on("health", onHealth)
    const rests = ({ id }: SiteNode): boolean => rig.server.node(id)!.plannedHz < rig.schedule.rateHz
    const restedBefore = tags.filter(rests)
    await rig.run(seconds)
    work.resting = tags.filter(tag => restedBefore.includes(tag) || rests(tag)).map(({ id }) => id)
    stop()
    rig.server.off("arrival", onArrival).off("fix", onFix).off("health", onHealth)
    const unfixed = tags.filter(({ id }) => !work.fixes.some(fix => fix.tag === id))
    await rig.run(DIAGNOSE_S, () => unfixed.every(({ id }) => rig.server.whyNoFix(id)))
    for (const { id } of unfixed) work.whyNoFix.set(id, rig.server.whyNoFix(id))
    return work
}

/** How many measurements of the usual work a node took part in. */
export function shareOfWork({ parts, arrivals }: Work, id: number): number {
    return (
        parts.filter(part => part.tag === id || part.anchor === id).length +
        arrivals.filter(arrival => arrival.anchor === id || arrival.source === id).length
    )
}

/** The busiest node of each role that can be commanded and has shown that it works. */
function restartable(
    rig: Rig,
    relays: Relays,
    nodes: readonly SiteNode[],
    links: readonly MeasuredPair[],
    work: Work,
): number[] {
    const fit = nodes.filter(
        ({ id }) => (isLinked(rig, id) || relays.canRestart(id)) && links.some(link => touches(link, id)),
    )
    const busiest = fit.toSorted((a, b) => shareOfWork(work, b.id) - shareOfWork(work, a.id))
    return ["anchor", "sync-node", "tag"].flatMap(role => busiest.find(node => node.role === role)?.id ?? [])
}

/** A node that has no part in the usual work shows its recovery by ranging on demand. */
async function restart(
    rig: Rig,
    relays: Relays,
    id: number,
    links: readonly MeasuredPair[],
    work: Work,
): Promise<Recovery> {
    const bootOf = (): number | undefined => rig.server.node(id)?.hello?.boot
    const limitS = RESUME_LIMIT_S + Math.min(WATCH.mostS, 3 / rig.schedule.rateHz)
    if (isLinked(rig, id)) await relays.release()
    const [boot, askedS] = [bootOf(), rig.nowS]
    const hasBooted = isLinked(rig, id)
        ? rig.send(id, RESTART) && (await rig.run(BOOT_LIMIT_S, () => bootOf() !== boot))
        : await relays.restart(id, BOOT_LIMIT_S)
    if (!hasBooted) return { id, limitS }
    await relays.release()

    const bootedS = rig.nowS
    const best = links.filter(link => touches(link, id)).sort((x, y) => y.exchanges - x.exchanges)[0]
    const peer = best.a === id ? best.b : best.a
    const [caller, called] = canCall(rig, relays, id, peer) ? [id, peer] : [peer, id]
    const measured = new Set<number>()
    const isBack =
        shareOfWork(work, id) > WATCH.turns / 2
            ? await listen(rig, limitS, measured, () => measured.has(id))
            : !!(await rangeOnDemand(rig, caller, called, PROOF_EXCHANGES, { relays }))?.ranges.length
    return { id, limitS, helloS: bootedS - askedS, workS: isBack ? rig.nowS - bootedS : undefined }
}
