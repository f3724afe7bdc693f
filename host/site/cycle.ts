// The schedule of a site whose tags only listen: a pure function of its anchors, its radio and its rate.
//
// A period is one cycle. It begins with room for one anchor's news, and then has a slot for each anchor's packet. The
// slots lie close together, so that a tag has hardly moved from the first to the last. At a low rate the cycles stay
// short, because clocks must be compared from one to the next, and only some of them become fixes.
import { airUs, tailUs } from "../../src/protocol/air-time.js"
import { cyclesPerNews, Packet } from "../../src/protocol/downlink.js"
import { FCS_BYTES, Header } from "../../src/protocol/frames.js"
import { Hello } from "../../src/protocol/records.js"
import type { Layout, Schedule } from "./schedule.js"
import { ceilToGrid, floorToGrid, type Workload } from "./timing/gaps.js"
import { type Timing, USUAL_PERIOD_US } from "./timing/timing.js"

const LONGEST_NEWS_BYTES = Header.Length + Hello.Length + FCS_BYTES
/** Time to spare widens the slots up to this many times the least. */
const WIDEST_SLOT = 1.5
/** From a cycle's end until an anchor sets about its news, at `cpuFactor` 1. A quick one must not outrun a slow tag. */
const NEWS_DELAY_US = 500

type Air = Pick<Workload, "radio" | "cpuFactor">

/** With no time to spare. */
export function shortestCycleUs(timing: Timing, { radio }: Air, anchors: number): number {
    const newsUs = timing.beforeSyncUs + tailUs(radio, LONGEST_NEWS_BYTES) - tailUs(radio, Packet.Length)
    return ceilToGrid(anchors * timing.leastSlotUs + newsUs)
}

/** Undefined if the rate does not fit. */
export function fitCycles(timing: Timing, air: Air, anchors: number, rateHz: number): Layout | undefined {
    const shortestUs = shortestCycleUs(timing, air, anchors)
    const intervalUs = 1e6 / rateHz
    const cyclesPerFix = Math.min(
        Math.ceil(intervalUs / USUAL_PERIOD_US - 1e-9),
        Math.floor(intervalUs / shortestUs + 1e-9),
    )
    if (cyclesPerFix < 1) return undefined
    const periodUs = floorToGrid(intervalUs / cyclesPerFix)
    const slotUs = floorToGrid(timing.leastSlotUs * Math.min(WIDEST_SLOT, periodUs / shortestUs))
    const busyUs = (anchors - 1) * slotUs + tailUs(air.radio, Packet.Length) + NEWS_DELAY_US * air.cpuFactor
    const firstSlotUs = floorToGrid(periodUs - busyUs)
    return { periodUs, firstSlotUs, slotUs, slotsPerPeriod: anchors, cycleSlots: anchors * cyclesPerFix }
}

/** What follows from a layout of cycles. Here a fix takes all the slots of a period. */
export function cycleFigures(
    { radio }: Air,
    { periodUs, slotUs, slotsPerPeriod: anchors }: Layout,
): Pick<Schedule, "spanUs" | "fixAirUs" | "airShare"> {
    const fixAirUs = anchors * airUs(radio, Packet.Length)
    const newsAirUs = (airUs(radio, LONGEST_NEWS_BYTES) * anchors) / cyclesPerNews(anchors, periodUs / 1000)
    return { spanUs: (anchors - 1) * slotUs, fixAirUs, airShare: (fixAirUs + newsAirUs) / periodUs }
}

/** How often each anchor sends its news. */
export function newsPeriodS({ periodUs, slotsPerPeriod }: Layout): number {
    return (cyclesPerNews(slotsPerPeriod, periodUs / 1000) * periodUs) / 1e6
}
