import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { afterEach, expect, it, onTestFinished, vi } from "vitest"
import { Redactor } from "../../../host/commissioning/bug-report/redact.js"
import { cacheFolder } from "../../../host/images/cache.js"
import { linkKey } from "../../../host/site/settings.js"
import { desk, PAIR } from "../../support/desk.js"
import { scratchFolder } from "../../support/environment.js"
import { run, siteFile } from "./rigs.js"

const SECRETS = { siteKey: "the key of this hall", wifiSsid: "Hall (5) net", wifiPassword: "open sesame" }

// Only the ports that a test sets up, whatever is plugged into this computer.
vi.mock("../../../host/serial/sysfs.js", () => ({
    sysfsPorts: () => [
        { path: "/dev/ttyACM7", vendorId: "2341", productId: "0043", serialNumber: "SN123", present: true },
    ],
}))
afterEach(() => void vi.unstubAllEnvs())

/** Doctor tells of faults by the process's exit code, and throws nothing. */
async function doctor(...args) {
    const result = await run("doctor", ...args)
    const status = result.status || (process.exitCode ?? 0)
    process.exitCode = undefined
    return { ...result, status }
}

it("holds the boards, their faults and their logs, and nothing private", async () => {
    const site = {
        ...PAIR,
        name: `Marguerite's ${SECRETS.wifiSsid}`,
        anchors: [{ id: 1, position: [0, 0, 2], uplink: "wifi" }],
        server: { host: "desk.localhost" },
        origin: { latitude: 43.260987, longitude: -79.919234, altitude: 100 },
    }
    const network = { connect: () => undefined }
    const lab = await desk(site, {
        siteKey: SECRETS.siteKey,
        network,
        overrides: { 201: { settings: {} } },
    })
    const folder = dirname(lab.path)
    writeFileSync(join(folder, "site.secrets.json"), JSON.stringify(SECRETS), { mode: 0o600 })
    vi.stubEnv("UWB_CACHE", cacheFolder())
    vi.stubEnv("HOME", folder)
    vi.stubEnv("USER", "marguerite")
    const key = linkKey(SECRETS.siteKey).toString("hex")
    const chatter = setInterval(() => {
        for (const line of [
            "wifi: Next door [rssi:-71]",
            `> ${Object.values(SECRETS).join(" ")}`,
            `> ${key}`,
        ])
            lab.world.node(1).board.serial.log(line)
    }, 200)
    onTestFinished(() => clearInterval(chatter))

    const path = join(folder, "report.json")
    const ports = [...lab.ports, join(folder, "absent")].flatMap(port => ["--port", port])
    const { status, stdout } = await doctor(lab.path, ...ports, "--report", path, "--json")
    const text = readFileSync(path, "utf8")
    const report = JSON.parse(text)
    expect(status).toBe(1)
    expect(report).toMatchObject({
        version: 1,
        versions: { node: process.versions.node },
        site: { rateHz: 5 },
        schedule: { cpuFactor: 3 },
        boards: [
            {
                runtime: { program: { sha256: report.images.anchor } },
                hello: { node: 1 },
                health: { voltageV: expect.any(Number) },
                log: expect.arrayContaining([
                    expect.objectContaining({ text: "wifi: <network> [rssi:-71]" }),
                ]),
            },
            { diagnosis: { faults: [{ code: "no-settings" }] } },
            { port: "~/absent", diagnosis: { faults: [{ code: "port-missing" }] }, hello: null, log: [] },
        ],
    })
    expect(report.boards[0].diagnosis).toEqual(JSON.parse(stdout).boards[0])
    expect(text).not.toMatch(/43\.260987|79\.919234/)
    for (const secret of [...Object.values(SECRETS), key, "Next door", "desk.localhost", "arguerite", folder])
        expect(text).not.toContain(secret)
})

it.runIf(process.platform === "linux")("is written without a board or a site, and again", async () => {
    const folder = scratchFolder()
    writeFileSync(join(folder, "esptool"), "#!/bin/sh\necho esptool.py v4.7.0\n", { mode: 0o755 })
    vi.stubEnv("PATH", folder)
    vi.stubEnv("UWB_PORTS", "")
    const path = join(folder, "report.json")
    const stderr = expect.stringContaining("No board found")
    expect(await doctor(siteFile(PAIR), "--report", path)).toMatchObject({ status: 1, stderr })
    expect(await doctor("--report", path)).toMatchObject({ status: 1, stderr })
    const { ports, tools, site, boards } = JSON.parse(readFileSync(path, "utf8"))
    expect({ ports, tools, site, boards }).toEqual({
        ports: [{ path: "/dev/ttyACM7", vendorId: "2341", productId: "0043", product: null, present: true }],
        tools: { esptool: { command: "esptool", version: "4.7.0" }, udevadm: false },
        site: null,
        boards: [],
    })
    expect(await run("logs")).toMatchObject({ status: 1, stderr })
})

it("refuses a bad path before the run, and never overwrites a site's file", async () => {
    const site = siteFile(PAIR)
    const inFolder = name => join(dirname(site), name)
    const before = readFileSync(site, "utf8")
    symlinkSync(site, inFolder("link"))
    for (const [args, message] of [
        [[site, "--report", site], "overwrite"],
        [[site, "--report", inFolder("link")], "overwrite"],
        [[site, "--report", inFolder("site.secrets.json")], "overwrite"],
        [["--report", site], "uwb doctor SITE --report"],
        [["--report", inFolder("no/report.json")], "its folder does not exist"],
        [["--report", dirname(site)], "is a folder"],
        [["--report", ""], "needs a file name"],
    ])
        expect(await doctor("--port", inFolder("absent"), ...args)).toEqual({
            status: 2,
            stdout: "",
            stderr: expect.stringContaining(message as string),
        })
    expect(readFileSync(site, "utf8")).toBe(before)
    expect(readdirSync(dirname(site)).sort()).toEqual(["link", "site.json"])
})

it.each([
    ["wifi: Joe's [rssi:-1] [rssi:-60]", "wifi: <network> [rssi:-60]"],
    ["wifi: connecting to 'Joe's'", "wifi: connecting to <network>"],
    ["oe's [rssi:-60]", "wifi: <network> [rssi:-60]"],
    ["ng to 'Joe's'", "<hidden>"],
    ["wifi: Joe* start: uwb-ips tag", "wifi: <hidden>"],
    ["wifi: got ip 501a8c0", "wifi: <hidden>"],
    ["I (912) wifi:connected with Joe, aid = 1", "I (912) wifi: <hidden>"],
    ["sta ip: 192.0.2.7, bssid = 02:00:5e:10:00:01", "sta ip: <address>, bssid = <address>"],
    ["SOCK: connect joe.example:7510: Timed out", "SOCK: connect <address>: Timed out"],
    ["USB serial: JD02005E100001", "USB serial: <hidden>"],
    ["wifi: scan done: 3 results", "wifi: scan done: 3 results"],
    ["SPI init: miso=19 mosi=23 sck=18 hz=2000000", "SPI init: miso=19 mosi=23 sck=18 hz=2000000"],
])("redacts the runtime's %s", (text, redacted) => {
    expect(new Redactor().entry({ kind: "line", text }).text).toBe(redacted)
})

it("hides a short user name only where it is a word", () => {
    vi.stubEnv("USER", "pi")
    expect(new Redactor().value(["pico_dwm1000", "/media/pi/site.json"])).toEqual([
        "pico_dwm1000",
        "/media/<user>/site.json",
    ])
})
