// What the server says of anchors that it hears only through a tag.
import { describe, expect, test } from "vitest"
import { Status } from "../../host/server/outputs/status.js"
import { Field, ring, siteOf, TAG, tagAt } from "../support/field.js"
import { firmwareThreeAnchor } from "../support/release-1.js"

const MODES = ["twr", "twr-broadcast", "downlink-tdoa"]

const robotSite = (mode, changes = {}) =>
    siteOf(mode, {
        version: 2,
        radio: "fast",
        rateHz: 5,
        uplink: "none",
        tags: [{ ...tagAt([3, 2, 1]), uplink: "serial" }],
        ...changes,
    })
const strike = (field, kind, ...nodes) =>
    nodes.forEach(node => field.world.addFault({ kind, node, at: field.nowS }))

test.each([
    ["twr", { rateHz: 0.2, radio: "long-range" }, 40],
    ["twr-broadcast", { rateHz: undefined }, 6],
    ["twr-broadcast", { rateHz: 2, anchors: ring(10, 6) }, 22],
    ["downlink-tdoa", { rateHz: 0.5 }, 12],
])(
    "a sound site in %s raises no warning, and every anchor's health comes (%#)",
    async (mode, changes, seconds) => {
        const field = await Field.open(robotSite(mode, changes))
        await field.run(seconds)
        expect(field.warnings).toEqual([])
        for (const { id } of field.rig.site.anchors)
            expect(field.server.node(id)).toMatchObject({
                byRadio: true,
                lostRecords: 0,
                restarts: 0,
                health: { kind: "health" },
            })
    },
)

describe.each(MODES)("in %s", mode => {
    test("anchors that lose power are named within 5 s, the API shows it, and their restart is counted", async () => {
        const field = await Field.open(robotSite(mode))
        const status = new Status(field.server, true)
        await field.run(3)
        field.world.node(2).board.powerOff()
        field.world.node(3).board.powerOff()
        await field.run(1)
        status.sample()
        await field.run(4)
        expect(field.warnings.filter(warning => warning.startsWith("Anchor"))).toEqual(
            [2, 3].map(id =>
                expect.stringMatching(`^Anchor ${id} has not been heard by radio.*power.*reach`),
            ),
        )
        expect(field.warnings.join()).not.toMatch(/cable/)
        expect(status.nodes().nodes.slice(0, 2)).toMatchObject([
            {
                byRadio: true,
                online: true,
                link: null,
                rateHz: expect.toSatisfy(hz => hz > 4.5),
                loss: expect.closeTo(0, 1),
                problems: [],
            },
            { byRadio: true, online: false, rateHz: 0, loss: 1, problems: [{ code: "silent" }] },
        ])
        field.world.node(2).board.powerOn()
        expect(await field.run(6, () => field.server.node(2).restarts === 1)).toBe(true)
        expect(field.problemsOf(2)).toBe("")
    })

    test.each([
        ["its link goes", "uplink-down", [TAG], /^Tag 201 has been silent.*USB cable/],
        ["every anchor goes", "power-off", [1, 2, 3, 4], /^Tag 201 gets no fix: .*no anchor.*power.*reach/],
    ])("only the tag is named when %s", async (_, kind, nodes, warning) => {
        const field = await Field.working(robotSite(mode))
        strike(field, kind, ...nodes)
        await field.run(12)
        expect(field.warnings).toEqual([expect.stringMatching(warning)])
    })
})

test.each(["twr", "downlink-tdoa"])(
    "a tag that walks off through walls in %s gets no anchor blamed",
    async mode => {
        // prettier-ignore
        const tags = [{ id: TAG, height: 1, uplink: "serial", emulate: { path: [[4, 3, 1], [4, 16, 1]] } }]
        const walls = [8, 9, 10, 11, 12, 13, 14, 15].map(y => ({ from: [-50, y], to: [50, y] }))
        const field = await Field.open(robotSite(mode, { tags, emulate: { walls } }), {
            channelModel: "measured",
            filter: "tracker",
        })
        await field.run(26)
        expect(field.warnings).not.toEqual([])
        expect(field.warnings.filter(warning => !warning.startsWith("Tag 201 "))).toEqual([])
    },
)

test("an anchor whose cable fails is told from one without power", async () => {
    const field = await Field.working(robotSite("twr", { uplink: "serial" }))
    strike(field, "uplink-down", 2)
    await field.run(5)
    expect(field.warnings).toEqual([
        expect.stringMatching(/^Anchor 2 is heard by radio, but its own link is silent/),
    ])
})

test("anchors with firmware 3 are named, and the tag is told why it has no ranges", async () => {
    const overrides = Object.fromEntries([1, 2].map(id => [id, { image: firmwareThreeAnchor() }]))
    const field = await Field.open(robotSite("twr"), { overrides })
    await field.run(7)
    expect(field.warnings).toEqual([
        ...[1, 2].map(id => expect.stringMatching(`^Anchor ${id} .*firmware.*uwb flash SITE --node ${id}`)),
        expect.stringMatching(/^Tag 201 gets no fix: the anchors answer its polls, but give it no ranges/),
    ])
})
