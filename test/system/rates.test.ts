// Virtual time repeats exactly, so rates are asserted here as well as printed by the bench.
import { expect, test } from "vitest"
import { simulate } from "../../host/sim/simulate.js"
import { planOf } from "../../host/site/plan.js"
import { officeFor, RATE_CASES, SLEEPER, SLEEPER_LIMIT_MW } from "../../scripts/bench/rate-cases.js"
import { expectRate } from "./rates.js"

test.each(RATE_CASES)(
    "in version 2, $mode on $radio gives each of $tags tags $targetHz fixes a second",
    async rateCase => {
        await expectRate(officeFor({ ...rateCase, version: 2 }), "nominal", 1.2, rateCase.targetHz)
    },
)

test("in version 2, seven broadcast tags keep their rate when an anchor sends the syncs", async () => {
    await expectRate({ ...officeFor(RATE_CASES[3]), version: 2, sync: undefined }, "nominal", 1.2, 10)
})

test("downlink-tdoa on fast gives each tag 40 fixes a second", async () => {
    await expectRate(officeFor({ mode: "downlink-tdoa", radio: "fast", tags: 2 }), "nominal", 1.2, 40)
})

test("a tdoa tag on fast at 1 Hz sleeps", async () => {
    const { tags } = await expectRate(officeFor(SLEEPER), "nominal", 4, 1)
    expect(tags[0].radioMilliwatts).toBeLessThan(SLEEPER_LIMIT_MW)
})

test.each([
    { mode: "twr", radio: "long-range", tags: 1, rateHz: 2 },
    { mode: "twr-broadcast", radio: "fast", tags: 1 },
    { mode: "tdoa", radio: "long-range", tags: 3, rateHz: 5 },
    { mode: "downlink-tdoa", radio: "fast", tags: 1, rateHz: 20 },
])("plan's power for $mode on $radio is within a quarter of the emulated radio's", async rateCase => {
    const site = officeFor(rateCase)
    const { summary } = await simulate(site, { seconds: 1 })
    const planned = planOf(site, 1, 1000, "site").tags
    summary.tags.forEach(({ radioMilliwatts }, i) =>
        expect(Math.abs(planned[i].radioMilliwatts / radioMilliwatts - 1)).toBeLessThan(0.25),
    )
})
