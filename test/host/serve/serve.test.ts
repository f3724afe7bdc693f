import { spawn } from "node:child_process"
import { once } from "node:events"
import { existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, onTestFinished, test, vi } from "vitest"
import { loopbackNetwork } from "../../../host/emulator/board/loopback.js"
import { Installation } from "../../../host/emulator/installation.js"
import { PseudoTerminal } from "../../../host/emulator/pseudo-terminal.js"
import { serve } from "../../../host/serve/serve.js"
import { replay } from "../../../host/server/recording/replay.js"
import { loadSite } from "../../../host/site/load.js"
import { scratchFolder, UWB, uwb } from "../../support/environment.js"
import { ask, collectingLog, eventually, openStream, ROOM, takePort } from "../../support/serving.js"

const SITE = { ...ROOM, tags: ROOM.tags.slice(0, 1) }
const KEY = "the key of this test's site"
const errorOf = ({ x, y }) => Math.hypot(x - 2.125, y - 3.875)

function writeSite(site = SITE) {
    const folder = scratchFolder()
    writeFileSync(join(folder, "site.json"), JSON.stringify(site))
    return { folder, sitePath: join(folder, "site.json"), record: join(folder, "run.mcap") }
}

/** The command in a process of its own, once it has printed some fixes. */
async function startCommand(sitePath, record) {
    const flags = ["--emulate", "--channel-model", "ideal", "--cpu", "slow", "--http-port", "0", "--jsonl"]
    const child = spawn(process.execPath, [...UWB, "serve", sitePath, ...flags, "--record", record])
    onTestFinished(() => void child.kill("SIGKILL"))
    const said = { stdout: "", stderr: "" }
    for (const name of ["stdout", "stderr"]) child[name].on("data", text => (said[name] += text))
    const fixes = () =>
        said.stdout
            .split("\n")
            .slice(0, -1)
            .map(line => JSON.parse(line))
    await vi.waitFor(() => expect(fixes().length, said.stderr).toBeGreaterThan(7), { timeout: 100_000 })
    const end = async signal => child.kill(signal) && (await once(child, "close"))[0]
    return { url: /http:\S+/.exec(said.stderr)[0], fixes, end }
}

describe("uwb serve --emulate", () => {
    test("serves until SIGINT, and uwb replay gives the same fixes", async () => {
        const { sitePath, record } = writeSite()
        const { url, fixes, end } = await startCommand(sitePath, record)
        const { nodes } = (await ask(url, "/api/nodes")).json()
        expect(nodes.map(node => node.online)).toEqual([true, true, true, true, true])
        expect(await end("SIGINT")).toBe(0)
        expect(Math.max(...fixes().map(errorOf))).toBeLessThan(0.05)

        const { status, stdout, stderr } = uwb(["replay", record])
        const rows = fixes().map(fix => [
            fix.timeS,
            fix.tag,
            fix.x,
            fix.y,
            fix.z,
            fix.sigmaM,
            fix.anchors,
            fix.sigmaZM,
            ...fix.velocity,
        ])
        const dates = stdout.match(/(?<=,)\d{4}-\d\d-\d\dT[\d:.]{12}Z$/gm)
        // The recording notes the clock anew when a busy computer has fallen half a second behind.
        for (const [i, { unixS }] of fixes().entries()) {
            expect(Math.abs(Date.parse(dates[i]) / 1000 - unixS)).toBeLessThan(1)
            rows[i].push(dates[i])
        }
        expect(stdout).toBe(
            [
                "time_s,tag,x_m,y_m,z_m,sigma_m,anchors,sigma_z_m,vx_mps,vy_mps,vz_mps,time_utc",
                ...rows,
                "",
            ].join("\n"),
        )
        expect([status, stderr]).toEqual([0, expect.stringMatching(/the same as in the live run\n$/)])
    })

    test("after kill -9, all but the last second opens", async () => {
        const { sitePath, record } = writeSite()
        const { fixes, end } = await startCommand(sitePath, record)
        await end("SIGKILL")
        const times = []
        const result = await replay(record, { onFix: fix => times.push(fix.timeS) })
        expect(result).toMatchObject({ ending: "cut-short", identical: true, damagedParts: 0 })
        const due = fixes().filter(fix => fix.timeS < fixes().at(-1).timeS - 1)
        expect(due.length).toBeGreaterThan(1)
        expect(times.slice(0, due.length)).toEqual(due.map(fix => expect.closeTo(fix.timeS, 5)))
    })

    test("says once that it is too slow, still answers, and stops by itself", async () => {
        const log = collectingLog()
        const serving = await serve(writeSite().sitePath, { emulate: true, httpPort: 0, seconds: 3 }, log)
        // To the server, a wall clock that races is a computer that crawls.
        const now = performance.now.bind(performance)
        const racing = vi.spyOn(performance, "now").mockImplementation(() => 1000 * now())
        onTestFinished(() => racing.mockRestore())
        const [, { status }] = await Promise.all([serving.run(), ask(serving.url, "/api/tags")])
        expect(status).toBe(200)
        expect(log.lines.filter(line => line.includes("of real time"))).toHaveLength(1)
        expect(log.lines.at(-1)).toMatch(/^Stopped after 3\.0 s/)
    })
})

