// What follows the header of each kind of message. Within a version, kinds of entry and keys of the report may be added.
import { z } from "zod"
import { COUNT_BYTES } from "./messages.js"

export enum EntryKind {
    /** The port or address that the entries after it are from. */
    Link = 1,
    Record = 2,
    /** A line of a board's log. */
    Line = 3,
    /** The gateway's own. */
    Warning = 4,
    /** The SHA-256 of the image on a newly found board, in hexadecimal. Empty when the board has gone. */
    Image = 5,
}

enum EntryHeader {
    Kind = 0,
    /** 2 bytes: how many follow the header. */
    Bytes = 1,
    /** 4 bytes: how long it waited in the gateway, in microseconds. */
    WaitedUs = 3,
    Length = 7,
}

export interface Entry {
    kind: EntryKind
    link: string
    /** When the gateway got it, on its own clock. */
    timeS: number
    bytes: Buffer
}

export interface Batch {
    /** How many records the gateway had sent or dropped before these. */
    recordsBefore: number
    entries: Entry[]
}

/** The most that an entry adds to a batch. */
export function entryBytes({ link, bytes }: Entry): number {
    return 2 * EntryHeader.Length + Buffer.byteLength(link) + bytes.length
}

export function encodeBatch({ recordsBefore, entries }: Batch, sentS: number): Buffer {
    const body = Buffer.allocUnsafe(entries.reduce((sum, entry) => sum + entryBytes(entry), COUNT_BYTES))
    let at = body.writeUIntLE(recordsBefore, 0, COUNT_BYTES)
    const write = (kind: EntryKind, waitedS: number, bytes: Buffer): void => {
        body[at + EntryHeader.Kind] = kind
        body.writeUInt16LE(bytes.length, at + EntryHeader.Bytes)
        body.writeUInt32LE(Math.round(waitedS * 1e6), at + EntryHeader.WaitedUs)
        body.set(bytes, at + EntryHeader.Length)
        at += EntryHeader.Length + bytes.length
    }
    let link = ""
    for (const entry of entries) {
        if (entry.link !== link) write(EntryKind.Link, 0, Buffer.from((link = entry.link)))
        write(entry.kind, sentS - entry.timeS, entry.bytes)
    }
    return body.subarray(0, at)
}

/** Undefined if it is cut short. */
export function decodeBatch(body: Buffer, sentS: number): Batch | undefined {
    if (body.length < COUNT_BYTES) return undefined
    const entries: Entry[] = []
    let link = ""
    for (let at = COUNT_BYTES; at < body.length;) {
        const start = at + EntryHeader.Length
        if (start > body.length) return undefined
        const end = start + body.readUInt16LE(at + EntryHeader.Bytes)
        if (end > body.length) return undefined
        const kind = body[at + EntryHeader.Kind]
        const timeS = sentS - body.readUInt32LE(at + EntryHeader.WaitedUs) / 1e6
        if (kind === EntryKind.Link) link = body.toString("utf8", start, end)
        else entries.push({ kind, link, timeS, bytes: body.subarray(start, end) })
        at = end
    }
    return { recordsBefore: body.readUIntLE(0, COUNT_BYTES), entries }
}

const count = z.int().min(0)

/** A pong's body, as JSON. The counts are since the gateway started. */
const reportSchema = z.object({
    /** Of its site file. */
    network: z.int(),
    /** The `recordsBefore` of its next batch, if it drops none. */
    recordsBefore: count,
    droppedRecords: count,
    /** For a node that it had no link to. */
    droppedCommands: count,
    /** The nodes that it can send a command to. */
    nodes: z.array(z.int()),
    /** The serial ports whose boards have told the SHA-256 of their image, for a server that came later. */
    ports: z.array(z.object({ path: z.string(), node: z.int().optional(), image: z.string() })),
})
export type Report = z.infer<typeof reportSchema>

export function encodeReport(report: Report): Buffer {
    return Buffer.from(JSON.stringify(report))
}

export function decodeReport(body: Buffer): Report | undefined {
    try {
        return reportSchema.parse(JSON.parse(body.toString()))
    } catch {
        return undefined
    }
}

const NODE_BYTES = 2

export function encodeCommand(node: number, command: Uint8Array): Buffer {
    return Buffer.concat([Buffer.of(node & 0xff, node >> 8), command])
}

export function decodeCommand(body: Buffer): { node: number; command: Buffer } | undefined {
    if (body.length <= NODE_BYTES) return undefined
    return { node: body.readUInt16LE(), command: body.subarray(NODE_BYTES) }
}
