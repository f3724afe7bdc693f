// Mistakes in setting a site up, and places that are hard to locate in.
import { afterEach, describe, expect, test, vi } from "vitest"
import { RadioPath } from "../../host/emulator/air/radio-path.js"
import { distanceM } from "../../host/geometry.js"
import { siteWarnings } from "../../host/server/site-warnings.js"
import {
    anchorsAt,
    Field,
    MODES,
    ring,
    SENDING,
    settingsOf,
    siteOf,
    TAG,
    tagAt,
    TWO_WAY,
} from "../support/field.js"

afterEach(() => vi.restoreAllMocks())

test("a duplicate id in the site file is refused", () => {
    expect(() => siteOf("twr", { tags: [tagAt([3, 2, 1], 2)] })).toThrow(/duplicate id 2/)
})

test.each(TWO_WAY)("in %s a negative range is reported and gives no NaN", async mode => {
    const tag = { ...tagAt([0.06, 0.08, 2.8]), antennaDelay: 16500 }
    tag.emulate.antennaDelay = 16436
    const field = await Field.open(siteOf(mode, { tags: [tag], rateHz: 10 }), { filter: "tracker" })
    await field.run(0.5)
    expect(field.problemsOf(TAG)).toMatch(/Tag 201 measures -0.20 m to node 1/)
    expect(field.fixes.length).toBeGreaterThan(0)
    for (const fix of field.fixes)
        expect(distanceM([fix.x, fix.y, fix.z], tag.emulate.position)).toBeLessThan(1)
})

test("one node with another channel, PRF, code, SFD or rate is named with the setting", async () => {
    const changes = [
        { channel: 1 },
        { prfMHz: 16 },
        { preambleCode: 10 },
        { sfd: "standard" },
        { dataRateKbps: 850 },
    ]
    const anchors = ring(8, 6)
    const overrides = Object.fromEntries(
        changes.map((radio, i) => [
            i + 1,
            { settings: settingsOf(siteOf("twr", { anchors, radio }), i + 1) },
        ]),
    )
    const field = await Field.working(siteOf("twr", { anchors }), { overrides })
    for (const [i, change] of changes.entries()) {
        const [[key, value]] = Object.entries(change)
        expect(field.problemsOf(i + 1)).toMatch(new RegExp(`Anchor ${i + 1} .*${key} is ${value}, not`))
    }
    expect(new Set(field.ranges.map(({ responder }) => responder))).toEqual(new Set([6, 7, 8]))
})

test("each kind of missing or wrong radio gets its own message", async () => {
    const variants = ["all-ones", "all-zeros", "dw3000", "dw3000-pdoa"]
    const overrides = Object.fromEntries(variants.map((variant, i) => [i + 1, { radio: { variant } }]))
    const field = await Field.open(siteOf("twr", { tags: [] }), { overrides })
    const messages = [/all ones/, /all zeros/, /DW3000.*0xDECA0302/, /DW3000.*0xDECA0312/]
    for (const [i, message] of messages.entries()) expect(field.problemsOf(i + 1)).toMatch(message)
})

describe.each(MODES)("%s", mode => {
    test("two boards with one id are reported, and give no wrong fix", async () => {
        const site = siteOf(mode, { anchors: ring(6, 6), rateHz: 10 })
        const field = await Field.open(site, { overrides: { 4: { settings: settingsOf(site, 1) } } })
        await field.recovers()
        expect(field.problemsOf(1)).toMatch(/Two boards have the id 1/)
    })

    test("nodes that kept an earlier site's settings are named, and no others", async () => {
        const earlier = siteOf(mode, { rateHz: 7 })
        const overrides = Object.fromEntries([2, TAG].map(id => [id, { settings: settingsOf(earlier, id) }]))
        const field = await Field.open(siteOf(mode, { rateHz: 10 }), { overrides })
        const stale = field.server
            .nodes()
            .filter(({ problems }) => problems.some(({ code }) => code === "stale-settings"))
        expect(stale.map(({ id }) => id)).toEqual([2, TAG])
    })

    test.runIf(SENDING.includes(mode))(
        "SPI stays at 3 MHz until the PLL runs, at start-up and after each sleep",
        async () => {
            const field = await Field.working(siteOf(mode, { radio: "fast", rateHz: 2 }))
            const { radio } = field.world.node(TAG)
            expect(await field.run(1, () => radio.activity === "asleep")).toBe(true)
            await field.recovers()
            for (const node of field.world.nodes) expect(node.radio.counts.tooFastTransfers).toBe(0)
        },
    )

    test("anchors in one plane bring a warning, and a tag is never mirrored above them", async () => {
        const heights = [1, 2.8, 4]
        const tags = heights.map((z, i) => ({ id: 201 + i, emulate: { position: [3, 2, z] } }))
        const anchors = anchorsAt([0, 4, 8].flatMap(x => [0, 6].map(y => [x, y, 2.8])))
        const site = siteOf(mode, { anchors, tags, radio: "fast", rateHz: 4 })
        expect(siteWarnings(site).join()).toMatch(/plane|same height/)
        const field = await Field.working(site, { wrongFixM: Infinity })
        for (const { tag, x, y, z } of field.fixes) {
            expect(Math.hypot(x - 3, y - 2)).toBeLessThan(0.05)
            // In the plane, 5 mm of range is a quarter of a metre of height.
            const belowM = Math.abs(heights[tag - 201] - 2.8)
            expect(Math.abs(2.8 - belowM - z)).toBeLessThan(belowM ? 0.1 : 0.4)
        }
    })

    test("the correction for signal strength helps both near an anchor and far from it", async () => {
        // With no other error of the measured channel, what is left is the bias.
        vi.spyOn(RadioPath.prototype, "errors").mockReturnValue({
            extraM: 0,
            stampNoiseM: 0,
            gapDb: 3,
            gapJitterDb: 0,
        })
        // prettier-ignore
        const anchors = anchorsAt([[0, 0, 2], [40, 0, 2], [40, 30, 2], [0, 30, 2]])
        const errorsM = async rangeBias => {
            const sync = mode === "tdoa" ? { id: 100, position: [30, 20, 2] } : undefined
            const site = siteOf(mode, { anchors, sync, tags: [tagAt([1.5, 1.5, 1])], rangeBias })
            const field = await Field.open(site, { channelModel: "measured" })
            await field.run(2, () => field.fixes.length >= 3)
            const { x, y } = field.fixes.at(-1)
            const rangeErrorM = anchor =>
                field.ranges.findLast(({ responder }) => responder === anchor.id).rangeM -
                distanceM(anchor.position, [1.5, 1.5, 1])
            return TWO_WAY.includes(mode)
                ? anchors.map(rangeErrorM).map(Math.abs)
                : [Math.hypot(x - 1.5, y - 1.5)]
        }
        const [raw, corrected] = [await errorsM(false), await errorsM(true)]
        for (const [i, errorM] of corrected.entries()) expect(errorM).toBeLessThan(raw[i] / 2)
    })
})
