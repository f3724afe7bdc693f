// Finds by trial the lowest `cpuFactor` at which the boards still keep their schedule.
import { InputError, RunError } from "../../errors.js"
import type { Rig } from "../../rig/rig.js"
import { reportingAnchors, reportsItself } from "../../server/nodes/reporting.js"
import type { ArrivalMeasurement, TagFix } from "../../server/types.js"
import { REAL_CPU_FACTOR } from "../../site/board-kinds.js"
import { withoutRates } from "../../site/held-schedule.js"
import { planSchedule, type Schedule } from "../../site/schedule.js"
import { anchorsPerTurn, linkedAnchors, type Site } from "../../site/site.js"
import { isLinked } from "../relays.js"
import { followTurns } from "../turns.js"
import { type Applied, isSettled } from "./apply.js"
import { Stopped } from "./courier.js"

/** Of the planned fixes, this share must have all their anchors. */
const LEAST_WHOLE_SHARE = 0.97
/** For warm boards, a busier WiFi and what a short trial has missed. */
const MARGIN = 1.1
/** No board is known to be faster than the least, and a slower one than the most has another fault. */
const FACTOR = { least: 0.5, most: 8, step: 0.05, rise: 1.5 }
/** The search ends when the lowest factor that works is known to within this ratio. */
const RESOLUTION = 1.08
/** A trial is long enough for this many fixes, within these times. */
const TRIAL = { fixes: 100, leastS: 3, mostS: 20 }
/** The nodes find their syncs again, and the server its clocks. */
const SETTLE_S = 1.5
const MOST_CHECKS = 3

export interface Trial {
    cpuFactor: number
    /** Planned, for each tag. */
    rateHz: number
    wholeShare: number
}

export interface Tuning {
    cpuFactor: number
    rateHz: number
    highestRateHz: number
    trials: Trial[]
}

export interface TuneOptions {
    sitePath: string
    apply(site: Site): Promise<Applied[]>
    onTrial?(trial: Trial): void
}

const onGrid = (factor: number): number =>
    Number((Math.ceil(factor / FACTOR.step - 1e-9) * FACTOR.step).toFixed(2))

/** The boards end with the site at the factor that was found. If none is, they are given the site as it stands. */
export async function tuneSite(
    rig: Rig,
    site: Site,
    options: TuneOptions,
): Promise<{ nodes: Applied[]; tuning: Tuning }> {
    const { sitePath, apply, onTrial } = options
    if (!site.tags.length)
        throw new InputError(`${sitePath}: --tune measures fixes, so the site needs a tag. Add one.`)
    const trials: Trial[] = []
    const changed = new Set<number>()
    let nodes: Applied[] = []

    async function works(tried: Site): Promise<boolean> {
        nodes = await apply(tried)
        for (const { id, status } of nodes) if (status === "applied") changed.add(id)
        const schedule = planSchedule(tried, REAL_CPU_FACTOR)
        const tags = measurableTags(rig, tried, schedule, nodes)
        const wholeShare = await measure(rig, tried, schedule, tags)
        trials.push({ cpuFactor: schedule.cpuFactor, rateHz: schedule.rateHz, wholeShare })
        onTrial?.(trials.at(-1)!)
        return wholeShare >= LEAST_WHOLE_SHARE
    }

    /** At its highest rate a site has the least time to spare, and gives its fixes soonest. */
    const worksFlatOut = (cpuFactor: number): Promise<boolean> => {
        const free = withoutRates({ ...site, cpuFactor })
        return works({ ...free, rateHz: planSchedule(free, cpuFactor).highestRateHz })
    }
    const failure = (): RunError =>
        new RunError(
            `at no cpuFactor did ${100 * LEAST_WHOLE_SHARE} % of the fixes have all their anchors; the best was ` +
                `${Math.floor(100 * Math.max(...trials.map(trial => trial.wholeShare)))} %. ` +
                `Put the tags in clear sight of every anchor, and look for other faults with: uwb hil ${sitePath}`,
        )

    try {
        let [low, high] = [FACTOR.least, site.cpuFactor ?? REAL_CPU_FACTOR]
        while (!(await worksFlatOut(high))) {
            ;[low, high] = [high, onGrid(high * FACTOR.rise)]
            if (high > FACTOR.most) throw failure()
        }
        for (let middle; high / low > RESOLUTION && (middle = onGrid(Math.sqrt(low * high))) < high;)
            if (await worksFlatOut(middle)) high = middle
            else low = middle
        // The site's own rate may let the tags sleep, and a factor above 1 has other gaps than one below.
        for (let check = 0; check < MOST_CHECKS; check++) {
            high = onGrid(high * MARGIN)
            const tuned = { ...site, cpuFactor: high }
            const { rateHz, highestRateHz } = planSchedule(tuned, high, sitePath)
            if (!(await works(tuned))) continue
            for (const node of nodes)
                if (node.status === "current" && changed.has(node.id)) node.status = "applied"
            return { nodes, tuning: { cpuFactor: high, rateHz, highestRateHz, trials } }
        }
        throw failure()
    } catch (error) {
        if (!(error instanceof Stopped) && changed.size) await apply(fitted(site))
        throw error
    }
}

