// Changing a running site, through the real images in virtual time.
import { describe, expect, test } from "vitest"
import { CatchUp } from "../../host/commissioning/apply/catch-up.js"
import { tuneSite } from "../../host/commissioning/apply/tune.js"
import { memoryLedger } from "../../host/commissioning/ledger.js"
import { planSchedule } from "../../host/site/schedule.js"
import { nodeSettings } from "../../host/site/settings.js"
import { SPACES } from "../../scripts/bench/reserves.js"
import { changeTrial } from "../../scripts/soak/change-trial.js"
import { Changing } from "../../scripts/soak/changing.js"
import { lostS, openWithNewTag } from "../../scripts/soak/new-tag.js"
import { anchorsAt, SENDING, settingsOf, SYNC, tagAt } from "../support/field.js"
import { releaseOneImages } from "../support/release-1.js"
import { all, anchorIds, roomOf } from "../support/rooms.js"

/** Every tag gets fixes at the site's rate, from all anchors and in the right place. */
async function expectFixes(site, { tags, anchors, rateHz }, seconds = 2) {
    await site.rig.run(2.5)
    const sinceS = site.rig.nowS
    await site.rig.run(seconds + 0.3)
    for (const { id, emulate } of tags) {
        const fixes = site.fixes.filter(fix => fix.tag === id && fix.timeS >= sinceS)
        expect(fixes.length, `fixes of tag ${id}`).toBeGreaterThanOrEqual(Math.floor(rateHz * seconds))
        for (const fix of fixes) {
            expect(fix.anchors).toBe(anchors.length)
            expect(Math.hypot(fix.x - emulate.position[0], fix.y - emulate.position[1])).toBeLessThan(0.15)
        }
    }
}

describe("through one anchor's cable, eight anchors and five tags change mode, radio and rate within 30 s", () => {
    test.each([
        ["nominal boards", {}, {}],
        [
            "slow ESP32s with every quirk",
            { cpu: "pico", quirks: ["all"] },
            { board: "makerfabs_esp32_uwb_pro_display" },
        ],
        ["Picos with every quirk", { cpu: "pico", quirks: ["all"] }, { board: "pico_dwm1000" }],
        ["C3s with every quirk", { quirks: ["all"] }, { board: "esp32c3_dwm1000" }],
    ])("on %s", async (_, kind, keys) => {
        const before = roomOf({ rateHz: 0.75, ...keys }, 8, 5)
        const after = roomOf({ mode: "twr-broadcast", radio: "fast", rateHz: 2, ...keys }, 8, 5)
        const site = await Changing.open(before, { ...kind, cabled: [3] })
        expect(await site.apply(after)).toEqual(all(after, "applied"))
        expect(site.tookS).toBeLessThan(30)
        expect(await site.apply(after, { dryRun: true })).toEqual(all(after, "current"))
    })
})

test("nodes on WiFi go from mode to mode and to another network, and keep the heap's reserve", async () => {
    const keys = {
        uplink: "wifi",
        board: "makerfabs_esp32_uwb_pro_display",
        sync: { id: SYNC, position: [4, 3, 2.5] },
    }
    const site = await Changing.open(roomOf(keys), { cabled: [1, 2, 3, 4, SYNC] })
    for (const [mode, radio, network] of [
        ["tdoa", "fast", 7],
        ["twr-broadcast", "long-range", undefined],
        ["twr", "fast", 9],
    ]) {
        const after = roomOf({ ...keys, mode, radio, network, rateHz: 3 })
        expect(await site.apply(after)).toEqual(all(after, "applied"))
        await expectFixes(site, after)
    }
    for (const { board } of site.rig.installation.nodes)
        expect(board.heap.leastRoomBytes - 16384).toBeGreaterThanOrEqual(SPACES.heap.reserveBytes)
    expect(site.warnings).toEqual([])
})

