import { expect, test } from "vitest"
import { LocationServer } from "../../../../host/server/server.js"
import { parseSite } from "../../../../host/site/load.js"
import { planSchedule } from "../../../../host/site/schedule.js"

test("a warning gives a node's id and the name that the map shows, without control characters", () => {
    const site = parseSite({
        anchors: [{ id: 1, name: "Door" }, { id: 2 }, { id: 3, name: "Bell\u001b[2J" }],
    })
    const server = new LocationServer(site, planSchedule(site, 1))
    const warnings = []
    server.on("warning", message => warnings.push(message))
    for (let nowS = 0; nowS < 30; nowS++) server.tick(nowS)
    expect(warnings.slice(0, 2).map(warning => warning.split(" has ")[0])).toEqual([
        "Anchor 1 (Door)",
        "Anchor 2",
    ])
    expect(warnings[2]).toMatch(/^Anchor 3 \(Bell/)
    expect(warnings[2]).not.toContain("\u001b")
})
