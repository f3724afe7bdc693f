// Who sends when, by time-division multiple access (TDMA): a pure function of the site.
//
// Time is cut into periods that each begin with a sync and hold `slotsPerPeriod` slots. A slot is one fix:
// a blink or a ranging round. Slots are numbered on from period to period, and a tag owns those equal to
// its own number modulo `cycleSlots`. One two-way tag alone needs no syncs: its period is one round.
// Where the syncs are relayed, a period begins with a slot for each group of relays: see relays.ts.
// Where the tags only listen, the slots are the anchors': see cycle.ts.
import { airUs, type RadioConfig } from "../../src/protocol/air-time.js"
import { Blink, ROUND_ANCHORS } from "../../src/protocol/frames.js"
import { ArrivalLayout, RECORD_LINE_PREFIX } from "../../src/protocol/records.js"
import { InputError, orRefusal } from "../errors.js"
import { REAL_CPU_FACTOR } from "./board-kinds.js"
import { cycleFigures, fitCycles, shortestCycleUs } from "./cycle.js"
import { modeOf } from "./modes/modes.js"
import { radioConfig } from "./radio.js"
import { relayNeedOf, relaysOf } from "./relay-need.js"
import type { Relay } from "./relays.js"
import { isToReportRanges, needsRangeReports, roundSizeOf, type Site, tagSlotsOf } from "./site.js"
import { streamsImu } from "./tag-features.js"
import {
    ceilToGrid,
    floorToGrid,
    MAX_TIGHT_SLOTS,
    type RangeReports,
    type Workload,
    type WorkTimes,
} from "./timing/gaps.js"
import { highestStreamingRateHz, withRoomToSense } from "./timing/sensing.js"
import { needsSyncs, type Timing, timingOf } from "./timing/timing.js"
import { versionOneGaps } from "./timing/version-1.js"
import { versionTwoGaps } from "./timing/version-2.js"

const THESIS_SYNC_PERIOD_US = 53_000
const THESIS_BLINK_PERIOD_US = 7000
const MAX_CYCLE_SLOTS = 0xffff
/** An arrival's log line at 1.5 Mbaud, using at most 80 % of the port. */
const ARRIVAL_UPLINK_US = ((RECORD_LINE_PREFIX.length + 2 * ArrivalLayout.Length + 4) * 10) / 1.5 / 0.8

export interface Layout {
    periodUs: number
    firstSlotUs: number
    slotUs: number
    slotsPerPeriod: number
    cycleSlots: number
}

export interface Schedule extends Timing, Layout {
    radio: RadioConfig
    cpuFactor: number
    /** Anchors in a two-way round. */
    roundSize: number
    /**
     * Node ids by rank: the first sends the syncs, and the others are its backups. With relays, it is those, by slot.
     * Empty when the site needs no syncs.
     */
    syncSenders: number[]
    /** None unless the syncs are relayed. */
    relays: Relay[]
    relaySlots: number
    /** Tags that it has room for. */
    tagSlots: number
    /** Fixes a second for each tag, and the most that `rateHz` could ask for. */
    rateHz: number
    highestRateHz: number
    /** The share of the time that frames are on the air, with every slot in use. */
    airShare: number
}

function workloadOf(site: Site, cpuFactor: number, reports: RangeReports, relaySlots: number): Workload {
    return {
        mode: site.mode,
        radio: radioConfig(site.radio),
        roundSize: roundSizeOf(site),
        choosesAnchors: site.anchors.length > roundSizeOf(site),
        tags: tagSlotsOf(site),
        cpuFactor,
        reports,
        relaySlots,
    }
}

const asksForReports = (site: Site): boolean => site.tags.some(tag => isToReportRanges(site, tag))

