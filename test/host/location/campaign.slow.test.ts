// A part of `npm run campaign`.
import { expect, it } from "vitest"
import { groupsOf, runScenario, runSoundSite, totalOf } from "../../../scripts/campaign/totals.js"

it("with five anchors or more, few fixes are missing, or sure and wrong without a warning", () => {
    const runs = Array.from({ length: 420 }, (_, seed) => runScenario(seed))
    const groups = groupsOf(runs).filter(([anchors]) => anchors >= 5)
    expect(groups).toHaveLength(4)
    for (const [, group] of groups) {
        const { places, fixes, unwarned } = totalOf(group)
        expect(fixes).toBeGreaterThan(0.97 * places)
        expect(unwarned).toBeLessThanOrEqual(0.01 * fixes)
    }
})

it.each([1, 4])("the sound site of seed %i raises no warning in a virtual hour", seed => {
    expect(runSoundSite(seed, 3600)).toEqual([])
})
