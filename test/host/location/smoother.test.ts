import { expect, it } from "vitest"
import { quantile } from "../../../host/report/errors.js"
import { circling, distance, error2d, feed, follow, locatorFor, ROOM } from "./support.js"

function smoothing(options = {}) {
    const smoothed = []
    return {
        smoothed,
        locator: locatorFor(ROOM, { heightM: 1, ...options, onSmoothed: fix => smoothed.push(fix) }),
    }
}
const exact = tag => ROOM.map(anchor => distance(anchor, tag))

it.each(["ranges", "blinks"])(
    "gives each fix from %s again, in order, with a better place and velocity",
    mode => {
        const { locator, smoothed } = smoothing()
        const plain = follow(locator, ROOM, { mode, seconds: 30 })
        locator.flush()
        expect(smoothed.map(fix => fix.timeS)).toEqual(plain.map(fix => fix.timeS))
        const p95 = (fixes, errorOf) => quantile(fixes.map(errorOf), 0.95)
        const ofPlace = fix => error2d(fix, circling(fix.timeS))
        const ofVelocity = ({ timeS, velocity }) =>
            distance(velocity, [-Math.sin(timeS / 2), Math.cos(timeS / 2), 0])
        expect(p95(smoothed, ofPlace)).toBeLessThan(0.8 * p95(plain, ofPlace))
        expect(p95(smoothed, ofVelocity)).toBeLessThan(0.6 * p95(plain, ofVelocity))
    },
)

it("leaves the plain fixes as they are", () => {
    const plain = follow(locatorFor(ROOM, { heightM: 1 }), ROOM, { seconds: 5 })
    expect(follow(smoothing().locator, ROOM, { seconds: 5 })).toEqual(plain)
})

it.each([
    [0.1, 300, 23],
    [0, 5000, 2000],
])("holds few fixes back when rounds are %f s apart", (stepS, rounds, most) => {
    const { locator, smoothed } = smoothing()
    let held = 0
    for (let round = 0; round < rounds; round++) {
        feed(locator, "ranges", round * stepS, exact([3, 2, 1]))
        held = Math.max(held, round + 1 - smoothed.length)
    }
    expect(held).toBeGreaterThan(10)
    expect(held).toBeLessThanOrEqual(most)
})

it("does not draw a fix towards where the tag was after a silence", () => {
    const { locator, smoothed } = smoothing()
    const places = [
        [1, 1, 1],
        [7, 5, 1],
    ]
    for (const [run, place] of places.entries())
        for (let round = 0; round < 10; round++) feed(locator, "ranges", 3 * run + round / 10, exact(place))
    locator.flush()
    expect(smoothed.map((fix, i) => error2d(fix, places[Math.floor(i / 10)]) < 0.005)).toEqual(
        Array(20).fill(true),
    )
})

it("passes on the fixes of rounds that are solved alone", () => {
    const { locator, smoothed } = smoothing({ filter: "none" })
    const fix = feed(locator, "ranges", 0, exact([3, 2, 1]))
    expect(smoothed).toEqual([fix])
})
