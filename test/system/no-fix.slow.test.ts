// A tag that gets no fix is told at which step its turns fail, and a sound one is told nothing.
import { describe, expect, test } from "vitest"
import { PROCESSOR_COSTS } from "../../host/emulator/board/timing.js"
import { rangeCommand } from "../../host/server/records/commands.js"
import { RecordKind } from "../../src/protocol/records.js"
import { anchorsAt, Field, kindOf, siteOf, SYNC, TAG, tagAt } from "../support/field.js"

const BROADCAST = "twr-broadcast"
const TWO_TAGS = [tagAt([3, 2, 1]), tagAt([6, 4, 1], 202)]
const IN_A_LINE = anchorsAt([0, 4, 8].map(x => [x, 0, 2]))
const SLOW = { board: { costs: PROCESSOR_COSTS.slow } }
const WILD = { radio: { wildStamps: 1 } }

/** With the three anchors that a fix takes at the least. */
const smallSite = (mode, changes) =>
    siteOf(mode, { anchors: siteOf(mode).anchors.slice(0, 3), rateHz: 2, ...changes })
const atAnchors = override => ({ 1: override, 2: override, 3: override })

/** Frames of these kinds meet this fate, at some receivers or at all. */
const spoil =
    (kind, fate = "missed", receivers = undefined) =>
    ({ air }) =>
        void (air.intercept = (frame, id) =>
            kindOf(frame) === kind && (receivers?.includes(id) ?? true) ? fate : undefined)
const withhold =
    (...ids) =>
    ({ world }) =>
        ids.forEach(id => world.node(id).radio.withholdSends(Infinity))
const withholdFinals = ({ air, world }) =>
    air.watchers.add(frame => kindOf(frame) === "response" && world.node(TAG).radio.withholdSends(1))
const fault =
    (kind, node) =>
    ({ world }) =>
        world.addFault({ kind, node, at: 0 })
const unplugTag = fault("uplink-down", TAG)
const both = (first, second) => field => (first(field), second(field))
function loseExchangeRecords({ server }) {
    const accept = server.accept.bind(server)
    server.accept = (bytes, ...rest) => bytes[1] === RecordKind.Exchange || accept(bytes, ...rest)
}

// prettier-ignore
test.each([
    ["tdoa", /hears no sync/, { provoke: spoil("sync", "missed", [TAG]) }],
    ["tdoa", /misses the one before its slot.*cpuFactor/, { overrides: { [TAG]: SLOW } }],
    ["tdoa", /its blinks are sent late.*cpuFactor/, { provoke: withhold(TAG) }],
    ["tdoa", /no anchor hears its blinks\./, { provoke: spoil("blink") }],
    ["tdoa", /no anchor hears its blinks, or it hears no sync/, { provoke: both(spoil("blink"), unplugTag) }],
    ["tdoa", /receive errors at anchors 1, 2 and 3/, { provoke: spoil("blink", "fcs-error") }],
    ["tdoa", /syncs reach only 2 of the anchors/, { provoke: spoil("sync", "missed", [3]) }],
    ["twr", /its polls are sent late/, { overrides: { [TAG]: SLOW } }],
    ["twr", /no anchor hears its polls/, { provoke: spoil("poll") }],
    ["twr", /responses are sent late by anchors 1, 2 and 3/, { overrides: atAnchors(SLOW) }],
    ["twr", /receive errors at the tag/, { provoke: spoil("response", "fcs-error") }],
    ["twr", /timestamps are rejected by the tag/, { overrides: { [TAG]: WILD } }],
    ["twr", /anchors miss its finals/, { provoke: spoil("final") }],
    ["twr", /only anchors 1 and 2 can measure and report/, { provoke: fault("power-off", 3) }],
    [BROADCAST, /but it misses their responses\./, { provoke: spoil("response") }],
    [BROADCAST, /its finals are sent late/, { provoke: withholdFinals }],
    [BROADCAST, /timestamps are rejected by anchor 2\./, { overrides: { 2: WILD } }],
    [BROADCAST, /records of anchors 1, 2 and 3 are lost/, { provoke: loseExchangeRecords }],
    [BROADCAST, /only 2 of the anchors can measure it/, { provoke: spoil("poll", "missed", [3]) }],
    [BROADCAST, /3 anchors measure it, but no single position fits/, { site: { anchors: IN_A_LINE } }],
])("in %s it is told %s", async (mode, step, { site, overrides, provoke }) => {
    const field = await Field.open(smallSite(mode, site), { overrides })
    provoke?.(field)
    await field.run(5, () => field.nowS > 3 && !!field.server.whyNoFix(TAG))
    expect(field.server.whyNoFix(TAG)).toMatch(step)
})

describe("the warning", () => {
    test("comes once for a tag without a link among sound ones, and ends with the cause", async () => {
        const field = await Field.working(smallSite(BROADCAST, { tags: TWO_TAGS }))
        unplugTag(field)
        spoil("response", "missed", [TAG])(field)
        await field.run(6.5)
        expect(field.warnings.filter(text => /no fix/.test(text))).toEqual([
            expect.stringMatching(/^Tag 201 gets no fix: the anchors answer its polls, but it misses their/),
        ])
        expect(field.server.whyNoFix(202)).toBeUndefined()
        field.air.intercept = undefined
        await field.recovers()
        expect(field.problemsOf(TAG)).toBe("")
    })

    test("of a tag that has lost its power is that it is silent, with the step", async () => {
        const field = await Field.working(smallSite("twr"))
        await field.suffer("power-off", TAG, 4.5)
        expect(field.warnings).toEqual([
            expect.stringMatching(/^Tag 201 has been silent for \d s: no anchor hears its polls\. .*power/),
        ])
    })

    test("names an anchor that rejects many timestamps, while the fixes go on", async () => {
        const overrides = { 2: { radio: { wildStamps: 0.3 } } }
        const field = await Field.working(siteOf("tdoa", { rateHz: 2 }), { overrides })
        await field.run(3, () => field.warnings.length > 0)
        expect(field.warnings).toEqual([
            expect.stringMatching(/^Anchor 2 has rejected \d+ timestamps.*supply/),
        ])
    })

    test.each([
        ["on lossy air", BROADCAST, { rateHz: 2, emulate: { loss: 0.15, corruption: 0.05 } }],
        ["for a tag that sleeps long", "twr", { rateHz: 0.15 }],
    ])("does not come %s", async (_, mode, changes) => {
        const field = await Field.open(siteOf(mode, changes), { filter: "tracker" })
        await field.run(8)
        expect(field.fixes.length).toBeGreaterThan(0)
        expect(field.warnings).toEqual([])
    })

    test("does not come while nodes range on demand", async () => {
        const field = await Field.working(smallSite("tdoa"))
        unplugTag(field)
        await field.run(3.5)
        // The peer does not exist, so only the nodes' own reports show what they are doing.
        field.rig.send(SYNC, rangeCommand(77, 1, 6000))
        await field.run(5.5)
        expect(field.witness.unfixedSince(field.nowS - 5)).toEqual([TAG])
        await field.recovers(3)
        await field.run(1)
        expect(field.warnings).toEqual([])
    })
})