/** What the site's exchanges, rounds and blinks would take at this `cpuFactor`, whatever its own. */
export function timingAt(
    site: Site,
    cpuFactor: number,
    reports: RangeReports = asksForReports(site) ? "next-round" : "none",
    relaySlots = 0,
): Timing {
    const load = workloadOf(site, cpuFactor, reports, relaySlots)
    const gaps = site.version === 1 ? versionOneGaps(load) : versionTwoGaps(load)
    return timingOf(load, site.tags.some(tag => tag.imu) ? withRoomToSense(gaps, load) : gaps)
}

/** For measuring `times`: a schedule with no time to spare around any frame, and this many slots between syncs. */
export function tightSchedule(site: Site, times: WorkTimes, slots = 1): Schedule {
    const planned = planSchedule(site, 1)
    const load = workloadOf(site, planned.cpuFactor, planned.reports, planned.relaySlots)
    const timing = timingOf(load, versionTwoGaps(load, times))
    if (modeOf(site).tagsListen) {
        const { length } = site.anchors
        const cycles = fitCycles(timing, load, length, 1e6 / shortestCycleUs(timing, load, length))!
        return { ...planned, ...timing, ...cycles, ...cycleFigures(load, cycles), rateHz: rateOf(cycles) }
    }
    const layout = planned.syncSenders.length
        ? spread(timing, periodFor(timing, slots), slots, load.tags, Infinity)
        : fitAlone(timing, 1e6 / timing.leastSlotUs)!
    return { ...planned, ...timing, ...layout, rateHz: rateOf(layout) }
}

const rateOf = (layout: Layout): number => (layout.slotsPerPeriod / layout.cycleSlots / layout.periodUs) * 1e6

/** Throws an InputError with the highest possible rate if the site asks for more. `source` names its file. */
export function planSchedule(site: Site, defaultCpuFactor: number, source = "site"): Schedule {
    const plan = (relays: Relay[]): Schedule => planAmong(site, defaultCpuFactor, relays, source)
    const need = site.version === 1 || site.relaySyncs === false ? "none" : relayNeedOf(site)
    if (need === "required") return plan(relaysOf(site))
    const unrelayed = plan([])
    // A site that one sender reaches keeps its rates, and so does one whose rate leaves no room for relays.
    if (need === "none" || (need === "helpful" && !site.rateHz)) return unrelayed
    const relayed = orRefusal(() => plan(relaysOf(site)))
    if (!isSchedule(relayed)) return unrelayed
    return need === "helpful" ? { ...relayed, highestRateHz: unrelayed.highestRateHz } : relayed
}

/** The same, with the relays as given. */
export function planAmong(site: Site, defaultCpuFactor: number, relays: Relay[], source = "site"): Schedule {
    const plan = (reports: RangeReports): Schedule =>
        planWith(site, defaultCpuFactor, reports, source, relays)
    if (!asksForReports(site)) return plan("none")
    // A tag alone whose rounds follow closely has its ranges as soon without collecting them. Where the anchors
    // report too, the rate that was asked for comes before the tags' reports.
    const isAlone = tagSlotsOf(site) === 1 && !relays.length
    const choices: RangeReports[] = [
        ...(isAlone && site.rateHz === undefined ? [] : ["collected" as const]),
        ...(isAlone || !needsRangeReports(site) ? ["next-round" as const] : []),
        ...(needsRangeReports(site) ? [] : ["none" as const]),
    ]
    const fitting = choices.map(reports => orRefusal(() => plan(reports))).filter(isSchedule)
    if (!fitting.length) return plan(choices.at(-1)!)
    return { ...fitting[0], highestRateHz: fitting.at(-1)!.highestRateHz }
}

const isSchedule = (result: Schedule | InputError): result is Schedule => !(result instanceof InputError)

