// The office with anchors that have only power, and tags that report for themselves. The bench and the tests share it.
import { loadSite, parseSite } from "../../host/site/load.js"
import type { Schedule } from "../../host/site/schedule.js"
import type { Site, SiteInput } from "../../host/site/site.js"
import { OFFICE_PATH, TEST_POINTS } from "./office.js"

export interface RobotCase {
    mode: Site["mode"]
    radio: "long-range" | "fast"
    tags: number
    /** Fixes a second for each. */
    targetHz: number
    /** The most horizontal error at the 95th percentile, by channel model. */
    p95M: { ideal: number; measured: number }
}

export const ROBOT_CASES: RobotCase[] = [
    { mode: "twr", radio: "long-range", tags: 1, targetHz: 9.5, p95M: { ideal: 0.02, measured: 0.15 } },
    { mode: "twr-broadcast", radio: "fast", tags: 1, targetHz: 50, p95M: { ideal: 0.02, measured: 0.15 } },
    { mode: "downlink-tdoa", radio: "fast", tags: 60, targetHz: 40, p95M: { ideal: 0.03, measured: 0.28 } },
]

/** How old a fix may be when it leaves: two rounds, each up to the earliest start of the next, and 20 ms. */
export const ageLimitS = ({ roundUs }: Schedule): number => (2 * roundUs) / 1e6 + 0.02

/** Its tags stand on the office's test points. */
export function robotSite(changes: Partial<SiteInput> = {}, tags = 1): Site {
    const office = loadSite(OFFICE_PATH)
    return parseSite({
        ...office,
        network: 4711,
        uplink: "none",
        sync: undefined,
        tags: Array.from({ length: tags }, (_, i) => ({
            id: 201 + i,
            height: 1.84,
            position: TEST_POINTS[i % TEST_POINTS.length],
            uplink: "serial",
        })),
        ...changes,
    })
}
