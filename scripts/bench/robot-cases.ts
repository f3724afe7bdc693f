// The office with anchors that have only power, and tags that report for themselves. The bench and the tests share it.
import { loadSite, parseSite } from "../../host/site/load.js"
import type { Site, SiteInput } from "../../host/site/site.js"
import { OFFICE_PATH, TEST_POINTS } from "./office.js"

export interface RobotCase {
    mode: Site["mode"]
    radio: "long-range" | "fast"
    /** Fixes a second. */
    targetHz: number
    /** The most horizontal error at the 95th percentile, by channel model. */
    p95M: { ideal: number; measured: number }
}

export const TWO_WAY_ROBOTS: RobotCase[] = [
    { mode: "twr", radio: "long-range", targetHz: 9.5, p95M: { ideal: 0.02, measured: 0.15 } },
    { mode: "twr-broadcast", radio: "fast", targetHz: 50, p95M: { ideal: 0.02, measured: 0.15 } },
]

/** A fix may be this much older than two rounds when it leaves. */
export const AGE_MARGIN_S = 0.02

/** The first tag walks the office's path, and any others stand on its test points. */
export function robotSite(changes: Partial<SiteInput> = {}, tags = 1): Site {
    const office = loadSite(OFFICE_PATH)
    const [walker] = office.tags
    return parseSite({
        ...office,
        network: 4711,
        uplink: "none",
        sync: undefined,
        tags: Array.from({ length: tags }, (_, i) => ({
            ...(i
                ? { id: walker.id + i, height: walker.height, position: TEST_POINTS[i % TEST_POINTS.length] }
                : walker),
            uplink: "serial",
        })),
        ...changes,
    })
}
