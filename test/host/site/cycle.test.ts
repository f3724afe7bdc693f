// The schedule and settings of a site whose tags only listen.
import fc from "fast-check"
import { expect, test } from "vitest"
import { describePlan, planOf } from "../../../host/site/plan.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { nodeSettings, planDigest } from "../../../host/site/settings.js"
import { ring, siteOf, tagAt } from "../../support/field.js"

const siteWith = changes => siteOf("downlink-tdoa", changes)

test("a version 1 site is told how to raise its version, and a tag without a link to get one", () => {
    expect(() => siteWith({ version: 1 })).toThrow(/mode: .*set "version": 2, and flash every board once/)
    expect(() => planSchedule({ ...siteWith(), version: 1 }, 1)).toThrow(/set "version": 2/)
    expect(() => siteWith({ uplink: "none" })).toThrow(/tags\[0\]: .*tag 201 has no link; give it "uplink"/)
})

test("no tag, slot or sync node enters the schedule, or another node's settings", () => {
    const many = Array.from({ length: 60 }, (_, i) => ({ ...tagAt([3, 2, 1], 260 - i), slot: 3 }))
    const sites = [siteWith(), siteWith({ tags: many, tagSlots: 2, sync: { id: 100 } })]
    const [few, crowded] = sites.map(site => {
        const schedule = planSchedule(site, 3)
        return [schedule, planDigest(site), [1, 4, 201].map(id => nodeSettings(site, schedule, id, "key"))]
    })
    expect(crowded).toEqual(few)
    expect(describePlan(sites[1], planOf(sites[1], 3, 1000, "site"))).toMatch(/any number.*\n.*of 4 packets/)
})

test("every rate up to the highest is kept, in cycles that stay short and hold their packets", () => {
    const keys = fc.record({
        radio: fc.constantFrom("fast", "long-range"),
        cpuFactor: fc.constantFrom(0.5, 1, 3),
        anchors: fc.integer({ min: 3, max: 32 }).map(count => ring(count, 6)),
    })
    const property = fc.property(keys, fc.double({ min: 0.01, max: 1, noNaN: true }), (changes, share) => {
        const fastest = planSchedule(siteWith(changes), 1)
        const rateHz = share * fastest.highestRateHz
        const { periodUs, slotUs, firstSlotUs, cycleSlots } = planSchedule(
            siteWith({ ...changes, rateHz }),
            1,
        )
        const { length } = changes.anchors
        expect((periodUs * cycleSlots * rateHz) / length / 1e6).toBeCloseTo(1, 2)
        expect(periodUs).toBeLessThanOrEqual(Math.max(100_000, 2 * fastest.periodUs))
        expect(slotUs).toBeGreaterThanOrEqual(fastest.leastSlotUs)
        expect(firstSlotUs).toBeGreaterThan(slotUs)
        expect(firstSlotUs + (length - 1) * slotUs).toBeLessThan(periodUs)
    })
    fc.assert(property, { seed: 1, numRuns: 100 })
})

test("a rate that does not fit is refused with the highest that does", () => {
    const { highestRateHz } = planSchedule(siteWith(), 1)
    expect(() => planSchedule(siteWith({ rateHz: 100 }), 1, "site.json")).toThrow(
        new RegExp(
            `^site.json: rateHz: .*4 anchors.*is ${highestRateHz} Hz: lower it, or use "radio": "fast"`,
        ),
    )
})
