// Sites of several storeys, with the real images on the measured channel.
import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { packageRoot } from "../../host/package-root.js"
import { simulate } from "../../host/sim/simulate.js"
import { loadSite } from "../../host/site/load.js"
import { changesOf, houseOf } from "../host/location/storeys/buildings.js"
import { siteOf } from "./storeys.js"

describe("two storeys with six ceiling anchors each and a slab between", () => {
    test.each([
        [201, "fast", 5],
        [204, "long-range", 3],
    ] as const)("in tdoa: building %i on %s", async (seed, radio, rateHz) => {
        const { summary } = await simulate(siteOf(houseOf(seed), { radio, rateHz }), { seconds: 6, seed })
        expect(summary.fixesPerSecond).toBeGreaterThan(0.9 * 4 * rateHz)
        expect(summary.rightStorey).toBeGreaterThanOrEqual(0.97)
        expect(summary.error2d.p95).toBeLessThanOrEqual(0.6)
        expect(summary.tags.map(tag => tag.storey)).toEqual(["Level 0", "Level 0", "Level 1", "Level 1"])
    })

    test.each([
        ["twr", 2],
        ["twr-broadcast", 1],
        ["downlink-tdoa", 2],
        ["tdoa", 1],
    ] as const)("in %s, version %i", async (mode, version) => {
        const { summary, fixes } = await simulate(siteOf(houseOf(205), { mode, version, rateHz: 3 }), {
            seconds: 5,
        })
        // A two-way tag first has to find its anchors.
        expect(fixes.filter(({ timeS }) => timeS >= 2).length).toBeGreaterThan(0.9 * 4 * 3 * 3)
        expect(summary.rightStorey).toBeGreaterThanOrEqual(0.97)
        expect(summary.error2d.p50).toBeLessThan(0.3)
    })
})

describe("a version 1 site whose upper anchors hear the syncs through the slab", () => {
    const site = loadSite(join(import.meta.dirname, "two-floors-tdoa.json"))
    async function run(storeys: typeof site.storeys) {
        const warnings: string[] = []
        const { fixes } = await simulate(
            { ...site, storeys },
            { seconds: 3, before: ({ server }) => void server.on("warning", each => warnings.push(each)) },
        )
        expect(fixes.length).toBeGreaterThan(26)
        return { fixes, warnings }
    }

    test("gives the right storey with storeys", async () => {
        const { fixes, warnings } = await run([
            { name: "Ground", z: 0 },
            { name: "First", z: 3 },
        ])
        for (const { tag, storey, z, truth } of fixes) {
            expect(storey).toBe(tag === 201 ? "Ground" : "First")
            expect(Math.abs(z - truth[2])).toBeLessThan(1)
        }
        expect(warnings).toEqual([])
    })

    test("gives sigmas that cover the error without them, and one warning", async () => {
        const { fixes, warnings } = await run(undefined)
        for (const { x, y, z, sigmaM, sigmaZM, truth } of fixes) {
            expect(Math.abs(z - truth[2])).toBeLessThan(2 * sigmaZM!)
            expect(Math.hypot(x - truth[0], y - truth[1])).toBeLessThan(2 * sigmaM)
        }
        expect(warnings.filter(each => each.includes('"storeys"'))).toHaveLength(1)
    })
})

test("the visitor of the example building changes storey once on its way up the stair", async () => {
    const { fixes, summary } = await simulate(loadSite(join(packageRoot, "sites/building.json")), {
        seconds: 14,
    })
    const visitor = fixes.filter(({ tag }) => tag === 201)
    expect([visitor[0].storey, changesOf(visitor), visitor.at(-1)!.storey]).toEqual([
        "Ground floor",
        1,
        "First floor",
    ])
    expect(summary.error2d.p95).toBeLessThan(0.6)
})
