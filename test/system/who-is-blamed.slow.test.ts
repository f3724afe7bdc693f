// A tag that walks off or is shielded is named, and an anchor only on evidence against that anchor.
import { describe, expect, test } from "vitest"
import { anchorsAt, Field, MODES, siteOf, TAG, tagAt, TWO_WAY } from "../support/field.js"

// prettier-ignore
const ROOM = anchorsAt([[0, 0, 2.5], [9, 0, 2.5], [9, 7, 2.5], [0, 7, 2.5]])
const wallsAt = ys => ys.map(y => ({ from: [-50, y], to: [50, y] }))
const OUTER_WALLS = wallsAt([8, 9, 10, 11, 12, 13, 14, 15])
const blocked = (node, seconds) => ({ faults: [{ kind: "blocked", node, at: 1, for: seconds }] })

async function warningsOf(mode, seconds, changes) {
    const site = siteOf(mode, { radio: "fast", rateHz: 5, anchors: ROOM, ...changes })
    const field = await Field.open(site, { channelModel: "measured", filter: "tracker" })
    await field.run(seconds)
    return field.warnings
}

function expectOnlyTheTag(warnings) {
    expect(warnings).not.toEqual([])
    expect(warnings.filter(text => !text.startsWith("Tag 201 ") || /anchors? \d/i.test(text))).toEqual([])
}

describe.each(MODES)("in %s the warning names the only tag", mode => {
    test("when it walks off", async () => {
        // prettier-ignore
        const tags = [{ id: TAG, height: 1, emulate: { path: [[4, 3, 1], [4, 16, 1]] } }]
        expectOnlyTheTag(await warningsOf(mode, 26, { tags, emulate: { walls: OUTER_WALLS } }))
    })

    test("when it stays at the edge of the anchors' reach", async () => {
        const tags = [tagAt([-3, 10.5, 1])]
        expectOnlyTheTag(await warningsOf(mode, 16, { tags, rateHz: 2, emulate: { walls: OUTER_WALLS } }))
    })

    test("when it is blocked, and no anchor when it comes back", async () => {
        expectOnlyTheTag(await warningsOf(mode, 16, { emulate: blocked(TAG, 12) }))
    })
})

describe.each(TWO_WAY)("in %s", mode => {
    test("the warning names a tag that walls hide from half of the anchors", async () => {
        const walls = wallsAt([1, 1.2, 1.4, 1.6, 1.8, 2, 2.2, 2.4])
        expectOnlyTheTag(await warningsOf(mode, 16, { tags: [tagAt([4, 5, 1])], emulate: { walls } }))
    })

    test.each([3, 4])(
        "a blocked anchor among %i is named, though it is the farthest from the tag",
        async count => {
            const changes = { anchors: ROOM.slice(0, count), tags: [tagAt([2, 1, 1])], emulate: blocked(3) }
            const warnings = await warningsOf(mode, 14, changes)
            expect(warnings.filter(text => text.startsWith("Anchor"))).toEqual([
                expect.stringMatching(/^Anchor 3 is running, but has no radio contact/),
            ])
        },
    )
})
