import { spawn } from "node:child_process"
import { once } from "node:events"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { createInterface } from "node:readline"
import { expect, it, onTestFinished, vi } from "vitest"
import { parseSite } from "../../../host/site/load.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { nodeSettings } from "../../../host/site/settings.js"
import { PAIR, codesOf, desk } from "../../support/desk.js"
import { UWB, scratchFolder, uwb } from "../../support/environment.js"

async function emulate(...args) {
    const emulator = spawn(process.execPath, [...UWB, "emulate", ...args], {
        stdio: ["ignore", "pipe", "ignore"],
    })
    onTestFinished(() => void emulator.kill())
    let ports
    for await (const line of createInterface(emulator.stdout))
        if ((ports = /^export UWB_PORTS=(.*)/.exec(line)?.[1])) break
    return { emulator, env: { ...process.env, UWB_PORTS: ports } }
}

it("works from the command line on the boards of `uwb emulate`", async () => {
    const site = join(scratchFolder(), "site.json")
    writeFileSync(site, JSON.stringify(PAIR))
    const { emulator, env } = await emulate(site, "--blank")

    const flash = uwb(["flash", site, "--node", "201"], { env })
    expect([flash.status, flash.stdout]).toEqual([0, expect.stringMatching(/^Node.*\ntag 201 .* flashed\n$/)])
    const doctor = uwb(["doctor", site, "--json"], { env })
    expect(doctor.status).toBe(1)
    expect(codesOf(JSON.parse(doctor.stdout).boards)).toEqual([[], ["no-image"]])
    emulator.kill("SIGINT")
    expect(await once(emulator, "exit")).toEqual([0, null])
})

it("tells which boards of a version 2 site need a cable, and which need apply", async () => {
    const anchors = [1, 2, 3, 4, 5, 6].map(id => ({
        id,
        position: [id, 0, 2],
        uplink: id > 4 ? "wifi" : "serial",
    }))
    const json = { version: 2, anchors, server: { host: "localhost" } }
    const key = "the key of this hall"
    const holding = (id, siteKey, change, keys = {}) => {
        const site = parseSite({ ...json, ...keys })
        return { settings: nodeSettings(site, planSchedule(site, 3), id, siteKey, { change, serial: 1 }) }
    }
    const moved = { server: { host: "localhost", port: 7999 } }
    const overrides = {
        1: holding(1, key, 4),
        2: holding(2, key, 3),
        3: holding(3, undefined, 0),
        4: holding(4, "the key of next door", 9),
        5: holding(5, key, 4, moved),
        6: holding(6, "the key of next door", 9, moved),
    }
    const lab = await desk(json, { overrides, network: { connect() {} } })
    vi.stubEnv("UWB_SITE_KEY", key)
    const boards = await lab.doctor()
    const commands = ({ faults }) =>
        faults.map(({ code, remedy }) => `${code} ${/uwb (\w+)/.exec(remedy)[1]}`)
    expect(boards.map(commands)).toEqual([
        [],
        ["behind apply"],
        ["no-key flash"],
        ["wrong-key flash"],
        ["stale-link apply"],
        ["wrong-key flash", "stale-link flash"],
    ])
    expect(boards.map(({ change }) => change)).toEqual([4, 3, null, null, 4, null])

    vi.stubEnv("UWB_SITE_KEY", "")
    expect(codesOf(await lab.doctor(lab.site, [1, 3, 4].map(lab.portOf)))).toEqual([[], ["no-key"], []])
})

it("finds the site's key on the boards of `uwb emulate`, which flash then skips", async () => {
    const site = join(scratchFolder(), "site.json")
    writeFileSync(site, JSON.stringify({ ...PAIR, version: 2, network: 77 }))
    const { env } = await emulate(site)
    expect(uwb(["doctor", site], { env }).status).toBe(0)
    const { status, stdout } = uwb(["flash", site], { env })
    expect([status, stdout.match(/current, skipped/g).length]).toEqual([0, 2])
})
