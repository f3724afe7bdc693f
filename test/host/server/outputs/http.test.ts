import { once } from "node:events"
import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { PassThrough } from "node:stream"
import { setImmediate as nextTurn } from "node:timers/promises"
import { describe, expect, test } from "vitest"
import { InputError, RunError } from "../../../../host/errors.js"
import { packageRoot } from "../../../../host/package-root.js"
import { Access } from "../../../../host/server/outputs/access.js"
import { loadFloorPlan } from "../../../../host/server/outputs/files.js"
import { MAX_STREAM_CLIENTS } from "../../../../host/server/outputs/stream.js"
import { scratchFolder } from "../../../support/environment.js"
import { ask, eventually, openOutputs, openStream, ROOM, takePort, TOKEN } from "../../../support/serving.js"

describe("the API", () => {
    test("tells the site, but not the emulator's truth or where its files are", async () => {
        const floorPlan = { image: "private/plan.png", widthM: 9 }
        const tags = [{ ...ROOM.tags[0], position: [7.125, 1, 1] }]
        const { url } = await openOutputs({ site: { ...ROOM, tags, floorPlan } })
        expect((await ask(url, "/api/site")).json()).toEqual({
            version: 1,
            name: "Room",
            revision: 0,
            mode: "twr",
            radio: "fast",
            emulated: false,
            nodes: [
                ...ROOM.anchors.map(anchor => ({ ...anchor, name: null, role: "anchor" })),
                { id: 201, name: "Rover", role: "tag", position: null },
            ],
            floorPlan: { origin: [0, 0], widthM: 9 },
        })
        for (const path of ["/api/tags", "/api/nodes"]) {
            const text = `${(await ask(url, path)).body}`
            expect(text).toContain("Rover")
            expect(text).not.toMatch(/\.125|\.875/)
        }
    })

    test("tells each tag's newest fix and its age", async () => {
        const { url, fix, server } = await openOutputs()
        server.tick(2)
        fix(201)
        fix(201, { x: 1.23456789, timeS: 1.5 })
        server.tick(4)
        const { tags } = (await ask(url, "/api/tags")).json()
        const newest = { version: 1, tag: 201, timeS: 1.5, x: 1.2346, y: 2, z: 1, sigmaM: 0.1, anchors: 4 }
        const unexplained = { ranges: [], rangeOffsetM: null, referenceAnchor: null }
        expect(tags).toEqual([
            {
                ...unexplained,
                id: 201,
                name: "Rover",
                ageS: 2.5,
                fix: {
                    ...newest,
                    sigmaZM: null,
                    velocity: null,
                    covariance: null,
                    unixS: expect.closeTo(Date.now() / 1000, -2),
                },
            },
            { id: 202, name: null, ageS: null, fix: null, ...unexplained },
        ])
    })

    test("rounds a fix's errors and velocity, and keeps a thin covariance symmetric and positive", async () => {
        const { url, fix } = await openOutputs()
        // 2 mm across and 3 cm along a diagonal. To four decimals, its determinant would be 0.
        const [variance, shared] = [0.000452, 0.000448]
        const covariance = [
            variance,
            shared + 4.9e-9,
            0,
            shared + 5.1e-9,
            variance,
            0,
            -1e-20,
            0,
            0.0123456789,
        ]
        fix(201, { sigmaZM: 0.111111, velocity: [1.23456, -0.5, -1e-9], covariance })
        expect((await ask(url, "/api/tags")).json().tags[0].fix).toMatchObject({
            sigmaZM: 0.1111,
            velocity: [1.2346, -0.5, 0],
            covariance: [variance, shared, 0, shared, variance, 0, 0, 0, 0.01234568],
        })
    })

    test("tells rates, losses, and the remedy for a node that was never heard", async () => {
        const { url, fix, server } = await openOutputs()
        for (let i = 0; i < 40; i++) fix(201)
        server.tick(20)
        const { nodes } = (await ask(url, "/api/nodes")).json()
        expect(nodes.find(node => node.id === 201)).toMatchObject({ rateHz: 2, loss: expect.closeTo(0.5, 1) })
        expect(nodes[0]).toMatchObject({ id: 1, online: false, heardAgoS: null, signalDbm: null })
        expect(nodes[0].problems).toEqual([
            { code: "never-heard", message: expect.any(String), remedy: expect.any(String) },
        ])
    })

    test("counts each sync once for the sync node's rate", async () => {
        const sync = { id: 100, position: [1, 1, 2] }
        const { url, server } = await openOutputs({ site: { ...ROOM, mode: "tdoa", sync, rateHz: 10 } })
        for (let i = 0; i < 150; i++)
            for (const anchor of [1, 2])
                server.emit("arrival", { anchor, source: 100, timeS: i / 10 + anchor / 1000 })
        server.tick(20)
        const { nodes } = (await ask(url, "/api/nodes")).json()
        expect(nodes.find(node => node.id === 100)).toMatchObject({
            rateHz: 7.5,
            loss: expect.closeTo(0.25, 1),
        })
    })

    test("serves the page under a policy that allows nothing from outside, and no other file", async () => {
        const { url } = await openOutputs()
        const page = await ask(url, "/")
        expect(page.headers["content-security-policy"]).toMatch(/^default-src 'none'/)
        expect(page.headers["content-security-policy"]).not.toMatch(/unsafe|http|\*/)
        for (const path of [
            "/main.ts",
            "/../package.json",
            "/%2e%2e/package.json",
            "//",
            "/%",
            "/api/floor-plan",
        ])
            expect((await ask(url, path)).status, path).toBe(404)
        expect((await ask(url, "/api/site", { method: "POST" })).status).toBe(405)
        expect((await ask(url, "/api/stream")).status).toBe(426)
    })

    test("serves the floor plan, if it is a picture", async () => {
        const floorPlan = loadFloorPlan("lab-plan.png", join(packageRoot, "sites/lab.json"))
        const { headers, body } = await ask((await openOutputs({ floorPlan })).url, "/api/floor-plan")
        expect([headers["content-type"], body.toString("latin1", 1, 4)]).toEqual(["image/png", "PNG"])

        const site = join(scratchFolder(), "site.json")
        writeFileSync(join(site, "../notes.png"), '{ "siteKey": "not for the page" }')
        expect(() => loadFloorPlan("notes.png", site)).toThrow(/floorPlan.image.*not a PNG, JPEG or WebP/)
        expect(() => loadFloorPlan(".", site)).toThrow(/not a PNG/)
        expect(() => loadFloorPlan("none.png", site)).toThrow(/does not exist/)
    })

    test("names a port that is in use", async () => {
        const { port } = await takePort()
        const error = await openOutputs({ http: { port } }).catch(error => error)
        expect(error).toBeInstanceOf(RunError)
        expect(error.message).toMatch(new RegExp(`port ${port} .* in use.*--http-port`))
    })
})

