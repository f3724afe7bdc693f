import { describe, expect, it } from "vitest"
import { AnchorWatch } from "../../../host/location/watch/anchor-watch.js"
import { describeSuspicion } from "../../../host/location/watch/suspicion.js"
import {
    circling,
    distance,
    error2d,
    feed,
    follow,
    locatorFor,
    ROOM,
    sureAndWrong,
    worstM,
} from "./support.js"

const FOUR = ROOM.slice(0, 4)
const swapped = (layout, a, b) => layout.with(a, layout[b]).with(b, layout[a])
const standing = () => [5.5, 4.5, 1]
const sorted = ids => ids.toSorted()

describe.each(["ranges", "blinks"])("with six anchors and %s", mode => {
    /** What is suspected after a walk, of which no fix may be sure and wrong and the last ones must be good. */
    function suspicionsAfter(actual, spoil) {
        const locator = locatorFor(ROOM, { heightM: 1 })
        const fixes = follow(locator, actual, { mode, seconds: 30, spoil })
        expect(fixes.length).toBeGreaterThan(270)
        expect(sureAndWrong(fixes)).toEqual([])
        expect(worstM(fixes.slice(-100))).toBeLessThan(0.15)
        return locator.watch.suspicions()
    }

    it("suspects nothing in a sound site, nor when every range is 0.8 m long", () => {
        expect(suspicionsAfter(ROOM)).toEqual([])
        expect(suspicionsAfter(ROOM, metres => metres + 0.8)).toEqual([])
    })

    it("names an anchor that is 1 m from its place", () => {
        expect(suspicionsAfter(ROOM.with(0, [0.8, 0.6, 2.5]))).toMatchObject([{ kind: "off", anchors: [0] }])
    })

    it.each([1.5, -1])("names an anchor whose delay adds %f m, and says how much", delayM => {
        const [suspicion, ...others] = suspicionsAfter(ROOM, (metres, i) => metres + (i === 4 ? delayM : 0))
        expect(others).toEqual([])
        expect(suspicion).toMatchObject({ kind: "off", anchors: [4], isSteady: true })
        expect(Math.abs(suspicion.errorM - delayM)).toBeLessThan(0.15)
    })

    it.each([
        [0, 4],
        [0, 2],
        [3, 5],
    ])("names anchors %i and %i when they are swapped", (a, b) => {
        const found = suspicionsAfter(swapped(ROOM, a, b))
        expect(found.map(({ kind, anchors }) => [kind, sorted(anchors)])).toEqual([["swapped", [a, b]]])
    })
})

describe("the watch", () => {
    it("takes a path that is blocked for two seconds for no mistake", () => {
        const locator = locatorFor(ROOM, { heightM: 1 })
        const spoil = (metres, i, timeS) => metres + (i === 2 && timeS % 10 < 2 ? 2 : 0)
        expect(worstM(follow(locator, ROOM, { seconds: 40, spoil }))).toBeLessThan(0.2)
        expect(locator.watch.summary()).toEqual([])
    })

    it("does not blame an anchor whose powers say that its path is blocked", () => {
        const locator = locatorFor(ROOM, { heightM: 1 })
        for (let round = 0; round < 300; round++)
            locator.addRound(
                ROOM.map((position, anchor) => ({
                    timeS: round / 10,
                    anchor,
                    rangeM: distance(position, standing()) + (anchor === 2 ? 1 : 0),
                    rxPowerDbm: -85,
                    fpPowerDbm: anchor === 2 ? -98 : -88,
                })),
            )
        expect(locator.watch.summary()).toEqual([])
    })

    it("notices an anchor that is knocked aside after a minute", () => {
        const locator = locatorFor(ROOM, { heightM: 1 })
        follow(locator, ROOM, { seconds: 60 })
        const fixes = follow(locator, ROOM.with(1, [7, 1, 2.5]), { fromS: 60, seconds: 20 })
        expect(sureAndWrong(fixes)).toEqual([])
        expect(locator.watch.suspicions()).toMatchObject([{ kind: "off", anchors: [1] }])
    })

    it("lets go within seconds of two boards that have been put right, and still tells of them at the end", () => {
        const locator = locatorFor(ROOM, { heightM: 1 })
        follow(locator, swapped(ROOM, 0, 1), { seconds: 30 })
        const fixes = follow(locator, ROOM, { fromS: 30, seconds: 10 })
        expect(sureAndWrong(fixes)).toEqual([])
        expect(worstM(fixes.slice(-40))).toBeLessThan(0.15)
        expect(locator.watch.suspicions()).toEqual([])
        expect(locator.watch.summary()).toMatchObject([{ kind: "swapped" }])
    })

    it("lets a new tag do without an anchor that others have found out", () => {
        const watch = new AnchorWatch()
        const spoil = (metres, i) => metres - (i === 1 ? 1.5 : 0)
        follow(locatorFor(ROOM, { heightM: 1, watch }), ROOM, { seconds: 10, spoil })
        const fewer = (metres, i) => (i < 4 ? spoil(metres, i) : undefined)
        const run = options =>
            follow(locatorFor(ROOM, options), ROOM, { fromS: 10, seconds: 1, spoil: fewer })
        const fixes = run({ heightM: 1, watch })
        expect(fixes).toHaveLength(10)
        expect(worstM(fixes)).toBeLessThan(0.15)
        expect(worstM(run({ heightM: 1 }))).toBeGreaterThan(0.3)
    })

    it.each([[[1, 1, 2]], [ROOM[0]]])(
        "names swapped anchors whose clocks were set by a sync from %j",
        syncedFrom => {
            const actual = swapped(ROOM, 0, 4)
            const sender = syncedFrom === ROOM[0] ? actual[0] : syncedFrom
            const locator = locatorFor(ROOM, { heightM: 1 })
            let fix
            for (let round = 0; round < 150; round++) {
                const arrivals = actual.map((position, anchor) => {
                    const clockM = distance(syncedFrom, ROOM[anchor]) - distance(sender, position)
                    return {
                        anchor,
                        pseudorangeM: distance(position, circling(round / 10)) + clockM,
                        syncedFrom,
                    }
                })
                fix = locator.addBlink(round / 10, arrivals)
            }
            expect(locator.watch.suspicions().map(({ anchors }) => sorted(anchors))).toEqual([[0, 4]])
            expect(error2d(fix, circling(fix.timeS))).toBeLessThan(0.05)
        },
    )

    it("names no anchor when all lengths are in the wrong unit", () => {
        const locator = locatorFor(ROOM, { heightM: 1 })
        expect(
            sureAndWrong(follow(locator, ROOM, { seconds: 20, spoil: metres => metres / 0.3048 })),
        ).toEqual([])
        expect(locator.watch.summary()).toEqual([{ kind: "unclear", anchors: [], candidates: [] }])
    })
})

