// What a fix holds beside its position, and what a range of heights does to it.
import { Matrix, inverse } from "ml-matrix"
import { describe, expect, it } from "vitest"
import { Random } from "../../../host/emulator/random.js"
import { BOX, distance, error3d, feed, follow, locatorFor, ROOM } from "./support.js"

const exact = (layout, tag) => layout.map(anchor => distance(anchor, tag))
const TRIPODS = [
    [0, 0, 1.5],
    [15, 0, 1.5],
    [15, 15, 1.5],
    [0, 15, 1.5],
]

describe.each(["ranges", "blinks"])("from %s", mode => {
    it("the velocity is the tag's, and is missing from a round solved alone", () => {
        const place = timeS => [1 + 0.8 * timeS, 6 - 0.5 * timeS, 1]
        const fixes = follow(locatorFor(BOX, { heightM: 1 }), BOX, { mode, seconds: 6, place }).slice(20)
        const mean = new Matrix(fixes.map(fix => fix.velocity)).mean("column")
        expect(distance(mean, [0.8, -0.5, 0])).toBeLessThan(0.03)
        expect(fixes.filter(fix => fix.velocity[2] !== 0 || fix.sigmaZM !== 0)).toEqual([])
        expect(feed(locatorFor(BOX, { filter: "none" }), mode, 0, exact(BOX, [2, 3, 1]))).not.toHaveProperty(
            "velocity",
        )
    })

    it("the covariance agrees with both sigmas, and describes the errors in each direction", () => {
        const squares = Array.from({ length: 400 }, (_, seed) => {
            const random = new Random(seed)
            const tag = [random.between(1, 7), random.between(1, 6), random.between(0.5, 2.5)]
            const fix = feed(
                locatorFor(BOX),
                mode,
                0,
                exact(BOX, tag).map(metres => metres + 0.1 * random.normal()),
            )
            const covariance = Matrix.from1DArray(3, 3, fix.covariance)
            expect(covariance.isSymmetric()).toBe(true)
            expect(fix.sigmaM ** 2).toBeCloseTo(covariance.get(0, 0) + covariance.get(1, 1), 12)
            expect(fix.sigmaZM ** 2).toBeCloseTo(covariance.get(2, 2), 12)
            const error = Matrix.columnVector([fix.x - tag[0], fix.y - tag[1], fix.z - tag[2]])
            return error.transpose().mmul(inverse(covariance)).mmul(error).get(0, 0)
        })
        // The chi-squared distribution with three degrees of freedom has its median at 2.37, and 95 % below 7.81.
        const shareBelow = limit => squares.filter(square => square < limit).length / squares.length
        expect(Math.abs(shareBelow(2.37) - 0.5)).toBeLessThan(0.15)
        expect(shareBelow(7.81)).toBeGreaterThan(0.88)
    })

    it("no fix leaves the range of heights, and one within it is exact", () => {
        const options = { heightRangeM: [0.5, 1.5] }
        expect(
            error3d(feed(locatorFor(BOX, options), mode, 0, exact(BOX, [2, 3, 1.2])), [2, 3, 1.2]),
        ).toBeLessThan(0.002)
        const place = timeS => [3, 3, 1 + 0.8 * Math.sin(timeS)]
        const heights = follow(locatorFor(BOX, options), BOX, { mode, seconds: 10, place }).map(fix => fix.z)
        expect([heights.length, Math.min(...heights), Math.max(...heights)]).toEqual([100, 0.5, 1.5])
    })
})

describe("over anchors on tripods", () => {
    const fixAt = (z, options) => feed(locatorFor(TRIPODS, options), "ranges", 0, exact(TRIPODS, [5, 6, z]))

    it("the range of heights decides the side", () => {
        expect(error3d(fixAt(6, { heightRangeM: [0, 10] }), [5, 6, 6])).toBeLessThan(0.01)
        expect(error3d(fixAt(0.2, { heightRangeM: [0, 1.4] }), [5, 6, 0.2])).toBeLessThan(0.01)
        expect(fixAt(6, { heightRangeM: [0, 10] }).sigmaZM).toBeLessThan(1)
    })

    it("sigma z covers the mirror image where the tag could be on either side", () => {
        for (const [z, options] of [
            [6, {}],
            [-3, { heightRangeM: [-4, 10] }],
        ]) {
            const fix = fixAt(z, options)
            expect(Math.abs(fix.z - z)).toBeCloseTo(9, 1)
            expect(2 * fix.sigmaZM).toBeGreaterThan(9)
        }
    })
})

it("a range of heights is overridden by a height, may be one height, and must be in order", () => {
    const zWith = options => feed(locatorFor(ROOM, options), "ranges", 0, exact(ROOM, [3, 2, 1.1])).z
    expect(zWith({ heightM: 1, heightRangeM: [2, 3] })).toBe(1)
    expect(zWith({ heightRangeM: [1, 1] })).toBe(1)
    expect(() => zWith({ heightRangeM: [3, 0] })).toThrow(/lower first/)
})
