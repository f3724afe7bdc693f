// A command's end of the control channel. It loads nothing of the server.
import { connect } from "node:net"
import { InputError, RunError } from "../../errors.js"
import { findPortFiles, type PortFile, realSitePath, removePortFile } from "./port-files.js"
import {
    Channel,
    CONTROL_HOST,
    CONTROL_VERSION,
    isProof,
    MAX_MESSAGE_BYTES,
    MAX_UNPROVED_BYTES,
    newChallenge,
    PROOF_TIMEOUT_MS,
    proofOf,
} from "./protocol.js"

/** A server that has proved the key. */
interface Server {
    channel: Channel
    port: number
    sitePath: string
}

/** Has the site's running `uwb serve` do a job. Undefined if none runs. Its errors are thrown here, as the same kind. */
export async function askServe(
    siteKey: string,
    sitePath: string,
    request: unknown,
    onProgress: (progress: unknown) => void = () => {},
): Promise<{ result: unknown } | undefined> {
    const outcomes = await Promise.allSettled(findPortFiles(siteKey).map(file => reach(file, siteKey)))
    const servers = outcomes.flatMap(each => (each.status === "fulfilled" && each.value ? [each.value] : []))
    const doubts = outcomes.flatMap((each): unknown[] => (each.status === "rejected" ? [each.reason] : []))
    try {
        const server = choose(servers, doubts, sitePath)
        return server && (await ask(server, request, onProgress))
    } finally {
        for (const { channel } of servers) channel.socket.destroy()
    }
}

/** `doubts` are the errors of servers that seem to run, but could not say which site they serve. */
function choose(reached: Server[], doubts: unknown[], sitePath: string): Server | undefined {
    // A server may have got the port that a stale file names.
    const servers = [...new Map(reached.map(server => [server.port, server])).values()]
    const realPath = realSitePath(sitePath)
    const same = servers.filter(server => server.sitePath === realPath)
    if (same.length === 1) return same[0]
    if (same.length)
        throw new InputError(
            `${sitePath}: uwb serve is running ${same.length} times for it. Stop all but one.`,
        )
    if (doubts.length) throw doubts[0]
    if (servers.length > 1)
        throw new InputError(
            `${sitePath}: several servers have its key, and none was started with this file. Give the file of the one ` +
                `that you mean, or give each site a key of its own: ${servers.map(server => server.sitePath).join(", ")}`,
        )
    return servers[0]
}

async function ask(
    { channel, sitePath }: Server,
    request: unknown,
    onProgress: (progress: unknown) => void,
): Promise<{ result: unknown }> {
    channel.send({ request })
    for (;;) {
        const message = await channel.receive(MAX_MESSAGE_BYTES)
        if (!message)
            throw new RunError(
                `the uwb serve of ${sitePath} stopped before it had finished. Run the command again.`,
            )
        if ("error" in message)
            throw new (message.kind === "input" ? InputError : RunError)(String(message.error))
        if (!("progress" in message)) return { result: message.result }
        onProgress(message.progress)
    }
}

/** Undefined for a stale file, whose port is closed or has gone to another program. */
async function reach({ path, port, pid }: PortFile, siteKey: string): Promise<Server | undefined> {
    const channel = new Channel(connect({ host: CONTROL_HOST, port, noDelay: true }))
    let isSilent = false
    const timer = setTimeout(() => {
        isSilent = true
        channel.socket.destroy()
    }, PROOF_TIMEOUT_MS)
    const { sitePath, version } = await shakeHands(channel, port, siteKey)
    clearTimeout(timer)
    if (sitePath !== undefined) return { channel, port, sitePath }

    channel.socket.destroy()
    if (!isRunning(pid)) removePortFile(path)
    else if (isSilent)
        throw new RunError(
            `uwb serve (process ${pid}) does not answer. Resume it if it is suspended, or stop it. If that process is no server, delete ${path}.`,
        )
    else if (typeof version === "number" && version !== CONTROL_VERSION)
        throw new RunError(`uwb serve (process ${pid}) is of another release. Start it again with this one.`)
    return undefined
}

/** Gives the server's `sitePath` only if it has proved the key. Nothing is sent to a program that does not greet like one. */
async function shakeHands(
    channel: Channel,
    port: number,
    siteKey: string,
): Promise<{ sitePath?: string; version: unknown }> {
    const { uwbControl: version, challenge: serverChallenge } =
        (await channel.receive(MAX_UNPROVED_BYTES)) ?? {}
    if (version !== CONTROL_VERSION || typeof serverChallenge !== "string") return { version }
    const handshake = { siteKey, port, serverChallenge, clientChallenge: newChallenge() }
    channel.send({ challenge: handshake.clientChallenge, proof: proofOf("client", handshake) })
    const { proof, sitePath } = (await channel.receive(MAX_UNPROVED_BYTES)) ?? {}
    return isProof(proof, "server", handshake) ? { version, sitePath: String(sitePath) } : { version }
}

function isRunning(pid: number): boolean {
    try {
        // Signal 0 only asks. Another user's process refuses it, and cannot be the one that wrote the file.
        return process.kill(pid, 0)
    } catch {
        return false
    }
}
