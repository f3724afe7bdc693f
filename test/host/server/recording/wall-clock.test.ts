import { join } from "node:path"
import { beforeEach, expect, test, vi } from "vitest"
import { EmulatedRig } from "../../../../host/rig/emulated.js"
import { Outputs } from "../../../../host/server/outputs/outputs.js"
import { RecordingOutput } from "../../../../host/server/outputs/recording.js"
import { replay } from "../../../../host/server/recording/replay.js"
import { parseSite } from "../../../../host/site/load.js"
import { datedFixLine } from "../../../../host/tables/fixes.js"
import { scratchFolder } from "../../../support/environment.js"
import { collectingLog, ROOM } from "../../../support/serving.js"
import { hall, setUp } from "../support.js"

const NOON_S = Date.UTC(2030, 5, 1, 12) / 1000
const setClock = unixS => vi.setSystemTime(Math.round(unixS * 1000))

beforeEach(() => {
    vi.useFakeTimers({ toFake: ["Date"], now: NOON_S * 1000 })
    return () => vi.useRealTimers()
})

/** The recording's fixes, each with how far its wall clock is past noon plus its own time. Smoothing keeps those. */
async function recorded(source, run, start?) {
    const path = join(scratchFolder(), "run.mcap")
    const outputs = await Outputs.open(source, [new RecordingOutput({ path }, collectingLog())], start)
    await run()
    await outputs.close()
    const fixes = []
    await replay(path, { onFix: ({ timeS }, unixS) => fixes.push({ timeS, aheadS: unixS - NOON_S - timeS }) })
    const smoothed = []
    await replay(path, { smooth: true, onFix: (_, unixS) => smoothed.push(unixS - NOON_S) })
    expect(smoothed.sort((a, b) => a - b)).toEqual(
        fixes
            .map(({ timeS, aheadS }) => timeS + aheadS)
            .sort((a, b) => a - b)
            .map(seconds => expect.closeTo(seconds, 4)),
    )
    return fixes
}

/** Six seconds of real boards, while the wall clock reads `wallS(timeS)` after noon. */
function realRun(wallS) {
    const { server, synthetic } = setUp(hall({ rateHz: 4 }))
    return recorded({ server, emulated: false, epochMs: Date.now() }, () => {
        for (const { bytes, timeS } of synthetic.run(6)) {
            setClock(NOON_S + wallS(timeS))
            server.accept(bytes, timeS)
        }
    })
}

test.each([0, 86_400, -3600])("a replay follows a clock that is set by %i s during the run", async stepS => {
    const fixes = await realRun(timeS => timeS + (timeS > 3.2 ? stepS : 0))
    expect(fixes.length).toBeGreaterThan(20)
    for (const { timeS, aheadS } of fixes) expect(aheadS).toBeCloseTo(timeS > 3.2 ? stepS : 0, 2)
})

test("a replay follows a run at half speed to within half a second", async () => {
    const fixes = await realRun(timeS => 2 * timeS)
    expect(fixes.length).toBeGreaterThan(20)
    for (const { timeS, aheadS } of fixes) expect(Math.abs(aheadS - timeS)).toBeLessThan(0.5)
})

test("an emulated recording's clock starts when the boards have booted", async () => {
    const rig = await EmulatedRig.create(parseSite(ROOM))
    const boot = () => (setClock(NOON_S + 0.3), rig.start())
    const fixes = await recorded(rig, () => rig.run(0.4).then(() => rig.close()), boot)
    expect(fixes).not.toEqual([])
    for (const { aheadS } of fixes) expect(aheadS).toBeCloseTo(0.3, 3)
})

test("the table gives it in ISO 8601, last", () => {
    const fix = { timeS: 1.5, x: 1, y: 2, z: 3, sigmaM: 0.1, anchors: 4 }
    expect(datedFixLine(7, fix, NOON_S + 1.2346)).toBe("1.5,7,1,2,3,0.1,4,,,,,2030-06-01T12:00:01.235Z\n")
})
