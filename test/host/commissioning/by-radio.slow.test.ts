// The commissioning commands in sites whose anchors have no link, through the real images.
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { CatchUp } from "../../../host/commissioning/apply/catch-up.js"
import { tuneSite } from "../../../host/commissioning/apply/tune.js"
import { ChangeSigner } from "../../../host/commissioning/apply/messages.js"
import { calibrate } from "../../../host/commissioning/calibrate/calibrate.js"
import { planCalibration } from "../../../host/commissioning/calibrate/plan.js"
import { examineByRadio } from "../../../host/commissioning/doctor-by-radio.js"
import { hilNodes, runHil } from "../../../host/commissioning/hil/hil.js"
import { surveyNodes, surveySite } from "../../../host/commissioning/survey/survey.js"
import { distanceM } from "../../../host/geometry.js"
import { EMULATED_SITE_KEY } from "../../../host/rig/emulated.js"
import { parseSite } from "../../../host/site/load.js"
import { radioConfig } from "../../../host/site/radio.js"
import { reachM } from "../../../host/site/reach.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { nodeSettings } from "../../../host/site/settings.js"
import { Changing } from "../../../scripts/soak/changing.js"
import { codesOf, desk } from "../../support/desk.js"
import { firmwareThreeAnchor } from "../../support/release-1.js"
import { CORNERS, hidden, robotRoomOf, run, siteFile, startedRig } from "./rigs.js"

const SLOW = { cpu: "pico", quirks: ["all"] }
const hil = rig => runHil(rig, hilNodes(rig.site, "site"), { exchanges: 4 })
const failuresOf = ({ checks }) => checks.flatMap(({ failures }) => failures.map(({ message }) => message))
const detailOf = ({ checks }, name) => checks.find(check => check.name === name).detail
const doctor = async rig => {
    const anchors = rig.site.anchors.map(anchor => ({ ...anchor, role: "anchor" }))
    return (await examineByRadio(rig, siteFile({}), anchors)).map(({ diagnosis }) => diagnosis)
}

describe("uwb hil", () => {
    it.each([
        ["twr on Picos with every quirk", { board: "pico_dwm1000", rateHz: 2 }, "serial", SLOW],
        ["twr-broadcast through a slow tag on WiFi", { mode: "twr-broadcast", radio: "fast" }, "wifi", SLOW],
        ["downlink-tdoa", { mode: "downlink-tdoa", radio: "fast", rateHz: 20 }, "serial", {}],
    ])("makes every check in %s, and restarts an anchor by radio", async (_, keys, uplink, kind) => {
        // Tickets and serial numbers come from the date, and the run is to repeat exactly.
        vi.setSystemTime("2026-01-01")
        onTestFinished(() => void vi.useRealTimers())
        const rig = await startedRig(robotRoomOf(4, keys, { 201: { uplink } }), kind)
        const warnings = []
        rig.server.on("warning", warning => warnings.push(warning))
        const report = await hil(rig)
        expect([failuresOf(report), warnings]).toEqual([[], []])
        expect(report.skipped.map(({ name }) => name)).toEqual(["tdoa"])
        expect(report.links).toHaveLength(10)
        expect(detailOf(report, "identity")).toBe("5 of 5 nodes said hello, 4 of them by radio")
        expect(detailOf(report, "restart")).toMatch(/anchor \d in .* tag 201 in/)
        expect(report.boards.filter(board => board.spiFactor && board.replySlots)).toHaveLength(5)
        expect(rig.nowS).toBeLessThan(40)
    })

    it("names an anchor that is off, and one whose firmware is too old, each with its remedy", async () => {
        const overrides = { 2: { off: true }, 3: { image: firmwareThreeAnchor() } }
        const report = await hil(await startedRig(robotRoomOf(4, { rateHz: 4 }), { overrides }))
        expect(report.checks[0].failures.map(({ message }) => message)).toEqual([
            expect.stringMatching(/^Anchor 2 did not answer by radio\. Check its power/),
            expect.stringMatching(/^Anchor 3 runs firmware 3.*uwb flash SITE --node 3/),
        ])
    })
})

