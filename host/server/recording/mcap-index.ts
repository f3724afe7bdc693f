// Where the chunks of an MCAP file lie, without reading them. A file's summary says so. One that was cut short, or grew
// too long to have one, is walked from head to head.
import { closeSync, fstatSync, openSync, readSync } from "node:fs"
import { MCAP_MAGIC, Opcode } from "@mcap/core"
import { RECORD_HEAD_BYTES } from "./mcap-reader.js"

const FOOTER_BYTES = RECORD_HEAD_BYTES + 20 + MCAP_MAGIC.length
/** Enough for the fields that are read of any record but a chunk's index. */
const PEEK_BYTES = RECORD_HEAD_BYTES + 48
const WINDOW_BYTES = 2 ** 12
const MAX_CHUNK_INDEX_BYTES = 2 ** 16

export interface ChunkPlace {
    offset: number
    startNs: bigint
    endNs: bigint
    /** The ids of those that have messages in it. */
    channels: number[]
}

export class McapIndex {
    private readonly file: number
    private readonly size: number
    private window = Buffer.alloc(0)
    private windowOffset = 0

    constructor(path: string) {
        this.file = openSync(path, "r")
        this.size = fstatSync(this.file).size
    }

    close(): void {
        closeSync(this.file)
    }

    /** The time of the last message, if the file has a summary. */
    endNs(): bigint | undefined {
        for (const { opcode, body } of this.summary())
            if (opcode === Opcode.STATISTICS && body.length >= 42) return body.readBigUInt64LE(34)
        return undefined
    }

    /** In the order of the file. A message that stands outside any chunk counts as one. */
    *chunks(): Generator<ChunkPlace> {
        let isIndexed = false
        for (const { opcode, offset, length } of this.summary()) {
            if (opcode !== Opcode.CHUNK_INDEX || length < 36) continue
            isIndexed = true
            const body = this.read(offset + RECORD_HEAD_BYTES, Math.min(length, MAX_CHUNK_INDEX_BYTES))
            const channels = []
            for (let at = 36; at + 10 <= Math.min(body.length, 36 + body.readUInt32LE(32)); at += 10)
                channels.push(body.readUInt16LE(at))
            const [startNs, endNs] = [body.readBigUInt64LE(0), body.readBigUInt64LE(8)]
            yield { offset: Number(body.readBigUInt64LE(16)), startNs, endNs, channels }
        }
        if (!isIndexed) yield* this.walk()
    }

    private *walk(): Generator<ChunkPlace> {
        let chunk: ChunkPlace | undefined
        for (const { opcode, offset, body } of this.records(MCAP_MAGIC.length)) {
            if (opcode === Opcode.MESSAGE_INDEX && body.length >= 2)
                chunk?.channels.push(body.readUInt16LE(0))
            if ((opcode !== Opcode.CHUNK && opcode !== Opcode.MESSAGE) || body.length < 16) continue
            if (chunk) yield chunk
            const [startAt, endAt] = opcode === Opcode.CHUNK ? [0, 8] : [6, 6]
            const [startNs, endNs] = [body.readBigUInt64LE(startAt), body.readBigUInt64LE(endAt)]
            chunk = { offset, startNs, endNs, channels: [] }
        }
        if (chunk) yield chunk
    }

    private *summary(): ReturnType<McapIndex["records"]> {
        if (this.size < FOOTER_BYTES) return
        const footer = this.read(this.size - FOOTER_BYTES, FOOTER_BYTES)
        const isFooter = footer[0] === Opcode.FOOTER && Buffer.from(MCAP_MAGIC).equals(footer.subarray(-8))
        const start = isFooter ? Number(footer.readBigUInt64LE(RECORD_HEAD_BYTES)) : 0
        if (start) yield* this.records(start)
    }

    /** Each whole record from `offset` on, with the first bytes of its body. */
    private *records(
        offset: number,
    ): Generator<{ opcode: Opcode; offset: number; length: number; body: Buffer }> {
        while (offset + RECORD_HEAD_BYTES <= this.size) {
            const bytes = this.read(offset, PEEK_BYTES)
            const length = Number(bytes.readBigUInt64LE(1))
            if (bytes[0] === 0 || offset + RECORD_HEAD_BYTES + length > this.size) return
            const body = bytes.subarray(RECORD_HEAD_BYTES, RECORD_HEAD_BYTES + length)
            yield { opcode: bytes[0], offset, length, body }
            offset += RECORD_HEAD_BYTES + length
        }
    }

    private read(offset: number, length: number): Buffer {
        if (offset < this.windowOffset || offset + length > this.windowOffset + this.window.length) {
            const bytes = Buffer.allocUnsafe(Math.max(length, WINDOW_BYTES))
            this.window = bytes.subarray(0, readSync(this.file, bytes, 0, bytes.length, offset))
            this.windowOffset = offset
        }
        return this.window.subarray(offset - this.windowOffset, offset - this.windowOffset + length)
    }
}
