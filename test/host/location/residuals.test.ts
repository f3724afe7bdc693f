import { expect, test } from "vitest"
import { Locator } from "../../../host/location/locator.js"

const ANCHORS = [
    [0, 0],
    [5, 0],
    [10, 0],
    [10, 8],
    [5, 8],
    [0, 8],
    [0, 4],
].map(([x, y], i) => ({ id: i + 1, position: [x, y, 2.5] }))

const rangeTo = ({ position }, at) => Math.hypot(...position.map((value, i) => value - at[i]))
const roundAt = (timeS, at, anchors = ANCHORS) =>
    anchors.map(anchor => ({ timeS, anchor: anchor.id, rangeM: rangeTo(anchor, at) }))
const leftOut = locator =>
    Object.fromEntries(
        locator.residuals().residuals.flatMap(({ anchor, leftOut }) => (leftOut ? [[anchor, leftOut]] : [])),
    )

/** Walks along y = 3 at 1 m/s, and gives each round to `spoil` first. */
function walk(locator, seconds, spoil) {
    for (let step = 0; step <= 10 * seconds; step++)
        locator.addRound(spoil(roundAt(step / 10, [1 + Math.abs(((step / 10 + 8) % 16) - 8), 3, 1])))
}

test("a range that is far too long is an outlier, with its error as the residual", () => {
    const locator = new Locator(ANCHORS, { heightM: 1 })
    expect(locator.residuals()).toBeUndefined()
    const round = roundAt(0, [3, 3, 1])
    round[3].rangeM += 3
    locator.addRound(round)
    expect(leftOut(locator)).toEqual({ 4: "outlier" })
    expect(locator.residuals().residuals[3].residualM).toBeCloseTo(3, 1)
})

test("the thesis's rule names the power gap", () => {
    const locator = new Locator(ANCHORS, { heightM: 1, method: "thesis" })
    locator.addRound(
        roundAt(0, [3, 3, 1]).map(range => ({
            ...range,
            rxPowerDbm: -80,
            fpPowerDbm: range.anchor === 2 ? -95 : -83,
        })),
    )
    expect(leftOut(locator)).toEqual({ 2: "power-gap" })
})

test("a stuck range, and an anchor that stays wrong, are told apart", () => {
    const [stuck, moved] = [0, 1].map(() => new Locator(ANCHORS, { heightM: 1 }))
    walk(stuck, 3, round => round.with(0, { ...round[0], rangeM: 3.5 }))
    walk(moved, 20, round => round.with(4, { ...round[4], rangeM: round[4].rangeM + 2 }))
    expect([leftOut(stuck), leftOut(moved)]).toEqual([{ 1: "stuck" }, { 5: "contradicted" }])
})

test("the ranges of two swapped anchors count for the places where they were measured", () => {
    const locator = new Locator(ANCHORS, { heightM: 1 })
    walk(locator, 20, round =>
        round.map(range => ({ ...range, anchor: { 1: 4, 4: 1 }[range.anchor] ?? range.anchor })),
    )
    expect(leftOut(locator)).toEqual({})
    const { rangeM } = locator.residuals().residuals.find(({ anchor }) => anchor === 1)
    expect(rangeM).toBeCloseTo(Math.hypot(5, 3, 1.5), 1)
})

test("a path through a floor is named as that", () => {
    const anchors = [...ANCHORS, { id: 8, position: [4, 4, 5.5] }]
    const storeys = [
        { name: "Ground", z: 0 },
        { name: "First", z: 3 },
    ]
    const locator = new Locator(anchors, { heightM: 1, storeys })
    locator.addRound(roundAt(0, [3, 3, 1], anchors))
    expect(leftOut(locator)).toEqual({ 8: "through-floor" })
})

test("a slow round of a fast tag is held against where the tag was at each exchange", () => {
    const locator = new Locator(ANCHORS, { heightM: 1 })
    for (let round = 0; round < 12; round++)
        locator.addRound(
            ANCHORS.map((anchor, i) => {
                const timeS = 0.3 * round + 0.04 * i
                return { timeS, anchor: anchor.id, rangeM: rangeTo(anchor, [1 + 2 * timeS, 3, 1]) }
            }),
        )
    // The tag goes 0.48 m within a round.
    for (const { residualM } of locator.residuals().residuals) expect(Math.abs(residualM)).toBeLessThan(0.05)
})