describe("with four anchors", () => {
    it.each(["tracker", "none"])(
        "gives both swaps that a rectangle cannot tell apart, with filter %s",
        filter => {
            const locator = locatorFor(FOUR, { heightM: 1, filter })
            const fixes = follow(locator, swapped(FOUR, 2, 3), { seconds: 10, place: standing })
            expect(sureAndWrong(fixes)).toEqual([])
            const [{ kind, candidates }] = locator.watch.suspicions()
            expect(kind).toBe("unclear")
            expect(candidates.map(sorted)).toEqual(
                expect.arrayContaining([
                    [0, 1],
                    [2, 3],
                ]),
            )
        },
    )

    it.each([
        [0.8, 0.6],
        [-0.8, -0.6],
    ])("has an anchor that is off by (%f, %f) among its candidates", (x, y) => {
        const locator = locatorFor(FOUR, { heightM: 1 })
        const fixes = follow(locator, FOUR.with(0, [x, y, 2.5]), { seconds: 15, place: standing })
        expect(sureAndWrong(fixes)).toEqual([])
        expect(locator.watch.suspicions()[0].anchors).toContain(0)
    })
})

describe("a range that repeats", () => {
    const stuckFrom = fromS => {
        let lastM
        return (metres, i, timeS) => (i === 0 ? (lastM = timeS > fromS ? lastM : metres) : metres)
    }

    it("is left out and named, until it moves again", () => {
        const locator = locatorFor(FOUR, { heightM: 1 })
        const fixes = follow(locator, FOUR, { seconds: 15, spoil: stuckFrom(3) })
        expect(fixes).toHaveLength(150)
        expect(worstM(fixes)).toBeLessThan(0.3)
        expect(locator.watch.suspicions()).toMatchObject([{ kind: "stuck", anchors: [0] }])
        follow(locator, FOUR, { fromS: 15, seconds: 5 })
        expect(locator.watch.suspicions()).toEqual([])
    })

    it("is named among three anchors too", () => {
        const locator = locatorFor(ROOM.slice(0, 3), { heightM: 1 })
        const fixes = follow(locator, ROOM.slice(0, 3), { seconds: 15, spoil: stuckFrom(3) })
        expect(sureAndWrong(fixes)).toEqual([])
        expect(locator.watch.suspicions()).toMatchObject([{ kind: "stuck", anchors: [0] }])
    })

    it("is kept while the tag stands, or passes the anchor at right angles, in a log to the centimetre", () => {
        for (const place of [standing, circling, timeS => [1 + timeS / 3, 5, 1]]) {
            const locator = locatorFor(FOUR, { heightM: 1 })
            for (let round = 0; round < 180; round++) {
                const ranges = FOUR.map(anchor => Number(distance(anchor, place(round / 10)).toFixed(2)))
                expect(feed(locator, "ranges", round / 10, ranges)).toBeDefined()
            }
            expect(locator.watch.summary()).toEqual([])
        }
    })
})

it("puts each suspicion into sentences with the anchors' names and a remedy", () => {
    const say = suspicion => Object.values(describeSuspicion(suspicion, id => `"${id}"`)).join(" ")
    expect(say({ kind: "stuck", anchors: [1], rangeM: 2.7 })).toMatch(
        /Anchor "1" is stuck.*2\.70 m.*Check its power/,
    )
    expect(say({ kind: "off", anchors: [1], errorM: -1.04, isSteady: true })).toMatch(
        /anchor "1" reads about 1\.0 m too short.*Measure its position/,
    )
    expect(say({ kind: "off", anchors: [1], errorM: 2, isSteady: false })).toMatch(
        /from place to place.*nothing blocks/,
    )
    expect(say({ kind: "swapped", anchors: [1, 2] })).toMatch(/"1" and "2" seem to be swapped.*Exchange/)
    expect(say({ kind: "unclear", anchors: [1, 2, 3], candidates: [[1, 2], [3]] })).toMatch(
        /anchors "1" and "2" are swapped, or anchor "3" is moved/,
    )
})
