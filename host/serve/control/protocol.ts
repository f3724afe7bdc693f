// The control channel, by which a command works through a running server. It is TCP on loopback, with one JSON object
// on each line:
//
//   server   { uwbControl: 1, challenge }
//   client   { challenge, proof }
//   server   { proof, sitePath }
//   client   { request }
//   server   { progress } any number of times, and then { result } or { error, kind }
//
// Each proof is an HMAC under the site's key, which itself is never sent.
import { createHmac, randomBytes, timingSafeEqual } from "node:crypto"
import type { Socket } from "node:net"
import { InputError } from "../../errors.js"

export const CONTROL_VERSION = 1
export const CONTROL_HOST = "127.0.0.1"
/** Of a line from a peer that has yet to prove itself. The longest holds a path. */
export const MAX_UNPROVED_BYTES = 2 ** 14
/** Of any later line: twice the largest site file. */
export const MAX_MESSAGE_BYTES = 16 * 2 ** 20
/** How long each side waits for the other's proof. */
export const PROOF_TIMEOUT_MS = 5000

const NEWLINE = 0x0a

export type Message = Record<string, unknown>

/** What both proofs of one connection cover. With the port in it, no other listener can pass a proof on. */
export interface Handshake {
    siteKey: string
    port: number
    serverChallenge: string
    clientChallenge: string
}
type Side = "client" | "server"

export const newChallenge = (): string => randomBytes(16).toString("hex")

export function proofOf(side: Side, { siteKey, port, serverChallenge, clientChallenge }: Handshake): string {
    const text = JSON.stringify(["uwb control", side, port, serverChallenge, clientChallenge])
    return createHmac("sha256", siteKey).update(text).digest("hex")
}

export function isProof(given: unknown, side: Side, handshake: Handshake): boolean {
    if (typeof given !== "string") return false
    const [bytes, expected] = [Buffer.from(given), Buffer.from(proofOf(side, handshake))]
    return bytes.length === expected.length && timingSafeEqual(bytes, expected)
}

/** One end of a connection. It reads only while a message is awaited, so nothing piles up. */
export class Channel {
    private readonly chunks: AsyncIterator<Buffer>
    private rest: Buffer = Buffer.alloc(0)

    constructor(readonly socket: Socket) {
        // `receive` tells of the end.
        socket.on("error", () => {})
        this.chunks = socket[Symbol.asyncIterator]()
    }

    /** Throws if the message is too long, and does nothing if the peer has gone. */
    send(message: Message): void {
        const line = Buffer.from(`${JSON.stringify(message)}\n`)
        if (line.length > MAX_MESSAGE_BYTES)
            throw new InputError(
                `a message between this command and uwb serve is larger than the limit of ${MAX_MESSAGE_BYTES / 2 ** 20} MB. ` +
                    "Stop the server, and run the command again.",
            )
        if (this.socket.writable) this.socket.write(line)
    }

    /** Undefined if the connection has ended, or has brought something that is no message of at most that size. */
    async receive(maxBytes: number): Promise<Message | undefined> {
        try {
            const line = await this.nextLine(maxBytes)
            const value: unknown = line && JSON.parse(line.toString())
            return value && typeof value === "object" ? (value as Message) : undefined
        } catch {
            return undefined
        }
    }

    private async nextLine(maxBytes: number): Promise<Buffer | undefined> {
        const parts: Buffer[] = []
        for (let length = 0; ;) {
            const end = this.rest.indexOf(NEWLINE)
            const part = end < 0 ? this.rest : this.rest.subarray(0, end)
            parts.push(part)
            if ((length += part.length) >= maxBytes) return undefined
            if (end >= 0) {
                this.rest = this.rest.subarray(end + 1)
                return Buffer.concat(parts)
            }
            const next = await this.chunks.next()
            if (next.done) return undefined
            this.rest = next.value
        }
    }
}
