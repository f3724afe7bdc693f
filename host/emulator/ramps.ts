// A walk as a body with mass makes it: each change of velocity, at the start and at every corner, is spread evenly
// over a second. The walk so runs half a second behind the sharp one, and cuts its corners.
import type { Point } from "../site/site.js"

const RAMP_S = 1
/** The ramps leave next to nothing of a walk that is to and fro in less time than this. */
const SHORTEST_LAP_S = 0.01

/** `sharp` is the walk along `path` and back at `speed`, from time 0. */
export function withRamps(
    sharp: (timeS: number) => Point,
    path: Point[],
    speed: number,
): (timeS: number) => Point {
    const lap = [...path, ...path.slice(0, -1).reverse()]
    const cornersS = [0]
    for (let i = 1; i < lap.length; i++)
        cornersS.push(
            cornersS[i - 1] + Math.hypot(...lap[i].map((value, axis) => value - lap[i - 1][axis])) / speed,
        )
    const lapS = cornersS.pop()!
    if (!(lapS >= SHORTEST_LAP_S && lapS < Infinity)) return () => path[0]

    // The place is the sharp walk's mean over the last ramp. That walk is straight from corner to corner.
    return timeS => {
        if (timeS <= 0) return path[0]
        const here = sharp(timeS)
        const mean: Point = [...here]
        let fromS = timeS - RAMP_S
        const addUpTo = (toS: number): void => {
            const middle = sharp((fromS + toS) / 2)
            for (let axis = 0; axis < 3; axis++)
                mean[axis] += ((middle[axis] - here[axis]) * (toS - fromS)) / RAMP_S
            fromS = toS
        }
        for (let lapAtS = Math.max(0, Math.floor(fromS / lapS)) * lapS; lapAtS < timeS; lapAtS += lapS)
            for (const cornerS of cornersS)
                if (lapAtS + cornerS > fromS && lapAtS + cornerS < timeS) addUpTo(lapAtS + cornerS)
        addUpTo(timeS)
        return mean
    }
}
