// What the tests of the live server share: a site, a server with its outputs, and clients.
import { once } from "node:events"
import { request } from "node:http"
import { createServer } from "node:net"
import { onTestFinished, vi } from "vitest"
import WebSocket from "ws"
import { AnchorWatch } from "../../host/location/watch/anchor-watch.js"
import { HttpOutput } from "../../host/server/outputs/http.js"
import { LinesOutput } from "../../host/server/outputs/lines.js"
import { MqttOutput } from "../../host/server/outputs/mqtt.js"
import { Outputs } from "../../host/server/outputs/outputs.js"
import { RecordingOutput } from "../../host/server/outputs/recording.js"
import { LocationServer } from "../../host/server/server.js"
import { parseSite } from "../../host/site/load.js"
import { planSchedule } from "../../host/site/schedule.js"

export const TOKEN = "correct+horse/battery"

export const ROOM = {
    name: "Room",
    mode: "twr",
    radio: "fast",
    rateHz: 4,
    anchors: [
        { id: 1, position: [0, 0, 2.5] },
        { id: 2, position: [8, 0, 2.5] },
        { id: 3, position: [8, 6, 2.5] },
        { id: 4, position: [0, 6, 2.5] },
    ],
    tags: [
        { id: 201, name: "Rover", height: 1, emulate: { position: [2.125, 3.875, 1] } },
        { id: 202, height: 1, emulate: { position: [6, 2, 1] } },
    ],
}

/** Patient, for a loaded machine. */
export const eventually = check => vi.waitFor(check, { timeout: 40_000, interval: 25 })

export function collectingLog() {
    const lines = []
    return { lines, note: line => lines.push(line), warn: line => lines.push(`warning: ${line}`) }
}

/** A server without boards and its outputs on loopback. `fix` has it give out a fix. */
export async function openOutputs({ site: value = ROOM, start, others = [], ...options } = {}) {
    const { http, floorPlan, lines, recording, mqtt } = options
    const site = parseSite(value)
    const server = new LocationServer(site, planSchedule(site, 1))
    server.tick(0)
    const log = collectingLog()
    const list = [
        new HttpOutput({ host: "127.0.0.1", port: 0, floorPlan, ...http }, log),
        lines && new LinesOutput(lines, log),
        recording && new RecordingOutput(recording, log),
        mqtt && new MqttOutput(mqtt, log),
        ...others,
    ].filter(Boolean)
    const outputs = await Outputs.open({ server, emulated: false, epochMs: Date.now() }, list, start)
    let closing
    const close = () => (closing ??= outputs.close())
    onTestFinished(close)
    const fix = (tag, more = {}) =>
        server.emit("fix", { tag, timeS: server.nowS, x: 1, y: 2, z: 1, sigmaM: 0.1, anchors: 4, ...more })
    const change = changed => {
        const next = parseSite(changed)
        server.changeSite(next, planSchedule(next, 1))
    }
    return { server, change, outputs, url: outputs.urls[0], log, fix, close }
}

/** Unlike `fetch`, it sends any header and path as given. */
export async function ask(url, path, { headers = {}, method = "GET" } = {}) {
    const [response] = await once(request(url, { path, headers, method, agent: false }).end(), "response")
    const body = Buffer.concat(await response.toArray())
    return { status: response.statusCode, headers: response.headers, body, json: () => JSON.parse(body) }
}

export async function openStream(url, query = "", options = {}) {
    const socket = new WebSocket(`${url}api/stream${query}`, options)
    const fixes = []
    socket.on("message", data => fixes.push(JSON.parse(data)))
    await once(socket, "open")
    onTestFinished(() => socket.terminate())
    return { socket, fixes }
}

/** A port on loopback that is taken until `release`. */
export async function takePort() {
    const server = createServer().listen(0, "127.0.0.1")
    await once(server, "listening")
    const release = () => new Promise(resolve => server.close(resolve))
    onTestFinished(release)
    return { port: server.address().port, release }
}

/** Has every server's watch suspect what the returned function was last given, and end a run with that. */
export function stageSuspicions() {
    let staged = []
    for (const method of ["suspicions", "summary"] as const) {
        const spy = vi.spyOn(AnchorWatch.prototype, method).mockImplementation(() => staged)
        onTestFinished(() => spy.mockRestore())
    }
    return (...suspicions) => void (staged = suspicions)
}
