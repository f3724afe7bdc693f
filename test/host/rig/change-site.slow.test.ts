import { once } from "node:events"
import { chmodSync, writeFileSync } from "node:fs"
import { connect } from "node:net"
import { join } from "node:path"
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest"
import { RealRig } from "../../../host/rig/real.js"
import { PortWatcher } from "../../../host/server/links/port-watcher.js"
import { secretsPath } from "../../../host/site/secrets.js"
import { scratchFolder } from "../../support/environment.js"
import { framed, healthRecord, proofFor } from "../../support/records.js"
import { eventually, takePort } from "../../support/serving.js"
import { hall } from "../server/support.js"

// A site that starts without WiFi cannot be given --listen, and would open its port on every address.
vi.mock("../../../host/server/links/tcp-listener.js", async original => {
    const { listenForNodes } = await original()
    return { listenForNodes: (links, _host, port) => listenForNodes(links, "127.0.0.1", port) }
})

const KEY = "the site's own key"

beforeEach(() => {
    vi.stubEnv("UWB_SITE_KEY", "")
    return () => vi.unstubAllEnvs()
})

function open(site, options = {}, sitePath = join(scratchFolder(), "hall.json")) {
    const rig = new RealRig(site, sitePath, { ports: [], ...options })
    const warnings = []
    rig.server.on("warning", warning => warnings.push(warning))
    onTestFinished(() => rig.close())
    const toWifi = port => rig.changeSite({ ...site, uplink: "wifi", server: { port } }, rig.schedule)
    return { rig, warnings, sitePath, toWifi }
}

async function freePort() {
    const { port, release } = await takePort()
    await release()
    return port
}

async function expectHeard(rig, node, port) {
    const socket = connect(port, "127.0.0.1")
    onTestFinished(() => void socket.destroy())
    const [greeting] = await once(socket, "data")
    socket.write(proofFor(greeting, node, KEY))
    socket.write(framed(healthRecord({ node, number: 0, uptimeMs: 0 })))
    await eventually(() => expect(rig.server.node(node).records).toBe(1))
}

const writeKey = (sitePath, mode = 0o600) => {
    writeFileSync(secretsPath(sitePath), JSON.stringify({ siteKey: KEY }))
    chmodSync(secretsPath(sitePath), mode)
}

describe("a real rig", () => {
    test("opens each port that a changed site needs, and warns of one that is taken", async () => {
        const { rig, warnings, toWifi } = open(hall({ version: 2 }), { siteKey: KEY })
        await rig.start(0)
        const [first, second] = [await freePort(), await takePort()]
        toWifi(first)
        expect(rig.site.uplink).toBe("wifi")
        await eventually(() => expect(rig.listeningPort).toBe(first))
        toWifi(second.port)
        await eventually(() => expect(warnings.join()).toMatch(`${second.port}: the port is in use`))
        await second.release()
        toWifi(second.port)
        await eventually(() => expect(rig.listeningPort).toBe(second.port))
        await expectHeard(rig, 1, first)
        await expectHeard(rig, 2, second.port)
    })

    test("takes up a key that appears later, and then hears nodes on WiFi", async () => {
        const { rig, warnings, sitePath, toWifi } = open(hall({ version: 2 }))
        await rig.start(0)
        const port = await freePort()
        toWifi(port)
        expect([rig.siteKey, warnings.at(-1)]).toEqual([undefined, expect.stringMatching(/key is not known/)])
        writeKey(sitePath)
        await eventually(() => expect(rig.listeningPort).toBe(port))
        expect(rig.siteKey).toBe(KEY)
        await expectHeard(rig, 1, port)
    })

    test("has the key of a version 2 site on cables, and none for version 1", () => {
        const sitePath = join(scratchFolder(), "hall.json")
        writeKey(sitePath)
        expect([2, 1].map(version => open(hall({ version }), {}, sitePath).rig.siteKey)).toEqual([
            KEY,
            undefined,
        ])
    })

    test.skipIf(process.platform === "win32")(
        "only warns of an unusable key that no link needs",
        async () => {
            const sitePath = join(scratchFolder(), "hall.json")
            writeKey(sitePath, 0o644)
            const { rig, warnings } = open(hall({ version: 2 }), {}, sitePath)
            await rig.start(0)
            await eventually(() => expect(warnings.join()).toContain("chmod 600"))
            chmodSync(secretsPath(sitePath), 0o600)
            await eventually(() => expect(rig.siteKey).toBe(KEY))
            expect(warnings.filter(warning => warning.includes("chmod 600"))).toHaveLength(1)
        },
    )

    test("without ports scans none, and says so if no node is on WiFi either", async () => {
        const scan = vi.spyOn(PortWatcher.prototype, "start")
        onTestFinished(() => scan.mockRestore())
        const wired = open(hall())
        const wifi = open(hall({ uplink: "wifi" }), { siteKey: KEY, listen: { host: "127.0.0.1", port: 0 } })
        for (const { rig } of [wired, wifi]) await rig.start(0)
        expect([wired.warnings, wifi.warnings]).toEqual([[expect.stringContaining("nothing can report")], []])
        expect(scan).not.toHaveBeenCalled()
    })
})
