import { spawnSync } from "node:child_process"
import { once } from "node:events"
import { existsSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs"
import { connect, createServer } from "node:net"
import { join } from "node:path"
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest"
import { InputError, RunError } from "../../../../host/errors.js"
import { askServe } from "../../../../host/serve/control/client.js"
import { ControlKeeper } from "../../../../host/serve/control/keeper.js"
import { listenForControl, MAX_UNPROVED } from "../../../../host/serve/control/listener.js"
import { newPortFilePath, writePortFile } from "../../../../host/serve/control/port-files.js"
import {
    MAX_MESSAGE_BYTES,
    MAX_UNPROVED_BYTES,
    PROOF_TIMEOUT_MS,
} from "../../../../host/serve/control/protocol.js"
import { serve } from "../../../../host/serve/serve.js"
import { ensureSiteKey } from "../../../../host/site/secrets.js"
import { scratchFolder } from "../../../support/environment.js"
import { collectingLog, eventually, ROOM } from "../../../support/serving.js"

const KEY = "the key of this test's site"

/** Stands in for the system's folder for temporary files. */
let folder
const portFiles = () => readdirSync(folder).filter(name => name.startsWith("uwb-serve-"))

beforeEach(() => {
    folder = scratchFolder()
    for (const name of ["TMPDIR", "TEMP"]) vi.stubEnv(name, folder)
    vi.stubEnv("UWB_SITE_KEY", "")
    return () => {
        vi.unstubAllEnvs()
        vi.useRealTimers()
    }
})

async function listen(handle, sitePath = "site.json", siteKey = KEY) {
    const listener = await listenForControl({ siteKey, sitePath, handle })
    onTestFinished(() => listener.close())
    return listener
}

/** Another program of this test's own, on the port that a file of the site names. */
async function impostor(onSocket) {
    const server = createServer(socket => onSocket(socket.on("error", () => {}))).listen(0, "127.0.0.1")
    await once(server, "listening")
    onTestFinished(() => void server.close())
    writePortFile(newPortFilePath(KEY), server.address().port)
    return server
}

async function greeted(port) {
    const socket = connect(port, "127.0.0.1").on("error", () => {})
    onTestFinished(() => void socket.destroy())
    const closed = new Promise(resolve => socket.on("close", resolve))
    await once(socket, "data")
    return { socket, closed }
}

function gate() {
    let open
    return { opened: new Promise(resolve => (open = resolve)), open }
}

describe("a job", () => {
    test("brings its progress and its result, whatever copy of the site the client has", async () => {
        await listen(async (request, tell) => {
            for (const step of [1, { of: "ü\n" }]) tell(step)
            return request
        })
        const [progress, request] = [[], { site: "x".repeat(300_000) }]
        expect(await askServe(KEY, "copy.json", request, step => progress.push(step))).toEqual({
            result: request,
        })
        expect(progress).toEqual([1, { of: "ü\n" }])
        expect(await askServe(KEY, "copy.json", undefined)).toEqual({ result: undefined })
    })

    test.each([
        [InputError, InputError],
        [RunError, RunError],
        [TypeError, RunError],
    ])("that fails gives its kind of error: %o", async (Thrown, Caught) => {
        await listen(() => Promise.reject(new Thrown("no good")))
        const error = await askServe(KEY, "site.json", 1).catch(error => error)
        expect([error.constructor, error.message]).toEqual([Caught, "no good"])
    })

    test("keeps a second one out, and finishes without its client", async () => {
        const [{ opened, open }, done] = [gate(), []]
        await listen(async (request, tell) => {
            tell("begun")
            await opened
            tell("nearly")
            return done.push(request)
        })
        const leave = () => {
            throw new Error("gone")
        }
        await expect(askServe(KEY, "site.json", "first", leave)).rejects.toThrow("gone")
        await expect(askServe(KEY, "site.json", "second")).rejects.toThrow(/busy with another uwb apply/)
        open()
        await askServe(KEY, "site.json", "third")
        expect(done).toEqual(["first", "third"])
    })

    test("whose server stops is an error", async () => {
        const listener = await listen((_, tell) => (tell(1), gate().opened))
        await expect(askServe(KEY, "site.json", 1, listener.close)).rejects.toThrow(
            /stopped before it had finished/,
        )
    })

    test("with too large a request or result names the limit", async () => {
        const large = "x".repeat(MAX_MESSAGE_BYTES)
        await listen(async () => large)
        for (const request of [large, 1])
            await expect(askServe(KEY, "site.json", request)).rejects.toThrow(/limit of 16 MB/)
    })
})

describe("finding the server", () => {
    test("takes a private file, which holds no key and goes with the server", async () => {
        const listener = await listen(async () => 1)
        const path = join(folder, portFiles()[0])
        expect(path + readFileSync(path, "utf8")).not.toContain(KEY)
        if (process.platform !== "win32") expect(statSync(path).mode & 0o777).toBe(0o600)
        expect(await askServe("the key of another site", "site.json", 1)).toBeUndefined()
        listener.close()
        expect([portFiles(), await askServe(KEY, "site.json", 1)]).toEqual([[], undefined])
    })

    test("works again after the file was cleared away", async () => {
        vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] })
        await listen(async () => 1)
        rmSync(join(folder, portFiles()[0]))
        vi.advanceTimersToNextTimer()
        expect(await askServe(KEY, "site.json", 1)).toEqual({ result: 1 })
    })

    test("passes over damaged and stale files, and removes a dead server's", async () => {
        const { port } = await listen(async () => "found")
        writeFileSync(newPortFilePath(KEY), "{")
        writePortFile(newPortFilePath(KEY), port)
        const other = await listen(async () => "wrong", "site.json", "the key of another site")
        const dead = newPortFilePath(KEY)
        writeFileSync(
            dead,
            JSON.stringify({ port: other.port, pid: spawnSync(process.execPath, ["-v"]).pid }),
        )
        expect(await askServe(KEY, "site.json", 1)).toEqual({ result: "found" })
        expect(existsSync(dead)).toBe(false)
    })

    test.skipIf(!process.getuid)("passes over another user's file", async () => {
        await listen(async () => 1)
        const uid = process.getuid()
        const spy = vi.spyOn(process, "getuid").mockReturnValue(uid + 1)
        onTestFinished(() => spy.mockRestore())
        expect(await askServe(KEY, "site.json", 1)).toBeUndefined()
    })

    test.skipIf(process.platform === "win32")(
        "among several with one key goes by the real path",
        async () => {
            const [a, b, link] = ["a", "b", "link"].map(name => join(folder, `${name}.json`))
            for (const path of [a, b]) {
                writeFileSync(path, "")
                await listen(async () => path, path)
            }
            symlinkSync(b, link)
            expect([await askServe(KEY, a, 1), await askServe(KEY, link, 1)]).toEqual([
                { result: a },
                { result: b },
            ])
            await expect(askServe(KEY, "c.json", 1)).rejects.toThrow(/several servers have its key.*a\.json/)
            await listen(async () => 1, link)
            await expect(askServe(KEY, b, 1)).rejects.toThrow(/running 2 times/)
        },
    )

    test("names a server that runs but does not answer", async () => {
        vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] })
        await impostor(() => vi.advanceTimersByTime(PROOF_TIMEOUT_MS))
        await expect(askServe(KEY, "site.json", 1)).rejects.toThrow(/process \d+\) does not answer/)
    })
})

