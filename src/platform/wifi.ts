// The TCP connection to the server (see protocol/link.ts). Everything that can wait runs in a fiber of its
// own; the radio's fiber only ever copies a record into the queue.
import * as ds from "@devicescript/core"
import { hmac } from "@devicescript/crypto"
import { connect, Socket } from "@devicescript/net"
import { millis } from "../dw1000/bus.js"
import { Command, CommandHeader } from "../protocol/commands.js"
import { HEARTBEAT_MS, LINK_VERSION, Proof, SERVER_SILENCE_MS } from "../protocol/link.js"
import { Counter } from "../protocol/records.js"
import { LINK_SETTINGS_KEY, LinkSettings, SETTINGS_VERSION } from "../protocol/settings.js"
import { obey } from "./commands.js"
import { count, countMany } from "./counters.js"
import { noteGarbage } from "./heap.js"
import { ownId, readStored } from "./settings.js"

/** One TCP segment. */
const QUEUE_BYTES = 1400
/** The runtime holds 50 writes, so this rides out a second of a stalled network. */
const BATCH_MS = 20
const FIRST_RETRY_MS = 50
/** Retries stay this quick for the first half minute, which covers a router's or the server's restart. */
const QUICK_RETRY_MS = 400
const QUICK_RETRIES = 75
const SLOW_RETRY_MS = 4000
/** What the socket library leaves behind for each thing that it does. */
const SOCKET_GARBAGE_BYTES = 700

const runtime = ds as unknown as {
    _socketClose(): number
    _socketOnEvent(event: string, data: Buffer): void
}

export let usesWifi = false
/** The server has accepted this node's proof. */
export let connected = false

let link: Buffer
let socket: Socket
let queue: Buffer
let queuedBytes = 0
let queuedRecords = 0
let flushDueMs = 0
let sending = false
let heardMs = 0
/** The start of a message whose rest is still to come. */
let unread: Buffer | undefined

export async function startWifi(): Promise<void> {
    link = await readStored(LINK_SETTINGS_KEY)
    usesWifi = link.length > LinkSettings.Host && link[LinkSettings.Version] === SETTINGS_VERSION
    if (!usesWifi) return
    queue = Buffer.alloc(QUEUE_BYTES)
    stayConnected.start()
}

/** A record that finds no connection or no room is dropped and counted: it would be stale by the time it left. */
export function enqueue(record: Buffer): void {
    const length = record.length
    if (!connected || queuedBytes + length >= QUEUE_BYTES) return count(Counter.DroppedRecord)
    queue[queuedBytes] = length
    queue.blitAt(queuedBytes + 1, record, 0, length)
    queuedBytes += length + 1
    queuedRecords++
    if (millis() >= flushDueMs || queuedBytes > QUEUE_BYTES / 2) flush()
}

/** Hands the queue to the network. */
export function flush(): void {
    if (!queuedBytes || sending) return
    sending = true
    flushDueMs = millis() + BATCH_MS
    noteGarbage(SOCKET_GARBAGE_BYTES + queuedBytes)
    sendBatch.start(queue.slice(0, queuedBytes), queuedRecords)
    queuedBytes = 0
    queuedRecords = 0
}

async function sendBatch(batch: Buffer, records: number): Promise<void> {
    try {
        await socket.send(batch)
    } catch {
        // A write is taken or refused whole, so the stream stays in step.
        countMany(Counter.DroppedRecord, records)
    }
    sending = false
}

async function stayConnected(): Promise<void> {
    const host = link.slice(LinkSettings.Host).toString()
    const port = link.getAt(LinkSettings.Port, "u16")
    let retryMs = FIRST_RETRY_MS
    for (let failures = 0; ; failures++) {
        try {
            socket = await connect({ host, port, timeout: SERVER_SILENCE_MS })
            await converse()
        } catch {
            // No network, no server or a broken connection: each is met by trying again.
        }
        await hangUp()
        if (connected) {
            connected = false
            count(Counter.Reconnection)
            countMany(Counter.DroppedRecord, queuedRecords)
            queuedBytes = 0
            queuedRecords = 0
            failures = 0
            retryMs = FIRST_RETRY_MS
        }
        noteGarbage(3 * SOCKET_GARBAGE_BYTES)
        // The random part keeps a site's nodes from all knocking at once.
        await ds.sleep(retryMs * (1 - Math.random() / 4))
        retryMs = Math.min(2 * retryMs, failures < QUICK_RETRIES ? QUICK_RETRY_MS : SLOW_RETRY_MS)
    }
}

/** The library leaves the socket open when connecting times out, and offers nothing to close it by. */
async function hangUp(): Promise<void> {
    try {
        if (socket) await socket.close()
        runtime._socketClose()
    } catch {
        // There was nothing to close.
    }
}

/** Returns when the server hangs up or falls silent. */
async function converse(): Promise<void> {
    // The library's way to data wakes three listeners and takes 0.6 ms, which a heartbeat would steal from
    // whatever reply is due just then. This takes a tenth of that. Connecting puts the library's handler back.
    const libraryHandler = runtime._socketOnEvent
    runtime._socketOnEvent = (event, data) => {
        if (event === "data") return onData(data)
        heardMs = -Infinity
        libraryHandler(event, data)
    }
    unread = undefined
    heardMs = millis()
    // The challenge may have come with the connection.
    const early = await socket.recv(1)
    if (early) onData(early)
    while (millis() - heardMs < SERVER_SILENCE_MS) await ds.sleep(HEARTBEAT_MS)
}

function onData(received: Buffer): void {
    heardMs = millis()
    if (connected && !unread && received.length === 3 && received[2] === Command.Heartbeat) return
    noteGarbage(SOCKET_GARBAGE_BYTES)
    const bytes = unread ? unread.concat(received) : received
    let at = 0
    for (; at < bytes.length && at + bytes[at] < bytes.length; at += bytes[at] + 1)
        handle(bytes.slice(at + 1, at + 1 + bytes[at]))
    unread = at < bytes.length ? bytes.slice(at) : undefined
}

function handle(message: Buffer): void {
    const code = message[CommandHeader.Code]
    if (connected) obey(message)
    else if (code === Command.Challenge) sendBatch.start(proofOf(message.slice(CommandHeader.Length)), 0)
    else if (code === Command.Heartbeat) {
        connected = true
        // The server's first need is a hello.
        message[CommandHeader.Code] = Command.Identify
        obey(message)
    }
}

function proofOf(challenge: Buffer): Buffer {
    const head = Buffer.alloc(Proof.Hmac)
    head[Proof.Version] = LINK_VERSION
    head.setAt(Proof.Node, "u16", ownId)
    const key = link.slice(LinkSettings.Key, LinkSettings.Host)
    return Buffer.concat(Buffer.from([Proof.Length]), head, hmac(key, "sha256", challenge, head))
}