test("a change goes five hops along a corridor, from a tag's cable", async () => {
    const corridor = rateHz =>
        roomOf({
            ...{ radio: "fast", rateHz },
            anchors: anchorsAt([25, 50, 75, 100].map(x => [x, 0, 2])),
            tags: [tagAt([0, 1, 1], 201), tagAt([125, 1, 1], 202)],
        })
    const site = await Changing.open(corridor(2), { cabled: [201], channelModel: "measured" })
    expect(await site.apply(corridor(3))).toEqual(all(corridor(3), "applied"))
    expect(site.nodes.at(-1).via).toEqual([201, 1, 2, 3, 4])
    expect(site.tookS).toBeLessThan(30)
})

test.each([1, 3])("%i tags that sleep for 10 s get the change when they wake", async tags => {
    const after = roomOf({ rateHz: 2 }, 4, tags)
    const site = await Changing.open(roomOf({ rateHz: 0.1 }, 4, tags), { cabled: [1, 2, 3, 4] })
    await site.rig.run(11)
    expect(await site.apply(after)).toEqual(all(after, "applied"))
    expect(site.tookS).toBeLessThan(13)
    await expectFixes(site, after)
})

describe("adding a tag takes its flash and one apply, and the others lose less than 3 s of fixes", () => {
    test.each([
        // A tag that only listens takes no apply: see downlink.slow.test.ts.
        ...SENDING.flatMap(mode => [
            [mode, "serial", 5],
            [mode, "wifi", 2],
        ]),
        ["twr", "serial", 1],
        ["twr-broadcast", "wifi", 1],
    ])("in %s over %s, with %i tags before", async (mode, uplink, tags) => {
        const after = roomOf({ mode, uplink, rateHz: 1.1 }, 4, tags + 1)
        const added = after.tags.at(-1).id
        const site = await openWithNewTag(after)
        expect(site.workOf(added, 0)).toEqual([])

        const sinceS = site.rig.nowS
        expect(await site.apply(after)).toEqual(all(after, "applied", { [added]: "current" }))
        await expectFixes(site, after)
        expect(lostS(site, sinceS)).toBeLessThan(3)
    })
})

describe("a node that was off", () => {
    test.each([
        ["a tag", 202, { rateHz: 2 }, 2],
        ["the sync master", 1, { rateHz: 2 }, 2],
        ["the sync node", SYNC, { mode: "tdoa", rateHz: 2 }, 2],
        ["the only tag", 201, { rateHz: 2 }, 1],
        ["an anchor of a site without syncs", 1, { rateHz: 2 }, 1],
    ])("keeps quiet until the next apply reaches it: %s", async (_, id, keys, tags) => {
        const after = roomOf({ ...keys, rateHz: 2.5 }, 5, tags)
        const site = await Changing.open(roomOf(keys, 5, tags), { cabled: [1, 2, 3, 4, 5] })
        site.board(id).powerOff()
        expect(await site.apply(after)).toEqual(all(after, "applied", { [id]: "unreachable" }))

        const sinceS = site.rig.nowS
        site.board(id).powerOn()
        await site.rig.run(12)
        expect(site.frames.filter(({ sender, atS }) => sender === id && atS > sinceS)).toEqual([])
        if (id < 201) expect(site.fixes.at(-1).timeS).toBeGreaterThan(site.rig.nowS - 1)
        if (id < SYNC) expect(site.warnings.join("\n")).toMatch(/Anchor 1 .*uwb apply/)

        expect(await site.apply(after)).toEqual(all(after, "current", { [id]: "applied" }))
        await expectFixes(site, after)
    })

    const missedTwo = async (tags, id) => {
        const site = await Changing.open(roomOf({ rateHz: 2 }, 4, tags), { cabled: [1, 2, 3, 4] })
        site.board(id).powerOff()
        await site.apply(roomOf({ radio: "fast", rateHz: 2 }, 4, tags))
        const after = roomOf({ radio: "fast", network: 8, rateHz: 3 }, 4, tags)
        expect(await site.apply(after)).toEqual(all(after, "applied", { [id]: "unreachable" }))
        site.board(id).powerOn()
        await site.rig.run(8)
        return { site, after }
    }

    test.each([1, 2])(
        "is reached by apply on radio settings from two changes ago, in a site of %i tags",
        async tags => {
            const { site, after } = await missedTwo(tags, 201)
            expect(await site.apply(after)).toEqual(all(after, "current", { 201: "applied" }))
            await expectFixes(site, after)
        },
    )

    test.each([201, 3])("is reached there by a running server: node %i", async id => {
        const { site, after } = await missedTwo(2, id)
        const notes = []
        const catchUp = new CatchUp(site.rig, note => notes.push(note))
        for (const endS = site.rig.nowS + 60; !notes.length && site.rig.nowS < endS;) {
            await catchUp.step(site.rig.siteKey, site.ledger)
            await site.rig.run(catchUp.dueS - site.rig.nowS)
        }
        expect(notes).toEqual([expect.stringContaining(`${id} had missed a change`)])
        expect(site.ledger.read().boards.filter(({ owed }) => owed)).toEqual([])
        await site.rig.run(2)
        await expectFixes(site, after)
    })

    test("is reached by a running server on the air of a site that works flat out", async () => {
        const site = await Changing.open(roomOf({ rateHz: 1 }, 4, 3), { cabled: [1, 2, 3, 4] })
        site.board(203).powerOff()
        await site.apply(roomOf({}, 4, 3))
        site.board(203).powerOn()
        const [catchUp, sinceS] = [new CatchUp(site.rig, () => {}), site.rig.nowS]
        while (site.rig.nowS < sinceS + 30 && !site.workOf(203, sinceS).length) {
            await catchUp.step(site.rig.siteKey, site.ledger)
            await site.rig.run(catchUp.dueS - site.rig.nowS)
        }
        expect(site.workOf(203, sinceS)).not.toEqual([])
    })

    test("is reached on the other profile by a computer that has no inventory", async () => {
        const after = roomOf({ radio: "fast", rateHz: 2 })
        const site = await Changing.open(roomOf({ rateHz: 2 }), { cabled: [1] })
        site.board(202).powerOff()
        await site.apply(after)
        site.board(202).powerOn()
        site.ledger = memoryLedger()
        await site.rig.run(2)
        expect(await site.apply(after)).toEqual(all(after, "current", { 202: "applied" }))
    })
})

