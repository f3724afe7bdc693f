import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Random } from "../../../host/emulator/random.js"
import { quantile } from "../../../host/report/errors.js"
import { BOX, distance, error2d, error3d, feed, locatorFor, OFFICE, TEST_POINTS } from "./support.js"

const exact = (layout, tag) => layout.map(anchor => distance(anchor, tag))
const between = (min, max) => fc.double({ min, max, noNaN: true })
const CLEAR = { rxPowerDbm: -80, fpPowerDbm: -83 }

describe.each(["ranges", "blinks"])("from %s", mode => {
    it("finds a tag exactly from the first fix, by every method, with or without its height", () => {
        const options = fc.constantFrom({}, { filter: "none" }, { method: "thesis" })
        const tags = fc.tuple(between(0.3, 7), between(0.3, 6.7), between(0.2, 2.2))
        fc.assert(
            fc.property(
                fc.constantFrom(OFFICE, BOX),
                tags,
                options,
                fc.boolean(),
                (layout, tag, option, known) => {
                    const locator = locatorFor(layout, { ...option, heightM: known ? tag[2] : undefined })
                    expect(error3d(feed(locator, mode, 0, exact(layout, tag)), tag)).toBeLessThan(0.002)
                },
            ),
            { seed: 1, numRuns: 300 },
        )
    })

    it("works in map coordinates", () => {
        const move = ([x, y, z]) => [x + 600_000, y + 4_800_000, z + 90]
        const tag = move([2, 3, 1])
        expect(
            error3d(feed(locatorFor(BOX.map(move)), mode, 0, exact(BOX.map(move), tag)), tag),
        ).toBeLessThan(0.002)
    })

    it("puts the tag below ceiling anchors and above anchors on the floor", () => {
        const floor = OFFICE.map(([x, y]) => [x, y, 0])
        expect(feed(locatorFor(OFFICE), mode, 0, exact(OFFICE, [2, 3, 3.85])).z).toBeCloseTo(1.85, 1)
        expect(feed(locatorFor(floor), mode, 0, exact(floor, [2, 3, 1])).z).toBeCloseTo(1, 2)
        expect(
            error3d(feed(locatorFor(OFFICE), mode, 0, exact(OFFICE, [2, 3, 2.85])), [2, 3, 2.85]),
        ).toBeLessThan(0.1)
    })

    it("needs only three anchors when the height is known", () => {
        const three = [OFFICE[0], OFFICE[2], OFFICE[5]]
        const fix = feed(locatorFor(three, { heightM: 1 }), mode, 0, exact(three, [3, 4, 1]))
        expect(error3d(fix, [3, 4, 1])).toBeLessThan(0.002)
        expect(fix.anchors).toBe(3)
    })

    it("gives no fix when the mirror image fits as well", () => {
        const alongOneWall = exact(OFFICE, [3, 4, 1]).slice(0, 3)
        expect(feed(locatorFor(OFFICE, { heightM: 1 }), mode, 0, alongOneWall)).toBeUndefined()
        const onOneWall = exact(BOX, [3, 4, 1]).map((value, i) => (BOX[i][0] === 0 ? value : undefined))
        expect(feed(locatorFor(BOX), mode, 0, onOneWall)).toBeUndefined()
    })

    it.each([[[1.5]], [[30]], [[-2]], [[1, 2]]])("is not misled by errors of %j m among eight", errors => {
        const tag = [2.5, 4, 1.2]
        for (let first = 0; first < BOX.length; first++) {
            const distances = exact(BOX, tag).map((value, i) => value + (errors[(i + first) % 8] ?? 0))
            expect(
                error2d(feed(locatorFor(BOX, { filter: "none", heightM: 1.2 }), mode, 0, distances), tag),
            ).toBeLessThan(0.05)
        }
    })

    it("is never 0.3 m wrong through losses, dead anchors and silences", () => {
        const random = new Random(1, mode)
        const errors = []
        for (let run = 0; run < 120; run++) {
            const layout = run % 2 ? OFFICE : BOX
            const tag = [random.between(0.5, 7), random.between(0.5, 6.5), random.between(0.3, 2)]
            const locator = locatorFor(layout, { heightM: run % 4 < 2 ? tag[2] : undefined })
            let alive = layout.map(() => true)
            for (let round = 0, timeS = 0; round < 60; round++, timeS += 0.1) {
                if (random.chance(0.1)) alive = layout.map(() => random.chance(0.6))
                if (random.chance(0.1)) timeS += [0.06, 0.14, 1.2, 18][Math.floor(4 * random.next())]
                const distances = exact(layout, tag).map((value, i) =>
                    alive[i] && !random.chance(0.2) ? value + 0.002 * random.normal() : undefined,
                )
                const fix = feed(locator, mode, timeS, distances)
                if (fix) errors.push(error3d(fix, tag))
            }
        }
        expect(errors.length).toBeGreaterThan(0.8 * 120 * 60)
        expect(Math.max(...errors)).toBeLessThan(0.3)
    })

    it("finds a tag that has jumped within a second, and does not go on reporting its old place", () => {
        const locator = locatorFor(BOX)
        for (let round = 0; round < 30; round++)
            expect(error3d(feed(locator, mode, round / 10, exact(BOX, [1, 1, 1])), [1, 1, 1])).toBeLessThan(
                0.02,
            )
        const fixes = Array.from({ length: 10 }, (_, i) =>
            feed(locator, mode, 3 + i / 10, exact(BOX, [6, 5, 2])),
        )
        expect(error3d(fixes[9], [6, 5, 2])).toBeLessThan(0.02)
        expect(fixes.filter(fix => error3d(fix, [1, 1, 1]) < 0.5).length).toBeLessThanOrEqual(1)
    })

    it("stops giving fixes when too few anchors are left", () => {
        const locator = locatorFor(OFFICE)
        const distances = exact(OFFICE, TEST_POINTS[0])
        for (let round = 0; round < 10; round++)
            expect(feed(locator, mode, round / 10, distances)).toBeDefined()
        const fixes = Array.from({ length: 40 }, (_, i) =>
            feed(locator, mode, 1 + i / 10, distances.slice(0, 2)),
        )
        expect(fixes.slice(17).filter(Boolean)).toEqual([])
    })

    it("turns any values into a finite fix or none", () => {
        const value = fc.oneof(fc.double(), between(-1, 12), fc.constant(undefined))
        // Random ranges alone never fit a place, so some rounds are true ones with a few values spoilt.
        const spoilt = fc.tuple(
            ...exact(OFFICE, TEST_POINTS[0]).map(metres =>
                fc.oneof({ arbitrary: fc.constant(metres), weight: 4 }, value),
            ),
        )
        const distances = fc.oneof(fc.array(value, { maxLength: 10 }), spoilt)
        const rounds = fc.array(fc.tuple(fc.oneof(fc.double(), between(0, 2)), distances))
        let fixes = 0
        fc.assert(
            fc.property(rounds, fc.constantFrom("tracker", "none"), (inputs, filter) => {
                const locator = locatorFor(OFFICE, { filter })
                for (const [timeS, distances] of inputs) {
                    const fix = feed(locator, mode, timeS, distances)
                    if (!fix) continue
                    fixes++
                    expect(
                        Object.values(fix)
                            .flat()
                            .filter(number => !Number.isFinite(number)),
                    ).toEqual([])
                }
            }),
            { seed: 2, numRuns: 200 },
        )
        expect(fixes).toBeGreaterThan(100)
    })
})

