// A site that is flashed over several runs, with one cable.
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { dirname } from "node:path"
import { afterEach, describe, expect, it, vi } from "vitest"
import { examine } from "../../../host/commissioning/attached.js"
import { BoardSession } from "../../../host/commissioning/board-session.js"
import { JacdacClient } from "../../../host/commissioning/jacdac.js"
import { InputError } from "../../../host/errors.js"
import { airSettingOf } from "../../../host/site/change.js"
import { inventoryPath, readInventory, updateInventory } from "../../../host/site/inventory.js"
import { loadSite, parseSite } from "../../../host/site/load.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { findSiteKey } from "../../../host/site/secrets.js"
import { linkKey, nodeSettings } from "../../../host/site/settings.js"
import { PAIR, codesOf, desk } from "../../support/desk.js"
import { run } from "./rigs.js"

const disk = vi.hoisted(() => ({ isReadOnly: false }))
// File modes do not bind root, who may be running the tests.
vi.mock("../../../host/files/output-file.js", async original => {
    const files = await original()
    function writeFileWhole(path, ...rest) {
        if (disk.isReadOnly && path.endsWith(".json")) throw new InputError(`cannot write ${path}: EROFS.`)
        files.writeFileWhole(path, ...rest)
    }
    return { ...files, writeFileWhole }
})
afterEach(() => {
    disk.isReadOnly = false
    vi.restoreAllMocks()
})

const TWO = { ...PAIR, version: 2, network: 77, rateHz: 2 }
const THREE = { ...TWO, anchors: [...PAIR.anchors, { id: 2, position: [5, 0, 2] }] }
const KEY = "the key of this hall"

const look = (lab, id) => BoardSession.on(lab.portOf(id), examine)
const statuses = nodes => nodes.map(({ status }) => status)
const devices = lab =>
    Object.fromEntries(readInventory(lab.path).boards.map(({ node, device }) => [node, device]))
const deviceAt = (lab, id) => Buffer.from(lab.world.node(id).board.deviceId).toString("hex")

/** The command, with its exit status. */
async function flash(lab, ...args) {
    const result = await run("flash", lab.path, ...args)
    const status = result.status || (process.exitCode ?? 0)
    process.exitCode = undefined
    return { ...result, status }
}

/** A site whose boards are all flashed and remembered. */
async function installed(json, options = {}) {
    const lab = await desk(json, { siteKey: KEY, ...options })
    vi.stubEnv("UWB_SITE_KEY", KEY)
    await lab.flash()
    return lab
}

describe("with one cable", () => {
    it("each run goes on with the next node, and a further one writes nothing", async () => {
        const lab = await desk(THREE, { blank: true })
        lab.plug(201)
        await lab.flash({ dryRun: true })
        expect(readdirSync(dirname(lab.path))).toEqual(["site.json"])
        const startS = Math.floor(Date.now() / 1000)
        expect(await flash(lab)).toMatchObject({
            status: 1,
            stderr: expect.stringMatching(
                /without a board: anchor 2, tag 201\.[^]*earlier state .*uwb apply/,
            ),
        })
        lab.plug(1)
        expect(await lab.flash()).toMatchObject([
            { status: "no-board", remembered: true, problems: [] },
            { status: "flashed", port: lab.portOf(1) },
            { status: "no-board", remembered: false },
        ])
        lab.plug(2)
        const last = await flash(lab)
        expect(last).toMatchObject({
            status: 0,
            stdout: expect.stringMatching(/not attached\ntag 201 .* flashed/),
        })
        expect(last.stderr).not.toContain("apply")
        expect(devices(lab)).toEqual({ 1: deviceAt(lab, 201), 2: deviceAt(lab, 1), 201: deviceAt(lab, 2) })
        const { standing } = await look(lab, 2)
        expect(standing).toMatchObject({ change: 0, key: linkKey(findSiteKey(lab.path)) })
        expect(standing.serial).toBeGreaterThanOrEqual(startS)

        lab.plug(1, 2, 201)
        const writes = ["writeSetting", "deploy", "restart"].map(name =>
            vi.spyOn(JacdacClient.prototype, name),
        )
        expect(await lab.flash()).toMatchObject(Array(3).fill({ status: "flashed", writes: [] }))
        for (const write of writes) expect(write).not.toHaveBeenCalled()
        expect(codesOf(await lab.doctor())).toEqual([[], [], []])
    })

    it("a Pico is noticed as a drive, and one that was erased stays its node", async () => {
        const lab = await installed({ ...TWO, board: "pico_dwm1000" })
        updateInventory(lab.path, ({ boards }) => boards.shift())
        lab.plug()
        const install = vi.fn(async () => lab.plug(201))
        expect(await lab.flash({}, { install, hasDrive: () => true })).toMatchObject([
            { node: 1, status: "no-board" },
            { node: 201, status: "flashed", port: lab.portOf(201) },
        ])
        expect(install).toHaveBeenCalledOnce()
    })

    it("a board becomes the next node that is of its chip", async () => {
        const lab = await desk(
            { ...TWO, board: "esp32c3_dwm1000", tags: [{ ...PAIR.tags[0], board: "pico_dwm1000" }] },
            { blank: true },
        )
        lab.plug(201)
        expect(statuses(await lab.flash({ dryRun: true }))).toEqual(["no-board", "planned"])
    })
})