/** The same, with the tags' reports as given too. */
export function planWith(
    site: Site,
    defaultCpuFactor: number,
    reports: RangeReports,
    source = "site",
    relays: Relay[] = [],
): Schedule {
    const cpuFactor = site.cpuFactor ?? defaultCpuFactor
    const relaySlots = (relays.at(-1)?.slot ?? -1) + 1
    const load = workloadOf(site, cpuFactor, reports, relaySlots)
    const { radio, roundSize, tags: tagSlots } = load
    const { hasRounds, faster, tagsListen } = modeOf(site)
    const synced = needsSyncs(load)
    const timing = timingAt(site, cpuFactor, reports, relaySlots)
    if (tagsListen) return planCycles(site, load, timing, source)
    const uplinkBound = !hasRounds && ARRIVAL_UPLINK_US > timing.leastSlotUs
    if (uplinkBound) {
        timing.leastSlotUs = ceilToGrid(ARRIVAL_UPLINK_US)
        timing.roomySlotUs = Math.max(timing.roomySlotUs, timing.leastSlotUs)
    }

    const fit = (rateHz: number): Layout | undefined =>
        synced ? fitSynced(timing, load, rateHz) : fitAlone(timing, rateHz)
    const highestRateHz = highestRate(fit, 1e6 / (timing.leastSlotUs * tagSlots))
    const { rateHz: askedHz } = site
    const asked = askedHz ? fit(askedHz) : fixedPeriods(site, timing, load, source)
    const streamingHz =
        !askedHz && site.tags.some(streamsImu) ? highestStreamingRateHz(timing, load) : Infinity
    const usualHz = streamingHz < highestRateHz ? highestRate(fit, streamingHz) : highestRateHz
    const layout = asked ?? ((askedHz ?? 0) <= highestRateHz ? fit(usualHz) : undefined)
    if (!layout) {
        const airBound = timing.fixAirUs * tagSlots * (site.rateHz ?? 0) > 1e6
        const limit = airBound ? "air" : uplinkBound ? "uplink" : `processor at cpuFactor ${cpuFactor}`
        const ways = [
            "lower it",
            tagSlots > 1 && "use fewer tags",
            radio.dataRateKbps < 6800 && 'use "radio": "fast"',
            faster && `use "mode": "${faster}"`,
            !airBound && cpuFactor > 1 && `flash at a rate that fits and then ${wayToTune(site)}`,
        ]
        throw new InputError(
            `${source}: rateHz: ${site.rateHz} fixes a second for ${tagSlots} tag${tagSlots > 1 ? "s" : ""} do not fit the ${limit}. ` +
                `The highest rate that fits is ${highestRateHz} Hz: ${ways.filter(Boolean).join(", or ")}.` +
                limitOfRealBoards(site, cpuFactor),
        )
    }
    const syncAirUs = synced ? (relaySlots || 1) * airUs(radio, Blink.Length) : 0
    const rateHz = rateOf(layout)
    return {
        ...timing,
        ...layout,
        radio,
        cpuFactor,
        roundSize,
        syncSenders: synced ? syncSendersOf(site, relays) : [],
        relays,
        relaySlots,
        tagSlots,
        rateHz,
        highestRateHz,
        airShare: (timing.fixAirUs * tagSlots * rateHz) / 1e6 + syncAirUs / layout.periodUs,
    }
}

export function syncSendersOf(site: Site, relays: Relay[]): number[] {
    return (relays.length ? relays : [...(site.sync ? [site.sync] : []), ...site.anchors]).map(({ id }) => id)
}

