// Layouts and made-up measurements for the tests of the location maths.
import { Random } from "../../../host/emulator/random.js"
import { Locator } from "../../../host/location/locator.js"

export { OFFICE, TEST_POINTS } from "../../../scripts/bench/office.js"

/** An anchor in each corner of a room. */
export const BOX = [
    [0, 0, 0.2],
    [8, 0, 3],
    [8, 7, 0.2],
    [0, 7, 3],
    [0, 0, 3],
    [8, 0, 0.2],
    [8, 7, 3],
    [0, 7, 0.2],
]

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2])
export const error3d = (fix, truth) => (fix ? distance([fix.x, fix.y, fix.z], truth) : Infinity)
export const error2d = (fix, truth) => (fix ? Math.hypot(fix.x - truth[0], fix.y - truth[1]) : Infinity)

export const locatorFor = (positions, options = {}) =>
    new Locator(
        positions.map((position, id) => ({ id, position })),
        options,
    )

/** Feeds distances of one instant, as a round or as a blink. An undefined one was not heard. */
export function feed(locator, mode, timeS, distances) {
    const heard = distances.flatMap((value, anchor) => (value === undefined ? [] : [{ anchor, value }]))
    return mode === "ranges"
        ? locator.addRound(heard.map(({ anchor, value }) => ({ timeS, anchor, rangeM: value })))
        : locator.addBlink(
              timeS,
              heard.map(({ anchor, value }) => ({ anchor, pseudorangeM: value + 1e6 * timeS })),
          )
}

/** Anchors under the ceiling of an 8 x 6 m room: its corners first, then the middles of its walls. */
export const ROOM = [
    [0, 0, 2.5],
    [8, 0, 2.5],
    [8, 6, 2.5],
    [0, 6, 2.5],
    [4, 0, 2.5],
    [4, 6, 2.5],
]

/** A walk round the middle of that room, at 1 m/s. */
export const circling = timeS => [4 + 2 * Math.cos(timeS / 2), 3 + 2 * Math.sin(timeS / 2), 1]

/**
 * Feeds ten rounds a second with noise, and returns each fix with its horizontal error. `actual` is where the anchors
 * truly are, and `spoil(distanceM, anchor, timeS)` may change a value.
 */
export function follow(
    locator,
    actual,
    { mode = "ranges", place = circling, fromS = 0, seconds, seed = 1, spoil = m => m },
) {
    const random = new Random(seed)
    return Array.from({ length: 10 * seconds }, (_, round) => {
        const timeS = fromS + round / 10
        const values = actual.map((anchor, i) =>
            spoil(distance(anchor, place(timeS)) + 0.03 * random.normal(), i, timeS),
        )
        const fix = feed(locator, mode, timeS, values)
        return fix && { ...fix, errorM: error2d(fix, place(timeS)) }
    }).filter(Boolean)
}

export const sureAndWrong = fixes => fixes.filter(({ errorM, sigmaM }) => errorM > 1 && errorM > 3 * sigmaM)
export const worstM = fixes => Math.max(...fixes.map(({ errorM }) => errorM))
