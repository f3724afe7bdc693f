import { expect, it } from "vitest"
import { hidden, robotRoomOf, run, siteFile } from "./rigs.js"

it("calibrates anchors without a link through the tag's, to within 2 ticks on the ideal channel", async () => {
    const path = siteFile(
        robotRoomOf(2, { radio: "fast" }, { 1: hidden(100), 2: hidden(-100), 201: hidden(37) }),
    )
    const flags = ["--emulate", "--channel-model", "ideal", "--exchanges", "5", "--json"]
    const { status, stdout } = await run("calibrate", path, ...flags)
    expect(status).toBe(0)
    expect(JSON.parse(stdout).nodes.map(node => node.antennaDelay - 16436)).toEqual(
        [100, -100, 37].map(ticks => expect.toSatisfy(found => Math.abs(found - ticks) <= 2)),
    )
})
