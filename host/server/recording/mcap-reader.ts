// Reads the messages of an MCAP file in order, in bounded memory, whatever the file holds. A file that was
// cut short gives what it has; a chunk that fails its checksum is left out.
import { createReadStream } from "node:fs"
import { MCAP_MAGIC, McapRecordBuilder, McapStreamReader, type McapTypes, Opcode } from "@mcap/core"
import { InputError, messageOf } from "../../errors.js"
import { loadZstd, type Zstd } from "./zstd.js"

/** The largest chunk that we write holds the largest site file. */
const MAX_RECORD_BYTES = 32 * 2 ** 20
/** A site has at most 2000 tags. */
const MAX_CHANNELS = 4096
const MAX_TOPIC_LENGTH = 256
/** With more, the file is not worth reading on. */
const MAX_DAMAGED_CHUNKS = 100
/** An opcode, then a length of 8 bytes. */
export const RECORD_HEAD_BYTES = 9
/** Where a chunk names its compression: after two times, a size, a checksum and the name's length. */
const COMPRESSION_AT = RECORD_HEAD_BYTES + 32
const MAGIC = Buffer.from(MCAP_MAGIC)

export interface Message {
    topic: string
    logTime: bigint
    data: Uint8Array
}

export class McapReader {
    /** How the file ended: as it should, cut short, or with something that cannot be read past. */
    ending: "complete" | "cut-short" | "damaged" = "cut-short"
    damagedChunks = 0
    bytesRead = 0
    /** What wrote the file, once its header is read. */
    library = ""
    private readonly topics = new Map<number, string>()
    private source: AsyncIterator<Buffer>
    private zstd: Zstd | undefined
    private pending: Buffer = Buffer.alloc(0)

    constructor(private readonly path: string) {
        this.source = this.openAt(undefined)
    }

    channelOf(topic: string): number | undefined {
        return [...this.topics].find(([, name]) => name === topic)?.[0]
    }

    /** The messages, a chunk at a time. After the first, it reads the chunk at each of `jumps`, and on from the last. */
    async *batches(jumps: readonly number[] = []): AsyncGenerator<Message[]> {
        try {
            if (!(await this.fill(MAGIC.length)) || !this.take(MAGIC.length).equals(MAGIC))
                throw new InputError(
                    `${this.path} is not an MCAP file. Give one that uwb serve --record wrote.`,
                )
            let parser = this.newParser()
            while (this.pending.length >= RECORD_HEAD_BYTES || (await this.fill(RECORD_HEAD_BYTES))) {
                const opcode = this.pending[0]
                const length = RECORD_HEAD_BYTES + Number(this.pending.readBigUInt64LE(1))
                // No record has opcode 0, but a power cut can leave zeros at the end of a file.
                if (opcode === 0 && length === RECORD_HEAD_BYTES) return
                if (length > MAX_RECORD_BYTES || this.damagedChunks >= MAX_DAMAGED_CHUNKS)
                    this.ending = "damaged"
                if (this.ending === "damaged" || !(await this.fill(length))) return
                const record = this.take(length)
                if (opcode === Opcode.DATA_END && length === RECORD_HEAD_BYTES + 4) this.ending = "complete"
                if (this.ending === "complete") return
                if (opcode === Opcode.MESSAGE_INDEX) continue
                if (
                    opcode === Opcode.CHUNK &&
                    record.toString("latin1", COMPRESSION_AT, COMPRESSION_AT + 4) === "zstd"
                )
                    this.zstd ??= await loadZstd()
                const messages = this.parse(parser, record)
                if (messages) yield messages
                else {
                    this.damagedChunks++
                    parser = this.newParser()
                }
                const jump = jumps.find(offset => offset >= this.bytesRead)
                if (opcode === Opcode.CHUNK && jump) await this.jumpTo(jump)
            }
        } finally {
            await this.source.return?.()
        }
    }

    /** A pipe has no `start`. */
    private openAt(start: number | undefined): AsyncIterator<Buffer> {
        return createReadStream(this.path, { start, highWaterMark: 2 ** 18 })[Symbol.asyncIterator]()
    }

    private async jumpTo(offset: number): Promise<void> {
        await this.source.return?.()
        this.source = this.openAt(offset)
        this.pending = Buffer.alloc(0)
        this.bytesRead = offset
    }

    private readonly decompress = (bytes: Uint8Array, length: bigint): Uint8Array => {
        if (length > MAX_RECORD_BYTES) throw new RangeError("the chunk is too long")
        return this.zstd!.decompress(bytes, Number(length))
    }

    /** A parser is of no use after an error. A new one has to be told of the channels so far. */
    private newParser(): McapStreamReader {
        const known = new McapRecordBuilder()
        for (const [id, topic] of this.topics)
            known.writeChannel({ id, topic, schemaId: 0, messageEncoding: "json", metadata: new Map() })
        const parser = new McapStreamReader({
            noMagicPrefix: true,
            includeChunks: true,
            decompressHandlers: { zstd: this.decompress },
        })
        parser.append(known.buffer)
        while (parser.nextRecord());
        return parser
    }

    /** Undefined if the record is damaged. */
    private parse(parser: McapStreamReader, bytes: Uint8Array): Message[] | undefined {
        const messages: Message[] = []
        try {
            parser.append(bytes)
            for (let record; (record = parser.nextRecord());) {
                if (record.type === "Chunk" && record.compression === "lz4")
                    throw new InputError(
                        `${this.path} has been compressed with lz4. Convert it first with: mcap compress --compression zstd`,
                    )
                if (record.type === "Header") this.library = record.library
                // MCAP keeps the opcodes below 128 to itself, so this was another record once.
                if (record.type === "Unknown" && record.opcode < 0x80) return undefined
                if (record.type === "Channel" && !this.addChannel(record)) return undefined
                if (record.type === "Message")
                    messages.push({
                        topic: this.topics.get(record.channelId)!,
                        logTime: record.logTime,
                        data: record.data,
                    })
            }
        } catch (error) {
            if (error instanceof InputError) throw error
            return undefined
        }
        return parser.bytesRemaining() === 0 ? messages : undefined
    }

    /** The parser keeps every channel, so their number and size are limited. */
    private addChannel({ id, topic, messageEncoding, metadata }: McapTypes.Channel): boolean {
        const size = [...metadata].flat().reduce((sum, text) => sum + text.length + 1, messageEncoding.length)
        if (this.topics.size >= MAX_CHANNELS || topic.length > MAX_TOPIC_LENGTH || size > 4096) return false
        this.topics.set(id, topic)
        return true
    }

    /** False if the file ends before that many bytes are pending. */
    private async fill(length: number): Promise<boolean> {
        const parts = [this.pending]
        let total = this.pending.length
        while (total < length) {
            const { done, value } = await this.source.next().catch((error: NodeJS.ErrnoException) => {
                const reason = { ENOENT: "no such file", EISDIR: "it is a folder" }[error.code ?? ""]
                throw new InputError(
                    `cannot read ${this.path}: ${reason ?? messageOf(error)}. Check the path.`,
                )
            })
            if (done) return false
            parts.push(value)
            total += value.length
        }
        if (parts.length > 1) this.pending = Buffer.concat(parts)
        return true
    }

    private take(length: number): Buffer {
        const taken = this.pending.subarray(0, length)
        this.pending = this.pending.subarray(length)
        this.bytesRead += length
        return taken
    }
}
