// The schedule of a site whose tags only listen: a pure function of its anchors, its radio and its rate.
//
// A period is one cycle. It begins with a slot for one anchor's news, and then has a slot for each anchor's packet. The
// slots lie close together, so that a tag has hardly moved from the first to the last. At a low rate the cycles stay
// short, because clocks must be compared from one to the next, and only some of them become fixes.
import { airUs, tailUs } from "../../src/protocol/air-time.js"
import { cyclesPerNews, LONGEST_NEWS_BYTES, Packet } from "../../src/protocol/downlink.js"
import { Blink } from "../../src/protocol/frames.js"
import type { Layout, Schedule } from "./schedule.js"
import { ceilToGrid, floorToGrid, type Workload } from "./timing/gaps.js"
import { type Timing, USUAL_PERIOD_US } from "./timing/timing.js"

/** Time to spare widens the slots up to this many times the least. */
const WIDEST_SLOT = 1.5

type Air = Pick<Workload, "radio" | "cpuFactor">

/** With no time to spare. */
export function shortestCycleUs(timing: Timing, { radio }: Air, anchors: number): number {
    const afterNewsUs = timing.afterSyncUs + tailUs(radio, LONGEST_NEWS_BYTES) - tailUs(radio, Blink.Length)
    return ceilToGrid(afterNewsUs + (anchors - 1) * timing.leastSlotUs + timing.beforeSyncUs)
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
    const stretch = Math.min(WIDEST_SLOT, periodUs / shortestUs)
    const slotUs = floorToGrid(stretch * timing.leastSlotUs)
    const firstSlotUs = periodUs - (anchors - 1) * slotUs - floorToGrid(stretch * timing.beforeSyncUs)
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
