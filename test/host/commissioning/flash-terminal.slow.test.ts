// `uwb flash` as a person at a terminal meets it.
import { readFileSync, rmSync, statSync, symlinkSync } from "node:fs"
import { join } from "node:path"
import { spawn } from "@lydell/node-pty"
import { expect, it, onTestFinished } from "vitest"
import { secretsPath } from "../../../host/site/secrets.js"
import { desk, PAIR } from "../../support/desk.js"
import { scratchFolder, UWB } from "../../support/environment.js"

/** One cable, which gives every board the same port name. */
function cableOf(lab) {
    const path = join(scratchFolder(), "ttyUSB0")
    const plug = id => {
        rmSync(path, { force: true })
        symlinkSync(lab.portOf(id), path)
    }
    return { path, plug }
}

function flashAtTerminal(lab, cable) {
    const env = { ...process.env, UWB_PORTS: cable.path }
    const terminal = spawn(process.execPath, [...UWB, "flash", lab.path], { env, cols: 200 })
    let screen = ""
    terminal.onData(text => (screen += text))
    const ended = new Promise(resolve => terminal.onExit(({ exitCode }) => resolve(exitCode)))
    onTestFinished(() => terminal.kill())
    const shows = text => expect.poll(() => screen, { timeout: 500_000 }).toContain(text)
    return { shows, ended, type: keys => terminal.write(keys), screen: () => screen }
}

it("serves each board that is plugged in, and asks for the WiFi once in all runs", async () => {
    const anchors = [1, 2, 3].map(id => ({ id, position: [id, 0, 2] }))
    const json = { version: 2, anchors, uplink: "wifi", server: { host: "localhost" } }
    const lab = await desk(json, { blank: true, network: { connect() {} } })
    const cable = cableOf(lab)

    const first = flashAtTerminal(lab, cable)
    await first.shows("Plug in the board for anchor 1. Enter or Ctrl-C stops.")
    expect(first.screen()).not.toContain("WiFi")
    cable.plug(1)
    await first.shows("WiFi network: ")
    first.type("Hall\r")
    await first.shows("WiFi password: ")
    first.type("open sesame\r")
    await first.shows("Plug in the board for anchor 2.")
    cable.plug(2)
    await first.shows("Plug in the board for anchor 3.")
    first.type("\r")
    expect(await first.ended).toBe(1)
    expect(first.screen()).not.toMatch(/sesame|\[y\/n\]/)
    expect(JSON.parse(readFileSync(secretsPath(lab.path), "utf8"))).toMatchObject({
        wifiSsid: "Hall",
        wifiPassword: "open sesame",
    })
    expect(statSync(secretsPath(lab.path)).mode & 0o777).toBe(0o600)

    const second = flashAtTerminal(lab, cable)
    await second.shows("Plug in the board for anchor 3.")
    cable.plug(3)
    expect(await second.ended).toBe(0)
    expect(second.screen()).toContain("Skipping anchor 2")
    expect(second.screen()).not.toContain("WiFi password")
    for (const { board } of lab.world.nodes)
        expect(board.wifiService.credentials).toEqual({ ssid: "Hall", password: "open sesame" })
})

it("stops waiting at Ctrl-C, and still says what was done", async () => {
    const lab = await desk(PAIR, { blank: true })
    const cable = cableOf(lab)
    cable.plug(1)
    const run = flashAtTerminal(lab, cable)
    await run.shows("Plug in the board for tag 201.")
    run.type("\x03")
    expect(await run.ended).toBe(1)
    await run.shows("Still without a board: tag 201.")
})
