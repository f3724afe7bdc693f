// The real images stream, and the radio's work does not suffer.
import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { loadBoard, loadBoards } from "../../../host/images/boards.js"
import { Recorder } from "../../../host/server/recording/recorder.js"
import { replay } from "../../../host/server/recording/replay.js"
import { scratchFolder } from "../../support/environment.js"
import { MODES } from "../../support/field.js"
import { atHighestRate, ImuRun, imuSite, TAG, WALK } from "../../support/imu.js"
import { collectingLog } from "../../support/serving.js"

const FROM_S = 1
const TWO_TAGS = { tagSlots: 2 }
const PICO = [{ board: "pico_dwm1000" }, { cpu: "pico", quirks: ["lost-wakeups", "late-stamp"] }]

/** Runs to `toS`, and expects every turn's fix from every anchor, and no late send. */
async function runCleanly(site, options, toS = 3) {
    const run = await ImuRun.start(site, { channelModel: "ideal", ...options })
    await run.rig.run(toS + 0.5)
    const whole = run.fixes.filter(({ timeS, anchors }) => timeS >= FROM_S && timeS < toS && anchors === 4)
    expect(whole.length).toBeGreaterThanOrEqual(Math.floor((toS - FROM_S) * run.rig.schedule.rateHz))
    expect(run.rig.installation.node(TAG).radio.counts.lateSends).toBe(0)
    return run
}

function expectWholeStream(run, fromS = FROM_S, toS = 3) {
    const samples = run.between(fromS, toS)
    expect(samples.length / (toS - fromS)).toBeGreaterThanOrEqual(50)
    // Half a period is what a sample's number alone would tell.
    expect(Math.max(...samples.map(sample => Math.abs(run.lateMs(sample))))).toBeLessThan(9)
}

describe.each(MODES)("in %s", mode => {
    test.each([
        ["at the rate that the plan picks", {}, {}],
        ["on Picos with quirks", ...PICO],
        ["in slots, on long-range", { ...TWO_TAGS, radio: "long-range" }, {}],
        ["at a rate at which the radio sleeps", { ...TWO_TAGS, rateHz: 2 }, { quirks: ["busy-spi"] }],
    ])("a tag streams 50 samples a second %s", async (_, changes, options) => {
        const run = await runCleanly(imuSite(mode, changes), options)
        expectWholeStream(run)
        expect(run.problems).toEqual([])
    })

    test.each([
        ["nominal", 1],
        ["slow", 3],
    ])("a schedule without room costs samples and no frame, on %s boards", async (cpu, cpuFactor) => {
        await runCleanly(atHighestRate(imuSite(mode), cpuFactor), { cpu }, 2.5)
    })

    test("a walker is carried through 2 s without radio, live and in replay alike", async () => {
        const [fromS, toS] = [7.5, 9.5]
        const faults = [{ kind: "blocked", node: TAG, at: fromS, for: toS - fromS }]
        const path = join(scratchFolder(), "walk.mcap")
        const run = await ImuRun.create(imuSite(mode, { rateHz: 10, emulate: { faults } }))
        const { server, installation } = run.rig
        const recorder = await Recorder.open(server, { path, locating: {} }, collectingLog())
        await run.rig.start()
        await run.rig.run(toS + 1)
        server.flush()
        await recorder.close()
        expectWholeStream(run, fromS, toS)

        const carried = run.fixes.filter(({ timeS }) => timeS > fromS + 0.3 && timeS < toS)
        expect(carried.length).toBeGreaterThanOrEqual(17)
        expect(carried.map(({ anchors }) => anchors)).toEqual(carried.map(() => 0))
        // It turns a corner meanwhile, so going straight on would end 1.4 m off.
        const mostM = mode === "tdoa" ? 1.4 : 0.8
        for (const { timeS, x, y, sigmaM } of carried) {
            const [trueX, trueY] = installation.truePosition(TAG, timeS)
            expect(Math.hypot(x - trueX, y - trueY)).toBeLessThan(Math.min(mostM, 3 * sigmaM))
        }
        const replayed = []
        await replay(path, { onFix: fix => replayed.push(fix) })
        expect(replayed).toEqual(run.fixes)
    })
})

test.each([2, 3, 4, 5, 6])(
    "a sensor with the biases and mounting of seed %i carries a walker too",
    async seed => {
        const faults = [{ kind: "blocked", node: TAG, at: 7.5, for: 2 }]
        const run = await ImuRun.create(imuSite("twr-broadcast", { rateHz: 10, emulate: { faults } }), {
            seed,
        })
        await run.rig.start()
        await run.rig.run(10)
        const { timeS, x, y, sigmaM } = run.fixes.findLast(fix => fix.anchors === 0 && fix.timeS < 9.5)
        const [trueX, trueY] = run.rig.installation.truePosition(TAG, timeS)
        expect(timeS).toBeGreaterThan(9.4)
        expect(Math.hypot(x - trueX, y - trueY)).toBeLessThan(Math.min(1, 2.5 * sigmaM))
    },
)

test.each(loadBoards().map(({ id }, i) => [id, ["mpu6050", "mpu6500", "mpu9250"][i % 3], i % 2 === 1]))(
    "%s streams from an %s, with AD0 high: %s",
    async (board, imu, imuAd0) => {
        const site = imuSite("twr", { rateHz: 4 }, { board, emulate: { path: WALK, imu, imuAd0 } })
        const run = await runCleanly(site, {})
        expectWholeStream(run)
        const { display } = run.rig.installation.node(TAG).board
        expect(display?.render().join("").includes("#")).toBe(loadBoard(board).config.uwb.display && true)
    },
)

test("a tag streams over WiFi", async () => {
    const run = await runCleanly(imuSite("tdoa", { rateHz: 10 }, { uplink: "wifi" }), {})
    expect(run.between(1, 3).length).toBeGreaterThanOrEqual(100)
})

test("after a stall that overflows the FIFO, no sample is misread or mistimed", async () => {
    const faults = [{ kind: "stall", node: TAG, at: 2, for: 1.5 }]
    const tag = { emulate: { path: WALK, imu: "mpu6500" } }
    const run = await ImuRun.start(imuSite("twr", { rateHz: 5, emulate: { faults } }, tag))
    await run.rig.run(6)
    expect(run.between(2.1, 3.4)).toEqual([])
    expect(run.samples.filter(sample => !(Math.abs(run.lateMs(sample)) < 18))).toEqual([])
    expectWholeStream(run, 4.5, 5.5)
})

test("a tag that is short of time halves its rate of samples, and the server says why", async () => {
    const run = await ImuRun.start(atHighestRate(imuSite("twr"), 3), { cpu: "slow" })
    await run.rig.run(14)
    expect(run.between(9, 13).length / 4).toBeCloseTo(1000 / 36, -0.3)
    expect(run.problems).toEqual([expect.stringMatching(/too little time .* Lower "rateHz"/)])
})
