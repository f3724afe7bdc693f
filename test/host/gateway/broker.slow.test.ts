// Emulated boards, gateways, mosquitto and servers, in real time. `npm run bench -- gateway` has the speeds.
import { execFileSync, spawn } from "node:child_process"
import { once } from "node:events"
import { chmodSync, symlinkSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import mqtt from "mqtt"
import { describe, expect, onTestFinished, test, vi } from "vitest"
import { followLogs } from "../../../host/commissioning/logs/follow.js"
import { Gateway } from "../../../host/gateway/gateway.js"
import { RealRig } from "../../../host/rig/real.js"
import { serve } from "../../../host/serve/serve.js"
import { replay } from "../../../host/server/recording/replay.js"
import { parseSite } from "../../../host/site/load.js"
import { PASSWORD, startBroker } from "../../support/broker.js"
import { desk } from "../../support/desk.js"
import { findProgram, lacksProgram, scratchFolder, UWB } from "../../support/environment.js"
import { SITE_KEY, VirtualBroker } from "../../support/gateways.js"
import { freePort } from "../../support/mosquitto.js"
import { ask, collectingLog, eventually, openStream, ROOM } from "../../support/serving.js"
import { loadedBy } from "../cli/loaded.js"
import { expectPanicShown } from "../rig/panic.js"

const SITE = { ...ROOM, version: 2, network: 7, mode: "twr-broadcast", tags: ROOM.tags.slice(0, 1) }
const [TRUE_X, TRUE_Y] = SITE.tags[0].emulate.position

async function boards(site = SITE) {
    const found = await desk(site, { siteKey: SITE_KEY })
    vi.stubEnv("UWB_SITE_KEY", SITE_KEY)
    found.plug()
    return { ...found, portFlags: (...ids) => ids.flatMap(id => ["--port", found.portOf(id)]) }
}

/** The `uwb` command, which must not block this process: the boards run in it. */
function launch(args, env = {}) {
    const child = spawn(process.execPath, [...UWB, ...args], { env: { ...process.env, ...env } })
    const run = { stdout: "", stderr: "" }
    for (const stream of ["stdout", "stderr"]) child[stream].on("data", text => (run[stream] += text))
    const ended = once(child, "close").then(([status]) => ({ ...run, status }))
    const kill = (signal = "SIGKILL") => (child.kill(signal), ended)
    onTestFinished(() => kill())
    return Object.assign(run, { ended, kill })
}

async function openGateway(site, path, options) {
    const log = collectingLog()
    const gateway = new Gateway(site, path, options, log)
    onTestFinished(() => gateway.close())
    await gateway.start()
    return log
}

async function openServer(path, options) {
    const log = collectingLog()
    const serving = await serve(path, { httpPort: 0, port: [], ...options }, log)
    const running = serving.run()
    const finish = () => (serving.stop(), running)
    onTestFinished(finish)
    const { fixes } = await openStream(serving.url)
    const status = async () => (await ask(serving.url, "/api/nodes")).json()
    const expectProblems = (...codes) =>
        eventually(async () => expect((await status()).problems.map(({ code }) => code)).toEqual(codes))
    return { log, fixes, finish, status, expectProblems }
}

/** Waits for a new fix from every anchor, at the tag's place. */
function expectWholeFix(fixes) {
    fixes.length = 0
    const isRight = ({ anchors, x, y }) => anchors === 4 && Math.hypot(x - TRUE_X, y - TRUE_Y) < 0.4
    return eventually(() => expect(fixes.some(isRight)).toBe(true))
}

describe.skipIf(lacksProgram("mosquitto"))("through mosquitto", () => {
    test("fixes come back after a gateway, the broker or the server is killed, and the run replays", async () => {
        const [broker, { path, portFlags, portOf }] = await Promise.all([startBroker(), boards()])
        const gateway = (name, ...ids) =>
            launch(["gateway", path, "--mqtt", broker.url, "--name", name, ...portFlags(...ids)])
        const [east, west] = [gateway("east", 1, 2), gateway("west", 3)]
        const record = join(scratchFolder(), "run.mcap")
        const flags = { gateways: broker.url, mqtt: broker.url, port: [portOf(4)] }
        const server = await openServer(path, { ...flags, record })
        await expectWholeFix(server.fixes)
        const client = await mqtt.connectAsync(broker.url, { reconnectPeriod: 0 })
        await client.subscribeAsync("uwb/room/tags/201")
        expect(JSON.parse((await once(client, "message"))[1]).tag).toBe(201)
        await client.endAsync()
        const links = (await server.status()).nodes.map(({ link }) => link)
        expect(links).toEqual([
            `east:${portOf(1)}`,
            `east:${portOf(2)}`,
            `west:${portOf(3)}`,
            portOf(4),
            null,
        ])

        await east.kill()
        await eventually(() =>
            expect(server.log.lines.join()).toMatch(/Gateway east has fallen silent.* nodes 1, 2\./),
        )
        gateway("east", 1, 2)
        await expectWholeFix(server.fixes)

        await broker.kill()
        await server.expectProblems("mqtt-unreachable", "mqtt-unreachable")
        await eventually(async () => expect((await server.status()).gateways[1].online).toBe(false))
        await broker.start()
        await expectWholeFix(server.fixes)
        await eventually(async () => {
            const { gateways } = await server.status()
            expect(gateways).toMatchObject([
                { name: "east", online: true, nodes: [1, 2], restarts: 1 },
                { name: "west", online: true, nodes: [3], restarts: 0 },
            ])
            expect(gateways[1].droppedRecords).toBeGreaterThan(0)
            expect(gateways[1].lostRecords).toBeGreaterThanOrEqual(gateways[1].droppedRecords)
            expect(server.log.lines.join()).toContain("Records from gateway west were lost")
        })

        // The first server stays, to show that two can listen. The second lacks anchor 4.
        for (let run = 0; run < 2; run++) {
            const other = launch(["serve", path, "--gateways", broker.url, "--http-port", "0", "--jsonl"])
            await eventually(() => expect(other.stdout).toContain('"anchors":3'))
            await other.kill()
        }
        await expectWholeFix(server.fixes)
        await server.finish()
        expect(await replay(record, { onFix() {} })).toMatchObject({ identical: true, damagedParts: 0 })
        expect(await west.kill("SIGHUP")).toMatchObject({
            status: 0,
            stderr: expect.stringMatching(/Stopped after passing on [1-9]\d* records and dropping [1-9]/),
        })
    })

    test("apply, survey and logs reach the boards, and so does apply through a running server", async () => {
        const [broker, { site, path, portOf }] = await Promise.all([startBroker(), boards()])
        for (const ids of [
            [1, 2],
            [3, 4],
        ])
            await openGateway(site, path, {
                mqtt: broker.url,
                gatewayTopic: "plant/7",
                port: ids.map(portOf),
            })
        const run = (command, ...flags) =>
            launch([command, path, "--gateways", broker.url, "--gateway-topic", "plant/7", ...flags])
        const expectApplied = async (changes, start) => {
            writeFileSync(path, JSON.stringify({ ...SITE, ...changes }))
            const { stdout, stderr } = await start().ended
            expect(
                JSON.parse(stdout).nodes.map(({ status }) => status),
                stderr,
            ).toEqual(Array(5).fill("applied"))
            return stderr
        }
        const logs = run("logs")
        await expectApplied({ rateHz: 3 }, () => run("apply", "--json"))
        await eventually(() => expect(logs.stdout).toContain(`:${portOf(3)}  anchor 3  hello: anchor image`))
        expect(await logs.kill("SIGTERM")).toMatchObject({ status: 0 })
        const survey = await run("survey", "--json", "--exchanges", "5").ended
        expect(JSON.parse(survey.stdout).anchors[2].position[0], survey.stderr).toBeCloseTo(8, 0)

        const server = await openServer(path, { gateways: broker.url, gatewayTopic: "plant/7" })
        await expectWholeFix(server.fixes)
        const said = await expectApplied({ mode: "twr", network: 8 }, () => launch(["apply", path, "--json"]))
        expect(said).toContain("The running uwb serve did this")
        await expectWholeFix(server.fixes)
    })

    test("a gateway takes boards on WiFi, and one that is plugged in later", async () => {
        const port = await freePort()
        const anchors = SITE.anchors.map(anchor =>
            anchor.id === 4 ? { ...anchor, uplink: "serial" } : anchor,
        )
        const wifi = { ...SITE, anchors, uplink: "wifi", server: { host: "127.0.0.1", port } }
        const [broker, { site, path, portOf }] = await Promise.all([startBroker(), boards(wifi)])
        const socket = join(scratchFolder(), "ttyUSB0")
        await openGateway(site, path, {
            mqtt: broker.url,
            name: "hall",
            port: [socket],
            listen: { host: "127.0.0.1" },
        })
        const server = await openServer(path, {
            gateways: broker.url,
            listen: { host: "127.0.0.1", port: 0 },
        })
        await eventually(async () =>
            expect((await server.status()).gateways).toMatchObject([{ nodes: [1, 2, 3] }]),
        )
        symlinkSync(portOf(4), socket)
        await expectWholeFix(server.fixes)
        expect((await server.status()).nodes[0].link).toBe("hall:127.0.0.1")
    })

    test("a board's panic is shown as TypeScript lines, by a server and by logs", async () => {
        const { url: gateways } = await startBroker()
        await expectPanicShown(async ({ site, path, portOf }, shown, panic) => {
            vi.stubEnv("UWB_SITE_KEY", SITE_KEY)
            const rig = new RealRig(site, path, { ports: [], gateways })
            onTestFinished(() => rig.close())
            const warnings = []
            rig.server.on("warning", message => warnings.push(message))
            await rig.start(0)
            const stopper = new AbortController()
            const onEntry = ({ text }) => shown.push(text)
            const following = followLogs({
                file: { site, path },
                gateways,
                signal: stopper.signal,
                onEntry,
                warn() {},
            })
            onTestFinished(() => (stopper.abort(), following))
            const socket = join(scratchFolder(), "ttyUSB0")
            const log = await openGateway(site, path, { mqtt: gateways, name: "east", port: [socket] })
            await eventually(() => expect(log.lines).toContain("2 servers are listening."))
            await eventually(() => expect(rig.gateways.health()).toHaveLength(1))
            symlinkSync(portOf(1), socket)
            await panic()
            await eventually(() =>
                expect(warnings.join()).toMatch(/on east:\S+ crashed:[^]*at runNode \(src/),
            )
        })
    })

    test("a gateway loads neither the location engine, the emulator nor the compiler", async () => {
        const { url } = await startBroker()
        const path = join(scratchFolder(), "site.json")
        writeFileSync(path, JSON.stringify(SITE))
        vi.stubEnv("UWB_SITE_KEY", SITE_KEY)
        onTestFinished(() => vi.unstubAllEnvs())
        const { modules, packages } = loadedBy([
            ...UWB,
            "gateway",
            path,
            "--mqtt",
            url,
            "--port",
            `${path}.tty`,
            "--seconds",
            "0.1",
        ])
        expect(packages).toContain("mqtt")
        expect(packages.filter(name => /devicescript|jacdac|ml-matrix|mcap/.test(name))).toEqual([])
        expect(
            modules.filter(name => /^host\/(emulator|location\/locator|server\/server)/.test(name)),
        ).toEqual([])
    })

    test("a wrong password or key is named at both ends, and a retained message is not even looked at", async () => {
        const broker = await startBroker({ withPassword: true })
        const url = broker.url.replace("//", `//lab:${encodeURIComponent(PASSWORD)}@`)
        const path = join(scratchFolder(), "site.json")
        writeFileSync(path, JSON.stringify(SITE))
        const gateway = (mqtt, name) =>
            openGateway(parseSite(SITE), path, { mqtt, name, port: [`${path}.tty`] })
        onTestFinished(() => vi.unstubAllEnvs())

        const stranger = new VirtualBroker()
        stranger.gateway({ name: "retained", siteKey: "yet another key" }).tick()
        const client = await mqtt.connectAsync(url)
        await client.publishAsync(stranger.log[0].topic, stranger.log[0].payload, { qos: 1, retain: true })
        await client.endAsync()

        vi.stubEnv("UWB_SITE_KEY", SITE_KEY)
        const server = await openServer(path, { gateways: url })
        await server.expectProblems("no-gateway")
        const refused = await gateway(url.replace("s3cret", "s3cret-but-wrong"), "east")
        vi.stubEnv("UWB_SITE_KEY", "another key than that")
        const other = await gateway(url, "west")
        await eventually(() => {
            expect(refused.lines.join()).toContain("refuses the user or the password")
            expect(other.lines.join()).toContain("A server does not have the same key")
            expect(server.log.lines.join()).toContain("Gateway west does not have this site's key")
        })
        expect([refused, other, server.log].flatMap(({ lines }) => lines).join()).not.toMatch(
            /s3cret|retained/,
        )
    })

    test.skipIf(lacksProgram("openssl"))("TLS needs a certificate that is trusted", async () => {
        const folder = scratchFolder()
        const [key, certificate, path] = ["key.pem", "certificate.pem", "site.json"].map(name =>
            join(folder, name),
        )
        const request =
            "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=broker -addext subjectAltName=IP:127.0.0.1"
        execFileSync(findProgram("openssl"), [...request.split(" "), "-keyout", key, "-out", certificate], {
            stdio: "ignore",
        })
        chmodSync(folder, 0o755)
        chmodSync(key, 0o644)
        writeFileSync(path, JSON.stringify(SITE))
        const broker = await startBroker({
            withPassword: true,
            settings: [`certfile ${certificate}`, `keyfile ${key}`],
        })
        const url = broker.url.replace("mqtt", "mqtts")
        const env = { UWB_SITE_KEY: SITE_KEY, UWB_MQTT_USERNAME: "lab", UWB_MQTT_PASSWORD: PASSWORD }
        const trusting = { ...env, NODE_EXTRA_CA_CERTS: certificate }
        const gateway = ["gateway", path, "--mqtt", url, "--port", `${path}.tty`]
        const [doubter, believer] = [launch(gateway, env), launch(gateway, trusting)]
        launch(["serve", path, "--gateways", url, "--port", "none", "--http-port", "0"], trusting)
        await eventually(() => expect(doubter.stderr).toContain("SELF_SIGNED_CERT"))
        await eventually(() => expect(believer.stderr).toContain("1 server is listening"))
    })
})