describe("a replacement", () => {
    it("takes --node, and drops the old board's delay", async () => {
        const lab = await desk(THREE, { siteKey: KEY, overrides: { 2: { blank: true } } })
        vi.stubEnv("UWB_SITE_KEY", KEY)
        const text = delay =>
            `// hall\n${JSON.stringify(TWO).replace('"id":1,', `"id":1,${delay}`).replace('"id":201,', '"id":201,"antennaDelay":16500,')}`
        writeFileSync(lab.path, text('"antennaDelay":16400,'))
        const from = loadSite(lab.path)
        lab.plug(1, 201)
        await lab.flash({}, { from })

        lab.plug(2)
        expect(await flash(lab, "--yes")).toMatchObject({
            status: 0,
            stderr: expect.stringContaining("left alone"),
        })
        expect(await lab.flash({ node: 1, dryRun: true }, { from })).toMatchObject([{ replacement: true }])
        expect(readFileSync(lab.path, "utf8")).toContain("16400")
        expect(devices(lab)[1]).toBe(deviceAt(lab, 1))

        const stderr = expect.stringMatching(/replaces the one that was anchor 1[^]*16400[^]*uwb calibrate/)
        expect(await flash(lab, "--node", "1")).toMatchObject({ status: 0, stderr })
        expect(readFileSync(lab.path, "utf8")).toBe(text(""))

        // The predecessor still says that it is anchor 1.
        lab.plug(1)
        expect(statuses(await lab.flash({ yes: true }, { from }))).toEqual(["no-board", "no-board"])
        expect(devices(lab)).toEqual({ 1: deviceAt(lab, 2), 201: deviceAt(lab, 201) })

        await lab.flash({ node: 1, port: lab.portOf(201) }, { from: loadSite(lab.path) })
        expect(devices(lab)).toEqual({ 1: deviceAt(lab, 201) })
        expect(lab.notes).toContainEqual(expect.stringContaining("leaves tag 201 without a board"))
    })
})

