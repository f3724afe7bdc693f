// The TCP connection to the server (see protocol/link.ts). Everything that can wait runs in a fiber of its
// own; the radio's fiber only ever copies a record into the queue.
import * as ds from "@devicescript/core"
import { hmac } from "@devicescript/crypto"
import { connect, Socket } from "@devicescript/net"
import { Command, CommandHeader } from "../protocol/commands.js"
import { LINK_VERSION, Proof, SERVER_SILENCE_MS } from "../protocol/link.js"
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

export let usesWifi = false
/** The server has accepted this node's proof. */
export let connected = false

let link: Buffer
let socket: Socket
let queue: Buffer
let queuedBytes = 0
let queuedRecords = 0
let flushedAtMs = 0
let sending = false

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
}

/** Hands the queue to the network, unless the last batch left only just now. */
export function flush(): void {
    if (!queuedBytes || sending || (ds.millis() - flushedAtMs < BATCH_MS && queuedBytes < QUEUE_BYTES / 2))
        return
    sending = true
    flushedAtMs = ds.millis()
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
        ;(ds as unknown as { _socketClose(): number })._socketClose()
    } catch {
        // There was nothing to close.
    }
}

/** Returns when the server hangs up or falls silent. */
async function converse(): Promise<void> {
    let unread: Buffer | undefined
    for (;;) {
        const received = await socket.recv(SERVER_SILENCE_MS)
        if (!received) return
        noteGarbage(SOCKET_GARBAGE_BYTES)
        const bytes: Buffer = unread ? unread.concat(received) : received
        let at = 0
        for (; at < bytes.length && at + bytes[at] < bytes.length; at += bytes[at] + 1)
            if (!connected || bytes[at + 1 + CommandHeader.Code] !== Command.Heartbeat)
                await handle(bytes.slice(at + 1, at + 1 + bytes[at]))
        unread = at < bytes.length ? bytes.slice(at) : undefined
    }
}

async function handle(message: Buffer): Promise<void> {
    const code = message[CommandHeader.Code]
    if (connected) obey(message)
    else if (code === Command.Challenge) await socket.send(proofOf(message.slice(CommandHeader.Length)))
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
