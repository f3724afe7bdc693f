// Holds a run of the office to a rate, for the quick and the slow tests.
import { expect } from "vitest"
import { simulate } from "../../host/sim/simulate.js"

/** From a tag's first fix to its last, so that a short run's edges do not count. */
function rateOf(fixes, id) {
    const times = fixes.filter(({ tag }) => tag === id).map(({ timeS }) => timeS)
    return (times.length - 1) / (times.at(-1) - times[0])
}

export async function expectRate(site, cpu, seconds, leastHz) {
    const { summary, fixes } = await simulate(site, { seconds, cpu })
    // The fixes' times are the boards' milliseconds.
    for (const { id } of site.tags) expect(rateOf(fixes, id)).toBeGreaterThan(leastHz * (1 - 0.003 / seconds))
    expect(Math.min(...summary.tags.map(tag => tag.fixes))).toBeGreaterThanOrEqual(
        Math.floor(leastHz * seconds) - 1,
    )
    expect(summary.anchorsPerFix).toBeGreaterThan(7.95)
    expect(summary).toMatchObject({ lateTransmissions: 0, lostRecords: 0 })
    expect(summary.error2d.p95).toBeLessThan(site.mode.endsWith("tdoa") ? 0.28 : 0.2)
    return summary
}
