import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs"
import { open } from "node:fs/promises"
import { join } from "node:path"
import { McapIndexedReader, McapStreamReader, McapWriter, TempBuffer } from "@mcap/core"
import { Ajv2020 } from "ajv/dist/2020.js"
import fc from "fast-check"
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest"
import { InputError } from "../../../../host/errors.js"
import { Recorder } from "../../../../host/server/recording/recorder.js"
import { replay } from "../../../../host/server/recording/replay.js"
import { LocationServer } from "../../../../host/server/server.js"
import { parseSite } from "../../../../host/site/load.js"
import { planSchedule } from "../../../../host/site/schedule.js"
import { scratchFolder, uwb } from "../../../support/environment.js"
import { ask, collectingLog, eventually, openOutputs, ROOM } from "../../../support/serving.js"
import { SyntheticSite } from "../../../support/synthetic.js"

const SITE = { ...ROOM, rangeBias: false }
const TDOA = { ...SITE, mode: "tdoa", sync: { id: 100, position: [4, 3, 2] } }

/** Gives the server a site's records at uneven times, some lost, with ticks between them as a rig would. */
function feed(server, seconds, sender = server.site) {
    let count = 0
    for (const { timeS, node, bytes } of new SyntheticSite(sender, server.schedule, 0.03).run(seconds)) {
        if (++count % 3 === 0) server.tick(timeS)
        if (count % 11) server.accept(bytes, timeS + (count % 7) / 7000, `port ${node}`)
    }
}

async function record({ site: value = SITE, sender = value, seconds = 3, locating = {}, plannedHz } = {}) {
    const path = join(scratchFolder(), "run.mcap")
    const site = parseSite(value)
    const server = new LocationServer(
        site,
        planSchedule({ ...site, rateHz: plannedHz ?? site.rateHz }, 1.5),
        locating,
    )
    const live = []
    server.on("fix", fix => live.push(fix))
    const recorder = await Recorder.open(server, { path, locating }, collectingLog())
    feed(server, seconds, parseSite(sender))
    server.flush()
    await recorder.close()
    expect(live).not.toEqual([])
    return { path, live }
}

async function replayed(path, options = {}) {
    const list = []
    return { ...(await replay(path, { ...options, onFix: fix => list.push(fix) })), list }
}

/** A copy by the library's own writer, each message changed by `change`. */
async function rewrite(path, change, writerOptions = {}) {
    const reader = await McapIndexedReader.Initialize({ readable: new TempBuffer(readFileSync(path)) })
    const writable = new TempBuffer()
    const writer = new McapWriter({ writable, ...writerOptions })
    await writer.start({ profile: "", library: "test" })
    for (const channel of reader.channelsById.values())
        await writer.registerChannel({ ...channel, schemaId: 0 })
    for await (const message of reader.readMessages()) {
        const value = change(
            JSON.parse(Buffer.from(message.data)),
            reader.channelsById.get(message.channelId).topic,
        )
        if (value !== undefined)
            await writer.addMessage({ ...message, data: Buffer.from(JSON.stringify(value)) })
    }
    await writer.end()
    writeFileSync(`${path}.copy`, writable.get())
    return `${path}.copy`
}

