// One TCP connection, whatever carries the bytes. The protocol is in src/protocol/link.ts.
import { createHmac, timingSafeEqual } from "node:crypto"
import { HEARTBEAT_MS, LINK_VERSION, Proof } from "../../../src/protocol/link.js"
import { CHECK_BYTES, MAX_RECORD_BYTES, RecordHeader, RecordKind } from "../../../src/protocol/records.js"
import { challengeCommand, HEARTBEAT, IDENTIFY } from "../records/commands.js"
import { isRelayed } from "../records/records.js"
import { CommandSigner } from "./command-signer.js"

/** A node answers within a tenth of this, however busy it is. */
const PROOF_TIMEOUT_S = 3
/** Five health records missed. Only whole records count, so a trickle of bytes keeps nothing open. */
const IDLE_TIMEOUT_S = 5
/** A node sends its hello at once; if none has come after this it is asked, and again as often. */
const HELLO_WAIT_S = 0.5
/** Ticks further apart than this mean that this process was held up, which is not the other end's silence. */
const PAUSE_S = 0.5
/** Twenty times what a radio can measure, with room for a backlog. */
const MAX_RECORDS_PER_SECOND = 50_000

/** A command behind its length. A socket takes a Buffer as it is, and has to move a small array off the heap first. */
const framed = (command: Uint8Array): Uint8Array => Buffer.from([command.length, ...command])
const FRAMED_HEARTBEAT = framed(HEARTBEAT)

export interface Connection {
    write(bytes: Uint8Array): void
    close(): void
}

export interface StreamHandlers {
    proved(node: number): void
    /** The bytes may be damaged, and are valid only during the call. */
    record(bytes: Uint8Array): void
    /** Called once. There is a `fault` if the link was dropped for what the other end did. */
    closed(fault?: string): void
}

export class StreamLink {
    /** The only node that this connection may speak for, once it is proved. It may pass on the records of others. */
    node: number | undefined
    private open = true
    private readonly signer: CommandSigner
    /** The start of a message whose end has not come. */
    private partial: Uint8Array | undefined
    private heardS: number
    private tickedS: number
    private heartbeatS = Infinity
    private helloDueS = Infinity
    private budget = { sinceS: -Infinity, records: 0 }

    constructor(
        private readonly connection: Connection,
        private readonly key: Uint8Array,
        private readonly challenge: Uint8Array,
        private readonly handlers: StreamHandlers,
        nowS: number,
    ) {
        this.heardS = this.tickedS = nowS
        this.signer = new CommandSigner(key)
        this.send(challengeCommand(challenge))
    }

    push(chunk: Uint8Array, nowS: number): void {
        const { buffer, byteOffset, byteLength } = this.partial ? Buffer.concat([this.partial, chunk]) : chunk
        // Each record is cut out twice, here and for its check, and a Buffer does that slower than a plain array.
        const bytes = new Uint8Array(buffer, byteOffset, byteLength)
        this.partial = undefined
        // A board sends no more until this is acknowledged (Nagle's algorithm). The system would hold that back
        // for up to 200 ms, by when the modem sleeps until a beacon. A heartbeat carries it at once.
        if (this.node !== undefined) this.sendHeartbeat(nowS)
        for (let at = 0; at < bytes.length && this.open;) {
            const length = bytes[at]
            if (this.node === undefined && length !== Proof.Length) return this.close("it is not a node")
            if (length < RecordHeader.Length + CHECK_BYTES || length > MAX_RECORD_BYTES)
                return this.close(`it sent a message of ${length} bytes, which is no record`)
            const end = at + 1 + length
            if (end > bytes.length) return void (this.partial = Buffer.from(bytes.subarray(at)))
            if (this.node === undefined) this.takeProof(bytes.subarray(at + 1, end), nowS)
            else this.takeRecord(bytes.subarray(at + 1, end), nowS)
            at = end
        }
    }

    tick(nowS: number): void {
        if (nowS - this.tickedS > PAUSE_S) this.heardS = Math.min(nowS, this.heardS + nowS - this.tickedS)
        this.tickedS = nowS
        if (this.node === undefined) {
            if (nowS - this.heardS > PROOF_TIMEOUT_S) this.close("it did not answer the challenge")
            return
        }
        if (nowS - this.heardS > IDLE_TIMEOUT_S) return this.close()
        if (nowS >= this.heartbeatS) this.sendHeartbeat(nowS)
        if (nowS >= this.helloDueS) {
            this.helloDueS = nowS + HELLO_WAIT_S
            this.send(IDENTIFY)
        }
    }

    send(command: Uint8Array): boolean {
        if (this.open) this.connection.write(framed(this.signer.sign(command, this.tickedS)))
        return this.open
    }

    close(fault?: string): void {
        if (!this.open) return
        this.open = false
        this.connection.close()
        this.handlers.closed(fault)
    }

    private sendHeartbeat(nowS: number): void {
        this.heartbeatS = nowS + HEARTBEAT_MS / 1000
        if (this.open) this.connection.write(FRAMED_HEARTBEAT)
    }

    private takeProof(proof: Uint8Array, nowS: number): void {
        if (proof[Proof.Version] !== LINK_VERSION || proof[Proof.Kind] !== 0)
            return this.close("it is not a node of this release")
        const claim = proof.subarray(0, Proof.Hmac)
        const node = claim[Proof.Node] | (claim[Proof.Node + 1] << 8)
        const expected = createHmac("sha256", this.key).update(this.challenge).update(claim).digest()
        if (!timingSafeEqual(expected, proof.subarray(Proof.Hmac)))
            return this.close(
                `it claims to be node ${node} without the site's key; if it is yours, flash it again`,
            )
        this.node = node
        this.heardS = nowS
        this.helloDueS = nowS + HELLO_WAIT_S
        this.sendHeartbeat(nowS)
        this.handlers.proved(node)
    }

    private takeRecord(record: Uint8Array, nowS: number): void {
        const speaker = record[RecordHeader.Node] | (record[RecordHeader.Node + 1] << 8)
        if (speaker !== this.node && !isRelayed(record))
            return this.close(`it proved to be node ${this.node}, and spoke for ${speaker}`)
        if (nowS - this.budget.sinceS >= 1) this.budget = { sinceS: nowS, records: 0 }
        if (++this.budget.records > MAX_RECORDS_PER_SECOND)
            return this.close(`it sent more than ${MAX_RECORDS_PER_SECOND} records in a second`)
        if (record[RecordHeader.Kind] === RecordKind.Hello) {
            this.helloDueS = Infinity
            this.signer.takeHello(record, nowS)
        }
        this.heardS = nowS
        this.handlers.record(record)
    }
}
