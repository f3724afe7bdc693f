import fc from "fast-check"
import { describe, expect, it } from "vitest"
import {
    angleBetween,
    compose,
    levelling,
    newRotation,
    setTurn,
} from "../../../../host/location/fusion/rotation.js"
import { distance, worstM } from "../support.js"
import { stepsS, track, weaving } from "./support.js"

describe("rotations", () => {
    const vector = fc.array(
        fc.integer({ min: -1500, max: 1500 }).map(n => n / 1000),
        { minLength: 3, maxLength: 3 },
    )
    const applied = (rotation, v) =>
        [0, 3, 6].map(i => rotation[i] * v[0] + rotation[i + 1] * v[1] + rotation[i + 2] * v[2])

    it("turns by the right-hand rule", () => {
        expect(
            distance(applied(setTurn(newRotation(), 0, 0, Math.PI / 2), [1, 0, 0]), [0, 1, 0]),
        ).toBeLessThan(1e-8)
    })

    it("leaves the axis, turns by its length, and composes as one turn after the other", () => {
        const property = fc.property(vector, vector, vector, (a, b, v) => {
            const [first, second, both] = [
                setTurn(newRotation(), ...a),
                setTurn(newRotation(), ...b),
                newRotation(),
            ]
            compose(second, first, both)
            expect(distance(applied(first, a), a)).toBeLessThan(1e-8)
            expect(angleBetween(first, newRotation())).toBeCloseTo(Math.hypot(...a), 4)
            expect(distance(applied(both, v), applied(second, applied(first, v)))).toBeLessThan(1e-8)
        })
        fc.assert(property, { seed: 1 })
    })

    it("levels any direction", () => {
        const property = fc.property(
            vector,
            up => distance(applied(levelling(up), up), [0, 0, Math.hypot(...up)]) < 1e-7,
        )
        fc.assert(property, { seed: 1, examples: [[[0, 0, -1]], [[0, 0, 1]]] })
    })
})

describe("a locator with an IMU", () => {
    it("carries the position round a bend for 3 s, with a growing sigma, and then stops", () => {
        const { fixes, carried } = track({ seconds: 16, cut: [10, 15] })
        const last = carried.at(-1)
        expect(last.timeS).toBeCloseTo(13)
        expect(Math.max(...stepsS(fixes.filter(({ timeS }) => timeS >= 10 && timeS < 14)))).toBeLessThan(0.1)
        expect(distance(weaving(10), weaving(13))).toBeGreaterThan(2)
        expect(worstM(carried)).toBeLessThan(0.6)
        expect(carried.every(({ sigmaM }, i) => i === 0 || sigmaM > carried[i - 1].sigmaM)).toBe(true)
        expect(carried.every(({ errorM, sigmaM }) => errorM < 2 * sigmaM)).toBe(true)
        expect(last.sigmaM).toBeLessThan(1.2)
        expect(fixes.at(-1).errorM).toBeLessThan(0.1)
    })

    it("ignores the samples when each round is solved alone", () => {
        const run = { seconds: 4, cut: [2, 3], options: { filter: "none" } }
        expect(track(run).fixes).toEqual(track({ ...run, samples: [] }).fixes)
    })
})