describe("a replay", () => {
    test.each([
        ["twr", { site: SITE }],
        ["tdoa", { site: TDOA }],
        ["twr-broadcast", { site: { ...SITE, mode: "twr-broadcast" } }],
        ["a schedule that another release planned", { site: { ...TDOA, rateHz: 9999 }, plannedHz: 13 }],
        ["other locating options", { locating: { filter: "none", method: "thesis" } }],
        [
            "a tag in a spare slot",
            { site: { ...SITE, tags: SITE.tags.slice(0, 1), tagSlots: 2 }, sender: SITE },
        ],
    ])("gives the live fixes to the last bit: %s", async (_, options) => {
        const { path, live } = await record(options)
        expect(new Set(live.map(fix => fix.tag))).toEqual(new Set([201, 202]))
        const { list, ...result } = await replayed(path)
        expect(list).toEqual(live)
        expect(result).toMatchObject({ identical: true, ending: "complete", damagedParts: 0 })
    })

    test("compares the velocity too, but only in a recording that has it", async () => {
        const { path } = await record({ seconds: 1 })
        const withFixes = async keys =>
            replayed(await rewrite(path, value => (value.tag ? { ...value, ...keys } : value)))
        expect(await withFixes({ velocity: [9, 9, 9] })).toMatchObject({ identical: false, damagedParts: 0 })
        const older = { sigma_z_m: undefined, velocity: undefined, covariance: undefined }
        expect(await withFixes(older)).toMatchObject({ identical: true, damagedParts: 0 })
    })

    test("with a corrected site gives the true positions", async () => {
        const anchors = SITE.anchors.map(({ id, position: [x, y, z] }) => ({ id, position: [x + 1, y, z] }))
        const { path, live } = await record({ site: { ...SITE, anchors }, sender: SITE })
        const corrected = { site: parseSite({ ...SITE, tags: SITE.tags.slice(1) }), source: "new.json" }
        const onWarning = vi.fn()
        const { list, identical } = await replayed(path, { corrected, onWarning })
        expect(onWarning.mock.calls).toEqual([["new.json lacks the recording's tag 201."]])
        const [before, after] = [live, list].map(fixes => fixes.findLast(fix => fix.tag === 202).x)
        expect([before, after, identical]).toEqual([expect.closeTo(7, 0.5), expect.closeTo(6, 0.5), false])
    })
})

describe("a smoothed replay", () => {
    const ofTag = (fixes, id) => fixes.filter(({ tag }) => tag === id)
    const scatterM = fixes => Math.hypot(...ofTag(fixes, 202).map(({ x, y }) => Math.hypot(x - 6, y - 2)))

    test.each([
        ["twr", SITE],
        ["tdoa", TDOA],
    ])("has one better fix for each live one, in order, and holds few back: %s", async (_, site) => {
        const { path, live } = await record({ site, seconds: 20 })
        const [list, counts] = [[], []]
        const result = await replay(await rewrite(path, value => value, { chunkSize: 4000 }), {
            smooth: true,
            onFix: fix => list.push(fix),
            pause: () => void counts.push(list.length),
        })
        expect(result).toMatchObject({ fixes: list.length, identical: true })
        for (const id of [201, 202])
            expect(ofTag(list, id).map(fix => fix.timeS)).toEqual(ofTag(live, id).map(fix => fix.timeS))
        expect(scatterM(list)).toBeLessThan(0.9 * scatterM(live))
        // Three seconds of two tags at 4 Hz.
        expect(list.length - counts.at(-1)).toBeLessThanOrEqual(24)
    })

    test("of a file that was cut short ends with its last fix", async () => {
        const { path } = await record()
        const bytes = readFileSync(await rewrite(path, value => value, { chunkSize: 2000 }))
        writeFileSync(path, bytes.subarray(0, bytes.length >> 1))
        const [plain, smoothed] = [await replayed(path), await replayed(path, { smooth: true })]
        expect(plain.list).not.toEqual([])
        expect(smoothed).toMatchObject({ ending: "cut-short", list: { length: plain.list.length } })
    })

    test.each([
        [{}, { filter: "none" }, /needs the tracker, but --filter none solves.*Give --filter tracker/],
        [{}, { method: "thesis" }, /but --method thesis solves/],
        [{ filter: "none" }, {}, /run\.mcap was recorded with --filter none, which solves/],
    ])(
        "is refused if recorded with %j and asked with %j, unless the tracker is asked for",
        async (recorded, asked, message) => {
            const { path, live } = await record({ seconds: 1, locating: recorded })
            await expect(replayed(path, { smooth: true, locating: asked })).rejects.toThrow(message)
            const { list } = await replayed(path, { smooth: true, locating: { ...asked, filter: "tracker" } })
            expect(list).toHaveLength(live.length)
        },
    )
})

