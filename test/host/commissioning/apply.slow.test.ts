// `uwb apply` as users run it: on emulated boards behind pseudo-terminals and on WiFi, by itself and through `serve`.
import { spawn } from "node:child_process"
import { once } from "node:events"
import { readFileSync, writeFileSync } from "node:fs"
import { createServer } from "node:net"
import { expect, onTestFinished, test, vi } from "vitest"
import { parseSite } from "../../../host/site/load.js"
import { codesOf, desk } from "../../support/desk.js"
import { UWB } from "../../support/environment.js"
import { roomJson } from "../../support/rooms.js"

const KEY = "the key of this test"

/** The boards run in this process, so a command must not block it. */
function start(args, env = {}) {
    const child = spawn(process.execPath, [...UWB, ...args], {
        env: { ...process.env, UWB_SITE_KEY: KEY, ...env },
    })
    const output = { stdout: "", stderr: "" }
    for (const name of ["stdout", "stderr"]) child[name].on("data", text => (output[name] += text))
    onTestFinished(() => child.kill())
    return { output, ended: once(child, "close").then(([status]) => ({ status, ...output })) }
}

async function apply(args, env) {
    const { status, stdout, stderr } = await start(["apply", ...args, "--json"], env).ended
    const { nodes = [], tuning } = JSON.parse(stdout || "{}")
    return { status, stderr, tuning, statuses: nodes.map(node => node.status) }
}

async function freePort() {
    const server = createServer().listen(0, "127.0.0.1")
    await once(server, "listening")
    const { port } = server.address()
    await once(server.close(), "close")
    return port
}

async function lab(json, options) {
    vi.stubEnv("UWB_SITE_KEY", KEY)
    const made = await desk(json, { siteKey: KEY, ...options })
    return { ...made, save: changed => writeFileSync(made.path, JSON.stringify(changed)) }
}

const times = (count, status) => new Array(count).fill(status)
const eventually = check => vi.waitFor(check, { timeout: 60_000, interval: 100 })

test("through one cable, eight anchors and five tags change mode, radio and rate, and doctor agrees", async () => {
    const { path, portOf, save, doctor } = await lab(roomJson({}, 8, 5))
    const after = roomJson({ mode: "twr-broadcast", radio: "fast", rateHz: 2 }, 8, 5)
    const args = [path, "--port", portOf(4)]
    save(after)
    expect(await apply([...args, "--dry-run"])).toMatchObject({ status: 0, statuses: times(13, "planned") })
    expect(await apply(args, { UWB_SITE_KEY: "the key of another site" })).toMatchObject({
        status: 1,
        statuses: times(13, "unreachable").with(3, "refused"),
    })
    expect(await apply(args)).toMatchObject({ status: 0, statuses: times(13, "applied") })
    const boards = await doctor(parseSite(after))
    expect(boards.map(({ settings }) => settings)).toEqual(times(13, "current"))
    expect(codesOf(boards).flat()).toEqual([])
}, 120_000)

test("boards on WiFi take a change, and a new port, without a cable", async () => {
    const [first, second] = [await freePort(), await freePort()]
    const onPort = (port, keys) => roomJson({ uplink: "wifi", server: { host: "127.0.0.1", port }, ...keys })
    const { path, save, doctor } = await lab(onPort(first))
    const after = onPort(second, { mode: "twr-broadcast", rateHz: 2 })
    save(after)
    const args = [path, "--port", "none", "--listen", `127.0.0.1:${first}`]
    expect(await apply(args)).toMatchObject({ status: 0, statuses: times(6, "applied") })
    expect(codesOf(await doctor(parseSite(after))).flat()).toEqual([])
}, 120_000)

test("a running serve goes on while a tag is added, and while a tag that was off catches up", async () => {
    const [before, after] = [2, 3].map(tags => roomJson({ mode: "twr-broadcast" }, 4, tags))
    const { path, portOf, save, world, flash } = await lab(after, { blank: true })
    save(before)
    for (const node of [1, 2, 3, 4, 201, 202])
        await flash({ node, port: portOf(node) }, { from: parseSite(before) })
    const ports = [1, 2, 3, 4].flatMap(id => ["--port", portOf(id)])
    const { output } = start(["serve", path, ...ports, "--http-host", "127.0.0.1", "--http-port", "0"])
    await eventually(() => expect(output.stdout + output.stderr).toMatch(/http:\/\/\S+/))
    const [url] = /http:\/\/[\d.:]+/.exec(output.stdout + output.stderr)
    const newestFixS = async id =>
        (await (await fetch(`${url}/api/tags`)).json()).tags.find(tag => tag.id === id)?.fix?.timeS
    const expectNewFix = async id => {
        const lastS = await newestFixS(id)
        await eventually(async () => expect(await newestFixS(id)).toBeGreaterThan(lastS ?? 0))
    }
    await expectNewFix(201)

    save(after)
    await flash({ node: 203, port: portOf(203) })
    await expectNewFix(201)
    const added = await apply([path])
    expect(added).toMatchObject({ status: 0, statuses: [...times(6, "applied"), "current"] })
    expect(added.stderr).toContain("The running uwb serve did this")
    for (const id of [201, 202, 203]) await expectNewFix(id)

    world.node(202).board.powerOff()
    save({ ...after, radio: "fast", rateHz: 2 })
    expect(await apply([path])).toMatchObject({
        status: 1,
        statuses: times(7, "applied").with(5, "unreachable"),
    })
    world.node(202).board.powerOn()
    await eventually(() => expect(output.stderr).toContain("Tag 202 had missed a change"))
    await expectNewFix(202)
    expect(readFileSync(path.replace(".json", ".boards.json"), "utf8")).not.toContain("owed")
}, 240_000)

test("a version 1 site is told what to do, and a missing key is an error of the input", async () => {
    const { path, save } = await lab(roomJson({}, 1, 0), { blank: true })
    expect(await apply([path], { UWB_SITE_KEY: "" })).toMatchObject({
        status: 2,
        stderr: expect.stringContaining("UWB_SITE_KEY"),
    })
    expect(await apply([path, "--tune", "--dry-run"])).toMatchObject({ status: 2 })
    save(roomJson({ version: 1, network: undefined }))
    expect(await apply([path])).toMatchObject({
        status: 1,
        statuses: times(6, "needs-flash"),
        stderr: expect.stringContaining('Set "version": 2'),
    })
})