describe("a changed site", () => {
    it("gives the first board the next number, names the others, and ends with one number", async () => {
        const lab = await installed(TWO)
        const changed = { ...TWO, radio: "fast" }
        writeFileSync(lab.path, JSON.stringify(changed))
        updateInventory(
            lab.path,
            ({ boards }) => (boards[0].owed = { content: "00", plan: "other", change: 4 }),
        )
        lab.plug(201)
        const first = await flash(lab, "--json")
        expect(JSON.parse(first.stdout)).toMatchObject({ needApply: [1], needFlash: [] })
        expect(first).toMatchObject({ status: 0, stderr: expect.stringMatching(/uwb apply .*: anchor 1\./) })
        lab.plug(1)
        expect((await flash(lab)).stderr).not.toContain("apply")

        for (const id of [1, 201]) expect((await look(lab, id)).standing.change).toBe(5)
        const { boards, airSettings } = readInventory(lab.path)
        expect(boards.map(({ holds, owed }) => [holds.change, owed])).toEqual(Array(2).fill([5, undefined]))
        expect(airSettings).toEqual([changed, TWO].map(json => airSettingOf(parseSite(json))))
    })

    it("brings a board that is behind up to the attached ones, and never lowers its serial number", async () => {
        const site = parseSite(TWO)
        const holding = (id, numbers) => ({
            settings: nodeSettings(site, planSchedule(site, 3), id, KEY, numbers),
        })
        const overrides = {
            1: holding(1, { change: 2, serial: 0xfffffff0 }),
            201: holding(201, { change: 3, serial: 5 }),
        }
        const lab = await desk(TWO, { overrides })
        vi.stubEnv("UWB_SITE_KEY", KEY)
        expect(await lab.flash()).toMatchObject([{ writes: ["settings"] }, { writes: [] }])
        expect((await look(lab, 1)).standing).toMatchObject({ change: 3, serial: 0xfffffff0 })
    })

    it.each([
        ["stays of version 1", { ...PAIR, rateHz: 2 }, /other settings .*uwb flash .*: anchor 1\./],
        ["becomes version 2", TWO, /lack the site's key.*uwb flash .*: anchor 1\./],
    ])("that %s needs the cable", async (_, changed, advice) => {
        const lab = await installed(PAIR)
        writeFileSync(lab.path, JSON.stringify(changed))
        const { stderr } = await flash(lab, "--node", "201", "--port", lab.portOf(201))
        expect(stderr).toMatch(advice)
        expect(stderr).not.toContain("apply")
    })
})

describe("secrets", () => {
    it("are not needed for a WiFi board that is current, and are for one on another network", async () => {
        const json = { ...TWO, uplink: "wifi", server: { host: "localhost" } }
        const lab = await installed(json, { network: { connect() {} } })
        expect(Object.keys(devices(lab))).toEqual(["1", "201"])
        vi.stubEnv("UWB_WIFI_SSID", "the new network")
        vi.stubEnv("UWB_WIFI_PASSWORD", "open sesame")
        expect(await lab.flash()).toMatchObject([{ writes: ["settings", "wifi"] }, { writes: [] }])
    })

    it("that cannot be kept give warnings, and cost no board its key", async () => {
        const lab = await desk(THREE, { siteKey: KEY, overrides: { 2: { blank: true } } })
        disk.isReadOnly = true
        expect(await lab.flash()).toMatchObject([
            { status: "flashed", writes: [] },
            { status: "flashed", writes: ["image", "settings"] },
            { status: "flashed", writes: [] },
        ])
        expect(lab.notes.filter(note => note.startsWith("warning"))).toEqual([
            expect.stringContaining("EROFS"),
            expect.stringMatching(/anchor 2 has no key.*`uwb apply` will not reach it/),
        ])
        expect(existsSync(inventoryPath(lab.path))).toBe(false)
        expect((await look(lab, 2)).standing).toBeUndefined()
        expect(await run("emulate", lab.path, "--seconds", "0")).toMatchObject({
            status: 0,
            stderr: expect.stringContaining("The boards have no key"),
        })
    })

    it("that were lost are made anew, and the boards with the old key are named", async () => {
        const lab = await installed(TWO)
        vi.stubEnv("UWB_SITE_KEY", "")
        lab.plug(1)
        expect((await flash(lab)).stderr).toMatch(/lack the site's key.*: tag 201\./)
        rmSync(inventoryPath(lab.path))
        lab.plug(1, 201)
        expect(JSON.parse((await flash(lab, "--node", "1", "--json")).stdout).needFlash).toEqual([201])
    })
})
