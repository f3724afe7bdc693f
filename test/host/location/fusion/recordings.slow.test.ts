// Fusion on real measurements. `npm run accuracy` tries more phases.
import { describe, expect, it } from "vitest"
import {
    errorsAfter,
    geometricMean,
    MAX_WHOLE_RATIO,
    OUTAGE_LIMITS,
    RANGE_RECORDINGS,
    TDOA_RECORDINGS,
    Trial,
    withinTwoSigma,
} from "../../../../scripts/accuracy/outages.js"
import { lacksShared, shared } from "../../../support/environment.js"

const load = recordings => Promise.all(recordings.map(recording => Trial.load(shared("data"), recording)))

describe.skipIf(lacksShared())("fusion on real recordings", () => {
    it.each([0, 1 / 3, 2 / 3])(
        "carries ranges through cuts at phase %d, with an honest sigma",
        async phase => {
            const trials = await load(RANGE_RECORDINGS)
            const outcomes = (await Promise.all(trials.map(trial => trial.cut(phase)))).flat()
            for (const { afterS, p50, p95 } of OUTAGE_LIMITS) {
                expect(errorsAfter(outcomes, afterS).p50).toBeLessThanOrEqual(p50)
                expect(errorsAfter(outcomes, afterS).p95).toBeLessThanOrEqual(p95)
            }
            expect(outcomes.filter(({ sigmaM }) => sigmaM === undefined)).toEqual([])
            expect(withinTwoSigma(outcomes)).toBeGreaterThan(0.9)
            expect(geometricMean(outcomes.map(({ errorM, sigmaM }) => sigmaM / errorM))).toBeLessThan(2.5)
        },
    )

    it("is no worse than the plain tracker with the radio whole", async () => {
        const ratios = []
        for (const trial of await load([...RANGE_RECORDINGS, ...TDOA_RECORDINGS]))
            ratios.push((await trial.whole(true)).p95 / (await trial.whole(false)).p95)
        expect(geometricMean(ratios)).toBeLessThan(1)
        expect(Math.max(...ratios)).toBeLessThanOrEqual(MAX_WHOLE_RATIO)
    })
})
