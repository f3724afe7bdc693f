// `isStill`, as a tag's image that logs its changes shows it.
import { describe, expect, test } from "vitest"
import { ImuRun, imuSite, TAG, WALK } from "../../support/imu.js"
import { mutant } from "../mutant.js"

const LOGGING = `import { judgeStillness, sleepImu } from "../imu/sensing.js"
import { isStill } from "../imu/stillness.js"
import { Settings } from "../protocol/settings.js"
import { stored } from "../platform/settings.js"
import * as ds from "@devicescript/core"

async function watch(): Promise<void> {
    for (let was = false; ; was = isStill) {
        while (isStill === was) await ds.sleep(10)
        console.log("still " + isStill)
    }
}

// Tag 202 acts as one does between two standbys.
async function run(work: () => Promise<void>): Promise<void> {
    if (stored[Settings.Id] === 202) {
        const startMs = ds.millis()
        const verdict = await judgeStillness()
        await sleepImu()
        console.log("judged " + verdict + " " + (ds.millis() - startMs))
        await ds.sleep(60000)
    }
    watch.start()
    await workWithPauses(work)
}

await runNode({$1run,`

async function logged(site, options = {}) {
    const tag = await mutant("tag", "src/tag/main.ts", /await runNode\(\{([^]*)run: workWithPauses,/, LOGGING)
    const run = await ImuRun.create(site, { images: { tag }, ...options })
    const lines = []
    for (const { board } of run.rig.installation.nodes)
        board.onLog = line => /still|judged/.test(line) && lines.push({ atS: run.rig.nowS, line })
    await run.rig.start()
    return { rig: run.rig, lines }
}

const slowRobot = { path: WALK, speed: 0.1, startAt: 11 }

test.each([
    ["tdoa", { rateHz: 1 }, { uplink: undefined }, "accelerometer"],
    ["twr", { rateHz: 0.2, cpuFactor: 3 }, { uplink: undefined }, "accelerometer"],
    ["twr-broadcast", { rateHz: 2 }, { restRateHz: 1 }, "gyroscope"],
])(
    "in %s with %j, a tag is still after 10 s, and not 0.3 s into a gentle start",
    async (mode, keys, tag, running) => {
        const { rig, lines } = await logged(imuSite(mode, keys, { ...tag, emulate: slowRobot }))
        await rig.run(22.5)
        expect(lines.map(({ line }) => line)).toEqual(["> still true", "> still false"])
        // A program starts 1.15 s after power-on.
        expect(lines[0].atS + rig.installation.zeroNs / 1e9).toBeGreaterThan(11.15)
        expect(lines[1].atS - 11).toBeGreaterThan(0)
        expect(lines[1].atS - 11).toBeLessThan(0.3)
        expect(rig.installation.node(TAG).imu.running).toBe(running)
    },
)

test("a tag is not still without a working sensor", async () => {
    const faults = [{ kind: "imu-unplugged", node: TAG, at: 11 }]
    const tags = ["mpu6500", "missing", "wrong"].map((imu, i) => ({
        id: TAG + 2 * i,
        imu: true,
        emulate: { imu },
    }))
    const { rig, lines } = await logged(imuSite("tdoa", { rateHz: 1, tags, emulate: { faults } }))
    await rig.run(12)
    expect(lines.map(({ line }) => line)).toEqual(["> still true", "> still false"])
    expect(lines[1].atS).toBeLessThan(11.3)
})

describe("after a reboot", () => {
    test.each([
        [{}, true],
        [{ path: WALK }, false],
        [{ imu: "missing" }, false],
    ])("a tag with %j is judged still: %s", async (emulate, verdict) => {
        const tags = [{ id: 202, imu: true, emulate }]
        const { rig, lines } = await logged(imuSite("tdoa", { rateHz: 1, tags }))
        const { board, imu } = rig.installation.node(202)
        board.reset()
        await rig.run(3)
        const [, , word, ms] = lines.at(-1).line.split(" ")
        expect([lines.length, word]).toEqual([2, `${verdict}`])
        expect(Number(ms)).toBeLessThan(600)
        expect(imu?.running ?? "nothing").toBe("nothing")
    })
})
