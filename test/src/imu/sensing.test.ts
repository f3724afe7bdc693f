import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import { writesFor } from "../../../host/commissioning/flash/needs.js"
import { loadImage } from "../../../host/images/images.js"
import { loadBoard, loadBoards } from "../../../host/images/boards.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { planDigest } from "../../../host/site/settings.js"
import { scratchFolder } from "../../support/environment.js"
import { ImuRun, imuSite } from "../../support/imu.js"

test("a tag streams what its sensor took, at the times when it took it", async () => {
    const run = await ImuRun.start(imuSite("twr-broadcast", { rateHz: 5 }))
    await run.rig.run(2.3)
    const samples = run.between(1, 2)
    expect(samples.length).toBeGreaterThanOrEqual(50)
    expect(Math.max(...samples.map(sample => Math.abs(run.lateMs(sample))))).toBeLessThan(9)
    expect(run.problems).toEqual([])
})

test("every board has pins for an IMU that nothing else uses", () => {
    for (const { id, pins, config } of loadBoards()) {
        expect(config.uwb.imu, id).toBe("mpu")
        expect(Object.values(pins), id).not.toContain(config.i2c.pinSDA)
        expect(Object.values(pins), id).not.toContain(config.i2c.pinSCL)
    }
})

test.each([undefined, { pinSDA: 1, pinSCL: 2 }])("a board file with an IMU on the bus %j is refused", i2c => {
    const path = join(scratchFolder(), "mine.board.json")
    writeFileSync(path, JSON.stringify({ ...loadBoard().config, i2c }))
    expect(() => loadBoard(path)).toThrow(/mine.board.json:1: uwb.imu: .*"kHz": 400/)
})

test("boards are told that an IMU changes their timing, and a rate that is asked for is kept", () => {
    const [plain, streaming] = [false, true].map(imu => imuSite("twr-broadcast", {}, { imu }))
    expect(planDigest(streaming)).not.toBe(planDigest(plain))
    const { rateHz, highestRateHz } = planSchedule(streaming, 3)
    expect(rateHz).toBeLessThan(planSchedule(plain, 3).rateHz)
    expect(planSchedule({ ...streaming, rateHz: highestRateHz }, 3).rateHz).toBeCloseTo(highestRateHz, 1)
})

test.each([
    ["no bus", 5, ["runtime", "image", "settings"]],
    ["no sensor", 2, ["image", "settings"]],
])("flash installs the runtime again only for want of pins: a tag that has %s", async (_, state, writes) => {
    const [kind, image] = [loadBoard(), await loadImage("tag")]
    const runtime = { productId: kind.productId, version: [2, 16, 4], hasWifi: false }
    const board = { path: "port", runtime, identity: { imu: { state } } }
    const target = { node: { id: 201, role: "tag", imu: true }, kind, image, overWifi: false }
    expect(await writesFor(board, target, undefined, undefined)).toEqual(writes)
})