describe("with line-of-sight errors in the office", () => {
    /** Rounds of 110 ms, with a fixed offset on each link and noise. */
    function run(seed, place, rounds, options = {}, commonM = 0) {
        const random = new Random(seed)
        const offsets = OFFICE.map(() => commonM + 0.09 * random.normal())
        const locator = locatorFor(OFFICE, options)
        return Array.from({ length: rounds }, (_, round) => {
            const fix = locator.addRound(
                OFFICE.map((anchor, i) => {
                    const timeS = 0.11 * round + 0.012 * i
                    return {
                        timeS,
                        anchor: i,
                        rangeM: distance(anchor, place(timeS)) + offsets[i] + 0.025 * random.normal(),
                        ...CLEAR,
                    }
                }),
            )
            return { errorM: error2d(fix, place(fix.timeS)), sigmaM: fix.sigmaM }
        })
    }
    const standing = (options, commonM) =>
        Array.from({ length: 160 }, (_, seed) =>
            run(seed, () => TEST_POINTS[seed % 8], 10, options, commonM),
        ).flat()
    const p95 = fixes =>
        quantile(
            fixes.map(fix => fix.errorM),
            0.95,
        )

    it("loses little to least squares on a standing tag, and knows its error", () => {
        const fixes = standing()
        expect(p95(fixes)).toBeLessThan(0.15)
        expect(p95(fixes)).toBeLessThan(1.08 * p95(standing({ method: "thesis" })))
        const within = factor => fixes.filter(fix => fix.errorM <= factor * fix.sigmaM).length / fixes.length
        expect(within(2)).toBeGreaterThan(0.93)
        expect(within(1)).toBeLessThan(0.85)
    })

    it("follows a walker who turns on the spot", () => {
        const place = timeS => [1 + Math.abs((timeS % 10) - 5), 4, 1.84]
        expect(p95(Array.from({ length: 20 }, (_, seed) => run(seed, place, 100)).flat())).toBeLessThan(0.2)
    })

    it.each(["tracker", "none"])(
        "bears antenna delays that add 0.6 m to every range, with filter %s",
        filter => {
            expect(p95(standing({ heightM: 1.84, filter }, 0.6))).toBeLessThan(0.2)
        },
    )
})

