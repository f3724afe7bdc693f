// Changing a running site, through the real images. The longer cases are in changing.slow.test.ts.
import { expect, test } from "vitest"
import { Changing } from "../../scripts/soak/changing.js"
import { all, roomOf } from "../support/rooms.js"

test("through one cable a site takes a new rate without a restart, and keeps it through a power cut", async () => {
    const [before, after] = [roomOf({ rateHz: 2 }, 3), roomOf({ rateHz: 4 }, 3)]
    const site = await Changing.open(before, { cabled: [2] })
    expect(await site.apply(after, { dryRun: true })).toEqual(all(after, "planned"))
    expect(await site.apply(before)).toEqual(all(after, "current"))

    expect(await site.apply(after)).toEqual(all(after, "applied"))
    expect(site.nodes.map(({ via }) => via?.[0])).toEqual([2, undefined, 2, 2, 2])
    expect(site.rig.server.node(2).restarts).toBe(0)

    site.cycle(1, 2, 3, 201, 202)
    await site.rig.run(3)
    const sinceS = site.rig.nowS
    await site.rig.run(1)
    // Four rounds, each with a poll and a final for three anchors.
    for (const id of [201, 202]) expect(site.workOf(id, sinceS)).toHaveLength(4 * 2 * 3)
})
