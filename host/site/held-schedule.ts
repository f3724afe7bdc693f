// The schedule that a version 2 site's boards hold. It is the one that the release which flashed them planned,
// and need not be the one that this release would plan.
import { NO_RANK } from "../../src/protocol/frames.js"
import { CHECK_BYTES, HeldSchedule } from "../../src/protocol/records.js"
import { FIRST_RELAY_RANK } from "../../src/protocol/relays.js"
import { FIRST_REPORTING_FIRMWARE } from "../../src/protocol/reports.js"
import { isForVersionOneSite, Settings } from "../../src/protocol/settings.js"
import { InputError } from "../errors.js"
import { cycleFigures } from "./cycle.js"
import { MAX_LISTED_ANCHORS } from "./limits.js"
import { modeOf } from "./modes/modes.js"
import { relaysOf } from "./relay-need.js"
import { planAmong, planSchedule, type Schedule, timingAt } from "./schedule.js"
import { planDigest } from "./settings.js"
import { needsRangeReports, type Site } from "./site.js"

/**
 * A node's settings from `Settings.CpuPercent` up to `Settings.Slot`, and then its number of relay slots if it has any,
 * in hex. It is the same on every node.
 */
export type HeldTiming = string

const HELD_BYTES = Settings.Network - Settings.CpuPercent
/** The range of a site's `cpuFactor`. */
const CPU_FACTOR = { least: 0.25, most: 20 }
/** Each is several times what the slowest radio takes on the slowest processor. */
const LONGEST_US = { exchange: 2e6, broadcastRound: 4e6, syncPeriod: 8e6 }
/** A thousand tags with such rounds are still faster. */
const LOWEST_RATE_HZ = 1e-4

/**
 * The schedule to work from until the boards have said which they hold. It is `planSchedule`'s, but a version 2
 * site is not refused for rates that this release has no room for: the one that flashed its boards may have had.
 */
export function startingSchedule(site: Site, defaultCpuFactor: number, source?: string): Schedule {
    try {
        return planSchedule(site, defaultCpuFactor, source)
    } catch (error) {
        if (site.version === 1 || !(error instanceof InputError)) throw error
        return planWithoutRates(site, defaultCpuFactor, source)
    }
}

/** As if the site asked for no rate and no periods. */
export function planWithoutRates(site: Site, defaultCpuFactor: number, source?: string): Schedule {
    return planSchedule(withoutRates(site), defaultCpuFactor, source)
}

export function withoutRates(site: Site): Site {
    return { ...site, rateHz: undefined, syncPeriodMs: undefined, blinkPeriodMs: undefined }
}

/**
 * The schedule for a board that joins others of the site: the one that most of them hold, and with a tie the
 * earliest. If none holds one for this site, it is `planSchedule`'s, and may be refused as that is.
 * Each of `held` is a Schedule record, that record's `settings`, or the value under a board's `SETTINGS_KEY`.
 */
export function scheduleToJoin(
    site: Site,
    held: readonly Uint8Array[],
    defaultCpuFactor: number,
    source?: string,
): Schedule {
    const start = startingSchedule(site, defaultCpuFactor, source)
    const timings = held.flatMap(bytes => timingFor(site, bytes) ?? [])
    const timing = commonest(timings.filter(timing => scheduleWith(site, start, timing)))
    return timing ? scheduleWith(site, start, timing)! : planSchedule(site, defaultCpuFactor, source)
}

/** With a tie, the one that comes first. */
export function commonest(timings: readonly HeldTiming[]): HeldTiming | undefined {
    const counts = new Map<HeldTiming, number>()
    for (const timing of timings) counts.set(timing, (counts.get(timing) ?? 0) + 1)
    const most = Math.max(...counts.values())
    return timings.find(timing => counts.get(timing) === most)
}

/** Undefined unless the timing was planned from this site's keys. `bytes` are as for `scheduleToJoin`. */
export function timingFor(site: Site, bytes: Uint8Array): HeldTiming | undefined {
    const held = heldPartOf(Buffer.from(bytes))
    if (site.version === 1 || !held) return undefined
    if (held.readUInt32LE(Settings.PlanDigest - Settings.CpuPercent) !== planDigest(site)) return undefined
    const relaySlots = held[Settings.Synced - Settings.CpuPercent] - 1
    const timing = held.subarray(0, Settings.Slot - Settings.CpuPercent)
    return Buffer.concat([timing, Buffer.from(relaySlots > 0 ? [relaySlots] : [])]).toString("hex")
}

function heldPartOf(bytes: Buffer): Buffer | undefined {
    if (bytes.length === HELD_BYTES) return bytes
    if (bytes.length === HeldSchedule.Length) return bytes.subarray(HeldSchedule.Settings, -CHECK_BYTES)
    const isStored = bytes.length >= Settings.Network && !isForVersionOneSite(bytes)
    return isStored ? bytes.subarray(Settings.CpuPercent, Settings.Network) : undefined
}

/**
 * `planned` with the boards' timing, or undefined if no site could work to that. The least gaps that the planner
 * worked from are not stored on a board, and stay as planned.
 */