test("a replay takes a range of heights from its flag, or else from the corrected site", async () => {
    // 1.5 m above the anchors, and recorded as its mirror image.
    const tags = [{ id: 201, heightRange: [0, 2], emulate: { position: [3, 2, 4] } }]
    const { path, live } = await record({ site: { ...SITE, tags }, seconds: 2 })
    const corrected = {
        site: parseSite({ ...SITE, tags: [{ id: 201 }], heightRange: [3, 9] }),
        source: "new.json",
    }
    const lastZ = async options => (await replayed(path, options)).list.at(-1).z
    expect(live.at(-1).z).toBeCloseTo(1, 0)
    expect(await lastZ({ corrected })).toBeCloseTo(4, 0)
    expect(await lastZ({ heightRange: [3, 9] })).toBeCloseTo(4, 0)
    expect(await lastZ({ corrected, heightRange: [-1, 2] })).toBeCloseTo(1, 0)
})

// An emulated tag that stands at (2.125, 3.875), in tdoa. Every later release must open this file as it is.
test("uwb replay opens a recording of version 1", () => {
    const out = join(scratchFolder(), "fixes.csv")
    const { status, stdout } = uwb([
        "replay",
        join(import.meta.dirname, "version-1.mcap"),
        "--out",
        out,
        "--json",
    ])
    expect(status).toBe(0)
    expect(JSON.parse(stdout)).toMatchObject({
        records: 126,
        recordedFixes: 9,
        ending: "complete",
        damagedParts: 0,
    })
    const rows = readFileSync(out, "utf8")
        .trim()
        .split("\n")
        .slice(1)
        .map(line => line.split(",").map(Number))
    expect(rows.length).toBeGreaterThan(6)
    for (const [, , x, y] of rows) expect(Math.hypot(x - 2.125, y - 3.875)).toBeLessThan(0.25)
})

test("uwb replay smooths that one too, and says that a range of heights does nothing for its tag", () => {
    const path = join(import.meta.dirname, "version-1.mcap")
    const { status, stdout, stderr } = uwb(["replay", path, "--smooth", "--height-range", "-1,3"])
    expect([status, stderr]).toEqual([
        0,
        expect.stringMatching(/has a "height"[^]*9 fixes.*before smoothing/),
    ])
    expect(stdout.match(/^[\d.]+,201,.*,2026-12-21T05:57:3\d\.\d{3}Z$/gm)).toHaveLength(9)
})

