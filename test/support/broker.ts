// An MQTT broker of a test's own, and a way to cut a client off from it.
import { execFileSync } from "node:child_process"
import { once } from "node:events"
import { chmodSync } from "node:fs"
import { connect, createServer } from "node:net"
import { join } from "node:path"
import { onTestFinished } from "vitest"
import { findProgram, scratchFolder } from "./environment.js"
import { runMosquitto } from "./mosquitto.js"

/** Of the user "lab". */
export const PASSWORD = "s3cret/p@ss:word"

/** `settings` are further lines of its configuration. */
export async function startBroker({ withPassword = false, settings = [] } = {}) {
    const folder = scratchFolder()
    const passwords = join(folder, "passwords")
    if (withPassword) {
        execFileSync(findProgram("mosquitto_passwd"), ["-c", "-b", passwords, "lab", PASSWORD])
        // Started by root, it reads them as a user of its own.
        chmodSync(folder, 0o755)
        chmodSync(passwords, 0o644)
    }
    const access = withPassword ? `password_file ${passwords}` : "allow_anonymous true"
    const lines = ["max_queued_messages 0", access, ...settings]
    const broker = await runMosquitto(findProgram("mosquitto"), folder, lines)
    onTestFinished(broker.kill)
    return broker
}

/** Stands between a client and the broker, so that a test decides when they can reach each other. */
export async function startRelay(brokerPort) {
    const sockets = []
    const relay = { open: true, cut: () => sockets.splice(0).forEach(socket => socket.destroy()) }
    const server = createServer(near => {
        if (!relay.open) return near.destroy()
        const far = connect(brokerPort, "127.0.0.1")
        for (const socket of [near, far]) sockets.push(socket.on("error", relay.cut))
        near.pipe(far).pipe(near)
    })
    await once(server.listen(0, "127.0.0.1"), "listening")
    onTestFinished(() => void server.close())
    return Object.assign(relay, { url: `mqtt://127.0.0.1:${server.address().port}` })
}
