// What a perfect sensor would feel on a tag: the acceleration of its path, gravity, and the turning of its body.
import type { Point } from "../../site/site.js"
import type { Motion } from "../motion.js"
import type { Random } from "../random.js"

export const GRAVITY_M_PER_S2 = 9.80665
/** Half the span of the differences that stand for derivatives. */
const STEP_S = 0.005
/** Assumed: the body swings its heading and rocks as it goes, by these angles over these distances. */
const SWING = { radians: 0.8, metres: 9 }
const ROCK = { radians: 0.04, metres: 1.4 }

/** The sensor's x, y and z axes in the site's frame. */
type Axes = [Point, Point, Point]

export interface Felt {
    /** In the sensor's axes, with gravity: at rest, +9.8 along whichever points up. */
    accelerationMps2: Point
    rateRadps: Point
    speedMps: number
}

const pointOf = (at: (axis: number) => number): Point => [at(0), at(1), at(2)]
const dot = (a: Point, b: Point): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2]

/** Turns the axes about one of the site's. */
function turned(axes: Axes, about: number, radians: number): Axes {
    const [from, to] = [(about + 1) % 3, (about + 2) % 3]
    const [cos, sin] = [Math.cos(radians), Math.sin(radians)]
    return axes.map(axis => {
        const result: Point = [...axis]
        result[from] = cos * axis[from] - sin * axis[to]
        result[to] = sin * axis[from] + cos * axis[to]
        return result
    }) as Axes
}

/** The sensor sits at the antenna, mounted in a way that `random` draws from all possible ways. */
export function carriedAlong(motion: Motion, random: Random): (timeS: number) => Felt {
    const anyAngle = (): number => random.between(0, 2 * Math.PI)
    const level: Axes = [
        [1, 0, 0],
        [0, 1, 0],
        [0, 0, 1],
    ]
    const tilted = turned(turned(level, 2, anyAngle()), 0, Math.acos(random.between(-1, 1)))
    const mounted = turned(tilted, 2, anyAngle())
    const start = motion(0)
    // The attitude depends on the place alone, so it changes smoothly, and only while the tag moves.
    const waves = [ROCK, ROCK, SWING].map(({ radians, metres }) => {
        const bearing = anyAngle()
        return ([x, y]: Point): number => {
            const alongM = (x - start[0]) * Math.cos(bearing) + (y - start[1]) * Math.sin(bearing)
            return radians * Math.sin((2 * Math.PI * alongM) / metres)
        }
    })
    const axesAt = (place: Point): Axes =>
        waves.reduce((axes, wave, about) => turned(axes, about, wave(place)), mounted)

    return timeS => {
        const places = [timeS - STEP_S, timeS, timeS + STEP_S].map(motion)
        const [before, now, after] = places
        const [axesBefore, axes, axesAfter] = places.map(axesAt)
        const force = pointOf(i => (before[i] - 2 * now[i] + after[i]) / STEP_S ** 2)
        force[2] += GRAVITY_M_PER_S2
        // A turn about one axis moves the next towards the third.
        const rateAbout = (i: number): number => {
            const [next, third] = [(i + 1) % 3, axes[(i + 2) % 3]]
            return (dot(axesAfter[next], third) - dot(axesBefore[next], third)) / (2 * STEP_S)
        }
        return {
            accelerationMps2: pointOf(i => dot(force, axes[i])),
            rateRadps: pointOf(rateAbout),
            speedMps: Math.hypot(...pointOf(i => after[i] - before[i])) / (2 * STEP_S),
        }
    }
}