describe("uwb survey", () => {
    it("places a corridor of anchors that takes three hops, with a tenth of the frames lost", async () => {
        const stepM = 0.6 * reachM(radioConfig("fast"))
        const places = [0, 1, 2, 3].flatMap(i => [0, 6].map(y => [i * stepM, y, 2.5]))
        const anchors = places.map((position, i) => ({ id: i + 1, position }))
        anchors[7] = { id: 8, position: places[7].with(1, 4), emulate: { position: places[7] } }
        const site = { ...robotRoomOf(0, { radio: "fast", rateHz: 2, emulate: { loss: 0.1 } }), anchors }
        const rig = await startedRig(site, { channelModel: "ideal" })
        expect((await doctor(rig)).at(-1).via.length).toBeGreaterThanOrEqual(3)
        const { report } = await surveySite(rig, surveyNodes(rig.site, "site"), {
            exchanges: 3,
            pairSigmaM: 0.02,
        })
        for (let id = 1; id <= 7; id += 2)
            expect(report.links).toContainEqual(expect.objectContaining({ a: id, b: id + 1 }))
        for (const { a, b, rangeM } of report.links)
            expect(rangeM).toBeCloseTo(distanceM(places[a - 1], places[b - 1]), 1)
        expect(report.failures.join()).toMatch(/anchor 8 is misplaced/)
    })

    it("says what to do when no node has a link", async () => {
        const path = siteFile(robotRoomOf(3, { rateHz: 1 }, { 201: { uplink: "none" } }))
        const { status, stderr } = await run("survey", path, "--emulate")
        expect(status).toBe(1)
        expect(stderr).toMatch(/Anchor 1 has no link, and cannot be asked by radio.*Plug in the tag/)
    })
})

describe("uwb calibrate", () => {
    const offsetsOf = ({ nodes }) => nodes.map(({ antennaDelay }) => antennaDelay - 16436)
    const near = ticks => expect.toSatisfy(found => Math.abs(found - ticks) <= 3)

    it("goes through one anchor's cable to the others and to a sleeping tag, with a fifth of the frames lost", async () => {
        const changes = {
            1: { uplink: "serial" },
            2: hidden(-80),
            3: hidden(60),
            201: { uplink: "none", ...hidden(25) },
        }
        const site = robotRoomOf(3, { rateHz: 0.5, emulate: { loss: 0.2 } }, changes)
        const rig = await startedRig(site, { channelModel: "ideal" })
        const found = await calibrate(rig, planCalibration(rig.site, "site"), { exchanges: 4 })
        expect(offsetsOf(found)).toEqual([0, -80, 60, 25].map(near))
    })

    it("has the others call an anchor with firmware 3, and says that it needs flashing", async () => {
        const options = { channelModel: "ideal", overrides: { 2: { image: firmwareThreeAnchor() } } }
        const rig = await startedRig(robotRoomOf(3, {}, { 2: hidden(-80) }), options)
        const found = await calibrate(rig, planCalibration(rig.site, "site"), { exchanges: 4 })
        expect(offsetsOf(found)).toEqual([0, -80, 0, 0].map(near))
        expect(found.warnings).toEqual([expect.stringMatching(/^Anchor 2 runs firmware 3.*--node 2/)])
    })
})

