// A tag with `restRateHz`, through the real images.
import { expect, test } from "vitest"
import { Status } from "../../host/server/outputs/status.js"
import { simulate } from "../../host/sim/simulate.js"
import { planOf } from "../../host/site/plan.js"
import { Changing } from "../../scripts/soak/changing.js"
import { expectPassed, hil } from "../host/commissioning/hil-runs.js"
import { Field, TAG } from "../support/field.js"
import { gapsOf, powerSite, timesOf } from "../support/power.js"
import { all } from "../support/rooms.js"

const RESTING = { imu: true, restRateHz: 0.25 }
// prettier-ignore
const setsOffAt = startAt => ({ emulate: { path: [[4, 3.5, 1], [3, 2, 1]], startAt } })

test.each([
    ["tdoa", { mode: "tdoa" }, { uplink: "none" }, 1],
    ["tdoa in a version 1 site", { mode: "tdoa", version: 1, network: undefined }, {}, 0],
    ["twr in slots", { mode: "twr" }, {}, 1],
    ["twr alone", { mode: "twr" }, { uplink: "none" }, 0],
    ["twr-broadcast in slots", { mode: "twr-broadcast" }, {}, 1],
    ["twr-broadcast alone", { mode: "twr-broadcast" }, {}, 0],
    [
        "a robot whose anchors have no link",
        { mode: "twr", uplink: "none", rateHz: undefined },
        { uplink: "serial" },
        0,
    ],
])(
    "%s: a still tag slows down after 10 s, and is back within 1 s of moving",
    async (_, keys, tagKeys, others) => {
        const site = powerSite({ rateHz: 4, ...keys }, { ...RESTING, ...tagKeys, ...setsOffAt(21) }, others)
        const field = await Field.open(site, { cpu: "slow" })
        const { rateHz } = field.rig.schedule
        const status = new Status(field.server, true)
        field.server.on("fix", fix => status.addFix(fix))
        await field.run(20.9)
        const { nodes } = status.nodes()
        expect(nodes.find(({ id }) => id === TAG)).toMatchObject({ resting: true, loss: 0, rateHz: 0.25 })
        expect(nodes.filter(({ online }) => !online)).toEqual([])
        await field.run(3.6)

        expect(timesOf(field.fixes, 1, 9).length).toBeGreaterThanOrEqual(0.95 * 8 * rateHz)
        const gapsS = gapsOf(timesOf(field.fixes, 12, 21))
        expect(gapsS.length).toBeGreaterThan(0)
        for (const gapS of gapsS) expect(gapS).toBeCloseTo(4, 0)
        expect(timesOf(field.fixes, 22, 24).length).toBeGreaterThanOrEqual(Math.floor(0.95 * 2 * rateHz))
        expect(field.server.node(TAG).resting).toBe(false)
        if (others) expect(timesOf(field.fixes, 1, 24, TAG + 1)).toHaveLength(23 * 4)
        expect(field.warnings).toEqual([])
        expect(field.world.lateTransmissions).toBe(0)
    },
)

test("a resting tag that loses its power is called silent after three of its turns", async () => {
    const field = await Field.open(powerSite({ mode: "twr", rateHz: 5 }, { ...RESTING, uplink: "none" }), {
        cpu: "slow",
    })
    await field.run(16)
    field.world.node(TAG).board.powerOff()
    await field.run(15, () => field.warnings.length > 0)
    expect(field.warnings).toEqual([expect.stringMatching(/^Tag 201 has been silent for 1[23] s/)])
})

test("plan gives the draw that a run has, at the full rate and at rest", async () => {
    const site = powerSite({ mode: "tdoa", rateHz: 5 }, RESTING)
    const [planned] = planOf(site, 3, 1000, "site").tags
    const [short, long] = await Promise.all([8, 24].map(seconds => simulate(site, { seconds, cpu: "slow" })))
    const [full, mixed] = [short, long].map(({ summary }) => summary.tags[0].boardMilliwatts)
    expect(full / planned.boardMilliwatts).toBeCloseTo(1, 1)
    expect(mixed / ((10 * planned.boardMilliwatts + 14 * planned.atRest.boardMilliwatts) / 24)).toBeCloseTo(
        1,
        1,
    )
})

test("apply reaches a resting tag by radio", async () => {
    const [before, after] = [5, 4].map(rateHz =>
        powerSite({ mode: "twr", rateHz }, { imu: true, restRateHz: 0.125 }),
    )
    const site = await Changing.open(before, { cabled: [1], cpu: "slow" })
    await site.rig.run(12)
    expect(site.rig.server.node(TAG).resting).toBe(true)
    expect(await site.apply(after)).toEqual(all(after, "applied"))
})

test("hil passes with a tag that comes to rest while it is watched", async () => {
    expectPassed(await hil(powerSite({ mode: "twr", rateHz: 1, cpuFactor: 3 }, RESTING), { cpu: "slow" }))
})
