// The engine in random buildings. The seeds are others than those that its constants were chosen on.
import { describe, expect, test } from "vitest"
import type { Position } from "../../../../host/location/types.js"
import {
    changesOf,
    type House,
    houseOf,
    locateIn,
    p95M,
    pacing,
    type Scored,
    shareRight,
    walksIn,
} from "./buildings.js"

const SECONDS = 6
const seeds = (count: number): number[] => Array.from({ length: count }, (_, i) => 1001 + i)
const shareOf = (fixes: Scored[], test: (fix: Scored) => boolean): number =>
    fixes.filter(test).length / fixes.length

function fixesIn(houses: House[], survey: Omit<Parameters<typeof locateIn>[2], "seconds">): Scored[] {
    const runs = houses.flatMap(house =>
        walksIn(house).map(walk => locateIn(house, walk, { ...survey, seconds: SECONDS })),
    )
    expect(runs.flat().length).toBeGreaterThan(0.9 * runs.length * SECONDS * 5)
    return runs.flat()
}

describe("two storeys of six ceiling anchors", () => {
    const houses = seeds(16).map(seed => houseOf(seed))

    test.each([
        [{ by: "relayed" }, 0.6],
        [{ by: "relayed", fast: true, antennaSigmaDb: 3 }, 0.6],
        [{ by: "ranges" }, 0.3],
        [{ by: "ranges", withoutPowers: true }, 0.3],
        [{ by: "one-sync" }, 0.8],
    ] as const)("by %o give the right storey, and a p95 within %f m", (survey, mostM) => {
        const fixes = fixesIn(houses, survey)
        expect(shareRight(fixes)).toBeGreaterThan(0.99)
        expect(p95M(fixes)).toBeLessThan(mostM)
        expect(shareOf(fixes, ({ errorM, sigmaM }) => errorM < 2 * sigmaM)).toBeGreaterThan(0.88)
        expect(
            shareOf(fixes, ({ z, truth, sigmaZM }) => Math.abs(z - truth[2]) < 2 * sigmaZM!),
        ).toBeGreaterThan(0.88)
    })

    test("without storeys give a sigma of z that covers the error", () => {
        const fixes = fixesIn(houses, { by: "one-sync", storeys: undefined })
        expect(shareOf(fixes, ({ z, truth }) => Math.abs(z - truth[2]) > 1)).toBeGreaterThan(0.1)
        expect(
            shareOf(fixes, ({ z, truth, sigmaZM }) => Math.abs(z - truth[2]) < 2 * sigmaZM!),
        ).toBeGreaterThan(0.95)
    })
})

const withWalls = (house: House): House => ({
    ...house,
    walls: [1, 2].map(i => ({ from: [(i * house.sizeM[0]) / 3, -1], to: [(i * house.sizeM[0]) / 3, 30] })),
})

test.each([
    ["four storeys", (seed: number): House => houseOf(seed, 4)],
    ["walls across each storey", (seed: number): House => withWalls(houseOf(seed))],
    ["no slab at all", (seed: number): House => ({ ...houseOf(seed), floors: [] })],
])("the storey is right with %s", (_, build) => {
    expect(shareRight(fixesIn(seeds(6).map(build), { by: "relayed" }))).toBeGreaterThan(0.97)
})

describe.each(["relayed", "ranges"] as const)("in an open stairwell, by %s", by => {
    const stairs = seeds(10).map(seed => {
        const house = houseOf(seed)
        const [x, y, z] = [house.sizeM[0] / 2, house.sizeM[1] / 2, house.storeyM]
        const floors: House["floors"] = [
            { z, from: [-1, -1], to: [x - 2.5, 30] },
            { z, from: [x + 2.5, -1], to: [30, 30] },
            { z, from: [x - 2.5, -1], to: [x + 2.5, y - 1] },
            { z, from: [x - 2.5, y + 1], to: [x + 2.5, 30] },
        ]
        return { house: { ...house, floors }, x, y, z }
    })

    test("a tag that goes up and down changes storey once each way, near the floor", () => {
        for (const { house, x, y, z } of stairs) {
            const walk = pacing([x - 2.5, y, 1.2], [x + 2.5, y, z + 1.2], Math.hypot(5, z) / 10)
            const fixes = locateIn(house, walk, { by, seconds: 20 })
            expect(changesOf(fixes)).toBe(2)
            expect(shareRight(fixes.filter(({ truth }) => Math.abs(truth[2] - z) > 1.2))).toBe(1)
        }
    })

    test("a tag that lingers at the level of the floor does not flicker", () => {
        for (const { house, x, y, z } of stairs) {
            const sway = (timeS: number): Position => [
                x + 0.1 * Math.sin(timeS),
                y,
                z + 0.15 * Math.sin(2 * timeS),
            ]
            expect(changesOf(locateIn(house, sway, { by, seconds: 20 }))).toBeLessThanOrEqual(2)
        }
    })
})
