// A hall with an anchor every 10 m along both walls, and how its tags fare in the emulator.
import { quantile } from "../../host/report/errors.js"
import type { ScoredFix } from "../../host/sim/simulate.js"
import { parseSite } from "../../host/site/load.js"
import { modeOf } from "../../host/site/modes/modes.js"
import type { Site, SiteInput } from "../../host/site/site.js"

export const TRAVELLER = 204
export const TRAVEL_MPS = 10
const WIDTH_M = 11
const SPACING_M = 10
const CEILING_M = 2.8

/** Tags stand at both ends and in the middle, and one travels the whole length from `setsOffS` on. */
export function hall(
    mode: Site["mode"],
    lengthM: number,
    changes: Partial<SiteInput> = {},
    setsOffS = 0,
): Site {
    const perWall = lengthM / SPACING_M + 1
    const anchors = Array.from({ length: 2 * perWall }, (_, i) => ({
        id: i + 1,
        position: [SPACING_M * (i % perWall), i < perWall ? 0 : WIDTH_M, CEILING_M],
    }))
    const standing = [2, lengthM / 2 + 1, lengthM - 2].map((x, i) => ({
        id: 201 + i,
        height: 1,
        emulate: { position: [x, 4 + i, 1] },
    }))
    const path = [1, lengthM - 1].map(x => [x, 5, 1])
    return parseSite({
        version: 2,
        mode,
        radio: "fast",
        rateHz: 5,
        anchors,
        sync: modeOf({ mode }).reportsSyncs ? { id: 100, position: [5, WIDTH_M / 2, CEILING_M] } : undefined,
        tags: [
            ...standing,
            { id: TRAVELLER, height: 1, emulate: { path, speed: TRAVEL_MPS, startAt: setsOffS } },
        ],
        ...changes,
    })
}

export interface TagFigures {
    fixes: number
    p95M: number
    longestGapS: number
}

export function figuresOf(fixes: readonly ScoredFix[], tag: number, fromS: number, toS: number): TagFigures {
    const own = fixes.filter(fix => fix.tag === tag && fix.timeS >= fromS && fix.timeS < toS)
    const timesS = [fromS, ...own.map(({ timeS }) => timeS), toS]
    return {
        fixes: own.length,
        p95M: quantile(
            own.map(({ x, y, truth }) => Math.hypot(x - truth[0], y - truth[1])),
            0.95,
        ),
        longestGapS: Math.max(...timesS.slice(1).map((timeS, i) => timeS - timesS[i])),
    }
}
