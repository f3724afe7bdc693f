// A tag names what is wrong with its IMU, and ranges on.
import { expect, test } from "vitest"
import { loadBoard } from "../../../host/images/boards.js"
import { desk } from "../../support/desk.js"
import { ImuRun, imuSite, TAG, WALK } from "../../support/imu.js"

const having = (imu, changes) => imuSite("twr-broadcast", changes, { emulate: { path: WALK, imu } })

function earlierBoard() {
    const board = loadBoard()
    return { ...board, config: { ...board.config, i2c: undefined, uwb: undefined } }
}

test.each([
    ["missing", "missing", {}, /Tag 201 finds no IMU .* SDA and SCL/],
    ["wrong", "wrong", {}, /WHO_AM_I is 0x98 .* Fit an MPU-6050/],
    [
        "without a bus",
        "mpu6050",
        { [TAG]: { board: { board: earlierBoard() } } },
        /without pins .* uwb flash --node 201/,
    ],
])("the server names a sensor that is %s", async (_, imu, overrides, words) => {
    const run = await ImuRun.start(having(imu), { overrides, channelModel: "ideal" })
    await run.rig.run(3.2)
    expect(run.problems).toEqual([expect.stringMatching(words)])
    expect(run.warnings).toEqual([expect.stringMatching(words)])
    expect(run.samples).toEqual([])
    const fixes = run.fixes.filter(({ timeS }) => timeS >= 1 && timeS < 3)
    expect(fixes.length).toBeGreaterThanOrEqual(Math.floor(2 * run.rig.schedule.rateHz))
    expect(run.rig.installation.lateTransmissions).toBe(0)
})

test.each([
    ["mpu6050", 2],
    ["mpu6500", 0.001],
])("an %s that is unplugged for %d s is named, and used again", async (imu, seconds) => {
    const faults = [{ kind: "imu-unplugged", node: TAG, at: 1, for: seconds }]
    const run = await ImuRun.start(having(imu, { rateHz: 10, emulate: { faults } }))
    await run.rig.run(6.5)
    expect(run.warnings).toContainEqual(expect.stringMatching(/stopped answering.* loose wire/))
    expect(run.problems).toEqual([])
    expect(run.between(5, 6).length).toBeGreaterThanOrEqual(50)
    expect(run.samples.filter(sample => Number.isNaN(run.lateMs(sample)))).toEqual([])
    expect(run.rig.installation.lateTransmissions).toBe(0)
})

test("doctor names the same, also on tags that do not stream", async () => {
    const tags = ["mpu9250", "missing", "wrong", "mpu6050"].map((imu, i) => ({
        id: 201 + i,
        imu: true,
        emulate: { position: [i, 1, 1], imu },
    }))
    const json = { version: 2, radio: "fast", anchors: [{ id: 1, position: [0, 0, 2] }], tags }
    const lab = await desk(json, { overrides: { 204: { board: { board: earlierBoard() } } } })
    const boards = await lab.doctor()
    const said = boards.map(({ faults }) => faults.filter(({ code }) => code === "imu").map(f => f.message))
    expect(said).toEqual([
        [],
        [],
        [expect.stringContaining("finds no IMU")],
        [expect.stringContaining("0x98")],
        [expect.stringContaining("without pins")],
    ])
})
