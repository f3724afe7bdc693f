// Boards that release 1 flashed, with this release's server.
import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { simulate } from "../../host/sim/simulate.js"
import { loadSite } from "../../host/site/load.js"
import { Field, SENDING, settingsOf, siteOf, SYNC, TAG, tagAt } from "../support/field.js"
import { releaseOneImages } from "../support/release-1.js"

const old = await releaseOneImages()
const TAGS = [tagAt([3, 2, 1]), tagAt([6, 4, 1], 202)]

/**
 * What release 1's own emulator and server gave for this site: five fixes of each tag in a second, 0.2 s apart and
 * each from four anchors. These are the means of their x and y, from which none was 3 mm away.
 */
const RELEASE_ONE = {
    twr: { 201: [2.9999, 1.9993], 202: [6.0, 3.9994] },
    "twr-broadcast": { 201: [3.0, 1.9997], 202: [5.9998, 3.9992] },
    tdoa: { 201: [2.9997, 2.0002], 202: [6.0006, 4.0004] },
}
/** A timestamp is good to a tick, 4.7 mm, and frames need not fall on the same ticks as they did then. */
const SAME_PLACE_M = 0.005

const FLEETS = {
    "all boards": { images: old },
    "two anchors and a tag": {
        overrides: { 1: { image: old.anchor }, 3: { image: old.anchor }, 202: { image: old.tag } },
    },
    "the other nodes": {
        images: { "sync-node": old["sync-node"] },
        overrides: { 2: { image: old.anchor }, 4: { image: old.anchor }, 201: { image: old.tag } },
    },
}

describe.each(SENDING)("in %s", mode => {
    test.each(Object.keys(FLEETS))("release 1 on %s gives its own fixes, and is no fault", async fleet => {
        const options = { seconds: 1, filter: "none", channelModel: "ideal", ...FLEETS[fleet] }
        const { fixes, rig, summary } = await simulate(siteOf(mode, { rateHz: 5, tags: TAGS }), options)
        const nodes = rig.server.nodes()
        expect(nodes.map(({ hello }) => hello.firmwareVersion)).toContain(1)
        expect(nodes.flatMap(({ problems }) => problems)).toEqual([])
        expect(summary).toMatchObject({ lateTransmissions: 0, lostRecords: 0, anchorsPerFix: 4 })
        for (const [id, [x, y]] of Object.entries(RELEASE_ONE[mode])) {
            const own = fixes.filter(({ tag }) => tag === Number(id))
            expect(own).toHaveLength(5)
            for (const [i, fix] of own.entries()) {
                expect(Math.hypot(fix.x - x, fix.y - y)).toBeLessThan(SAME_PLACE_M)
                expect(fix.timeS - own[0].timeS).toBeCloseTo(0.2 * i, 2)
            }
        }
    })
})

test("release 1's image in a version 2 site is told to be flashed again", async () => {
    const site = siteOf("tdoa", { version: 2, tags: [] })
    const overrides = {
        1: { image: old.anchor },
        [SYNC]: { image: old["sync-node"], settings: settingsOf({ ...site, version: 1 }, SYNC) },
    }
    const field = await Field.open(site, { overrides })
    const remedy = "Flash it again with uwb flash."
    expect(field.server.nodes().at(-1).problems).toMatchObject([
        { message: expect.stringMatching(/runs firmware 1, which cannot read .* version 2 site/), remedy },
    ])
    expect(field.server.node(SYNC).problems).toMatchObject([
        { message: "Sync node 100 has stale settings: version is 1, not 2.", remedy },
    ])
})

test.each([
    ["release 1", { images: old }],
    ["this release", {}],
])("with %s, a dip of any length in a radio's supply is blamed on the supply", async (_, options) => {
    const field = await Field.open(loadSite(join(import.meta.dirname, "brown-out.json")), options)
    const said = new Set()
    const listen = () => {
        for (const { problems } of field.server.nodes())
            for (const { message, remedy } of problems) said.add(`${message} ${remedy}`)
    }
    for (const [i, seconds] of [0, 0.002, 0.06, 1.2].entries())
        field.world.addFault({ kind: "radio-reset", node: i + 1, at: 0.1, for: seconds })
    await field.run(1.8, listen)
    expect(new Set(field.notices.map(({ node }) => node))).toEqual(new Set([1, 2, 3, 4, TAG]))
    expect([...said].join()).toMatch(/Anchor 4 has lost its radio.*Tag 201 has lost its radio/)
    for (const text of [...said, ...field.warnings, ...field.notices.map(({ text }) => text)]) {
        expect(text).toMatch(/supply/)
        expect(text).not.toMatch(/chip select|all ones|DECA/)
    }
})
