// Flashing in real time, against the VM's own services behind pseudo-terminals.
import { describe, expect, it, vi } from "vitest"
import { examine } from "../../../host/commissioning/attached.js"
import { BoardSession } from "../../../host/commissioning/board-session.js"
import { encodeCommand } from "../../../host/serial/framing.js"
import { RESTART } from "../../../host/server/records/commands.js"
import { parseSite } from "../../../host/site/load.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { nodeSettings } from "../../../host/site/settings.js"
import { PAIR, desk } from "../../support/desk.js"

describe("flash", () => {
    it("lets the runtime start no program while an image is half written, however long that takes", async () => {
        const lab = await desk(PAIR)
        const { board } = lab.world.node(201)
        let log
        lab.operator.progress = (fraction, doing) => {
            if (log || doing !== "image" || fraction < 0.5) return
            log = []
            board.onLog = line => log.push(line)
            lab.world.runFor(8.5)
            board.onLog = undefined
        }
        expect(await lab.flash({ node: 1, port: lab.portOf(201) })).toMatchObject([{ status: "flashed" }])
        expect(log.filter(line => line.startsWith("DevS-SHA256"))).toEqual([])

        // It starts its program by itself again, as after a change.
        const starts = []
        board.onLog = line => line.startsWith("DevS-SHA256") && starts.push(line)
        board.serial.write(encodeCommand(board.deviceId, RESTART))
        lab.world.runFor(2)
        expect(starts).toHaveLength(1)
    })

    it("mends a flash that lost its board half way, and then writes no image again", async () => {
        const lab = await desk(PAIR, { blank: true })
        const { board } = lab.world.node(1)
        const flags = { node: 1, port: lab.portOf(1) }
        lab.operator.progress = fraction => {
            if (fraction < 0.4) return
            lab.operator.progress = () => {}
            board.powerOff()
        }
        const [broken] = await lab.flash(flags)
        expect(broken).toMatchObject({
            status: "failed",
            problems: [expect.stringContaining("run the command again")],
        })
        board.powerOn()
        expect(await lab.flash(flags)).toMatchObject([{ status: "flashed", writes: ["image", "settings"] }])
        expect(await lab.flash({ node: 1 })).toMatchObject([
            { status: "flashed", writes: [], port: flags.port },
        ])
    })

    it("gives a single board of a version 2 site the timing that the others hold", async () => {
        const json = { ...PAIR, version: 2 }
        const held = planSchedule(parseSite(json), 2)
        const lab = await desk(json, { schedule: held, overrides: { 201: { blank: true } } })
        expect(await lab.flash({ node: 201 })).toMatchObject([{ status: "flashed", problems: [] }])
        const { settings } = await BoardSession.on(lab.portOf(201), examine)
        expect(Buffer.from(settings)).toEqual(nodeSettings(lab.site, held, 201).uwb)
        expect(Buffer.from(settings)).not.toEqual(nodeSettings(lab.site, planSchedule(lab.site, 3), 201).uwb)
    })

    it("installs the runtime on a board that has none", async () => {
        const lab = await desk(PAIR, { blank: true, overrides: { 1: { off: true } } })
        const install = vi.fn(async () => lab.world.node(1).board.powerOn())
        const result = await lab.flash({ node: 1, port: lab.portOf(1) }, { install })
        expect(result).toMatchObject([{ status: "flashed", writes: ["runtime", "image", "settings"] }])
        expect(install.mock.calls).toMatchObject([
            [{ path: lab.portOf(1), board: { id: "makerfabs_esp32_uwb" } }],
        ])
    })
})

describe("a runtime that scans for WiFi in vain", () => {
    it("is replaced for a serial node, and comes back when the node is to use WiFi", async () => {
        const c3 = { ...PAIR, board: "esp32c3_dwm1000" }
        const lab = await desk(c3, { blank: true, network: { connect() {} } })
        const { board } = lab.world.node(1)
        const install = vi.fn(async ({ wifi }) => {
            board.wifi.devNetwork = !wifi
            board.reset()
        })
        const flash = async site =>
            (await lab.flash({ node: 1, port: lab.portOf(1) }, { install, from: parseSite(site) }))[0]

        expect(await flash(c3)).toMatchObject({ status: "flashed", writes: ["runtime", "image", "settings"] })
        const scans = () => lab.world.nodes.map(({ board }) => board.wifi.scans)
        const before = scans()
        lab.world.runFor(11)
        expect(scans()[0]).toBe(before[0])
        expect(scans()[1]).toBeGreaterThan(before[1])
        expect(await flash(c3)).toMatchObject({ status: "flashed", writes: [] })

        vi.stubEnv("UWB_WIFI_SSID", "lab")
        vi.stubEnv("UWB_WIFI_PASSWORD", "")
        expect(await flash({ ...c3, uplink: "wifi", server: { host: "localhost" } })).toMatchObject({
            status: "flashed",
            writes: ["runtime", "settings", "wifi"],
        })
        expect(board.wifi.available).toBe(true)
        expect(install.mock.calls).toMatchObject([[{ wifi: false }], [{ wifi: true }]])
    })
})