describe("uwb serve", () => {
    const MIXED = { ...SITE, cpuFactor: 3, server: { host: "server.example" } }
    MIXED.anchors = SITE.anchors.map(anchor => (anchor.id === 4 ? { ...anchor, uplink: "wifi" } : anchor))

    async function mixedOptions() {
        vi.stubEnv("UWB_SITE_KEY", KEY)
        onTestFinished(() => void vi.unstubAllEnvs())
        const { port, release } = await takePort()
        return { options: { httpPort: 0, port: [], listen: { host: "127.0.0.1", port } }, release }
    }

    test("takes serial ports and WiFi at once, while a board is unplugged and plugged in again", async () => {
        const { folder, sitePath, record } = writeSite(MIXED)
        const { options, release } = await mixedOptions()
        await release()
        const network = loopbackNetwork(options.listen.port)
        const world = await Installation.create(loadSite(sitePath), {
            seed: 1,
            channelModel: "measured",
            cpu: "nominal",
            siteKey: KEY,
            network,
        })

        // Like /dev/serial/by-id, a link that is there only while the board is.
        const pathOf = id => join(folder, `board-${id}`)
        const cables = new Map()
        const plug = id => {
            const [terminal, { board }] = [new PseudoTerminal(), world.node(id)]
            cables.set(id, terminal)
            board.serial.onData = bytes => terminal.write(bytes)
            if (!board.powered) board.powerOn()
            symlinkSync(terminal.path, pathOf(id))
        }
        const unplug = id => {
            world.node(id).board.powerOff()
            rmSync(pathOf(id))
            cables.get(id).close()
            cables.delete(id)
        }
        const log = collectingLog()
        for (const id of [1, 2]) plug(id)
        world.node(3).board.powerOff()
        const serving = await serve(sitePath, { ...options, port: [1, 2, 3].map(pathOf), record }, log)
        const running = serving.run()
        const startMs = performance.now()
        const timer = setInterval(() => {
            for (const [id, terminal] of cables) world.node(id).board.serial.write(terminal.read())
            world.clock.runUntil((performance.now() - startMs) * 1e6)
            for (const terminal of cables.values()) terminal.flush()
        }, 2)
        const finish = async () => {
            clearInterval(timer)
            serving.stop()
            await running
            for (const id of cables.keys()) unplug(id)
        }
        onTestFinished(finish)

        const { fixes } = await openStream(serving.url)
        const fixFrom = anchors => {
            const since = fixes.length
            return eventually(() =>
                expect(
                    fixes.slice(since).map(fix => fix.anchors),
                    log.lines.join("\n"),
                ).toContain(anchors),
            )
        }
        plug(3)
        await fixFrom(4)
        unplug(2)
        await eventually(() => expect(log.lines.join()).toContain("board-2 was unplugged"))
        await fixFrom(3)
        plug(2)
        await fixFrom(4)
        const { nodes } = (await ask(serving.url, "/api/nodes")).json()
        expect(nodes[1]).toMatchObject({ id: 2, online: true, link: pathOf(2), restarts: 1 })
        expect(nodes[3].link).toContain("127.0.0.1")
        expect(errorOf(fixes.at(-1))).toBeLessThan(0.5)

        await finish()
        expect(await replay(record, { onFix() {} })).toMatchObject({ identical: true, ending: "complete" })
        expect(readFileSync(record, "latin1")).not.toContain(KEY)
    })

    test("names a WiFi port that is in use, and leaves no recording", async () => {
        const { sitePath, record } = writeSite(MIXED)
        const { options } = await mixedOptions()
        await expect(serve(sitePath, { ...options, record })).rejects.toThrow(
            new RegExp(`${options.listen.port}.*in use`),
        )
        expect(existsSync(record)).toBe(false)
    })

    test("does not record over the site, even by force", async () => {
        const { sitePath } = writeSite()
        const options = { port: [], httpPort: 0, record: sitePath, force: true }
        await expect(serve(sitePath, options)).rejects.toThrow(/would overwrite a file of the site/)
    })
})