describe("a recording", () => {
    test("is indexed for viewers, and each message fits its schema", async () => {
        const { path, live } = await record({ seconds: 60 })
        const reader = await McapIndexedReader.Initialize({ readable: new TempBuffer(readFileSync(path)) })
        expect(reader.chunkIndexes.length).toBeGreaterThan(1)
        const ajv = new Ajv2020({ strict: false })
        const checks = new Map(
            [...reader.schemasById].map(([id, { data }]) => [id, ajv.compile(JSON.parse(Buffer.from(data)))]),
        )
        const poses = []
        let count = 0n
        for await (const { channelId, data } of reader.readMessages({ validateCrcs: true })) {
            const [{ topic, schemaId }, value] = [
                reader.channelsById.get(channelId),
                JSON.parse(Buffer.from(data)),
            ]
            expect(checks.get(schemaId)(value), topic).toBe(true)
            if (topic === "/uwb/tags/201")
                poses.push({ schema: reader.schemasById.get(schemaId).name, ...value })
            count++
        }
        expect(reader.statistics.messageCount).toBe(count)
        expect(poses).toMatchObject(
            live
                .filter(fix => fix.tag === 201)
                .map(({ x, y, z, velocity, covariance }) => ({
                    schema: "foxglove.PoseInFrame",
                    timestamp: { sec: expect.closeTo(Date.now() / 1000, -3) },
                    frame_id: "site",
                    pose: { position: { x, y, z }, orientation: { x: 0, y: 0, z: 0, w: 1 } },
                    sigma_z_m: 0,
                    velocity,
                    covariance: JSON.parse(JSON.stringify(covariance)),
                })),
        )
    })

    test("replaces a file only when asked to, and not for a start that fails", async () => {
        const path = join(scratchFolder(), "run.mcap")
        const failing = () => Promise.reject(new Error("no links"))
        await expect(openOutputs({ recording: { path }, start: failing })).rejects.toThrow("no links")
        expect(existsSync(path)).toBe(false)

        const old = "precious ".repeat(10_000)
        writeFileSync(path, old)
        await expect(openOutputs({ recording: { path } })).rejects.toThrow(/exists already.*--force/)
        await expect(openOutputs({ recording: { path, overwrite: true }, start: failing })).rejects.toThrow(
            "no links",
        )
        expect(readFileSync(path, "utf8")).toBe(old)

        await (await openOutputs({ recording: { path, overwrite: true } })).close()
        expect(readFileSync(path, "latin1")).not.toContain("precious")
        expect(await replayed(path)).toMatchObject({ records: 0, ending: "complete" })
    })

    test("stops at a full disk with a warning, keeps what it has, and serving goes on", async () => {
        const path = join(scratchFolder(), "run.mcap")
        const { server, url, log, fix, close } = await openOutputs({ site: SITE, recording: { path } })
        feed(server, 3)
        await eventually(async () => expect((await replayed(path)).fixes).toBeGreaterThan(10))
        const keptBytes = statSync(path).size

        const handle = await open(path)
        await handle.close()
        const full = vi
            .spyOn(Object.getPrototypeOf(handle), "writeFile")
            .mockImplementation(async function (bytes) {
                await this.write(bytes.subarray(0, 20))
                throw Object.assign(new Error("no space left on device"), { code: "ENOSPC" })
            })
        onTestFinished(() => full.mockRestore())
        fix(201)
        await eventually(() => expect(log.lines).toEqual([expect.stringContaining("the disk is full")]))
        fix(201, { x: 7 })
        expect((await ask(url, "/api/tags")).json().tags[0].fix.x).toBe(7)
        expect((await ask(url, "/api/nodes")).json().problems).toMatchObject([{ code: "recording-stopped" }])
        await close()
        expect(statSync(path).size).toBe(keptBytes)
        expect(await replayed(path)).toMatchObject({ identical: true, ending: "cut-short", damagedParts: 0 })
    })
})