describe("access", () => {
    test("refuses other host names and origins, for the page, the API and the stream", async () => {
        const { url } = await openOutputs()
        const { host, port } = new URL(url)
        for (const headers of [
            { host: `elsewhere.example:${port}` },
            { host: "localhost.elsewhere.example" },
            { host: "127.0.0.1.elsewhere.example" },
            { host: "elsewhere.example@localhost" },
            { origin: "http://elsewhere.example" },
            { origin: "http://127.0.0.1:1" },
            { origin: "null" },
        ]) {
            for (const path of ["/", "/api/tags"])
                expect((await ask(url, path, { headers })).status).toBe(403)
            await expect(openStream(url, "", { headers })).rejects.toThrow("403")
        }
        for (const headers of [
            { host: `LocalHost:${port}` },
            { host: "[::1]:80" },
            { origin: `http://${host}` },
        ])
            expect((await ask(url, "/api/tags", { headers })).status).toBe(200)
    })

    test("is not opened to a network without a sound token", () => {
        for (const options of [
            { host: "0.0.0.0" },
            { host: "::" },
            { host: "" },
            { host: "127.0.0.1", allowedHosts: ["lab.example"] },
            { host: "0.0.0.0", token: "short" },
            { host: "0.0.0.0", token: "long enough, with spaces" },
        ])
            expect(() => new Access(options)).toThrow(InputError)
    })

    test("on a network, takes addresses and the names that it was given", () => {
        const access = new Access({ host: "0.0.0.0", allowedHosts: ["Lab.example"], token: TOKEN })
        const statusFor = host => access.checkSource({ headers: { host } })?.status
        expect(["192.0.2.7:7511", "lab.example", "other.example", undefined].map(statusFor)).toEqual([
            undefined,
            undefined,
            403,
            403,
        ])
    })

    test("with a token, gives out nothing of the site without it", async () => {
        const { url, log } = await openOutputs({ http: { token: TOKEN } })
        const bearer = token => ({ headers: { authorization: `Bearer ${token}` } })
        for (const path of ["/api/site", "/api/tags", "/api/nodes", "/api/floor-plan"])
            for (const options of [{}, bearer(TOKEN.slice(0, -1)), bearer(`${TOKEN}x`)])
                expect((await ask(url, path, options)).status).toBe(401)
        await expect(openStream(url, "?token=wrong")).rejects.toThrow("401")

        expect((await ask(url, "/api/site", bearer(TOKEN))).status).toBe(200)
        await openStream(url, "", bearer(TOKEN))
        await openStream(url, `?token=${encodeURIComponent(TOKEN)}`)
        expect([url, ...log.lines].join()).not.toContain("horse")
    })
})

