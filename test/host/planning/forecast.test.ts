import { describe, expect, test } from "vitest"
import { Forecast } from "../../../host/planning/forecast.js"
import { Grid } from "../../../host/planning/grid.js"
import { pictureSize } from "../../../host/planning/picture-size.js"
import { syncLinksOf } from "../../../host/planning/sync-links.js"
import { tagHeightsOf } from "../../../host/planning/tag-heights.js"
import { parseSite } from "../../../host/site/load.js"
import { planSchedule } from "../../../host/site/schedule.js"
import type { Site, SiteInput } from "../../../host/site/site.js"

/** Anchors evenly on a circle around (0, 0). */
const ring = (count: number, radiusM: number, z = 1, firstId = 1): { id: number; position: number[] }[] =>
    Array.from({ length: count }, (_, i) => {
        const angle = (2 * Math.PI * i) / count
        return { id: firstId + i, position: [radiusM * Math.cos(angle), radiusM * Math.sin(angle), z] }
    })

const siteWith = (keys: object): Site =>
    parseSite({
        radio: "fast",
        sync: { id: 100, position: [0, 0, 2] },
        tags: [{ id: 201, height: 1 }],
        ...keys,
    })

function outlookAt(keys: object, x = 0, y = 0): ReturnType<Forecast["at"]> {
    const site = siteWith(keys)
    return new Forecast(site, syncLinksOf(site, planSchedule(site, 1)), tagHeightsOf(site)[0]).at(x, y)
}

describe("the expected error", () => {
    // In the middle of n anchors on a level circle, the horizontal dilution of precision is 2 / sqrt(n).
    test.each([
        ["twr", 4, 4],
        ["tdoa", 4, 4],
        ["tdoa", 16, 16],
        ["twr", 16, 8],
    ])("in %s among %i anchors is that of %i", (mode, count, used) => {
        // Of sixteen, every other one is a little farther away.
        const anchors =
            count === 4 ? ring(4, 5) : ring(16, 5).map((each, i) => (i % 2 ? ring(16, 6)[i] : each))
        expect(outlookAt({ mode, anchors }).errorM).toBeCloseTo((0.1 * 2) / Math.sqrt(used), 6)
    })

    test("grows as the anchors are seen more steeply, by the cosine of their elevation", () => {
        expect(outlookAt({ anchors: ring(4, 3, 5) }).errorM).toBeCloseTo(0.1 / (3 / 5), 6)
    })

    test("outside the anchors is far larger in tdoa than two-way", () => {
        const [twoWay, tdoa] = ["twr", "tdoa"].map(
            mode => outlookAt({ mode, anchors: ring(6, 4) }, 10).errorM,
        )
        expect(tdoa).toBeGreaterThan(3 * twoWay)
    })
})

describe("a hole", () => {
    test("is where too few anchors are within the 35 m that fast reaches, or a third of that through a floor", () => {
        expect(outlookAt({ anchors: ring(4, 33) })).toMatchObject({ hasSpare: true })
        expect(outlookAt({ anchors: ring(3, 33) })).toEqual({ hasSpare: false, errorM: expect.any(Number) })
        expect(outlookAt({ anchors: ring(4, 37) }).hole).toBe("few-anchors")
        const storeys = [0, 3].map(z => ({ name: `at ${z}`, z }))
        expect([9, 12].map(radiusM => outlookAt({ storeys, anchors: ring(4, radiusM, 4) }).hole)).toEqual([
            undefined,
            "few-anchors",
        ])
    })

    test("is where the one sender's syncs reach the anchors but not the tag, or the reverse", () => {
        const keys = (mode: string, radiusM: number, x: number): object => ({
            mode,
            anchors: ring(4, radiusM),
            sync: { id: 100, position: [x, 0, 1] },
            tagSlots: 2,
        })
        expect([0, 8].map(x => outlookAt(keys("twr", 4, -30), x).hole)).toEqual([undefined, "no-sync"])
        expect(outlookAt(keys("tdoa", 25, -30)).hole).toBe("no-sync")
    })

    test("is on the centre lines of a level rectangle, in tdoa without a height", () => {
        const keys = { mode: "tdoa", anchors: ring(4, 5, 3), tags: [{ id: 201 }] }
        expect([outlookAt(keys, 1, 1).hole, outlookAt(keys, 3, 0).hole]).toEqual(["geometry", undefined])
    })
})

test.each<[Partial<SiteInput>, number[], boolean]>([
    [{ tags: [{ id: 201, height: 0.3 }] }, [0.3], true],
    [{ tags: [{ id: 201, height: 0.3 }, { id: 202 }] }, [1], false],
    [{ tags: [], heightRange: [4, 8] }, [6], false],
    [
        {
            tags: [{ id: 201, height: 3.5 }],
            storeys: [
                { name: "b", z: 3 },
                { name: "a", z: -1 },
            ],
        },
        [0, 3.5],
        true,
    ],
    [
        {
            tags: [],
            heightRange: [0, 2],
            storeys: [
                { name: "a", z: 0 },
                { name: "b", z: 3 },
            ],
        },
        [1, 4],
        false,
    ],
])("with %j the tag is taken to be at %j", (keys, heights, isKnown) => {
    const found = tagHeightsOf(siteWith({ anchors: ring(4, 5, 2.5), ...keys }))
    expect(found.map(({ z, sigmaZM }) => [z, sigmaZM === 0])).toEqual(heights.map(z => [z, isKnown]))
})

test("cells that touch at a corner are one patch, and those at opposite edges are not", () => {
    const picture = ["#..#", "#...", ".#.#", "...#"].join("")
    const patches = new Grid({ left: 0, right: 4, bottom: 0, top: 4 }, 16).patchesOf(
        cell => picture[cell] === "#",
    )
    expect(patches).toEqual([[0, 4, 9], [3], [11, 15]])
})

test.each([
    ["image/png", "89504e470d0a1a0a 0000000d 49484452 00000280 000001e0"],
    ["image/jpeg", "ffd8 ffe0 0004 0000 ffc4 0003 00 ffc2 0011 08 01e0 0280"],
    ["image/webp", "52494646 00000000 57454250 56503820 00000000 000000 9d012a 8002 e001"],
    ["image/webp", "52494646 00000000 57454250 5650384c 00000000 2f 7fc27700"],
    ["image/webp", "52494646 00000000 57454250 56503858 0a000000 00000000 7f0200 df0100"],
])("the header of %s, %s, is of 640 by 480 pixels unless it is cut short", (type, hex) => {
    const bytes = Buffer.from(hex.replaceAll(" ", ""), "hex")
    expect([pictureSize(type, bytes), pictureSize(type, bytes.subarray(0, -1))]).toEqual([
        [640, 480],
        undefined,
    ])
})