describe("without the key", () => {
    test("a listener gets neither the key nor the request, even by echoing the proof", async () => {
        let heard = ""
        await impostor(socket => {
            socket.write('{"uwbControl":1,"challenge":"00"}\n')
            socket.on("data", bytes => ((heard += bytes), socket.write(bytes)))
        })
        expect(await askServe(KEY, "site.json", "secret plan")).toBeUndefined()
        expect(Object.keys(JSON.parse(heard))).toEqual(["challenge", "proof"])
        expect(heard).not.toContain(KEY)
    })

    test("a listener cannot pass the proofs on to the real server", async () => {
        const handle = vi.fn()
        const { port } = await listen(handle)
        rmSync(join(folder, portFiles()[0]))
        await impostor(socket => socket.pipe(connect(port, "127.0.0.1").on("error", () => {})).pipe(socket))
        expect(await askServe(KEY, "site.json", 1)).toBeUndefined()
        expect(handle).not.toHaveBeenCalled()
    })

    test.each([
        ["a wrong proof", `{"challenge":"00","proof":"${"0".repeat(64)}"}\n{"request":1}\n`],
        ["no proof", '{"request":1}\n'],
        ["no JSON", "GET / HTTP/1.1\r\n\r\n"],
        ["no object", "null\n"],
        ["a line without end", "x".repeat(MAX_UNPROVED_BYTES)],
    ])("a client is cut off at once: %s", async (_, text) => {
        vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] })
        const handle = vi.fn()
        const { socket, closed } = await greeted((await listen(handle)).port)
        socket.write(text)
        await closed
        expect(handle).not.toHaveBeenCalled()
    })

    test("idle clients are few, do not last, and keep nobody out", async () => {
        vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] })
        const { port } = await listen(async () => 1)
        const idle = []
        for (let i = 0; i <= MAX_UNPROVED; i++) idle.push(await greeted(port))
        await idle[0].closed
        expect(await askServe(KEY, "site.json", 1)).toEqual({ result: 1 })
        expect(idle.at(-1).socket.destroyed).toBe(false)
        vi.advanceTimersByTime(PROOF_TIMEOUT_MS)
        await Promise.all(idle.map(({ closed }) => closed))
    })
})

describe("uwb serve", () => {
    test("opens the channel once the key appears, and closes it at its end", async () => {
        const sitePath = join(folder, "site.json")
        writeFileSync(sitePath, JSON.stringify({ ...ROOM, version: 2 }))
        const serving = await serve(sitePath, { port: [], httpPort: 0 }, collectingLog())
        const running = serving.run()
        const finish = () => (serving.stop(), running)
        onTestFinished(finish)
        const key = ensureSiteKey(sitePath)
        await eventually(() => expect(portFiles()).toHaveLength(1))
        await expect(askServe(key, sitePath, "no request of any command")).rejects.toThrow(
            /takes no such request/,
        )
        await finish()
        expect(portFiles()).toEqual([])
    })

    test("has none for emulated boards or a version 1 site, and warns once if it cannot open one", async () => {
        vi.stubEnv("TMPDIR", join(folder, "absent"))
        vi.stubEnv("TEMP", join(folder, "absent"))
        const warningsWith = async (emulated, version) => {
            const log = collectingLog()
            const keeper = new ControlKeeper(
                { emulated, site: { version }, siteKey: KEY },
                "site.json",
                vi.fn(),
                log,
            )
            for (let i = 0; i < 3; i++) keeper.check()
            await keeper.close()
            return log.lines
        }
        expect([await warningsWith(true, 2), await warningsWith(false, 1)]).toEqual([[], []])
        expect(await warningsWith(false, 2)).toEqual([expect.stringContaining("Set TMPDIR")])
    })
})
