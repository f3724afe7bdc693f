import { execFileSync } from "node:child_process"
import {
    copyFileSync,
    mkdirSync,
    readdirSync,
    readFileSync,
    statSync,
    symlinkSync,
    writeFileSync,
} from "node:fs"
import { open } from "node:fs/promises"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { McapIndexedReader, TempBuffer } from "@mcap/core"
import { Ajv2020 } from "ajv/dist/2020.js"
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest"
import { InputError } from "../../../../host/errors.js"
import { Player } from "../../../../host/serve/replay/player.js"
import { serveReplay } from "../../../../host/serve/replay/serve-replay.js"
import { serve } from "../../../../host/serve/serve.js"
import { FolderRecorder } from "../../../../host/server/recording/folder-recorder.js"
import { replay } from "../../../../host/server/recording/replay.js"
import { parseSite } from "../../../../host/site/load.js"
import { findProgram, lacksProgram, scratchFolder } from "../../../support/environment.js"
import { EPOCH_S, recordWalk, serverOf, walk, WALKED, xAt } from "../../../support/recordings.js"
import { ask, collectingLog, eventually, openStream } from "../../../support/serving.js"

const setClock = vi.setSystemTime
beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"] }))
afterEach(() => void vi.useRealTimers())

const filesIn = folder => readdirSync(folder).sort()
const bytesIn = (folder, names = filesIn(folder)) =>
    names.reduce((sum, name) => sum + (statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0), 0)

/** It starts 30 s before a full hour, unless `epochS` is given. */
async function record(path, seconds, { keepBytes, epochS = EPOCH_S, each = () => sleep(0) } = {}) {
    const [server, live, log] = [serverOf(), [], collectingLog()]
    server.on("fix", fix => live.push(fix))
    setClock(1000 * epochS)
    const recorder = await FolderRecorder.open(server, { path, keepBytes, epochMs: () => 1000 * epochS }, log)
    await walk(server, seconds, { setClock, epochS, each: second => each(second, server, recorder) })
    await recorder.close()
    return { live, log, recorder }
}

async function replayed(path) {
    const [list, warnings] = [[], []]
    const result = await replay(path, {
        onFix: (fix, unixS) => list.push({ ...fix, unixS }),
        onWarning: message => warnings.push(message),
    })
    return { ...result, list, warnings }
}

test("each start and each hour has a file, which replays alone and with the rest", async () => {
    const folder = join(scratchFolder(), "new", "folder")
    const each = (second, server) =>
        second === 10 && server.changeSite(parseSite({ ...WALKED, name: "Hall" }), server.schedule)
    const first = await record(folder, 60, { each })
    const second = await record(folder, 5, { epochS: EPOCH_S + 600 })
    const names = ["05-59-30", "06-00-00", "06-09-30"].map(time => `uwb-2026-12-21T${time}Z.mcap`)
    expect(filesIn(folder)).toEqual(names)

    const whole = await replayed(folder)
    expect(whole).toMatchObject({ identical: true, ending: "complete", damagedParts: 0, warnings: [] })
    const dated = ({ live }, epochS) =>
        live.map(fix => ({ ...fix, unixS: expect.closeTo(epochS + fix.timeS, 2) }))
    expect(whole.list).toEqual([...dated(first, EPOCH_S), ...dated(second, EPOCH_S + 600)])

    expect(await replayed(join(folder, names[0]))).toMatchObject({ identical: true, warnings: [] })
    const alone = await replayed(join(folder, names[1]))
    expect(alone).toMatchObject({
        seconds: expect.closeTo(30, 0),
        warnings: [expect.stringMatching(/middle of a run/)],
    })
    expect(alone.fixes).toBeGreaterThan(235)
    for (const { tag, x, unixS } of alone.list)
        expect(x).toBeCloseTo(tag === 201 ? xAt(unixS - EPOCH_S) : 6, 0.5)
})

// Two emulated tags that stand at (2.125, 3.875) and (6, 2). Every later release must open this file as it is.
test("a file of version 2 opens", async () => {
    const { list, ...result } = await replayed(join(import.meta.dirname, "version-2.mcap"))
    expect(result).toMatchObject({ ending: "complete", damagedParts: 0 })
    expect(Math.min(list.length, result.recordedFixes)).toBeGreaterThan(6)
    for (const { tag, x } of list) expect(x).toBeCloseTo(tag === 201 ? 2.125 : 6, 0.3)
})

