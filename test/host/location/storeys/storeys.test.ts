import { describe, expect, test } from "vitest"
import { geometryWarnings } from "../../../../host/location/geometry-warnings.js"
import type { Fix, Position } from "../../../../host/location/types.js"
import { distance, error3d, feed, locatorFor, ROOM } from "../support.js"
import { changesOf, houseOf, locateIn, pacing, shareRight } from "./buildings.js"

const STOREYS = [
    { name: "First", z: 3 },
    { name: "Ground", z: 0 },
]
const ANCHORS = [...ROOM, ...ROOM.map(([x, y, z]) => [x, y, z + 3])] as Position[]

/** From exact distances to the anchors that `hears` lets through. */
function fixAt(tag: Position, options = {}, hears: (z: number) => boolean = () => true): Fix {
    const distances = ANCHORS.map(anchor => (hears(anchor[2]) ? distance(anchor, tag) : undefined))
    return feed(locatorFor(ANCHORS, { storeys: STOREYS, ...options }), "ranges", 0, distances)
}

describe("a locator with storeys", () => {
    test("names the storey that holds the tag, in whatever order they are listed", () => {
        for (const [tag, storey] of [
            [[2, 2, 1], "Ground"],
            [[6, 4, 4], "First"],
        ] as const) {
            expect(fixAt(tag).storey).toBe(storey)
            expect(error3d(fixAt(tag), tag)).toBeLessThan(0.03)
        }
        expect(fixAt([2, 2, 1], { storeys: [] })).not.toHaveProperty("storey")
    })

    test("goes by who hears the tag, where the distances fit its mirror image on the next storey too", () => {
        expect(fixAt([2, 2, 1], {}, z => z < 3)).toMatchObject({ storey: "Ground", z: expect.closeTo(1, 1) })
        expect(fixAt([2, 2, 4], {}, z => z > 3)).toMatchObject({ storey: "First", z: expect.closeTo(4, 1) })
    })

    test("is not misled by a nearer anchor under the floor", () => {
        const house = houseOf(2)
        const [x, y] = house.anchors[2]
        const fixes = locateIn(house, () => [x, y + 0.3, house.storeyM + 0.2], { by: "relayed", seconds: 2 })
        expect(fixes.map(fix => fix.storey)).toEqual(Array(10).fill("Level 1"))
    })

    test("takes a height and a range of heights as absolute z", () => {
        expect(fixAt([6, 4, 4], { heightM: 4 })).toMatchObject({ storey: "First", z: 4, sigmaZM: 0 })
        expect(fixAt([6, 4, 4], { heightM: 1 })).toMatchObject({ storey: "Ground", z: 1 })
        expect(fixAt([2, 2, 2], { heightRangeM: [0, 1.5] })).toMatchObject({ storey: "Ground", z: 1.5 })
        expect(fixAt([2, 2, 4], { heightRangeM: [0, 3] }).storey).toBe("Ground")
        expect(fixAt([2, 2, 5], { heightRangeM: [1, 4.5] })).toMatchObject({ storey: "First", z: 4.5 })
        expect(fixAt([2, 2, 2.995], { heightRangeM: [2.995, 3] }).storey).toBe("Ground")
    })

    test("keeps z above the lowest floor, unless the range of heights reaches under it", () => {
        expect(fixAt([2, 2, -1], {}, z => z < 3).z).toBeGreaterThanOrEqual(0)
        expect(fixAt([2, 2, -1], { heightRangeM: [-2, 5] }).z).toBeCloseTo(-1, 1)
    })

    test("finds a storey that has no anchors by the distances", () => {
        const roof = ANCHORS.map(([x, y, z], i): Position => [x, y, z + 1 + (i % 2)])
        const distances = roof.map(anchor => distance(anchor, [3, 3, 1]))
        const fix = feed(locatorFor(roof, { storeys: STOREYS }), "ranges", 0, distances)
        expect(fix.storey).toBe("Ground")
        expect(Math.abs(fix.z - 1)).toBeLessThan(2 * fix.sigmaZM)
    })

    test("gives smoothed fixes in order, each within the storey that it names", () => {
        const house = houseOf(4)
        const smoothed: Fix[] = []
        const stair = pacing([3, 3, 1], [7, 3, house.storeyM + 1], 1.2)
        const fixes = locateIn(house, stair, {
            by: "ranges",
            seconds: 5,
            onSmoothed: fix => smoothed.push(fix),
        })
        expect(changesOf(fixes)).toBe(1)
        expect(smoothed.map(fix => [fix.timeS, fix.storey])).toEqual(
            fixes.map(fix => [fix.timeS, fix.storey]),
        )
        for (const { z, storey } of smoothed) expect(storey).toBe(z < house.storeyM ? "Level 0" : "Level 1")
        expect(smoothed[0].z).toBeLessThan(1.5)
    })

    test.each([{ filter: "none" }, { method: "thesis" }] as const)("decides it with %o too", options => {
        const house = houseOf(3)
        const fixes = locateIn(house, () => [5, 4, house.storeyM + 1], {
            by: "ranges",
            seconds: 2,
            ...options,
        })
        expect([fixes.length, shareRight(fixes)]).toEqual([10, 1])
    })

    test.each([[{ name: "First", z: 6 }], [{ name: "Second", z: 3 }], [{ name: "Second", z: NaN }]])(
        "refuses a further storey %o",
        storey => expect(() => locatorFor(ANCHORS, { storeys: [...STOREYS, storey] })).toThrow(/of its own/),
    )
})

test("each storey's anchors are judged on their own", () => {
    const warningsOf = (anchors: Position[]): string[] =>
        geometryWarnings(anchors, { knownHeight: false, tdoa: true, storeys: STOREYS })
    expect(warningsOf(ANCHORS)).toEqual([])
    expect(warningsOf(ANCHORS.slice(0, 9))).toEqual([
        expect.stringMatching(/^storey "First" has 3 of the 4 anchors/),
    ])
    const inLine = [0, 2, 4, 6].map((x): Position => [x, 0, 5.5])
    expect(warningsOf([...ANCHORS.slice(0, 6), ...inLine])).toEqual([
        expect.stringMatching(/^on storey "First", .* one line/),
    ])
})
