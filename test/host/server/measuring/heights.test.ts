import { expect, test } from "vitest"
import { motionOf } from "../../../../host/emulator/motion.js"
import { siteWarnings } from "../../../../host/server/site-warnings.js"
import { planSchedule } from "../../../../host/site/schedule.js"
import { nodeSettings } from "../../../../host/site/settings.js"
import { nodeById, nodesOf, requireLocatable } from "../../../../host/site/site.js"
import { hall, setUp, TAG, worstErrorM } from "../support.js"

// From anchors on tripods, a drone 6 m up looks the same as one 3 m under the floor.
// prettier-ignore
const TRIPODS = [[0, 0], [10, 0], [10, 12], [0, 12], [5, 0]].map(([x, y], i) => ({ id: i + 1, position: [x, y, 1.5] }))
const [DRONE, MIRRORED] = [6, -3].map(z => [5, 6, z])
const tripods = (keys, tagKeys = {}) =>
    hall({
        anchors: TRIPODS,
        rateHz: 5,
        tags: [{ id: TAG, emulate: { position: DRONE }, ...tagKeys }],
        ...keys,
    })

function fixesOf(site, world = site) {
    const { feed, synthetic, fixes } = setUp(site, world)
    feed(synthetic.run(2))
    return fixes
}

test.each([
    ["the site's range", { heightRange: [0, 10] }, {}, DRONE],
    ["the site's range, in version 2", { version: 2, heightRange: [0, 10] }, {}, DRONE],
    [
        "the site's range, in tdoa",
        { mode: "tdoa", heightRange: [0, 10] },
        { emulate: { position: [3, 2, 6] } },
        [3, 2, 6],
    ],
    ["a range below the anchors", { heightRange: [-5, 1] }, {}, MIRRORED],
    ["its own range before the site's", { heightRange: [-5, 1] }, { heightRange: [2, 8] }, DRONE],
    ["its own height before the site's range", { heightRange: [-5, 1] }, { height: 6 }, DRONE],
])("a tag is located by %s", (_, keys, tagKeys, place) => {
    expect(worstErrorM(fixesOf(tripods(keys, tagKeys)), place)).toBeLessThan(0.15)
})

test("a tag that the site does not list gets the site's range", () => {
    const site = tripods({ tags: [], tagSlots: 1, heightRange: [0, 10] })
    expect(worstErrorM(fixesOf(site, tripods({})), DRONE)).toBeLessThan(0.15)
})

test("a range with equal ends is a height, with which three anchors do in tdoa", () => {
    const site = heightRange => tripods({ mode: "tdoa", anchors: TRIPODS.slice(0, 3), heightRange })
    expect(() => requireLocatable(site([5, 7]), "f.json")).toThrow(/at least 4/)
    expect(() => requireLocatable(site([6, 6]), "f.json")).not.toThrow()
})

test("flat anchors are warned of only while a tag can be on either side of them", () => {
    expect(siteWarnings(tripods({}))).toEqual([expect.stringContaining("coplanar")])
    expect(siteWarnings(tripods({ heightRange: [0, 10] }))).toEqual([expect.stringContaining("above")])
    expect(siteWarnings(tripods({ heightRange: [2, 10] }))).toEqual([])
})

test.each([1, 2])("a range changes no board's settings in version %i", version => {
    const settingsOf = site => nodesOf(site).map(({ id }) => nodeSettings(site, planSchedule(site, 1), id))
    expect(settingsOf(tripods({ version, heightRange: [0, 10] }, { heightRange: [2, 8] }))).toEqual(
        settingsOf(tripods({ version })),
    )
})

test("an emulated tag without a place stands within its range", () => {
    const site = tripods({ heightRange: [3, 10] }, { emulate: undefined })
    expect(motionOf(site, nodeById(site, TAG), 1)(0)[2]).toBe(3)
})
