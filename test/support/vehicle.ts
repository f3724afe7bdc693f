// What the tests of the outputs to vehicles share: a server with such an output, and peers on loopback.
import { createSocket } from "node:dgram"
import { once } from "node:events"
import { rmSync, symlinkSync } from "node:fs"
import { createServer } from "node:net"
import { join } from "node:path"
import { PassThrough } from "node:stream"
import { common, createMavLinkStream, minimal } from "node-mavlink"
import { expect, onTestFinished, vi } from "vitest"
import { WebSocketServer } from "ws"
import { PseudoTerminal } from "../../host/emulator/pseudo-terminal.js"
import { createOutputs, OUTPUTS } from "../../host/server/outputs/table.js"
import { parseSite } from "../../host/site/load.js"
import { scratchFolder } from "./environment.js"
import { collectingLog, openOutputs, ROOM } from "./serving.js"

export const ORIGIN = { latitude: 43.2609, longitude: -79.9192, altitude: 100 }
export const HANGAR = { ...ROOM, rateHz: 10, origin: ORIGIN, tags: ROOM.tags.slice(0, 1) }

/** As patient as `eventually`, and quicker to see what comes at once. */
export const soon = check => vi.waitFor(check, { timeout: 40_000, interval: 2 })

/** The outputs that these flags ask for, without HTTP. */
export const outputsFor = (flags, site = HANGAR, log = collectingLog()) =>
    createOutputs(OUTPUTS.slice(1), flags, { site: parseSite(site), sitePath: "site.json", log })

/** `openOutputs` with the one output of these flags. `codes` gives those of its problems. */
export async function openVehicle(flags, site = HANGAR, { waits = true } = {}) {
    const log = collectingLog()
    const [output] = await outputsFor(flags, site, log)
    const opened = await openOutputs({ site, others: [output] })
    if (waits) await soon(() => expect(log.lines.join()).toContain("sending to"))
    return { ...opened, output, log, codes: () => output.problems.map(({ code }) => code) }
}

/** Each peer has the `to` of its flag, and calls `take` with what it gets. */
export async function udpPeer(take, { port = 0, host = "127.0.0.1" } = {}) {
    const socket = createSocket(host.includes(":") ? "udp6" : "udp4").bind(port, host)
    await once(socket, "listening")
    let sender, stopping
    socket.on("message", (bytes, from) => {
        sender = from
        take(bytes)
    })
    const stop = () => (stopping ??= new Promise(resolve => socket.close(resolve)))
    onTestFinished(stop)
    port = socket.address().port
    const to = `udp://${host.includes(":") ? `[${host}]` : host}:${port}`
    return { to, port, stop, answer: bytes => socket.send(bytes, sender.port, sender.address) }
}

export async function tcpPeer(take, { port = 0 } = {}) {
    const sockets = []
    const server = createServer(socket => sockets.push(socket.on("data", take).on("error", () => {})))
    await once(server.listen(port, "127.0.0.1"), "listening")
    const stop = () => {
        for (const socket of sockets) socket.destroy()
        return new Promise(resolve => server.close(resolve))
    }
    onTestFinished(stop)
    port = server.address().port
    return { to: `tcp://127.0.0.1:${port}`, port, stop, sockets }
}

export async function webSocketPeer(take, { port = 0 } = {}) {
    const sockets = []
    const server = new WebSocketServer({ host: "127.0.0.1", port })
    server.on("connection", socket => sockets.push(socket.on("message", take).on("error", () => {})))
    await once(server, "listening")
    const stop = () => {
        for (const socket of sockets) socket.terminate()
        return new Promise(resolve => server.close(resolve))
    }
    onTestFinished(stop)
    port = server.address().port
    return { to: `ws://127.0.0.1:${port}`, port, stop, sockets }
}

/** Like those in /dev/serial/by-id, its `port` is a link that is there only until `stop`. */
export function serialPeer(take, { port = join(scratchFolder(), "autopilot") } = {}) {
    const terminal = new PseudoTerminal()
    symlinkSync(terminal.path, port)
    let timer = setInterval(() => {
        const bytes = Buffer.from(terminal.read())
        if (bytes.length) take(bytes)
    }, 2)
    const stop = () => {
        if (!timer) return
        timer = void clearInterval(timer)
        rmSync(port, { force: true })
        terminal.close()
    }
    onTestFinished(stop)
    return { to: port, port, stop, terminal }
}

/** node-mavlink's parser. `all` gives the messages of one name that `take` has had, each with its `header`. */
export function mavlinkReader() {
    const registry = { ...minimal.REGISTRY, ...common.REGISTRY }
    const [input, messages] = [new PassThrough(), []]
    createMavLinkStream(input).on("data", ({ header, protocol, payload }) => {
        const kind = registry[header.msgid]
        messages.push({ ...protocol.data(payload, kind), header, name: kind.MSG_NAME })
    })
    return {
        messages,
        take: bytes => void input.write(bytes),
        all: name => messages.filter(message => message.name === name),
    }
}