test("a removed tag keeps quiet, although the others' schedule stays as it is", async () => {
    const [before, after] = [3, 2].map(tags => roomOf({ tagSlots: 4, rateHz: 1 }, 4, tags))
    const site = await Changing.open(before, { cabled: [1, 2, 3, 4] })
    await site.apply(before)
    await site.apply(after)
    await site.rig.run(1)
    const sinceS = site.rig.nowS
    await expectFixes(site, after, 4)
    expect(site.workOf(203, sinceS)).toEqual([])
})

describe("without a confirmation every node goes back", () => {
    test.each([
        ["a new rate", { rateHz: 3 }],
        ["a new radio", { radio: "fast", rateHz: 3 }],
    ])("from %s, when the host fails", async (_, keys) => {
        const before = roomOf({ rateHz: 2 })
        const site = await Changing.open(before, { cabled: [1, 2, 3, 4] })
        const onSwitch = () => {
            throw new Error("the host has failed")
        }
        await expect(site.apply(roomOf(keys), { onSwitch })).rejects.toThrow("the host has failed")
        await site.rig.run(4)
        expect(site.rig.server.node(1).problems.map(({ code }) => code)).toContain("stale-settings")
        await site.rig.run(20)
        await expectFixes(site, before)
    })

    test("from a server that it cannot reach", async () => {
        const before = roomOf({ uplink: "wifi", rateHz: 2 })
        let rig
        const network = {
            connect: (host, _port, board) => (host === "localhost" ? rig["connect"](board) : undefined),
        }
        const site = await Changing.open(before, {
            cabled: [1, 2, 3, 4],
            network,
            onRig: made => (rig = made),
        })
        const after = roomOf({ uplink: "wifi", rateHz: 2, server: { host: "mistyped" } })
        expect(await site.apply(after)).toEqual(all(after, "unreachable"))
        await site.rig.run(20)
        await expectFixes(site, before)
    })
})

