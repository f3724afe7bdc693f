import { expect, it } from "vitest"
import { CORNERS, roomOf, run, siteFile, SYNC } from "../commissioning/rigs.js"

const FIVE = [...CORNERS, [3, 8, 2.5]].map((position, i) => ({ id: i + 1, position }))

it.each([
    [roomOf(3), /Three anchors can hide a mistake altogether.* takes 5 anchors/],
    [roomOf(4), /Four anchors can only give candidates.* takes 5 anchors/],
    [roomOf(4, { mode: "tdoa", sync: SYNC }), /one anchor is used up by time differences.* takes 6 anchors/],
    [roomOf(4, { mode: "tdoa", sync: SYNC }, { 201: { height: undefined } }), /"height".* takes 7 anchors/],
])("plan notes what so few anchors cannot show, and succeeds (%#)", async (site, note) => {
    const { status, stdout, stderr } = await run("plan", siteFile(site), "--json")
    expect(stderr).toMatch(note)
    expect([status, JSON.parse(stdout).version]).toEqual([0, 1])
})

it("plan has no such note for five anchors", async () => {
    const { status, stderr } = await run("plan", siteFile(roomOf(4, { anchors: FIVE })))
    expect(stderr).not.toMatch(/anchors/)
    expect(status).toBe(0)
})
