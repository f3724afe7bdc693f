import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest"
import { serveReplay } from "../../../../host/serve/replay/serve-replay.js"
import { McapReader } from "../../../../host/server/recording/mcap-reader.js"
import { Outline } from "../../../../host/server/recording/outline.js"
import { parseSite } from "../../../../host/site/load.js"
import { scratchFolder, uwb } from "../../../support/environment.js"
import { EPOCH_S, recordWalk, WALKED, xAt } from "../../../support/recordings.js"
import { ask, collectingLog, eventually, openStream, TOKEN } from "../../../support/serving.js"

const DOCK = {
    name: "Dock",
    polygon: [
        [1.5, 0],
        [2.5, 0],
        [2.5, 6],
        [1.5, 6],
    ],
}
const folder = mkdtempSync(join(tmpdir(), "uwb-test-"))
const [whole, cut] = ["whole.mcap", "cut.mcap"].map(name => join(folder, name))
let live

beforeAll(async () => {
    vi.useFakeTimers({ toFake: ["Date"] })
    const changes = { 100: { ...WALKED, name: "Second" }, 200: { ...WALKED, name: "Third", zones: [DOCK] } }
    live = await recordWalk(whole, 400, { setClock: vi.setSystemTime, changes })
    vi.useRealTimers()
    writeFileSync(cut, readFileSync(whole).subarray(0, Math.round(0.85 * statSync(whole).size)))
})
afterAll(() => rmSync(folder, { recursive: true }))

async function play(path, flags = {}, changes = {}) {
    const log = collectingLog()
    const serving = await serveReplay(path, { httpPort: 0, ...flags }, changes, log)
    const running = serving.run()
    onTestFinished(() => (serving.stop(), running))
    const post = (body, headers) => fetch(`${serving.url}api/replay`, { method: "POST", body, headers })
    return {
        url: serving.url,
        log,
        post,
        order: async value => (await post(JSON.stringify(value))).json(),
        get: async route => (await ask(serving.url, `/api/${route}`)).json(),
    }
}

test.each([
    ["a whole file", whole],
    ["one that was cut short", cut],
])("a seek either way in %s shows the tags, the nodes and the site of that time", async (_, path) => {
    const { order, get, log } = await play(path)
    const revisions = []
    for (const [positionS, name] of [
        [220, "Third"],
        [50, "Room"],
        [150, "Second"],
        [203, "Third"],
    ]) {
        expect(await order({ positionS, playing: false })).toMatchObject({
            positionS,
            playing: false,
            unixS: EPOCH_S + positionS,
        })
        const [{ fix, ageS }] = (await get("tags")).tags
        expect(fix.x).toBeCloseTo(xAt(positionS), 0.5)
        expect(fix.unixS).toBeCloseTo(EPOCH_S + positionS - ageS, 2)
        expect(ageS).toBeLessThan(0.6)
        expect(fix.zones).toEqual({ 220: ["Dock"], 203: [] }[positionS])
        const { nodes, siteRevision } = await get("nodes")
        expect(nodes.map(({ online, problems }) => [online, problems])).toEqual(Array(6).fill([true, []]))
        expect(nodes.at(-1).rateHz).toBeCloseTo(4, 0)
        expect(await get("site")).toMatchObject({ name, replay: true, revision: siteRevision })
        revisions.push(siteRevision)
    }
    expect(revisions).toEqual([1, 2, 3, 4])
    expect(await order({ unixS: EPOCH_S + 30 })).toMatchObject({ positionS: 30, jumps: 5 })
    expect(log.lines).toEqual([])
})

