// The server's end of the control channel.
import { once } from "node:events"
import { type AddressInfo, createServer, type Socket } from "node:net"
import { InputError, messageOf, RunError } from "../../errors.js"
import { newPortFilePath, realSitePath, removePortFile, writePortFile } from "./port-files.js"
import {
    Channel,
    CONTROL_HOST,
    CONTROL_VERSION,
    isProof,
    MAX_MESSAGE_BYTES,
    MAX_UNPROVED_BYTES,
    type Message,
    newChallenge,
    PROOF_TIMEOUT_MS,
    proofOf,
} from "./protocol.js"

/** One more takes the place of the oldest, so idle connections cannot keep a client out. */
export const MAX_UNPROVED = 16
/** A client may first wait for the proofs of other servers. */
const REQUEST_TIMEOUT_MS = 3 * PROOF_TIMEOUT_MS
/** Systems clear out old temporary files, and a server may run for months. */
const RENEW_PERIOD_MS = 60_000

/** The request, each progress and the result travel as JSON. */
export type ControlHandler = (request: unknown, tell: (progress: unknown) => void) => Promise<unknown>

export interface ControlOptions {
    siteKey: string
    sitePath: string
    handle: ControlHandler
}

export interface ControlListener {
    port: number
    /** Ends every connection. It does not wait for a job that still runs. */
    close(): void
}

export async function listenForControl(options: ControlOptions): Promise<ControlListener> {
    const clients = new Clients(options)
    const server = createServer({ noDelay: true }, socket => void clients.serve(socket))
    const path = newPortFilePath(options.siteKey)
    let port: number
    try {
        await once(server.listen(0, CONTROL_HOST), "listening")
        port = (server.address() as AddressInfo).port
        writePortFile(path, port)
    } catch (error) {
        server.close()
        throw new RunError(
            `cannot open the channel through which uwb apply works: ${messageOf(error)}. ` +
                "Set TMPDIR to a folder that you can write to, or stop this server before you run uwb apply.",
        )
    }
    // Failing to accept one connection is no reason to stop.
    server.on("error", () => {})
    const renewer = setInterval(() => {
        try {
            writePortFile(path, port)
        } catch {
            // It is still there.
        }
    }, RENEW_PERIOD_MS).unref()
    return {
        port,
        close() {
            clearInterval(renewer)
            removePortFile(path)
            server.close()
            clients.close()
        },
    }
}

class Clients {
    private readonly sitePath: string
    private readonly sockets = new Set<Socket>()
    /** Oldest first. */
    private readonly unproved = new Set<Socket>()
    private isBusy = false

    constructor(private readonly options: ControlOptions) {
        this.sitePath = realSitePath(options.sitePath)
    }

    async serve(socket: Socket): Promise<void> {
        const channel = new Channel(socket)
        this.sockets.add(socket)
        socket.on("close", () => this.sockets.delete(socket))
        const asked =
            (await within(PROOF_TIMEOUT_MS, socket, this.admit(channel))) &&
            (await within(REQUEST_TIMEOUT_MS, socket, channel.receive(MAX_MESSAGE_BYTES)))
        if (!asked) return void socket.destroy()
        try {
            channel.send({ result: await this.run(asked, channel) })
        } catch (error) {
            const kind = error instanceof InputError ? "input" : "run"
            channel.send({ error: messageOf(error).slice(0, MAX_MESSAGE_BYTES / 8), kind })
        }
        socket.destroySoon()
    }

    close(): void {
        for (const socket of this.sockets) socket.destroy()
    }

    /** Whether the client has proved the key. Only then does it get the server's proof. */
    private async admit(channel: Channel): Promise<boolean> {
        const { socket } = channel
        const { unproved, sitePath } = this
        if (unproved.size >= MAX_UNPROVED) {
            const [oldest] = unproved
            unproved.delete(oldest.destroy())
        }
        unproved.add(socket)
        const [port, serverChallenge] = [socket.localPort ?? 0, newChallenge()]
        channel.send({ uwbControl: CONTROL_VERSION, challenge: serverChallenge })
        const { challenge: clientChallenge, proof } = (await channel.receive(MAX_UNPROVED_BYTES)) ?? {}
        unproved.delete(socket)
        if (typeof clientChallenge !== "string") return false
        const handshake = { siteKey: this.options.siteKey, port, serverChallenge, clientChallenge }
        if (!isProof(proof, "client", handshake)) return false
        channel.send({ proof: proofOf("server", handshake), sitePath })
        return true
    }

    private async run({ request }: Message, channel: Channel): Promise<unknown> {
        if (this.isBusy)
            throw new RunError(
                `the uwb serve of ${this.sitePath} is busy with another uwb apply. Try again when that has ended.`,
            )
        this.isBusy = true
        try {
            return await this.options.handle(request, (progress = null) => {
                // A client that has stopped reading misses some progress, and holds nothing up.
                if (channel.socket.writableLength < MAX_MESSAGE_BYTES) channel.send({ progress })
            })
        } finally {
            this.isBusy = false
        }
    }
}

/** Cuts the connection if the step takes longer, which ends the step. */
async function within<T>(ms: number, socket: Socket, step: Promise<T>): Promise<T> {
    const timer = setTimeout(() => socket.destroy(), ms)
    return step.finally(() => clearTimeout(timer))
}
