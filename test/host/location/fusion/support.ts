// A made-up tag with an IMU. Its samples come from differences of its path, and share no maths with the filter.
import { Random } from "../../../../host/emulator/random.js"
import { BOX, distance, error2d, feed, locatorFor } from "../support.js"

/** A figure of eight at about 1 m/s, after a second's gentle start. */
export const weaving = timeS => {
    const t = timeS - 1 + Math.exp(-timeS)
    return [4 + 2.5 * Math.sin(0.45 * t), 3.5 + 1.5 * Math.sin(0.9 * t), 1.2]
}
export const standing = () => [3, 2, 1.2]

function turned(vector, axis, angle) {
    const [i, j] = [(axis + 1) % 3, (axis + 2) % 3]
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)]
    return vector.with(i, cos * vector[i] + sin * vector[j]).with(j, cos * vector[j] - sin * vector[i])
}

/** The tag swings about the vertical. `mounting` is the sensor's heading, pitch and roll on it. */
export function imuSamples({
    place = weaving,
    seconds = 20,
    rateHz = 100,
    mounting = [2, -0.7, 2.5],
    swing = 0.8,
    turnBias = 0.002,
    seed = 1,
} = {}) {
    const random = new Random(seed, "imu")
    const mounted = vector => turned(turned(vector, 1, mounting[1]), 0, mounting[2])
    const noisy = (vector, bias, density) =>
        vector.map(v => v + bias + density * Math.sqrt(rateHz) * random.normal())
    return Array.from({ length: Math.floor(seconds * rateHz) + 1 }, (_, k) => {
        const middleS = (k - 0.5) / rateHz
        const [before, now, after] = [-0.01, 0, 0.01].map(stepS => place(middleS + stepS))
        const force = now.map((value, i) => (before[i] - 2 * value + after[i]) / 1e-4 + (i === 2 ? 9.81 : 0))
        return {
            timeS: k / rateHz,
            accelerationMps2: noisy(
                mounted(turned(force, 2, mounting[0] + swing * Math.sin(middleS))),
                0.05,
                0.004,
            ),
            turnRadps: noisy(mounted([0, 0, swing * Math.cos(middleS)]), turnBias, 0.0002),
        }
    })
}

/**
 * Feeds a locator rounds and samples, and returns its fixes with their errors. The radio is silent between the times in
 * `cut`. The samples come `leadS` ahead of the rounds.
 */
export function track({
    place = weaving,
    seconds = 20,
    samples = imuSamples({ place, seconds }),
    cut = [15, 17],
    mode = "ranges",
    roundsHz = 10,
    leadS = 0,
    anchors = BOX,
    options = {},
    smooth = false,
} = {}) {
    const random = new Random(1, "radio")
    const fixes = []
    const keep = fix => fix && fixes.push({ ...fix, errorM: error2d(fix, place(fix.timeS)) })
    const locator = locatorFor(anchors, { ...options, [smooth ? "onSmoothed" : "onCarried"]: keep })
    const states = new Set()
    let next = 0
    for (let step = 0; step <= 20 * seconds; step++) {
        const timeS = step / 20
        const from = next
        while (next < samples.length && (samples[next].givenS ?? samples[next].timeS) <= timeS + leadS) next++
        if (next > from) locator.addImu(samples.slice(from, next))
        states.add(locator.imuState)
        if (step % (20 / roundsHz) !== 0 || (timeS > cut[0] && timeS < cut[1])) continue
        const values = anchors.map(anchor => distance(anchor, place(timeS)) + 0.03 * random.normal())
        const pairs = () =>
            values.slice(1).map((value, i) => ({
                timeS: timeS - 0.012 * (6 - i),
                anchorA: i,
                anchorB: i + 1,
                differenceM: value - values[i],
            }))
        const fix =
            mode === "differences" ? locator.addDifferences(pairs()) : feed(locator, mode, timeS, values)
        if (!smooth) keep(fix)
    }
    locator.flush()
    const [carried, measured] = [fixes.filter(fix => fix.anchors === 0), fixes.filter(fix => fix.anchors > 0)]
    return { fixes, carried, measured, states, locator }
}

export const stepsS = fixes => fixes.slice(1).map((fix, i) => fix.timeS - fixes[i].timeS)
