import { execFile, spawn, spawnSync } from "node:child_process"
import { once } from "node:events"
import { readdirSync, readFileSync, writeFileSync } from "node:fs"
import { createServer } from "node:http"
import { join } from "node:path"
import { promisify } from "node:util"
import { chromium } from "playwright-core"
import { expect, onTestFinished, test, vi } from "vitest"
import { packageRoot } from "../../../host/package-root.js"
import { replay } from "../../../host/server/recording/replay.js"
import { findProgram, lacksProgram, scratchFolder, UWB } from "../../support/environment.js"
import { openOutputs, ROOM, TOKEN } from "../../support/serving.js"

const patiently = check => vi.waitFor(check, { timeout: 100_000 })

function setUp() {
    const folder = scratchFolder()
    writeFileSync(join(folder, "site.json"), JSON.stringify(ROOM))
    const record = join(folder, "recordings/")
    const args = [
        ...UWB,
        "serve",
        join(folder, "site.json"),
        "--emulate",
        "--http-port",
        "0",
        "--jsonl",
        "--record",
        record,
    ]
    return { folder, record, args }
}

function start(args) {
    const child = spawn(process.execPath, args)
    onTestFinished(() => void child.kill("SIGKILL"))
    const said = { stdout: "", stderr: "" }
    for (const name of ["stdout", "stderr"]) child[name].on("data", text => (said[name] += text))
    const end = async signal => child.kill(signal) && (await once(child, "close"))[0]
    return { said, end, fixes: () => said.stdout.split("\n").length - 1 }
}

test("a killed server starts again on its folder, SIGHUP ends it cleanly, and its log has times", async () => {
    const { record, args } = setUp()
    const killed = start(args)
    await patiently(() => expect(killed.fixes(), killed.said.stderr).toBeGreaterThan(24))
    await killed.end("SIGKILL")
    const hungUp = start(args)
    await patiently(() => expect(hungUp.fixes(), hungUp.said.stderr).toBeGreaterThan(4))
    expect(await hungUp.end("SIGHUP")).toBe(0)
    expect(hungUp.said.stderr).toMatch(/^(\d{4}-\d\d-\d\dT[\d:.]{12}Z .*\n)+$/)
    expect(hungUp.said.stderr).toContain("Z Stopped after")

    const result = await replay(record, { onFix() {} })
    expect(result).toMatchObject({ identical: true, ending: "cut-short", damagedParts: 0 })
    // The last second of two tags at 4 Hz may be missing.
    expect(result.fixes).toBeGreaterThanOrEqual(killed.fixes() - 8 + hungUp.fixes())

    const player = start([...UWB, "replay", record, "--serve", "--http-port", "0"])
    await patiently(() => expect(player.said.stdout, player.said.stderr).toMatch(/^Map: http/))
    const url = `${/http\S+/.exec(player.said.stdout)[0]}api/replay`
    if (!lacksProgram("curl")) {
        const flags = ["--silent", "--noproxy", "*", "--http2", "--data", '{"speed":3}']
        const { stdout } = await promisify(execFile)(findProgram("curl"), [...flags, url])
        expect(JSON.parse(stdout)).toMatchObject({ name: "recordings", speed: 3 })
    }
    expect(await player.end("SIGTERM")).toBe(0)
})

test.skipIf(process.platform === "win32")(
    "closing the terminal ends it cleanly, with its recording whole",
    async () => {
        const { folder, record, args } = setUp()
        const { spawn: spawnInTerminal } = await import("@lydell/node-pty")
        // As a login shell does, it passes the signal on. It stays to note the status, which a second hang-up must not cut short.
        const script = `"$@" <&0 & pid=$!; trap 'trap "" HUP; kill -HUP $pid' HUP; wait $pid; wait $pid; echo $? >status`
        const terminal = spawnInTerminal("sh", ["-c", script, "sh", process.execPath, ...args], {
            cwd: folder,
        })
        onTestFinished(() => terminal.kill())
        let shown = ""
        terminal.onData(text => (shown += text))
        await patiently(() => expect(shown.split('"tag"').length).toBeGreaterThan(4))
        expect(shown).not.toMatch(/Z Live map/)
        terminal.destroy()
        await patiently(() => expect(readFileSync(join(folder, "status"), "utf8")).toMatch(/\d/))
        expect(readFileSync(join(folder, "status"), "utf8")).toBe("0\n")
        expect(readdirSync(record)).not.toEqual([])
        expect(await replay(record, { onFix() {} })).toMatchObject({ identical: true, ending: "complete" })
    },
)

test.skipIf(lacksProgram("chromium"))(
    "a browser lets only the allowed origin's page read the API",
    async () => {
        const pages = createServer((_, response) => response.end("<title>App</title>")).listen(0, "127.0.0.1")
        await once(pages, "listening")
        onTestFinished(() => void pages.close())
        const [allowed, other] = ["127.0.0.1", "localhost"].map(
            host => `http://${host}:${pages.address().port}`,
        )
        const { url } = await openOutputs({ http: { token: TOKEN, allowedOrigins: [allowed] } })
        const browser = await chromium.launch({
            executablePath: findProgram("chromium"),
            args: ["--disable-background-networking"],
        })
        onTestFinished(() => browser.close())
        const page = await browser.newPage()
        const nameSeenFrom = async origin => {
            await page.goto(origin)
            return page.evaluate(
                ([url, token]) =>
                    fetch(`${url}api/site`, { headers: { Authorization: `Bearer ${token}` } })
                        .then(response => response.json())
                        .then(
                            ({ name }) => name,
                            () => "refused",
                        ),
                [url, TOKEN],
            )
        }
        expect([await nameSeenFrom(allowed), await nameSeenFrom(other)]).toEqual(["Room", "refused"])
    },
)

test.skipIf(lacksProgram("systemd-analyze"))("systemd accepts the unit in the docs", () => {
    const [, unit] = /```ini\n([^`]+)```/.exec(readFileSync(join(packageRoot, "docs/service.md"), "utf8"))
    const path = join(scratchFolder(), "uwb.service")
    // It looks for the program too.
    writeFileSync(path, unit.replace("/usr/local/bin/uwb", process.execPath))
    const { status, stderr } = spawnSync(findProgram("systemd-analyze"), ["verify", path], {
        encoding: "utf8",
    })
    expect([status, stderr.match(/.*uwb\.service.*/g)]).toEqual([0, null])
})
