import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { ROOM, worstM } from "../support.js"
import { imuSamples, standing, stepsS, track, weaving } from "./support.js"

/** A straight line through the same 2 s ends more than 1.5 m off. */
const CARRIED_M = 0.3

function expectCarried({ fixes, carried, locator }, withinM = CARRIED_M) {
    expect(carried.at(-1).timeS).toBeGreaterThan(16.85)
    expect(worstM(carried)).toBeLessThan(withinM)
    expect(carried.every(({ errorM, sigmaM }) => errorM < 2 * sigmaM)).toBe(true)
    expect(Math.min(...stepsS(fixes))).toBeGreaterThan(0)
    expect(locator.imuState).toBe("fused")
}

describe("through an outage", () => {
    it("needs no mounting or heading", () => {
        const angle = fc.integer({ min: -314, max: 314 }).map(n => n / 100)
        const property = fc.property(fc.tuple(angle, angle, angle), mounting =>
            expectCarried(track({ samples: imuSamples({ mounting }) })),
        )
        fc.assert(property, { seed: 1, numRuns: 15 })
    })

    it.each(["blinks", "differences"])("works with %s", mode => expectCarried(track({ mode }), 0.4))

    it.each([19, 50, 1000])("works with %d samples a second", rateHz =>
        expectCarried(track({ samples: imuSamples({ rateHz }) })),
    )

    it("learns the biases of a gyroscope that is not calibrated", () => {
        expectCarried(track({ samples: imuSamples({ turnBias: 0.06 }) }), 0.5)
    })

    it("keeps to a known height, and within a range of heights", () => {
        const known = track({ anchors: ROOM, options: { heightM: 1.2 } })
        expectCarried(known)
        expect(known.fixes.every(({ z, sigmaZM, velocity }) => z === 1.2 && !sigmaZM && !velocity[2])).toBe(
            true,
        )
        const bounded = track({ anchors: ROOM, options: { heightRangeM: [1.1, 1.25] } })
        expectCarried(bounded)
        expect(bounded.fixes.every(({ z, sigmaZM }) => z >= 1.1 && z <= 1.25 && sigmaZM < 0.076)).toBe(true)
    })

    it("holds a standing tag still", () => {
        expectCarried(track({ place: standing, samples: imuSamples({ place: standing, swing: 0 }) }), 0.15)
    })

    it("owns up to an unknown heading if the tag first moves in the outage, and then finds it", () => {
        const place = timeS => weaving(Math.max(0, timeS - 120))
        const run = { place, seconds: 140, samples: imuSamples({ place, seconds: 140, swing: 0 }) }
        const { carried } = track({ ...run, cut: [120, 122.5] })
        expect(carried.at(-1).sigmaM).toBeGreaterThan(1)
        expect(carried.every(({ errorM, sigmaM }) => errorM < 2 * sigmaM)).toBe(true)
        const later = track({ ...run, cut: [135, 137] })
        expect(later.carried.length).toBeGreaterThan(35)
        expect(worstM(later.carried)).toBeLessThan(CARRIED_M)
    })

    it.each([2, 1, 0.5])("fills no ordinary pause of a tag with %d fixes a second", roundsHz => {
        const run = track({ roundsHz, seconds: 30, samples: imuSamples({ seconds: 30 }), cut: [24, 27] })
        expect(run.carried[0].timeS).toBeCloseTo(24 + 1 / roundsHz)
        expect(run.carried.at(-1).timeS).toBeLessThan(27.01)
        expect(worstM(run.carried)).toBeLessThan(0.8)
    })

    it.each([0.3, -0.25])("loses no radio fix to samples that come %d s early", leadS => {
        const run = track({ leadS })
        expect(run.measured.map(fix => fix.timeS)).toEqual(track({ samples: [] }).fixes.map(fix => fix.timeS))
        expect(run.carried.length).toBeGreaterThan(30)
        expect(worstM(run.carried)).toBeLessThan(CARRIED_M)
        expect(Math.min(...stepsS(run.fixes))).toBeGreaterThan(0)
    })

    it("uses no sample that is later than the fix", () => {
        const changed = imuSamples().map(s => (s.timeS > 16 ? { ...s, turnRadps: [1, 0, 0] } : s))
        const until = samples => track({ samples, leadS: 0.3 }).fixes.filter(({ timeS }) => timeS <= 16)
        expect(until(changed)).toEqual(until(imuSamples()))
    })

    it("smooths the carried fixes towards the radio's return, and keeps their order", () => {
        const samples = imuSamples().map(s =>
            s.timeS > 15 ? { ...s, accelerationMps2: s.accelerationMps2.map(a => a + 0.3) } : s,
        )
        const [plain, smoothed] = [track({ samples }), track({ samples, smooth: true })]
        expect(smoothed.fixes.map(fix => fix.timeS)).toEqual(plain.fixes.map(fix => fix.timeS))
        expect(worstM(plain.carried)).toBeGreaterThan(0.4)
        expect(worstM(smoothed.carried)).toBeLessThan(worstM(plain.carried) / 3)
    })
})

