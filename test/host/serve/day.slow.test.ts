import { expect, test } from "vitest"
import { LEVEL_MIB, runDay, siteOf } from "../../../scripts/bench/day.js"

test("a day with clients coming and going leaves the memory level and the folder within its bound", async () => {
    const day = await runDay(siteOf("twr", 2, 0.1, 4), 8e6)
    expect(day.warnings).toEqual([])
    expect(day.fixes).toBeCloseTo(2 * 8640, -1)
    expect(day.messages).toBeGreaterThan(2 * day.fixes)
    expect(day.files).toBeGreaterThanOrEqual(24)
    expect(day.grownMib).toBeLessThan(LEVEL_MIB)
    expect(day.mostBytes).toBeLessThanOrEqual(8e6)
    expect(day.lastBytes).toBeGreaterThan(7e6)
}, 600_000)
