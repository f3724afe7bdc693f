// A board with a battery pin, through the real images.
import { expect, test } from "vitest"
import { Field, TAG } from "../support/field.js"
import { batteryBoard, powerSite } from "../support/power.js"
import { releaseOneImages } from "../support/release-1.js"

const codesOf = field => field.server.node(TAG).problems.map(({ code }) => code)

test.each(["twr", "twr-broadcast", "tdoa"])(
    "in %s the voltage of a tag without a link comes through release 1's anchors, at the highest rate",
    async mode => {
        const { anchor } = await releaseOneImages()
        const site = powerSite(
            { mode, version: 1, network: undefined },
            { uplink: "none", board: batteryBoard() },
        )
        const field = await Field.open(site, { images: { anchor } })
        await field.run(1)
        expect(field.server.node(TAG).batteryV).toBeCloseTo(3.9, 1)
        field.world.node(TAG).board.battery.volts = 3.3
        await field.run(2.1)
        expect(field.warnings).toEqual([expect.stringMatching(/^Tag 201 has a low battery: 3\.[23]\d V/)])
        expect(field.fixes.length).toBeGreaterThan(0.97 * 3 * field.rig.schedule.rateHz)
        expect(field.world.lateTransmissions).toBe(0)
        field.expectNothingWrong()
    },
)

test.each([
    ["twr", 1],
    ["twr-broadcast", 1],
    ["twr", 2],
    ["twr-broadcast", 2],
    ["tdoa", 2],
])("telling it makes no send late in %s at the highest rate of version %i", async (mode, version) => {
    const site = powerSite({ mode, version, network: undefined }, { board: batteryBoard() })
    const field = await Field.open(site)
    await field.run(2)
    expect(field.fixes.length).toBeGreaterThan(0.97 * 2 * field.rig.schedule.rateHz)
    expect(field.world.lateTransmissions).toBe(0)
})

test("a Pico that only listens tells it on its link, and is judged by its own limit", async () => {
    const board = batteryBoard(29, "pico_dwm1000", { divider: "3:1" })
    const keys = {
        uplink: "serial",
        board,
        lowBatteryV: 4.4,
        emulate: { position: [4, 3.5, 1], batteryV: 4.2 },
    }
    const field = await Field.open(powerSite({ mode: "downlink-tdoa", rateHz: 5 }, keys), { cpu: "pico" })
    await field.run(1.5)
    expect(field.server.node(TAG).batteryV).toBeCloseTo(4.2, 1)
    expect(codesOf(field)).toEqual(["low-battery"])
})