function planCycles(site: Site, load: Workload, timing: Timing, source: string): Schedule {
    const { radio, cpuFactor, roundSize, tags: tagSlots } = load
    const { length: anchors } = site.anchors
    const fit = (rateHz: number): Layout | undefined => fitCycles(timing, load, anchors, rateHz)
    const highestRateHz = highestRate(fit, 1e6 / shortestCycleUs(timing, load, anchors))
    const layout = fit(site.rateHz ?? highestRateHz)
    if (!layout) {
        const ways = [
            "lower it",
            anchors > ROUND_ANCHORS && "use fewer anchors",
            radio.dataRateKbps < 6800 && 'use "radio": "fast"',
            cpuFactor > 1 && `flash at a rate that fits and then ${wayToTune(site)}`,
        ]
        throw new InputError(
            `${source}: rateHz: ${site.rateHz} fixes a second do not fit the packets of ${anchors} anchors at cpuFactor ${cpuFactor}. ` +
                `The highest rate that fits is ${highestRateHz} Hz: ${ways.filter(Boolean).join(", or ")}.` +
                limitOfRealBoards(site, cpuFactor),
        )
    }
    return {
        ...timing,
        ...layout,
        ...cycleFigures(load, layout),
        ...{ radio, cpuFactor, roundSize, tagSlots, highestRateHz },
        roundUs: shortestCycleUs(timing, load, anchors),
        syncSenders: [],
        relays: [],
        relaySlots: 0,
        rateHz: rateOf(layout),
    }
}

/** How a site's flashed boards get the `cpuFactor` that suits them. */
export function wayToTune({ version }: Site): string {
    return version === 1
        ? 'set the "cpuFactor" that uwb hil measures'
        : 'let uwb apply --tune find and write the "cpuFactor"'
}

/** Whoever is told a highest rate for faster boards would try it next on real ones. */
function limitOfRealBoards(site: Site, cpuFactor: number): string {
    if (site.cpuFactor !== undefined || cpuFactor === REAL_CPU_FACTOR) return ""
    const { highestRateHz } = planSchedule({ ...site, rateHz: undefined }, REAL_CPU_FACTOR)
    return ` Real boards are flashed for cpuFactor ${REAL_CPU_FACTOR}, at which it is ${highestRateHz} Hz.`
}

function fitAlone(timing: Timing, rateHz: number): Layout | undefined {
    const periodUs = floorToGrid(1e6 / rateHz)
    if (periodUs < timing.leastSlotUs) return undefined
    return { periodUs, firstSlotUs: 0, slotUs: periodUs, slotsPerPeriod: 1, cycleSlots: 1 }
}

function slotFor(timing: Timing, slots: number): number {
    return slots > MAX_TIGHT_SLOTS ? timing.roomySlotUs : timing.leastSlotUs
}

/** The shortest period that holds this many slots. */
function periodFor(timing: Timing, slots: number): number {
    return timing.afterSyncUs + (slots - 1) * slotFor(timing, slots) + timing.beforeSyncUs
}

function fitSynced(timing: Timing, { tags, relaySlots }: Workload, rateHz: number): Layout | undefined {
    const layout = fitRegular(timing, tags, 1e6 / rateHz) ?? fitCrowded(timing, tags, 1e6 / rateHz)
    // The relays' slots leave so few lengths of period that a rate may fit only with a slot to spare.
    return layout ?? (relaySlots ? fitCrowded(timing, tags + 1, 1e6 / rateHz) : undefined)
}

/** Every tag keeps its place after a sync, so its fixes are evenly spaced and it can sleep between them. */
function fitRegular(timing: Timing, tags: number, intervalUs: number): Layout | undefined {
    for (let turns = Math.floor(timing.usualPeriodUs / intervalUs + 1e-9); turns > 1; turns--) {
        const periodUs = floorToGrid(intervalUs * turns)
        if (periodUs >= periodFor(timing, tags * turns))
            return spread(timing, periodUs, tags * turns, tags, Infinity)
    }
    // A tag's radio idles from the sync to its slot, so these slots are packed close to the sync.
    let periods = Math.ceil(intervalUs / timing.usualPeriodUs - 1e-9)
    if (intervalUs / periods < periodFor(timing, 1)) periods = Math.floor(intervalUs / periodFor(timing, 1))
    for (; periods > 0 && intervalUs / periods >= periodFor(timing, 1); periods++) {
        const periodUs = floorToGrid(intervalUs / periods)
        const slots = Math.ceil(tags / periods)
        if (slots * periods > MAX_CYCLE_SLOTS) break
        if (slots > 1 && periodUs > timing.longestPeriodUs) continue
        if (periodUs >= periodFor(timing, slots))
            return spread(timing, periodUs, slots, slots * periods, 1.25 * timing.roomySlotUs)
    }
    return undefined
}