describe("a damaged file", () => {
    /** Opens, or is refused as input. Nothing else may be thrown. */
    const survives = async path => {
        const result = await replayed(path).catch(error => error)
        if (result instanceof Error) expect(result).toBeInstanceOf(InputError)
        else expect(result.list.every(fix => Object.values(fix).flat().every(Number.isFinite))).toBe(true)
        if (result.list?.length) withFixes++
        return result
    }
    /** So that a reader which refuses every file does not pass. */
    let withFixes
    beforeEach(() => void (withFixes = 0))

    test("cut anywhere, or ending in zeros, gives the first of the live fixes", async () => {
        const { path, live } = await record()
        const bytes = readFileSync(await rewrite(path, value => value, { chunkSize: 2000 }))
        const counts = new Set()
        for (let length = 0; length < bytes.length; length += 997) {
            writeFileSync(
                path,
                Buffer.concat([bytes.subarray(0, length), Buffer.alloc(length % 2 ? 4096 : 0)]),
            )
            const { list = [] } = await survives(path)
            expect(list).toEqual(live.slice(0, list.length))
            counts.add(list.length)
        }
        expect(counts.size).toBeGreaterThan(5)
        expect(Math.max(...counts)).toBe(live.length)
    })

    test("loses only the chunk with a wrong bit", async () => {
        const { path, live } = await record()
        const bytes = readFileSync(await rewrite(path, value => value, { chunkSize: 2000 }))
        bytes[bytes.indexOf("receivedS", bytes.length / 3)] ^= 1
        writeFileSync(path, bytes)
        const { list, ...result } = await replayed(path)
        expect(result).toMatchObject({ damagedParts: 1, ending: "complete", identical: false })
        expect(list.at(-1).timeS).toBeCloseTo(live.at(-1).timeS, 2)
    })

    test("with any bytes changed, with checksums or without, does no harm", async () => {
        const { path } = await record({ site: TDOA, seconds: 1 })
        const files = [
            readFileSync(path),
            readFileSync(await rewrite(path, value => value, { useChunks: false })),
        ]
        const change = fc.tuple(
            fc.noBias(fc.nat()),
            fc.oneof(fc.uint8Array({ maxLength: 9 }), fc.constant(Buffer.alloc(4, 255))),
        )
        const property = fc.asyncProperty(
            fc.constantFrom(...files),
            fc.array(change, { minLength: 1 }),
            async (file, changes) => {
                const bytes = Buffer.from(file)
                for (const [at, patch] of changes) Buffer.from(patch).copy(bytes, at % bytes.length)
                writeFileSync(path, bytes)
                await survives(path)
            },
        )
        await fc.assert(property, { seed: 1, numRuns: 200 })
        expect(withFixes).toBeGreaterThan(20)
    })

    test("with any values in its messages does no harm", async () => {
        const { path } = await record({ seconds: 1 })
        const value = fc.oneof(fc.jsonValue(), fc.constantFrom(1e9, -1e9, 1e308, 0.25, "A".repeat(99), {}))
        const property = fc.asyncProperty(fc.nat(20), fc.nat(), value, async (which, key, wrong) => {
            let count = 0
            const spoil = message => ({
                ...message,
                [Object.keys(message)[key % Object.keys(message).length]]: wrong,
            })
            await survives(await rewrite(path, message => (count++ === which ? spoil(message) : message)))
        })
        await fc.assert(property, { seed: 1, numRuns: 60 })
        expect(withFixes).toBeGreaterThan(20)
    })

    test("with any timing does no harm", async () => {
        const { path } = await record({ site: TDOA, seconds: 1 })
        for (const us of [0, 1.37, 1e9]) {
            const timing = { rateHz: 1e-4, periodUs: us, spanUs: us, exchangeUs: us, responseSlotUs: us }
            const result = await survives(
                await rewrite(path, value => (value.timing ? { ...value, timing } : value)),
            )
            if (us) expect(result.records).toBeGreaterThan(0)
        }
    })

    test("that claims a huge record is not read on", async () => {
        const { path, live } = await record({ seconds: 1 })
        const bytes = readFileSync(path)
        const parser = new McapStreamReader()
        parser.append(bytes)
        while (parser.nextRecord().type !== "DataEnd");
        bytes.writeBigUInt64LE(2n ** 40n, bytes.length - parser.bytesRemaining() - 12)
        writeFileSync(path, bytes)
        expect(await replayed(path)).toMatchObject({ ending: "damaged", recordedFixes: live.length })
    })

    test("of another kind, version or compression is refused with the remedy", async () => {
        const { path } = await record({ seconds: 1 })
        const setup = change =>
            rewrite(path, (value, topic) => (topic === "/uwb/setup" ? change(value) : value))
        await expect(replayed(await setup(value => ({ ...value, version: 3 })))).rejects.toThrow(
            /version 3.*Update/,
        )
        await expect(replayed(await setup(() => undefined))).rejects.toThrow(/no \/uwb\/setup topic/)
        const compressChunk = compressedData => ({ compression: "lz4", compressedData })
        await expect(replayed(await rewrite(path, value => value, { compressChunk }))).rejects.toThrow(
            /compressed/,
        )
        await expect(replayed(import.meta.filename)).rejects.toThrow(/not an MCAP file/)
        await expect(replayed(`${path}.none`)).rejects.toThrow(/no such file/)
        await expect(replayed(import.meta.dirname)).rejects.toThrow(/folder/)
    })
})
