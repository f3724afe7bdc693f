// A gateway's end of the link to its servers, whatever carries the messages. The protocol is in
// server/links/gateways/messages.ts. It decodes no record, and keeps nothing for a server but its last number.
import {
    decodeCommand,
    encodeBatch,
    encodeReport,
    EntryKind,
    type Report,
} from "../server/links/gateways/bodies.js"
import type { Publisher } from "../server/links/gateways/broker-connection.js"
import {
    EVERYONE,
    HEARTBEAT_S,
    type Message,
    MessageKind,
    type Refusal,
    Signer,
    type Stamp,
} from "../server/links/gateways/messages.js"
import type { GatewayTopics } from "../server/links/gateways/topics.js"
import { Queue } from "./queue.js"

/** A longer line of a log, or a longer warning, is cut. */
const MAX_ENTRY_BYTES = 1024
/** Five pings missed. It must exceed `MAX_ECHO_AGE_S`, so that the commands of a server that is forgotten are too old to replay. */
const SERVER_SILENCE_S = 5

export interface ForwarderOptions {
    name: string
    siteKey: string
    topics: GatewayTopics
    now(): number
    /** What a pong says of the site and the links. */
    describe(): Pick<Report, "network" | "nodes" | "ports">
    /** False if no link leads to the node. */
    command(node: number, command: Uint8Array): boolean
    refused(refusal: Refusal): void
}

export class Forwarder {
    private readonly queue = new Queue()
    private readonly signer: Signer
    private readonly topic: string
    /** By run. */
    private readonly servers = new Map<string, { number: number; heardS: number }>()
    private droppedCommands = 0
    private sentS = -Infinity

    constructor(
        private readonly broker: Publisher,
        private readonly options: ForwarderOptions,
    ) {
        this.signer = new Signer(options.siteKey)
        this.topic = options.topics.up(options.name)
    }

    get droppedRecords(): number {
        return this.queue.droppedRecords
    }

    get sentRecords(): number {
        return this.queue.recordsBefore - this.queue.droppedRecords
    }

    /** How many have been heard lately. */
    get serverCount(): number {
        return this.servers.size
    }

    /** Queues a copy, until the next `flush`. */
    add(kind: EntryKind, link: string, data: Uint8Array | string, timeS = this.options.now()): void {
        const bytes = Buffer.from(data)
        this.queue.push({
            kind,
            link,
            timeS,
            bytes: bytes.length > MAX_ENTRY_BYTES ? bytes.subarray(0, MAX_ENTRY_BYTES) : bytes,
        })
    }

    /** Sends what waits, as far as the broker takes it. Call it at least every `HEARTBEAT_S`. */
    flush(): void {
        const { queue, servers } = this
        const nowS = this.options.now()
        queue.expire(nowS)
        while (this.broker.isReady && (queue.length || nowS - this.sentS >= HEARTBEAT_S)) {
            this.sentS = nowS
            this.publish(MessageKind.Batch, nowS, EVERYONE, encodeBatch(queue.takeBatch(), nowS))
        }
        for (const [run, { heardS }] of servers) if (nowS - heardS > SERVER_SILENCE_S) servers.delete(run)
    }

    /** Takes any bytes. */
    take(topic: string, bytes: Buffer): void {
        const nowS = this.options.now()
        const message = this.signer.verify(topic, bytes)
        if (typeof message === "string") return this.options.refused(message)
        if (!this.admit(message, nowS)) return
        if (message.kind === MessageKind.Ping) this.answer(message.from, nowS)
        else if (message.kind === MessageKind.Command) this.obey(message.body)
    }

    private admit(message: Message, nowS: number): boolean {
        const { number, from } = message
        if (!this.signer.isFresh(message, nowS) || number <= (this.servers.get(from.run)?.number ?? 0))
            return false
        this.servers.set(from.run, { number, heardS: nowS })
        return true
    }

    private answer(ping: Stamp, nowS: number): void {
        const { recordsBefore, droppedRecords } = this.queue
        const { droppedCommands } = this
        const report = { ...this.options.describe(), recordsBefore, droppedRecords, droppedCommands }
        if (this.broker.isReady) this.publish(MessageKind.Pong, nowS, ping, encodeReport(report))
    }

    private obey(body: Buffer): void {
        const asked = decodeCommand(body)
        if (!asked || !this.options.command(asked.node, asked.command)) this.droppedCommands++
    }

    private publish(kind: MessageKind, nowS: number, to: Stamp, body: Buffer): void {
        this.broker.publish(this.topic, this.signer.sign(this.topic, kind, nowS, to, body))
    }
}