test("it plays every live fix, stops at the end, and starts again", async () => {
    const { url, order, get } = await play(whole)
    await order({ positionS: 0, playing: false })
    const { fixes: messages } = await openStream(url, "?messages=fixes,zones,replay&tag=201")
    await order({ playing: true, speed: 1000 })
    await eventually(() => expect(messages.at(-1)).toMatchObject({ event: "replay", playing: false }))
    expect(messages.filter(({ event }) => !event).map(({ x }) => x)).toEqual(
        live.filter(({ tag }) => tag === 201).map(({ x }) => expect.closeTo(x, 3.5)),
    )
    expect(messages.filter(({ zone }) => zone).map(({ event, timeS }) => [event, timeS])).toEqual(
        [210, 236, 370, 396].map((timeS, i) => [i % 2 ? "leave" : "enter", expect.closeTo(timeS, -1)]),
    )
    const { positionS, durationS, endUnixS } = await get("replay")
    expect([positionS, durationS, endUnixS - EPOCH_S]).toEqual(Array(3).fill(expect.closeTo(400, 0)))
    expect(await order({ playing: true, speed: 1 })).toMatchObject({ playing: true, positionS: 0 })
    expect(await order({ positionS: 1e9 })).toMatchObject({ playing: false, positionS: durationS })
})

test("it runs no faster than its speed, and not at all while paused", async () => {
    const { order, get } = await play(whole)
    const startMs = performance.now()
    await order({ positionS: 10, speed: 4 })
    await eventually(async () => expect((await get("replay")).positionS).toBeGreaterThan(12))
    const { positionS } = await order({ playing: false })
    expect(positionS - 10).toBeLessThan((4 * (performance.now() - startMs)) / 1000)
    await new Promise(resolve => setTimeout(resolve, 200))
    expect((await get("replay")).positionS).toBe(positionS)
})

test.each([
    [whole, 8192, 2],
    [cut, 8192, 2],
    [whole, 4, 8],
])("a seek reads few chunks, also where the marks were thinned out", async (path, maxMarks, most) => {
    const outline = await Outline.of(path, maxMarks)
    const timeNs = BigInt(EPOCH_S + 290) * 10n ** 9n
    const topics = []
    let passed = 0
    for await (const batch of new McapReader(path).batches(outline.jumpsTo(timeNs))) {
        if (batch.some(({ logTime }) => logTime > timeNs)) break
        if (batch.length) passed++
        topics.push(...batch.map(({ topic }) => topic))
    }
    expect(passed).toBeLessThanOrEqual(most)
    expect(topics).toContain("/uwb/changes")
})

test("orders are guarded as the rest of the API is, and bad ones are refused", async () => {
    const { url, post } = await play(whole, { token: TOKEN })
    const headers = { Authorization: `Bearer ${TOKEN}` }
    const statusOf = async (...given) => (await post(...given)).status
    expect(await statusOf('{"speed":2}')).toBe(401)
    expect(await statusOf('{"speed":2}', { ...headers, Origin: "http://other.example" })).toBe(403)
    for (const body of [
        "",
        "[]",
        '{"speed":0}',
        '{"sped":2}',
        '{"positionS":1,"unixS":2}',
        '{"positionS":1e999}',
    ])
        expect(await statusOf(body, headers), body).toBe(400)
    expect(await statusOf(" ".repeat(5000), headers)).toBe(413)
    expect((await ask(url, "/api/tags", { method: "POST", headers })).status).toBe(405)
    expect((await ask(url, "/api/replay", { headers })).json().speed).toBe(1)
})

test("release 1's recording plays, with the zones of a corrected site", async () => {
    const path = join(import.meta.dirname, "../../server/recording/version-1.mcap")
    const site = parseSite({ ...WALKED, zones: [DOCK] })
    const { order, get } = await play(path, {}, { corrected: { site, source: "new.json" } })
    await order({ positionS: 99 })
    expect((await get("tags")).tags[0].fix).toMatchObject({ x: expect.closeTo(2.125, 0.3), zones: ["Dock"] })
})

test("a seek in a file that has gone is refused, and the player stays where it was", async () => {
    const path = join(scratchFolder(), "run.mcap")
    writeFileSync(path, readFileSync(whole))
    const { order, get } = await play(path)
    await order({ positionS: 50, playing: false })
    rmSync(path)
    expect((await order({ positionS: 150 })).error).toMatch(/run\.mcap: no such file/)
    expect((await get("replay")).positionS).toBe(50)
})

test.each([
    [["--http-port", "0"], /--http-port: only --serve uses it/],
    [["--serve", "--json"], /'--serve' cannot be used with option '--json'/],
])("uwb replay refuses %j", (flags, message) => {
    expect(uwb(["replay", whole, ...flags])).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(message),
    })
})
