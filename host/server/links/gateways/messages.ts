// The messages between gateways and servers, as bytes. Anyone on a broker can read them, repeat them and hold them
// back, so each ends in an HMAC of its topic and its bytes, and says enough to show that it is new:
//
//   gateway  `Batch`, to every server at once: what its boards have sent, or nothing every `HEARTBEAT_S`
//   server   `Ping`, to a gateway that it hears
//   gateway  `Pong`, with its report. Only then does the server believe its batches
//   server   `Command`, for one node
//
// Each process draws a random run id, numbers its messages and stamps them with its own clock. A message to one
// process names that one's run and echoes a recent stamp of it, so each end judges age by its own clock alone.
import { createHmac, hkdfSync, randomBytes, timingSafeEqual } from "node:crypto"

export const GATEWAY_VERSION = 1
export const HEARTBEAT_S = 0.25
/** A message that echoes an older stamp is not believed. */
export const MAX_ECHO_AGE_S = 1.5
/** No fix is made from an older record, so none is queued for longer, or taken later. */
export const MAX_RECORD_AGE_S = 1
/** Half the least that public brokers allow. */
export const MAX_MESSAGE_BYTES = 65_536

const RUN_BYTES = 16
const MAC_BYTES = 32
export const COUNT_BYTES = 6

export enum MessageKind {
    Batch = 1,
    Ping = 2,
    Pong = 3,
    Command = 4,
}

/** Numbers are little-endian, and stamps are seconds as 64-bit floats. Every version begins with its number and ends in the HMAC. */
enum Header {
    Version = 0,
    Kind = 1,
    Run = 2,
    Number = 18,
    SentS = 24,
    ToRun = 32,
    EchoS = 48,
    Length = 56,
}

/** One run of a gateway or a server, and a time on its clock. */
export interface Stamp {
    /** In hexadecimal. */
    run: string
    timeS: number
}

export interface Message {
    kind: MessageKind
    from: Stamp
    number: number
    to: Stamp
    body: Buffer
}

export const EVERYONE: Stamp = { run: "00".repeat(RUN_BYTES), timeS: 0 }

/** Why bytes are no message. */
export type Refusal = "other-key" | "other-version"

/** One run's end of the link: it signs what it sends, and checks what it gets. */
export class Signer {
    readonly run = randomBytes(RUN_BYTES).toString("hex")
    private readonly key: Buffer
    private sent = 0

    constructor(siteKey: string) {
        // Not the key that the boards hold, so one that is read out of a board is of no use here.
        this.key = Buffer.from(hkdfSync("sha256", siteKey, "", "uwb gateway", MAC_BYTES))
    }

    sign(topic: string, kind: MessageKind, nowS: number, to: Stamp, body: Uint8Array = Buffer.of()): Buffer {
        const end = Header.Length + body.length
        const bytes = Buffer.allocUnsafe(end + MAC_BYTES)
        bytes[Header.Version] = GATEWAY_VERSION
        bytes[Header.Kind] = kind
        bytes.write(this.run, Header.Run, "hex")
        bytes.writeUIntLE(++this.sent, Header.Number, COUNT_BYTES)
        bytes.writeDoubleLE(nowS, Header.SentS)
        bytes.write(to.run, Header.ToRun, "hex")
        bytes.writeDoubleLE(to.timeS, Header.EchoS)
        bytes.set(body, Header.Length)
        bytes.set(this.macOf(topic, bytes.subarray(0, end)), end)
        return bytes
    }

    /** A message that a holder of the key made for this topic, at some time. It may be of a kind that is not known. */
    verify(topic: string, bytes: Buffer): Message | Refusal {
        const end = bytes.length - MAC_BYTES
        if (end < 1 || bytes.length > MAX_MESSAGE_BYTES) return "other-key"
        if (!timingSafeEqual(this.macOf(topic, bytes.subarray(0, end)), bytes.subarray(end)))
            return "other-key"
        if (bytes[Header.Version] !== GATEWAY_VERSION || end < Header.Length) return "other-version"
        const stampAt = (run: Header, time: Header): Stamp => ({
            run: bytes.toString("hex", run, run + RUN_BYTES),
            timeS: bytes.readDoubleLE(time),
        })
        const [from, to] = [stampAt(Header.Run, Header.SentS), stampAt(Header.ToRun, Header.EchoS)]
        if (!Number.isFinite(from.timeS)) return "other-version"
        const number = bytes.readUIntLE(Header.Number, COUNT_BYTES)
        return { kind: bytes[Header.Kind], from, number, to, body: bytes.subarray(Header.Length, end) }
    }

    /** Whether the message was made for this run, and lately. */
    isFresh({ to }: Message, nowS: number): boolean {
        return to.run === this.run && to.timeS <= nowS && nowS - to.timeS <= MAX_ECHO_AGE_S
    }

    private macOf(topic: string, bytes: Uint8Array): Buffer {
        return createHmac("sha256", this.key).update(`${topic}\0`).update(bytes).digest()
    }
}