/** The tags take the slots in turn, wherever the syncs fall. */
function fitCrowded(timing: Timing, tags: number, intervalUs: number): Layout | undefined {
    for (let slots = 1; periodFor(timing, slots) <= timing.longestPeriodUs; slots++) {
        const periodUs = floorToGrid((intervalUs * slots) / tags)
        if (periodUs > timing.longestPeriodUs) break
        if (periodUs >= periodFor(timing, slots)) return spread(timing, periodUs, slots, tags, Infinity)
    }
    return undefined
}

/** Spaces the slots evenly, by up to `widestUs`, and gives part of what is left to the gap after the sync. */
function spread(
    timing: Timing,
    periodUs: number,
    slotsPerPeriod: number,
    cycleSlots: number,
    widestUs: number,
): Layout {
    const leastUs = slotFor(timing, slotsPerPeriod)
    const spareUs = periodUs - periodFor(timing, slotsPerPeriod)
    const extraUs = floorToGrid(Math.min(widestUs - leastUs, spareUs / slotsPerPeriod))
    const leftUs = spareUs - extraUs * (slotsPerPeriod - 1)
    const firstSlotUs = timing.afterSyncUs + floorToGrid(Math.min(leftUs / 2, timing.afterSyncUs / 4))
    return { periodUs, firstSlotUs, slotUs: leastUs + extraUs, slotsPerPeriod, cycleSlots }
}

/** The highest rate of three significant digits that fits. */
function highestRate(fit: (rateHz: number) => Layout | undefined, boundHz: number): number {
    const unitHz = 10 ** (Math.floor(Math.log10(boundHz)) - 2)
    for (let units = Math.floor(boundHz / unitHz); units > 1; units--) {
        const rateHz = Number((units * unitHz).toPrecision(3))
        if (fit(rateHz)) return rateHz
    }
    return unitHz
}

/** `tdoa` with the periods that the site gives, or on `long-range` with the thesis's where they fit. */
function fixedPeriods(site: Site, timing: Timing, load: Workload, source: string): Layout | undefined {
    const { tags, relaySlots } = load
    const given = site.syncPeriodMs !== undefined || site.blinkPeriodMs !== undefined
    const thesis = radioConfig(site.radio).dataRateKbps === 110 && !relaySlots
    if (modeOf(site).hasRounds || !(given || thesis)) return undefined
    const periodUs = ceilToGrid(
        site.syncPeriodMs
            ? site.syncPeriodMs * 1000
            : relaySlots
              ? timing.usualPeriodUs
              : THESIS_SYNC_PERIOD_US,
    )
    const usualSlotUs = Math.max(timing.roomySlotUs, thesis ? THESIS_BLINK_PERIOD_US : 0)
    const slotUs = site.blinkPeriodMs ? ceilToGrid(site.blinkPeriodMs * 1000) : usualSlotUs
    if (slotUs < timing.roomySlotUs)
        throw new InputError(
            `${source}: blinkPeriodMs: too short for this radio and processor; use at least ${timing.roomySlotUs / 1000}.`,
        )
    const spareUs = periodUs - periodFor(timing, 1)
    if (spareUs < 0 && !given) return undefined
    if (spareUs < 0)
        throw new InputError(
            `${source}: syncPeriodMs: no blink fits between syncs; use at least ${periodFor(timing, 1) / 1000}.`,
        )
    const slotsPerPeriod = Math.floor(spareUs / slotUs) + 1
    const firstSlotUs = timing.afterSyncUs + floorToGrid((spareUs - (slotsPerPeriod - 1) * slotUs) / 2)
    return { periodUs, firstSlotUs, slotUs, slotsPerPeriod, cycleSlots: tags }
}
