// A tag with `standby`, through the real images.
import { expect, test } from "vitest"
import { loadBoard } from "../../host/images/boards.js"
import { runStandby } from "../../scripts/bench/standby.js"
import { Changing } from "../../scripts/soak/changing.js"
import { Field, TAG } from "../support/field.js"
import { batteryBoard, gapsOf, powerSite, timesOf } from "../support/power.js"
import { all } from "../support/rooms.js"

const SLOW = { cpu: "slow" }

/** At the start of its first standby. */
async function asleep(site, options = {}) {
    const field = await Field.open(site, { ...SLOW, ...options })
    const { board } = field.world.node(TAG)
    expect(await field.run(45, () => board.inStandby)).toBe(true)
    return { field, board }
}

test.each([
    { by: "rateHz", seed: 5 },
    { by: "restRateHz", seed: 6 },
])("with a fix every 30 s by $by, a still tag draws at most 15 mW at cpuFactor 3", async given => {
    const run = await runStandby({ ...given, ...SLOW }, 5)
    expect(run).toMatchObject({ fixes: 5, warnings: [], restarts: 0 })
    expect(run.milliwatts).toBeLessThanOrEqual(15)
    expect(Math.abs(run.plannedMilliwatts / run.milliwatts - 1)).toBeLessThan(0.1)
})

test("it stays awake for 30 s after each power-on, and only that counts as a restart", async () => {
    const { field, board } = await asleep(
        powerSite({ mode: "twr", rateHz: 0.1 }, { standby: true, board: batteryBoard() }),
    )
    const poweredS = -field.world.zeroNs / 1e9
    expect(field.nowS - poweredS).toBeGreaterThan(30)
    board.battery.volts = 3.7
    const fromS = field.nowS
    await field.run(22)
    const gapsS = gapsOf(timesOf(field.fixes, fromS - 2))
    expect(gapsS).toHaveLength(2)
    for (const gapS of gapsS) expect(gapS).toBeCloseTo(10, 0)
    expect(field.server.node(TAG)).toMatchObject({ standby: true, restarts: 0, lostRecords: 0 })
    expect(field.server.node(TAG).batteryV).toBeCloseTo(3.7, 1)

    board.powerOff()
    board.powerOn()
    expect(await field.run(30, () => board.inStandby)).toBe(false)
    expect(field.server.node(TAG)).toMatchObject({ standby: false, restarts: 1 })
    expect(field.warnings).toEqual([])
    field.expectNothingWrong()
})

test("a tag that is moved in standby is at its full rate after its next waking", async () => {
    // prettier-ignore
    const emulate = { path: [[4, 3.5, 1], [3, 2, 1]], startAt: 44 }
    const keys = { standby: true, imu: true, restRateHz: 0.1, uplink: "none", emulate }
    const { field } = await asleep(powerSite({ mode: "twr-broadcast", rateHz: 5 }, keys))
    await field.run(58 - field.nowS)
    const [wokeS] = timesOf(field.fixes, 44)
    expect(wokeS).toBeLessThan(54.5)
    expect(timesOf(field.fixes, wokeS + 1, wokeS + 3).length).toBeGreaterThanOrEqual(9)
    expect(field.warnings).toEqual([])
})

test("a tag on WiFi still reports its own ranges", async () => {
    const keys = { mode: "twr", rateHz: 0.1, uplink: "none", server: { host: "localhost" } }
    const { field } = await asleep(powerSite(keys, { standby: true, uplink: "wifi" }))
    const fromS = field.nowS
    await field.run(23)
    expect(timesOf(field.fixes, fromS)).toHaveLength(2)
    expect(field.server.node(TAG).restarts).toBe(0)
    expect(field.warnings).toEqual([])
})

test("without a pull-up on chip select the tag works on, and the server names the cause of its drain", async () => {
    const emulate = { position: [4, 3.5, 1], chipSelectPullUp: false }
    const { field } = await asleep(
        powerSite({ mode: "twr", rateHz: 0.1 }, { standby: true, uplink: "none", emulate }),
    )
    const fromS = field.nowS
    await field.run(1)
    expect(field.world.node(TAG).radio.activity).toBe("idle")
    await field.run(12)
    expect(timesOf(field.fixes, fromS)).toHaveLength(1)
    expect(field.warnings).toEqual([expect.stringMatching(/^Tag 201 finds its radio awake.*10 kΩ/)])
})

test("a tag that finds no sync goes back into standby, and finds its slot once it hears one", async () => {
    const { field, board } = await asleep(powerSite({ mode: "tdoa", rateHz: 0.1 }, { standby: true }))
    await field.suffer("blocked", TAG, 15)
    expect(board.inStandby).toBe(true)
    const fromS = field.nowS
    await field.run(27)
    const gapsS = gapsOf(timesOf(field.fixes, fromS))
    expect(gapsS.length).toBeGreaterThan(0)
    for (const gapS of gapsS) expect(gapS).toBeCloseTo(10, 1)
})

test("apply waits for a tag in standby, and says how to reach one that does not wake", async () => {
    const [before, after] = [0.1, 0.08].map(rateHz => powerSite({ mode: "tdoa", rateHz }, { standby: true }))
    const site = await Changing.open(before, { cabled: [1], ...SLOW })
    expect(await site.rig.run(45, () => site.board(TAG).inStandby)).toBe(true)
    expect(await site.apply(after)).toEqual(all(after, "applied"))
    site.board(TAG).powerOff()
    await site.apply(after)
    expect(site.nodes.at(-1).problem).toMatch(/may be in standby: switch its power off and on.*within 30 s/)
})

test("a Pico that is given standby all the same stays awake", async () => {
    const overrides = { [TAG]: { board: { board: loadBoard("pico_dwm1000") } } }
    const field = await Field.open(powerSite({ mode: "twr", rateHz: 0.1 }, { standby: true }), {
        ...SLOW,
        overrides,
    })
    await field.run(43)
    expect(timesOf(field.fixes, 1)).toHaveLength(4)
    expect(field.server.node(TAG).hello.uptimeMs).toBeGreaterThan(38_000)
})
