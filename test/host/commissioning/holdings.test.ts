import { expect, it } from "vitest"
import {
    changeNumber,
    holdingOf,
    knownNodes,
    unrelayedSettings,
} from "../../../host/commissioning/flash/holdings.js"
import { contentDigest, contentOf, planOf } from "../../../host/site/change.js"
import { scheduleToJoin } from "../../../host/site/held-schedule.js"
import { parseSite } from "../../../host/site/load.js"
import { planAmong, planSchedule } from "../../../host/site/schedule.js"
import { decodeStanding, nodeSettings } from "../../../host/site/settings.js"
import { hall } from "../../../scripts/bench/hall.js"

const holds = (plan, change) => ({ holds: { digest: 0, plan, change } })
const owed = (plan, change) => ({ owed: { content: "00", plan, change } })
const KEY = "the key of this hall"

function boardOf(keys, key = KEY) {
    const site = parseSite({ version: 2, anchors: [{ id: 1 }], server: { host: "localhost" }, ...keys })
    const schedule = planSchedule(site, 3)
    const stored = Object.values(nodeSettings(site, schedule, 1, key, { change: 6, serial: 1 }))
    return {
        site,
        schedule,
        board: { settings: stored[0], link: stored[1], standing: decodeStanding(stored[2]) },
    }
}

it.each([
    ["nothing is known", [], 0],
    ["only a device is known", [{ device: "01" }], 0],
    ["the others are of version 1", [holds("version 1", 0)], 0],
    ["some hold the plan", [holds("new", 2), holds("new", 4), holds("old", 7), owed("new", 9)], 4],
    ["none holds the plan", [holds("old", 3), holds("older", 1)], 4],
    ["a change is owed", [{ ...holds("old", 3), ...owed("other", 8) }], 9],
    ["the numbers are used up", [holds("old", 0xffff)], 0],
])("the change number when %s", (_, known, number) => {
    expect(changeNumber("new", known)).toBe(number)
})

it.each([{}, { network: 77 }, { uplink: "wifi" }])("reads from a board what its site gives: %j", keys => {
    const { site, schedule, board } = boardOf(keys)
    const digest = contentDigest(contentOf(site, schedule, 1))
    expect(holdingOf(board)).toEqual({ digest, plan: planOf(site), change: 6 })
})

it("believes an attached board before the inventory, unless it has another key", () => {
    const changeOf = key =>
        knownNodes([{ node: 1, ...holds("old", 2) }], new Map([[1, boardOf({}, key).board]]), KEY)[0].holds
            .change
    expect([changeOf(KEY), changeOf("the key of next door")]).toEqual([6, 2])
})

it("a board that is flashed alone gets no relays where the inventory shows that the others hold none", () => {
    const site = hall("twr-broadcast", 80, { rateHz: 1 })
    const joined = schedule => {
        const holds = { digest: contentDigest(contentOf(site, schedule, 3)), plan: "", change: 0 }
        return scheduleToJoin(
            site,
            unrelayedSettings(site, [
                { node: 3, holds },
                { node: 77, holds },
            ]),
            3,
        )
    }
    expect(joined(planAmong(site, 3, [])).relaySlots).toBe(0)
    expect(joined(planSchedule(site, 3)).relaySlots).toBeGreaterThan(0)
})
