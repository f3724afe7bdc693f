// Fusion on real measurements.
import { describe, expect, it } from "vitest"
import {
    errorsAfter,
    geometricMean,
    MAX_WHOLE_RATIO,
    OUTAGE_LIMITS,
    PHASES,
    RANGE_RECORDINGS,
    TDOA_RECORDINGS,
    Trial,
    withinTwoSigma,
} from "../../../../scripts/accuracy/outages.js"
import { lacksShared, shared } from "../../../support/environment.js"

const load = recordings => Promise.all(recordings.map(recording => Trial.load(shared("data"), recording)))

describe.skipIf(lacksShared())("fusion on real recordings", () => {
    it("carries ranges through cuts, with an honest sigma", async () => {
        const trials = await load(RANGE_RECORDINGS)
        const phases = []
        for (let i = 0; i < PHASES; i++)
            phases.push((await Promise.all(trials.map(trial => trial.cut(i / PHASES)))).flat())
        const outcomes = phases.flat()
        for (const { afterS, p50, p95 } of OUTAGE_LIMITS) {
            for (const each of phases) expect(errorsAfter(each, afterS).p50).toBeLessThanOrEqual(p50)
            expect(errorsAfter(outcomes, afterS).p95).toBeLessThanOrEqual(p95)
        }
        const uncarried = outcomes.filter(({ sigmaM }) => sigmaM === undefined)
        expect(uncarried.length).toBeLessThan(0.03 * outcomes.length)
        expect(withinTwoSigma(outcomes)).toBeGreaterThan(0.9)
        const carried = outcomes.filter(({ sigmaM }) => sigmaM !== undefined)
        expect(geometricMean(carried.map(({ errorM, sigmaM }) => sigmaM / errorM))).toBeLessThan(2.5)
    })

    it("is no worse than the plain tracker with the radio whole", async () => {
        const ratios = []
        for (const trial of await load([...RANGE_RECORDINGS, ...TDOA_RECORDINGS]))
            ratios.push((await trial.whole(true)).p95 / (await trial.whole(false)).p95)
        expect(geometricMean(ratios)).toBeLessThan(1)
        expect(Math.max(...ratios)).toBeLessThanOrEqual(MAX_WHOLE_RATIO)
    })
})
