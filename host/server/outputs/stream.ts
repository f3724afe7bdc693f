// The WebSocket stream: one text message for each fix or event. A client gets all that it asked for or is
// disconnected; it never misses one unawares, and never holds up the others.
import type { IncomingMessage } from "node:http"
import type { Duplex } from "node:stream"
import { type WebSocket, WebSocketServer } from "ws"

export const MAX_STREAM_CLIENTS = 100
/** About 7000 fixes, beyond what the operating system holds: 14 s of a full site. */
const MAX_BACKLOG_BYTES = 2 ** 20
/** About 25 fixes. One sync can complete hundreds, and a client can read the first while the rest are solved. */
const BATCH_BYTES = 4096
/** Frees the place of a client that vanished without a word, such as a phone that left the network. */
const PING_PERIOD_MS = 30_000
/** Clients have nothing to say. */
const MAX_INCOMING_BYTES = 1024
const GOING_AWAY = 1001
const CLOSE_WAIT_MS = 500

/** Released clients take every message for a fix, so the other kinds go only to those who ask. */
const KINDS = ["fixes", "zones", "replay"] as const
type Kind = (typeof KINDS)[number]

export interface Subscription {
    /** Empty for all. */
    tags: ReadonlySet<number>
    kinds: ReadonlySet<string>
}

/** What a client's query asks for, or a sentence on what is wrong with it. */
export function subscriptionIn(query: URLSearchParams): Subscription | string {
    const tags = query.getAll("tag").map(Number)
    if (tags.some(id => !Number.isInteger(id) || id < 1))
        return "Give each tag by its id, as in ?tag=201&tag=202."
    const kinds = query.has("messages")
        ? query.getAll("messages").flatMap(list => list.split(","))
        : ["fixes"]
    if (kinds.some(kind => !KINDS.includes(kind as Kind)))
        return `The messages are ${KINDS.join(", ")}. Give some of them, as in ?messages=fixes,zones.`
    return { tags: new Set(tags), kinds: new Set(kinds) }
}

interface Client extends Subscription {
    webSocket: WebSocket
    socket: Duplex
    answered: boolean
}

export class FixStream {
    private readonly server = new WebSocketServer({
        noServer: true,
        clientTracking: false,
        maxPayload: MAX_INCOMING_BYTES,
    })
    private readonly clients = new Set<Client>()
    private readonly pinger = setInterval(() => this.ping(), PING_PERIOD_MS).unref()

    constructor(private readonly warn: (message: string) => void) {}

    get size(): number {
        return this.clients.size
    }

    get isFull(): boolean {
        return this.clients.size >= MAX_STREAM_CLIENTS
    }

    accept(request: IncomingMessage, socket: Duplex, head: Buffer, subscription: Subscription): void {
        this.server.handleUpgrade(request, socket, head, webSocket => {
            const client = { webSocket, socket, ...subscription, answered: true }
            this.clients.add(client)
            webSocket.on("pong", () => (client.answered = true))
            // Its pings are answered through the same queue.
            webSocket.on("ping", () => this.keepsUp(client))
            webSocket.on("error", () => this.drop(client))
            webSocket.on("close", () => this.clients.delete(client))
        })
    }

    /** A message without a `tag` passes every client's choice of tags. */
    publish(kind: Kind, json: string, tag?: number): void {
        for (const client of this.clients) {
            const { webSocket, socket, tags, kinds } = client
            const isWanted = kinds.has(kind) && (tag === undefined || !tags.size || tags.has(tag))
            if (!isWanted || !this.keepsUp(client)) continue
            // The fixes of one turn of the event loop share their system calls.
            if (!socket.writableCorked) {
                socket.cork()
                process.nextTick(() => socket.uncork())
            }
            webSocket.send(json)
            if (socket.writableLength >= BATCH_BYTES) socket.uncork()
        }
    }

    /** Lets clients take their last fixes, but not for long. */
    close(): void {
        clearInterval(this.pinger)
        for (const { webSocket } of this.clients) webSocket.close(GOING_AWAY)
        setTimeout(() => this.clients.forEach(client => this.drop(client)), CLOSE_WAIT_MS).unref()
    }

    private keepsUp(client: Client): boolean {
        if (client.webSocket.bufferedAmount <= MAX_BACKLOG_BYTES) return true
        if (this.drop(client))
            this.warn("a client of the stream did not keep up with the fixes, and was disconnected.")
        return false
    }

    private ping(): void {
        for (const client of this.clients) {
            if (client.answered) client.webSocket.ping()
            else this.drop(client)
            client.answered = false
        }
    }

    private drop(client: Client): boolean {
        client.webSocket.terminate()
        return this.clients.delete(client)
    }
}