export function scheduleWith(site: Site, given: Schedule, timing: HeldTiming): Schedule | undefined {
    const bytes = Buffer.alloc(Settings.Slot + 1)
    bytes.write(timing, Settings.CpuPercent, "hex")
    const planned = withRelaySlots(site, given, bytes[Settings.Slot])
    if (!planned) return undefined
    const us = (field: Settings): number => bytes.readUInt32LE(field)
    const exchange = {
        responseUs: us(Settings.ResponseUs),
        finalUs: us(Settings.FinalUs),
        lengthUs: us(Settings.ExchangeUs),
    }
    const broadcast = {
        firstResponseUs: us(Settings.FirstResponseUs),
        responseSlotUs: us(Settings.ResponseSlotUs),
        finalUs: us(Settings.BroadcastFinalUs),
    }
    const periodUs = us(Settings.PeriodUs)
    const slotsPerPeriod = bytes.readUInt16LE(Settings.SlotsPerPeriod)
    const cycleSlots = bytes.readUInt16LE(Settings.CycleSlots)
    const rateHz = (slotsPerPeriod / cycleSlots / periodUs) * 1e6
    const fixesShare = (hz: number): number => (planned.fixAirUs * planned.tagSlots * hz) / 1e6
    const syncAirUs = (planned.airShare - fixesShare(planned.rateHz)) * planned.periodUs
    const schedule: Schedule = {
        ...planned,
        ...{ exchange, periodUs, slotsPerPeriod, cycleSlots, rateHz },
        cpuFactor: bytes.readUInt16LE(Settings.CpuPercent) / 100,
        broadcast: modeOf(site).hasResponseSlots ? broadcast : planned.broadcast,
        spanUs: modeOf(site).spanUs({ exchange, broadcast }, planned.roundSize),
        firstSlotUs: us(Settings.FirstSlotUs),
        slotUs: us(Settings.SlotUs),
        highestRateHz: Math.max(planned.highestRateHz, rateHz),
        airShare: fixesShare(rateHz) + syncAirUs / periodUs,
    }
    if (!hasWorkableReplies(schedule)) return undefined
    if (modeOf(site).tagsListen) {
        const cycles = { ...schedule, ...cycleFigures(schedule, schedule) }
        return hasWorkableCycles(cycles, site.anchors.length) ? cycles : undefined
    }
    return hasWorkableTurns(schedule) ? withHeldReports(site, schedule) : undefined
}

/** Boards may have been given relays for another layout, or none by a release that knew of none. */
function withRelaySlots(site: Site, planned: Schedule, relaySlots: number): Schedule | undefined {
    if (relaySlots === planned.relaySlots) return planned
    const isPossible = relaySlots ? !modeOf(site).tagsListen : site.anchors.length <= MAX_LISTED_ANCHORS
    if (!isPossible || FIRST_RELAY_RANK + relaySlots > NO_RANK) return undefined
    const relays = relaySlots ? relaysOf(site).filter(({ slot }) => slot < relaySlots) : []
    const other = planAmong(withoutRates(site), planned.cpuFactor, relays)
    return { ...other, relaySlots, highestRateHz: planned.highestRateHz }
}

/** A tag with earlier firmware cannot report its ranges. Where the anchors report them, it need not. */
export function mayGoWithoutReports(site: Site, firmwareVersion: number): boolean {
    return firmwareVersion < FIRST_REPORTING_FIRMWARE && !needsRangeReports(site)
}

/** Boards that an earlier release flashed have no room for the tags' reports, and work without them. */
function withHeldReports(site: Site, held: Schedule): Schedule {
    if (held.reports === "none") return held
    const fitting = (["collected", "next-round"] as const)
        .map(reports => timingAt(site, held.cpuFactor, reports, held.relaySlots))
        .find(timing => held.spanUs >= timing.spanUs && held.slotUs >= timing.leastSlotUs)
    if (!fitting) return { ...held, reports: needsRangeReports(site) ? "next-round" : "none" }
    const { reports, roundUs, turnUs, inquiryUs } = fitting
    const longerUs = held.spanUs - fitting.spanUs
    const rounds = reports === "collected" ? 2 : 1
    return { ...held, reports, roundUs: roundUs + longerUs, turnUs: turnUs + rounds * longerUs, inquiryUs }
}

const rises = (...values: number[]): boolean => values.every((value, i) => !i || value > values[i - 1])

function hasWorkableReplies({ cpuFactor, exchange, broadcast, roundSize }: Schedule): boolean {
    const lastResponseUs = broadcast.firstResponseUs + (roundSize - 1) * broadcast.responseSlotUs
    return (
        cpuFactor >= CPU_FACTOR.least &&
        cpuFactor <= CPU_FACTOR.most &&
        rises(0, exchange.responseUs, exchange.finalUs, exchange.lengthUs, LONGEST_US.exchange) &&
        rises(0, broadcast.responseSlotUs, LONGEST_US.broadcastRound) &&
        rises(0, lastResponseUs, broadcast.finalUs, LONGEST_US.broadcastRound)
    )
}

function hasWorkableTurns(schedule: Schedule): boolean {
    const { spanUs, periodUs, slotUs, slotsPerPeriod } = schedule
    const lastFrameUs = schedule.firstSlotUs + (slotsPerPeriod - 1) * slotUs + spanUs
    return (
        rises(Math.max(spanUs, schedule.fixAirUs), slotUs) &&
        rises(lastFrameUs, periodUs, schedule.syncSenders.length ? LONGEST_US.syncPeriod : Infinity) &&
        schedule.cycleSlots >= schedule.tagSlots &&
        schedule.rateHz >= LOWEST_RATE_HZ &&
        schedule.airShare < 1
    )
}

function hasWorkableCycles(schedule: Schedule, anchors: number): boolean {
    const { firstSlotUs, spanUs, periodUs, slotUs, slotsPerPeriod, cycleSlots } = schedule
    return (
        slotsPerPeriod === anchors &&
        cycleSlots >= anchors &&
        cycleSlots % anchors === 0 &&
        rises(schedule.fixAirUs / anchors, slotUs) &&
        rises(firstSlotUs + spanUs, periodUs, LONGEST_US.syncPeriod) &&
        schedule.airShare < 1
    )
}