/** The tags whose measurements with every anchor reach the server: from the anchors, or else from the tag itself. */
function measurableTags(rig: Rig, site: Site, schedule: Schedule, nodes: readonly Applied[]): number[] {
    const answers = (id: number): boolean => nodes.some(node => node.id === id && isSettled(node))
    const refuse = (reason: string): RunError =>
        new RunError(`--tune measures fixes, so it needs every anchor and at least one tag. ${reason}`)
    const linked = linkedAnchors(site)
    for (const anchor of site.anchors) {
        if (linked.includes(anchor) && !(answers(anchor.id) && isLinked(rig, anchor.id)))
            throw refuse(`Anchor ${anchor.id} does not answer on a link of its own.`)
        if (!answers(anchor.id)) throw refuse(`Anchor ${anchor.id} does not answer by radio.`)
    }
    const anchorsReport = reportingAnchors(site).length === site.anchors.length
    const tags = site.tags.filter(
        tag =>
            answers(tag.id) &&
            (anchorsReport || (isLinked(rig, tag.id) && reportsItself(site, schedule, tag))),
    )
    if (tags.length) return tags.map(({ id }) => id)
    throw refuse(anchorsReport ? "No tag answers." : 'No tag with an "uplink" of its own answers on that.')
}

/** Without its rate, if that fits only a tuned site. */
function fitted(site: Site): Site {
    try {
        planSchedule(site, REAL_CPU_FACTOR)
        return site
    } catch {
        return withoutRates(site)
    }
}

/** The share of these tags' planned fixes that came, and were measured by all their anchors. */
async function measure(rig: Rig, site: Site, { rateHz }: Schedule, tags: readonly number[]): Promise<number> {
    const wantedS = Math.min(TRIAL.mostS, Math.max(TRIAL.leastS, TRIAL.fixes / tags.length / rateHz))
    const turns = Math.ceil(wantedS * rateHz)
    const anchorsByTurn = new Map<string, number>()
    let fixes = 0
    const count = (tag: number, turn: number): void => {
        if (tags.includes(tag))
            anchorsByTurn.set(`${tag} ${turn}`, (anchorsByTurn.get(`${tag} ${turn}`) ?? 0) + 1)
    }
    const onArrival = ({ source, record }: ArrivalMeasurement): void => count(source, record.sequence)
    const onFix = ({ tag, anchors }: TagFix): void => void (anchors > 0 && tags.includes(tag) && fixes++)

    await rig.run(SETTLE_S + 1 / rateHz)
    const stop = followTurns(rig.server, ({ tag, turn }) => count(tag, turn))
    rig.server.on("arrival", onArrival).on("fix", onFix)
    // One turn more, for those that the two ends of the trial cut in two.
    const startS = rig.nowS
    await rig.run((turns + 1) / rateHz)
    stop()
    rig.server.off("arrival", onArrival).off("fix", onFix)
    const planned = tags.length * Math.max(1, (rig.nowS - startS) * rateHz - 1)
    const whole = [...anchorsByTurn.values()].filter(anchors => anchors >= anchorsPerTurn(site)).length
    return Math.min(1, Math.min(whole, fixes) / planned)
}