describe("the tracker", () => {
    it("takes each range at its own time", () => {
        const place = timeS => [1 + 2 * timeS, 3, 1]
        const locator = locatorFor(BOX)
        let fix
        for (let k = 0; k < 120; k++)
            fix = locator.addRound([
                { timeS: k * 0.025, anchor: k % 8, rangeM: distance(BOX[k % 8], place(k * 0.025)) },
            ])
        expect(fix.timeS).toBe(119 * 0.025)
        expect(error3d(fix, place(fix.timeS))).toBeLessThan(0.01)
    })

    /** Each anchor against the next, 2 ms apart. `errorOf(a, b, k)` spoils the k-th pair. */
    function ringErrors(errorOf) {
        const tag = [2.5, 4, 1.2]
        const locator = locatorFor(BOX)
        return Array.from({ length: 200 }, (_, round) => {
            const differences = BOX.map((_, a) => {
                const [b, k] = [(a + 1) % 8, 8 * round + a]
                const differenceM = distance(BOX[b], tag) - distance(BOX[a], tag) + errorOf(a, b, k)
                return { timeS: k * 0.002, anchorA: a, anchorB: b, differenceM }
            })
            return error3d(locator.addDifferences(differences), tag)
        })
    }

    it("sees through pairs to the anchor whose path is blocked", () => {
        const longM = anchor => (anchor === 3 ? 0.5 : 0)
        expect(
            quantile(
                ringErrors((a, b) => longM(b) - longM(a)),
                0.95,
            ),
        ).toBeLessThan(0.08)
    })

    it("resists pairs that are wrong on their own", () => {
        const random = new Random(3)
        const errors = ringErrors(
            () => 0.05 * random.normal() + (random.chance(0.1) ? random.between(-4, 4) : 0),
        )
        expect(quantile(errors, 0.95)).toBeLessThan(0.1)
    })
})

it("drops a reception by the thesis's rule only above a gap of 12 dB", () => {
    const tag = [2, 3, 1]
    const errorAt = gapDb => {
        const ranges = exact(BOX, tag).map((rangeM, anchor) => ({ timeS: 0, anchor, rangeM, ...CLEAR }))
        Object.assign(ranges[0], { rangeM: ranges[0].rangeM + 1, fpPowerDbm: -80 - gapDb })
        return error3d(locatorFor(BOX, { method: "thesis" }).addRound(ranges), tag)
    }
    expect(errorAt(12.1)).toBeLessThan(0.002)
    expect(errorAt(12)).toBeGreaterThan(0.2)
})
