import { expect, test } from "vitest"
import { robotSite } from "../../scripts/bench/robot-cases.js"
import { runRobots } from "./robot.js"

test("a tag is located 50 times a second by its own reports, from anchors that have no link", async () => {
    const site = robotSite({ mode: "twr-broadcast", radio: "fast", rateHz: 50 })
    const { summary, rig, warnings } = await runRobots(site, { seconds: 1 })
    expect(summary.fixes).toBeGreaterThanOrEqual(49)
    expect(summary).toMatchObject({ anchorsPerFix: 8, lateTransmissions: 0, lostRecords: 0 })
    expect(summary.error2d.p95).toBeLessThanOrEqual(0.02)
    expect(
        rig.server
            .nodes()
            .filter(node => node.link?.startsWith("emulated port"))
            .map(({ id }) => id),
    ).toEqual([201])
    expect(warnings).toEqual([])
})