describe("uwb doctor", () => {
    it("finds each unlinked anchor's fault, also with other radio settings, and lets the site work again", async () => {
        const site = robotRoomOf(4, { rateHz: 4 })
        site.anchors.push(...[5, 6, 7].map(id => ({ id, position: [id, 3, 2] })))
        const settingsOf = (id, keys, key) => {
            const other = parseSite({ ...site, ...keys })
            return { settings: nodeSettings(other, planSchedule(other, 1), id, key) }
        }
        const overrides = {
            4: { off: true },
            5: { image: firmwareThreeAnchor() },
            6: settingsOf(6, { radio: "fast" }, EMULATED_SITE_KEY),
            7: settingsOf(7, {}, "another key"),
        }
        const rig = await startedRig(site, { overrides })
        const boards = await doctor(rig)
        expect(codesOf(boards)).toEqual([
            [],
            [],
            [],
            ["no-answer"],
            ["stale-image"],
            ["stale-settings"],
            ["wrong-key"],
        ])
        expect(boards[0]).toMatchObject({
            via: [201],
            role: "anchor",
            settings: "current",
            radioId: "0xdeca0130",
        })
        expect(boards[0].voltageV).toBeCloseTo(3.3, 1)
        let fixes = 0
        rig.server.on("fix", () => fixes++)
        expect(await rig.run(1.5, () => fixes > 2)).toBe(true)
    })

    it("asks through a tag's port without the site's key, as calibrate does, and not through an anchor's", async () => {
        const lab = await desk(robotRoomOf(2, { rateHz: 1 }))
        const boards = await lab.doctor(lab.site, [lab.portOf(201)])
        expect(boards.slice(1)).toMatchObject(
            [1, 2].map(node => ({
                node,
                via: expect.arrayContaining([201]),
                settings: "stale",
                faults: [{ code: "no-key" }],
            })),
        )
        expect(await lab.doctor(lab.site, [lab.portOf(1)])).toHaveLength(1)

        const { stdout } = await run(
            "calibrate",
            lab.path,
            "--port",
            lab.portOf(201),
            "--exchanges",
            "3",
            "--json",
        )
        const { errorM } = JSON.parse(stdout).links.find(({ a, b }) => a === 1 && b === 2)
        expect(Math.abs(errorM)).toBeLessThan(0.05 * distanceM(CORNERS[0], CORNERS[1]))
    })
})

describe("uwb apply", () => {
    it("leaves an anchor that was off to the server, which brings it up to date through the tag", async () => {
        const site = await Changing.open(parseSite(robotRoomOf(4, { rateHz: 2 })), {
            overrides: { 3: { off: true } },
        })
        const statuses = await site.apply(parseSite(robotRoomOf(4, { rateHz: 1 })))
        expect(statuses).toEqual({
            1: "applied",
            2: "applied",
            3: "unreachable",
            4: "applied",
            201: "applied",
        })
        site.board(3).powerOn()
        await site.rig.run(2)
        await new CatchUp(site.rig, () => {}).step(site.rig.siteKey, site.ledger)
        expect(await site.rig.run(4, () => site.fixes.at(-1).anchors === 4)).toBe(true)
    })

    it("changes and tunes a site through its tag, and no anchor's old hello is held against it", async () => {
        const keys = { mode: "twr-broadcast", radio: "fast" }
        const site = await Changing.open(parseSite(robotRoomOf(3, { rateHz: 2 })))
        await site.rig.run(3)
        expect(site.rig.server.helloOf(1).relayed).toBe(true)
        const after = parseSite(robotRoomOf(3, keys))
        const apply = async tried => (await site.apply(tried), site.nodes)
        const { nodes, tuning } = await tuneSite(site.rig, after, { sitePath: "site.json", apply })
        expect(nodes.map(({ status }) => status)).toEqual(Array(4).fill("applied"))
        expect(tuning.cpuFactor).toBeGreaterThanOrEqual(0.8)
        expect(tuning.cpuFactor).toBeLessThanOrEqual(1.3)
        expect(site.warnings.filter(warning => /stale|not been heard/.test(warning))).toEqual([])
    })
})

it("restarts a node only for the site's key and its present boot", async () => {
    const rig = await startedRig(robotRoomOf(2, { rateHz: 1 }))
    const { boot } = rig.server.helloOf(201)
    const restartsAfter = async key => {
        rig.send(201, new ChangeSigner(key).restart(201, boot))
        await rig.run(3)
        return rig.server.node(201).restarts
    }
    expect(await restartsAfter("another key")).toBe(0)
    expect(await restartsAfter(rig.siteKey)).toBe(1)
    expect(await restartsAfter(rig.siteKey)).toBe(1)
})