test("boards that need a cable are named, and the others are changed", async () => {
    const before = roomOf({ rateHz: 2 })
    const overrides = {
        2: {
            image: (await releaseOneImages()).anchor,
            settings: settingsOf(roomOf({ version: 1, network: undefined }), 2),
        },
        202: { settings: nodeSettings(before, planSchedule(before, 3), 202) },
    }
    const site = await Changing.open(before, { overrides, cabled: [1, 2] })
    const after = roomOf({ rateHz: 3, server: { host: "localhost" } })
    after.anchors[2].uplink = "wifi"
    expect(await site.apply(after)).toEqual(
        all(after, "applied", { 2: "needs-flash", 3: "needs-flash", 202: "needs-flash" }),
    )
    expect(site.nodes.flatMap(({ problem }) => problem ?? [])).toEqual([
        expect.stringMatching(/^Anchor 2 runs firmware 1.*uwb flash/),
        expect.stringMatching(/^Anchor 3 is to use WiFi/),
        expect.stringMatching(/^Tag 202 was flashed without the site's key/),
    ])
})

test("a node whose radio is dead takes the change over its link", async () => {
    const after = roomOf({ radio: "fast", rateHz: 3 })
    const site = await Changing.open(roomOf({ rateHz: 2 }), { cabled: [1, 2, 3, 4] })
    site.rig.installation.node(3).radio.setBrownOut(true)
    await site.rig.run(1)
    expect(await site.apply(after)).toEqual(all(after, "applied"))
})

describe("after a change, the rates of docs/performance.md still hold", () => {
    test.each([
        ["twr", "long-range", 1, 10],
        ["twr-broadcast", "long-range", 1, 25],
        ["twr-broadcast", "fast", 1, 80],
        ["twr-broadcast", "fast", 7, 10],
        ["tdoa", "long-range", 1, 128],
        ["tdoa", "fast", 50, 10],
    ])("%s on %s with %i tags: %i Hz", async (mode, radio, tags, leastHz) => {
        const after = roomOf({ mode, radio, cpuFactor: 1, ...(tags > 1 && { rateHz: leastHz }) }, 8, tags)
        const site = await Changing.open(roomOf({ mode, radio, cpuFactor: 0.99, rateHz: 5 }, 8, tags), {
            cabled: anchorIds(after),
        })
        expect(await site.apply(after)).toEqual(all(after, "applied"))
        await site.rig.run(1)
        const { lateTransmissions } = site.rig.installation
        await expectFixes(site, { ...after, rateHz: leastHz }, 2)
        expect(site.rig.installation.lateTransmissions).toBe(lateTransmissions)
    })
})

describe("tuning", () => {
    const tune = (site, of) =>
        tuneSite(site.rig, of, {
            sitePath: "site.json",
            apply: async tried => (await site.apply(tried), site.nodes),
        })

    // On the real runtime of a Pico, broadcast rounds on fast were clean from 2.0, and lost half at 1.6.
    test.each([
        ["nominal", "twr", "long-range", 0.8, 1.3],
        ["pico", "twr-broadcast", "fast", 1.6, 2.6],
        ["nominal", "tdoa", "fast", 0.55, 1.3],
    ])("finds the factor of %s boards in %s on %s", async (cpu, mode, radio, least, most) => {
        const room = roomOf({ mode, radio })
        const site = await Changing.open(room, { cpu, cabled: anchorIds(room) })
        const { nodes, tuning } = await tune(site, room)
        expect(nodes.map(({ status }) => status)).toEqual(nodes.map(() => "applied"))
        expect(tuning.cpuFactor).toBeGreaterThanOrEqual(least)
        expect(tuning.cpuFactor).toBeLessThanOrEqual(most)
        await expectFixes(site, { ...room, rateHz: 0.97 * tuning.rateHz })
    })

    test("gives the boards the site as it stands when no factor works", async () => {
        const room = roomOf({ rateHz: 2, emulate: { loss: 0.1 } })
        const site = await Changing.open(room, { cabled: anchorIds(room) })
        await expect(tune(site, room)).rejects.toThrow(/at no cpuFactor did 97 %.*uwb hil site.json/)
        expect(await site.apply(room, { dryRun: true })).toEqual(all(room, "current"))
    })
})

// `npm run soak` runs 200.
test.each(Array.from({ length: 12 }, (_, i) => i + 1))(
    "with 30 % loss and a power cut, a second apply finishes the job: seed %i",
    async seed => expect(await changeTrial(seed)).toEqual([]),
)