test("a compressed file with a wrong byte anywhere is refused, or gives only sound fixes", async () => {
    const [path, bytes] = [
        join(scratchFolder(), "run.mcap"),
        readFileSync(join(import.meta.dirname, "version-2.mcap")),
    ]
    const outcomes = new Set()
    for (let at = 0; at < bytes.length; at += 211) {
        writeFileSync(path, Buffer.from(bytes).fill(~bytes[at], at, at + 1))
        const result = await replayed(path).catch(error => error)
        if (result instanceof Error) expect(result).toBeInstanceOf(InputError)
        else for (const { tag, x } of result.list) expect(x).toBeCloseTo(tag === 201 ? 2.125 : 6, 0)
        outcomes.add(result.damagedParts)
        const player = await Player.open(path, {}).catch(
            error => void expect(error).toBeInstanceOf(InputError),
        )
        await player?.obey({ positionS: 9 })
        await player?.close()
    }
    expect([...outcomes]).toEqual(expect.arrayContaining([undefined, 0, 1]))
})

test("a second start within the same second takes another name", async () => {
    const folder = scratchFolder()
    const runs = [await record(folder, 1), await record(folder, 2)]
    expect(filesIn(folder)).toEqual(["uwb-2026-12-21T05-59-30Z.mcap", "uwb-2026-12-21T05-59-30Z_0001.mcap"])
    expect((await replayed(folder)).list).toMatchObject(runs.flatMap(({ live }) => live))
})

test("a folder plays on the map across its files and runs", async () => {
    const folder = scratchFolder()
    const runs = [await record(folder, 60), await record(folder, 20, { epochS: EPOCH_S + 600 })]
    vi.useRealTimers()
    writeFileSync(join(folder, "uwb-2026-12-21T06-05-00Z.mcap"), "")
    const log = collectingLog()
    const serving = await serveReplay(folder, { httpPort: 0 }, {}, log)
    const running = serving.run()
    onTestFinished(() => (serving.stop(), running))
    const order = async value =>
        (await fetch(`${serving.url}api/replay`, { method: "POST", body: JSON.stringify(value) })).json()
    const near = value => expect.closeTo(value, 0)

    expect(await order({ positionS: 50, playing: false })).toMatchObject({
        durationS: near(80),
        unixS: near(EPOCH_S + 50),
    })
    expect((await ask(serving.url, "/api/tags")).json().tags[0].fix.x).toBeCloseTo(xAt(50), 0.5)
    expect(await order({ unixS: EPOCH_S + 300 })).toMatchObject({
        positionS: near(60),
        unixS: near(EPOCH_S + 600),
    })

    const { jumps } = await order({ positionS: 0 })
    const { fixes: messages } = await openStream(serving.url, "?messages=fixes,replay")
    await order({ playing: true, speed: 1000 })
    await eventually(() => expect(messages.at(-1)).toMatchObject({ playing: false, jumps: jumps + 1 }))
    expect(messages.filter(({ tag }) => tag).map(({ x }) => x)).toEqual(
        runs.flatMap(({ live }) => live.map(({ x }) => expect.closeTo(x, 3.5))),
    )
    expect(log.lines).toEqual([expect.stringMatching(/06-05-00Z\.mcap is not an MCAP file.*left out/)])
    expect(await replayed(folder)).toMatchObject({ identical: true, damagedParts: 1 })
})

test("its files are under a third of a single file's size", async () => {
    const [folder, single] = [scratchFolder(), join(scratchFolder(), "run.mcap")]
    await record(folder, 120, { epochS: EPOCH_S - 600 })
    await recordWalk(single, 120, { setClock })
    expect(3 * bytesIn(folder)).toBeLessThan(statSync(single).size)
})

test.skipIf(lacksProgram("zstd"))(
    "the MCAP library and the zstd program read a file by its index",
    async () => {
        const folder = scratchFolder()
        const { live } = await record(folder, 60)
        const zstd = input => execFileSync(findProgram("zstd"), ["-d"], { input })
        const reader = await McapIndexedReader.Initialize({
            readable: new TempBuffer(readFileSync(join(folder, filesIn(folder)[1]))),
            decompressHandlers: { zstd },
        })
        expect(Number(reader.statistics.messageStartTime) / 1e9).toBeCloseTo(EPOCH_S + 30, 0)
        const ajv = new Ajv2020({ strict: false })
        const checks = new Map(
            [...reader.schemasById].map(([id, { data }]) => [id, ajv.compile(JSON.parse(Buffer.from(data)))]),
        )
        const xs = []
        for await (const { channelId, data } of reader.readMessages({ validateCrcs: true })) {
            const [{ topic, schemaId }, value] = [
                reader.channelsById.get(channelId),
                JSON.parse(Buffer.from(data)),
            ]
            expect(checks.get(schemaId)(value), topic).toBe(true)
            if (topic === "/uwb/tags/201") xs.push(value.pose.position.x)
        }
        expect(xs.length).toBeGreaterThan(115)
        expect(xs).toEqual(
            live
                .filter(({ tag }) => tag === 201)
                .slice(-xs.length)
                .map(({ x }) => expect.closeTo(x, 3.5)),
        )
    },
)