describe("the stream", () => {
    test("gives the fixes of all tags or of those asked for, then says goodbye", async () => {
        const { url, fix, close } = await openOutputs()
        const [all, one] = [await openStream(url), await openStream(url, "?tag=202")]
        for (const tag of [201, 202, 201]) fix(tag)
        const [[code]] = await Promise.all([once(all.socket, "close"), once(one.socket, "close"), close()])
        expect([all, one].map(({ fixes }) => fixes.map(fix => fix.tag))).toEqual([[201, 202, 201], [202]])
        expect(code).toBe(1001)
    })

    test("disconnects a client that does not read, while another gets every fix", async () => {
        const { url, fix, log } = await openOutputs()
        const [slow, quick] = [await openStream(url), await openStream(url)]
        slow.socket.pause()
        let sent = 0
        while (!log.lines.length && sent < 1e6) {
            for (let i = 0; i < 500; i++) fix(201, { timeS: sent++ })
            while (quick.fixes.length < sent) await nextTurn()
        }
        expect(log.lines).toEqual([expect.stringContaining("did not keep up")])
        expect(quick.fixes.every((fix, i) => fix.timeS === i)).toBe(true)
        slow.socket.resume()
        await once(slow.socket, "close")
    })

    test("refuses a tag that is no id, a client that talks, and one too many", async () => {
        const { url } = await openOutputs()
        await expect(openStream(url, "?tag=rover")).rejects.toThrow("400")
        const clients = await Promise.all(Array.from({ length: MAX_STREAM_CLIENTS }, () => openStream(url)))
        await expect(openStream(url)).rejects.toThrow("503")
        clients[0].socket.send("x".repeat(100_000))
        await eventually(() => openStream(url))
    })
})

test("JSON lines that nobody reads are dropped and counted, not piled up", async () => {
    const lines = new PassThrough()
    const { fix, log, close } = await openOutputs({ lines })
    for (let i = 0; i < 100_000; i++) fix(201)
    await close()
    const kept = Buffer.concat(await lines.end().toArray())
        .toString()
        .trimEnd()
        .split("\n")
    expect(JSON.parse(kept.at(-1))).toMatchObject({ tag: 201, x: 1 })
    expect(log.lines.at(-1)).toBe(`warning: ${100_000 - kept.length} fixes did not reach standard output.`)
})
