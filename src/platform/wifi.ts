// The TCP connection to the server (see protocol/link.ts). Everything that can wait runs in a fiber of its
// own; the radio's fiber only copies records into the queue, and that into the runtime's.
//
// The socket is the runtime's own. The library around it takes 0.6 ms to hand over data, which a heartbeat
// would steal from whatever reply is due just then.
import * as ds from "@devicescript/core"
import { hmac } from "@devicescript/crypto"
import { beginPreparing, BootStep } from "../boot-order.js"
import { millis } from "../dw1000/bus.js"
import { Command, CommandHeader } from "../protocol/commands.js"
import { HEARTBEAT_MS, LINK_VERSION, Proof, SERVER_SILENCE_MS } from "../protocol/link.js"
import { Counter } from "../protocol/records.js"
import {
    LINK_SETTINGS_KEY,
    LinkSettings,
    LINK_SETTINGS_VERSION,
    TRIAL_LINK_KEY,
} from "../protocol/settings.js"
import { socket } from "../vm-internals.js"
import { askToIdentify } from "./commands.js"
import { count, countMany } from "./counters.js"
import { collect, noteGarbage } from "./heap.js"
import { random } from "./random.js"
import { ownId } from "./settings.js"
import { onTrial, siteKey } from "./standing.js"
import { readStored } from "./store.js"

/** One TCP segment. */
const QUEUE_BYTES = 1400
/** The runtime holds 50 writes, so this rides out a second of a stalled network. */
const BATCH_MS = 20
const FIRST_RETRY_MS = 50
/** Retries stay this quick for the first half minute, which covers a router's or the server's restart. */
const QUICK_RETRY_MS = 400
const QUICK_RETRIES = 75
const SLOW_RETRY_MS = 4000
/**
 * A connect that nothing answers fails after 20 s, and cannot be cancelled: another would only queue up behind
 * it. This limit is for one whose outcome the runtime has lost.
 */
const CONNECT_LIMIT_MS = 60000
/** What a connect leaves behind, or a write and the server's answer to it. */
const SOCKET_GARBAGE_BYTES = 700

export let usesWifi = false
/** The server has accepted this node's proof. */
export let connected = false

/** The value of `LINK_SETTINGS_KEY` that is in use. */
export let link: Buffer

let obey: (message: Buffer) => void
let queue: Buffer
let queuedBytes = 0
let queuedRecords = 0
let flushDueMs = 0
/** When the connection is given up, unless the server is heard first. */
let giveUpMs = 0
/** The start of a message whose rest is still to come. */
let unread: Buffer | undefined

export async function startWifi(onCommand: (message: Buffer) => void): Promise<void> {
    beginPreparing(BootStep.StartWifi)
    obey = onCommand
    link = await readStored(onTrial ? TRIAL_LINK_KEY : LINK_SETTINGS_KEY)
    if (onTrial && link.length)
        link = Buffer.concat(link.slice(0, LinkSettings.Key), siteKey(), link.slice(LinkSettings.Key))
    usesWifi = link.length > LinkSettings.Host && link[LinkSettings.Version] === LINK_SETTINGS_VERSION
    if (!usesWifi) return
    // The queue would otherwise lie above what the reading has left behind.
    collect()
    queue = Buffer.alloc(QUEUE_BYTES)
    stayConnected.start()
}

export function linkKey(): Buffer {
    return link.slice(LinkSettings.Key, LinkSettings.Host)
}

export function linkWithoutKey(): Buffer {
    return link.length ? link.slice(0, LinkSettings.Key).concat(link.slice(LinkSettings.Host)) : link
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
    if (!queuedBytes) return
    flushDueMs = millis() + BATCH_MS
    noteGarbage(SOCKET_GARBAGE_BYTES + queuedBytes)
    // A write is taken or refused whole, so the stream stays in step.
    if (socket._socketWrite(queue.slice(0, queuedBytes))) countMany(Counter.DroppedRecord, queuedRecords)
    queuedBytes = 0
    queuedRecords = 0
}

async function stayConnected(): Promise<void> {
    const host = link.slice(LinkSettings.Host).toString()
    const port = link.getAt(LinkSettings.Port, "u16")
    // A restart of the program leaves its connection open.
    socket._socketClose()
    socket._socketOnEvent = onEvent
    let retryMs = FIRST_RETRY_MS
    for (let failures = 0; ; failures++) {
        const startMs = millis()
        await converse(host, port)
        if (connected) {
            connected = false
            count(Counter.Reconnection)
            countMany(Counter.DroppedRecord, queuedRecords)
            queuedBytes = 0
            queuedRecords = 0
            failures = 0
            retryMs = FIRST_RETRY_MS
        }
        noteGarbage(SOCKET_GARBAGE_BYTES)
        // The random part keeps a site's nodes from all knocking at once.
        await ds.sleep(Math.max(FIRST_RETRY_MS, startMs + retryMs - millis()) * (1 - random() / 4))
        retryMs = Math.min(2 * retryMs, failures < QUICK_RETRIES ? QUICK_RETRY_MS : SLOW_RETRY_MS)
    }
}

/** Returns when connecting fails, or the server hangs up or falls silent. */
async function converse(host: string, port: number): Promise<void> {
    unread = undefined
    giveUpMs = millis() + CONNECT_LIMIT_MS
    try {
        socket._socketOpen(host, port)
    } catch {
        // The board has not joined the network.
        return
    }
    while (millis() < giveUpMs) await ds.sleep(HEARTBEAT_MS)
    socket._socketClose()
}

function onEvent(event: string, data: Buffer): void {
    giveUpMs = millis() + SERVER_SILENCE_MS
    if (event === "data") {
        if (!connected || unread || data.length !== 3 || data[2] !== Command.Heartbeat) takeData(data)
    } else if (event !== "open") giveUpMs = 0
}

function takeData(received: Buffer): void {
    noteGarbage(SOCKET_GARBAGE_BYTES)
    const bytes = unread ? unread.concat(received) : received
    let at = 0
    // Heartbeats come several at a time after the modem has slept.
    for (; at < bytes.length && at + bytes[at] < bytes.length; at += bytes[at] + 1)
        if (!connected || bytes[at + 2] !== Command.Heartbeat) handle(bytes.slice(at + 1, at + 1 + bytes[at]))
    unread = at < bytes.length ? bytes.slice(at) : undefined
}

function handle(message: Buffer): void {
    const code = message[CommandHeader.Code]
    if (connected) obey(message)
    else if (code === Command.Challenge) socket._socketWrite(proofOf(message.slice(CommandHeader.Length)))
    else if (code === Command.Heartbeat) {
        connected = true
        // The server's first need is a hello.
        askToIdentify()
    }
}

function proofOf(challenge: Buffer): Buffer {
    const head = Buffer.alloc(Proof.Hmac)
    head[Proof.Version] = LINK_VERSION
    head.setAt(Proof.Node, "u16", ownId)
    return Buffer.concat(Buffer.from([Proof.Length]), head, hmac(linkKey(), "sha256", challenge, head))
}