test("the bound deletes our oldest files, also of earlier runs, and nothing else", async () => {
    const [folder, elsewhere] = [scratchFolder(), scratchFolder()]
    await record(folder, 2, { epochS: EPOCH_S - 86400 })
    await record(elsewhere, 2, { epochS: EPOCH_S - 90000 })
    const [[earlier], [linked]] = [folder, elsewhere].map(filesIn)
    const old = day => join(folder, `uwb-2020-01-0${day}T00-00-00Z.mcap`)
    writeFileSync(old(1), "someone else's")
    writeFileSync(old(2), "")
    mkdirSync(old(3))
    await recordWalk(old(4), 2, { setClock })
    copyFileSync(join(folder, earlier), old(5))
    copyFileSync(join(folder, earlier), join(folder, "the crash.mcap"))
    symlinkSync(join(elsewhere, linked), join(folder, linked))
    const others = filesIn(folder).filter(name => name !== earlier)
    const ours = () => filesIn(folder).filter(name => !others.includes(name))

    const keepBytes = 400_000
    const sizes = []
    const each = async second => {
        await sleep(second % 60 ? 0 : 600)
        sizes.push(bytesIn(folder, ours()))
    }
    const { log } = await record(folder, 300, { keepBytes, each })
    expect(Math.max(...sizes, bytesIn(folder, ours()))).toBeLessThanOrEqual(keepBytes)
    expect(bytesIn(folder, ours())).toBeGreaterThan(keepBytes / 2)
    expect(filesIn(folder)).toEqual(expect.arrayContaining(others))
    expect(ours()[0] > "uwb-2026-12-21T06").toBe(true)
    expect((await replayed(join(folder, ours().at(-1)))).ending).toBe("complete")
    expect(log.lines).toEqual([])
})

test("a full disk stops the recording but not the fixes, and it goes on when there is room", async () => {
    const folder = scratchFolder()
    const handle = await open(import.meta.filename)
    await handle.close()
    let full
    onTestFinished(() => full?.mockRestore())
    const each = async (second, _, recorder) => {
        if (second === 5) {
            await eventually(async () => expect((await replayed(folder)).fixes).toBeGreaterThan(38))
            full = vi
                .spyOn(Object.getPrototypeOf(handle), "writeFile")
                .mockImplementation(async function (bytes) {
                    await this.write(bytes.subarray(0, 20))
                    throw Object.assign(new Error("no space left on device"), { code: "ENOSPC" })
                })
        }
        if (second === 6)
            await eventually(() => expect(recorder.problems).toMatchObject([{ code: "recording-stopped" }]))
        if (second !== 10) return
        full.mockRestore()
        await eventually(() => expect(recorder.problems).toEqual([]))
    }
    const { live, log } = await record(folder, 15, { each })
    expect(live.length).toBe(120)
    expect(log.lines).toEqual([
        expect.stringMatching(/the disk is full/),
        expect.stringMatching(/goes on in/),
    ])
    const { list, ...result } = await replayed(folder)
    expect(result).toMatchObject({ ending: "cut-short", damagedParts: 0 })
    const seconds = new Set(list.map(({ unixS }) => Math.floor(unixS - EPOCH_S)))
    expect([...seconds]).toEqual([0, 1, 2, 3, 4, 10, 11, 12, 13, 14])
})

test("serve refuses a bound without a folder, and a folder that is a file, and a failed start leaves nothing", async () => {
    const folder = scratchFolder()
    const sitePath = join(folder, "site.json")
    writeFileSync(sitePath, JSON.stringify(WALKED))
    writeFileSync(join(folder, "plain"), "")
    const start = flags => serve(sitePath, { port: [], httpPort: 0, ...flags }, collectingLog())
    await expect(start({ keepGb: 1 })).rejects.toThrow(/--keep-gb: only --record uses it/)
    await expect(start({ keepGb: 1, record: join(folder, "run.mcap") })).rejects.toThrow(
        /End its name with a slash/,
    )
    await expect(start({ record: join(folder, "plain/") })).rejects.toThrow(/a file is in its place/)
    await (await FolderRecorder.open(serverOf(), { path: folder }, collectingLog())).discard()
    expect(filesIn(folder)).toEqual(["plain", "site.json"])
})
