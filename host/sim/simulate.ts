// Runs a site's images in the emulator, through the server, and scores the fixes against the truth.
import type { Transmission } from "../emulator/air/air.js"
import type { EmulatedNode } from "../emulator/installation.js"
import { RunError } from "../errors.js"
import { EmulatedRig, type EmulatedRigOptions } from "../rig/emulated.js"
import { titleOf } from "../server/nodes/wording.js"
import type { TagFix } from "../server/types.js"
import { type Point, requireLocatable, type Site } from "../site/site.js"
import { rounded } from "../text/rounded.js"
import { BoardLog } from "./board-log.js"
import { DEFAULT_SECONDS } from "./defaults.js"
import { Scorer } from "./scorer.js"
import type { RoleProfile, SimSummary } from "./summary.js"

/** The server can tell at which step a tag fails after this long, or this many turns if that is not too long. */
const EVIDENCE = { leastS: 3.5, turns: 3, mostS: 10 }

export interface SimOptions extends EmulatedRigOptions {
    /** Virtual, from time zero. */
    seconds?: number
    /** False leaves `fixes` empty, for a run too long to keep them. */
    keepFixes?: boolean
    /** Whether a run without a fix should give `whyNoFix`. For that, a short one goes on a little past its end. */
    explain?: boolean
    /** Called before the boards boot. */
    before?(rig: EmulatedRig): void
    /** Called at time zero. */
    started?(rig: EmulatedRig): void
    onFix?(fix: TagFix, truth: Point): void
    /** Each frame as it starts, from time zero to the end. */
    onFrame?(frame: Transmission, timeS: number): void
    onProgress?(fraction: number, fixes: number): void
}

export interface ScoredFix extends TagFix {
    truth: Point
}

export interface Simulation {
    summary: SimSummary
    fixes: ScoredFix[]
    /** With `explain`: the step at which the first tag that has one fails, and the remedy. */
    whyNoFix?: string
    /** Closed, with its server and installation as the run left them. */
    rig: EmulatedRig
}

/** An exception in the firmware, or a powered node that sends no hello, is a RunError. */
export async function simulate(site: Site, options: SimOptions = {}): Promise<Simulation> {
    const { seconds = DEFAULT_SECONDS, seed = 1, channelModel = "measured", cpu = "nominal" } = options
    if (site.tags.length) requireLocatable(site, options.source ?? "site")
    const rig = await EmulatedRig.create(site, options)
    const { server, installation } = rig

    const total = new Scorer(site)
    const scorers = new Map(site.tags.map(({ id }) => [id, new Scorer(site)]))
    const fixes: ScoredFix[] = []
    let count = 0
    server.on("fix", fix => {
        const scorer = scorers.get(fix.tag)
        if (!scorer || fix.timeS >= seconds) return
        const truth = installation.truePosition(fix.tag, fix.timeS)
        scorer.add(fix, truth)
        total.add(fix, truth)
        count++
        if (options.keepFixes !== false) fixes.push({ ...fix, truth })
        options.onFix?.(fix, truth)
    })
    installation.air.watchers.add(frame => {
        const timeS = (frame.startNs - installation.zeroNs) / 1e9
        if (timeS >= 0 && timeS < seconds) options.onFrame?.(frame, timeS)
    })

    options.before?.(rig)
    await boot(rig)
    const lostAtZero = lostRecordsOf(rig)
    const joulesAtZero = site.tags.map(({ id }) => installation.node(id).board.energyJ)
    for (const { board } of installation.nodes) board.clearProfile()
    options.started?.(rig)
    await rig.run(seconds, () => (options.onProgress?.(rig.nowS / seconds, count), false))

    const milliwatts = site.tags.map(({ id }, i) => {
        const radioMw = installation.radioMilliwatts(id)
        const otherMw = (1000 * (installation.node(id).board.energyJ - joulesAtZero[i])) / installation.timeS
        return { radioMilliwatts: rounded(radioMw, 3), boardMilliwatts: rounded(radioMw + otherMw, 3) }
    })
    const profile = options.profile ? profileOf(installation.nodes) : undefined
    const { lateTransmissions } = installation
    // The last rounds and blinks have yet to become fixes.
    await rig.run(server.longestWaitS)
    const lostRecords = lostRecordsOf(rig) - lostAtZero
    const heapPeakBytes = Math.max(...installation.nodes.map(({ board }) => board.heap.peakBytes))
    server.warnOfUntoldFindings()
    const whyNoFix = options.explain && !count && site.tags.length ? await explainNoFix(rig) : undefined
    await rig.close()

    const summary: SimSummary = {
        version: 1,
        emulated: true,
        ...{ seconds, seed, mode: site.mode, channelModel, cpu },
        quirks: installation.quirks,
        ...total.score(seconds),
        lateTransmissions,
        lostRecords,
        heapPeakBytes,
        tags: [...scorers].map(([id, scorer], i) => ({
            id,
            ...(!!site.storeys?.length && { storey: scorer.lastStorey }),
            ...scorer.score(seconds),
            ...milliwatts[i],
        })),
        ...(profile && { profile }),
    }
    return { summary, fixes, whyNoFix, rig }
}

/** Undefined if a fix was merely still to come. */
async function explainNoFix(rig: EmulatedRig): Promise<string | undefined> {
    const { server, site, schedule } = rig
    // What happens after the run's end is not the run's to warn of.
    server.removeAllListeners("warning")
    const untilS = Math.min(EVIDENCE.mostS, Math.max(EVIDENCE.leastS, EVIDENCE.turns / schedule.rateHz))
    if (await rig.run(untilS - rig.nowS, () => server.lastFixes().length > 0)) return undefined
    return site.tags.map(({ id }) => server.whyNoFix(id)).find(Boolean)
}

async function boot(rig: EmulatedRig): Promise<void> {
    const { installation } = rig
    const logs = new Map(
        installation.nodes.map(({ id, board }) => [id, new BoardLog(board, installation.clock)]),
    )
    const missing = (await rig.start()).map(id => installation.node(id)).filter(({ board }) => board.powered)
    if (!missing.length) return
    const [{ id, role }] = missing
    const others = missing.length > 1 ? `, nor did ${missing.length - 1} more nodes` : ""
    throw new RunError(
        `${titleOf(role, id)} sent the server no hello${others}. Its log ends:\n  ${logs.get(id)!.tail.join("\n  ")}`,
    )
}

function lostRecordsOf({ server }: EmulatedRig): number {
    return server.nodes().reduce((sum, node) => sum + node.lostRecords, 0)
}

function profileOf(nodes: EmulatedNode[]): RoleProfile[] {
    const busiest = new Map<string, RoleProfile & { instructions: number }>()
    for (const { id, role, board } of nodes) {
        const functions = board.profile().filter(row => row.instructions || row.transfers)
        const instructions = functions.reduce((sum, row) => sum + row.instructions, 0)
        if (instructions > (busiest.get(role)?.instructions ?? -1))
            busiest.set(role, { role, node: id, functions, instructions })
    }
    return [...busiest.values()].map(({ role, node, functions }) => ({ role, node, functions }))
}