describe("a bad sample", () => {
    const damages = {
        "is NaN": s => ({ ...s, accelerationMps2: [NaN, 0, 0] }),
        "is infinite": s => ({ ...s, turnRadps: [0, -Infinity, 0] }),
        "has no time": s => ({ ...s, timeS: NaN }),
        "is from the past": s => ({ ...s, timeS: s.timeS - 0.4 }),
        "is from long ago": s => ({ ...s, timeS: 0 }),
        "is from the future": s => ({ ...s, timeS: s.timeS + 1e6 }),
        "is marked as saturated": s => ({ ...s, turnRadps: [1.5, 0, 0], saturated: true }),
        "is at full scale": s => ({ ...s, accelerationMps2: [19.61, 0, 0], turnRadps: [4.363, 0, 0] }),
        "is a spike": s => ({ ...s, accelerationMps2: [30, -30, 0], turnRadps: [0, 12, 0] }),
    }

    it.each(Object.entries(damages))("that %s spoils no later fix", (_, damage) => {
        const samples = imuSamples().map((s, k) => (k % 37 === 36 ? { ...damage(s), givenS: s.timeS } : s))
        const run = track({ samples })
        expectCarried(run)
        expect(worstM(run.measured)).toBeLessThan(0.15)
    })
})

describe("an IMU that is wrong", () => {
    const scaled = (key, factor) =>
        imuSamples().map(s => ({ ...s, [key]: s[key].map(value => value * factor) }))
    const other = timeS => weaving(1.7 * timeS + 3)
    const cases = {
        "reads in g": ["no-gravity", () => scaled("accelerationMps2", 1 / 9.81)],
        "reads in degrees": ["disagrees", () => scaled("turnRadps", 57.3)],
        "gets stuck": [
            "stuck",
            () => imuSamples().map((s, k, all) => ({ ...all[Math.min(k, 800)], timeS: s.timeS })),
        ],
        "was always stuck": [
            "disagrees",
            () => imuSamples().map((s, _, [first]) => ({ ...first, timeS: s.timeS })),
        ],
        "is another tag's": ["disagrees", () => imuSamples({ place: other })],
        "is 2 s late": ["disagrees", () => imuSamples().map(s => ({ ...s, timeS: s.timeS + 2 }))],
    }

    it.each(Object.entries(cases))("is set aside if it %s", (_, [state, samples]) => {
        const run = track({ samples: samples() })
        const settled = fixes => fixes.filter(({ timeS }) => timeS > 13)
        expect(run.locator.imuState).toBe(state)
        expect(settled(run.fixes)).toEqual(settled(track({ samples: [] }).fixes))
        expect(worstM(run.measured)).toBeLessThan(0.2)
    })

    it("is used again once it has mended", () => {
        const samples = imuSamples({ seconds: 40 }).map(s =>
            s.timeS < 10 ? { ...s, turnRadps: s.turnRadps.map(w => -w) } : s,
        )
        const run = track({ samples, seconds: 40, cut: [35, 37] })
        expect(run.states).toContain("disagrees")
        expect(run.carried.length).toBeGreaterThan(35)
        expect(worstM(run.carried)).toBeLessThan(CARRIED_M)
    })
})
