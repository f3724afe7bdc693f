// Layouts and made-up measurements for the tests of the location maths.
import { Locator } from "../../host/location/locator.js"

/** The thesis's office: its anchors, and its test points at 1.84 m (table 6.2). */
export const OFFICE = [
    [0, 0, 2.844],
    [3.606, 0, 2.859],
    [7.393, 0.012, 2.864],
    [7.473, 5.273, 2.861],
    [7.472, 10.383, 2.852],
    [3.613, 10.399, 2.852],
    [0.018, 10.411, 2.854],
    [-0.007, 5.404, 2.852],
]
export const TEST_POINTS = [
    [1.28, 2.583],
    [4.619, 3.18],
    [6.465, 2.855],
    [0.979, 4.405],
    [0.931, 7.777],
    [2.722, 8.058],
    [4.294, 6.264],
    [6.426, 8.117],
].map(([x, y]) => [x, y, 1.84])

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
