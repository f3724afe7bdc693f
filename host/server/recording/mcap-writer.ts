// Lays out an MCAP file of JSON messages, chunk by chunk. The library's own writer ends a chunk only when
// it is full; a recording that must survive a crash has to end one by the clock.
import { crc32 } from "node:zlib"
import { McapChunkBuilder, McapRecordBuilder, type McapTypes, Opcode } from "@mcap/core"
import { LIBRARY } from "./format.js"
import type { Zstd } from "./zstd.js"

/** The index waits in memory for the end. Past this, hours for a full site, the file goes without one. */
const MAX_INDEX_BYTES = 64 * 2 ** 20
/** The higher ones take several times as long, and gain under a twentieth. */
const ZSTD_LEVEL = 1

export interface Topic {
    name: string
    /** A key of the schemas. */
    schema: string
}

export interface WriterOptions {
    /** For the header. */
    library?: string
    /** Left out: the chunks are not compressed. */
    zstd?: Zstd
}

function writeBeginning(out: McapRecordBuilder, library: string): void {
    out.writeMagic()
    out.writeHeader({ profile: "", library })
}

/** The first bytes of every file that was written with this `library`. */
export function beginningWith(library: string): Uint8Array {
    const out = new McapRecordBuilder()
    writeBeginning(out, library)
    return out.buffer
}

export class McapWriter {
    private readonly out = new McapRecordBuilder()
    private readonly chunk = new McapChunkBuilder({ useMessageIndex: true })
    private index: McapRecordBuilder | undefined = new McapRecordBuilder()
    private readonly schemas: McapTypes.Schema[]
    private readonly channels = new Map<string, McapTypes.Channel>()
    /** Those added after the first chunk. Every chunk repeats them, so that a damaged one costs no other. */
    private readonly lateChannels: McapTypes.Channel[] = []
    private readonly statistics: McapTypes.Statistics
    /** Of all that was taken. */
    private takenBytes = 0

    /** `schemas` are JSON Schemas by name. */
    constructor(
        schemas: Record<string, object>,
        topics: readonly Topic[],
        private readonly options: WriterOptions = {},
    ) {
        writeBeginning(this.out, options.library ?? LIBRARY)
        this.schemas = Object.entries(schemas).map(([name, schema], i) => ({
            id: i + 1,
            name,
            encoding: "jsonschema",
            data: Buffer.from(JSON.stringify(schema)),
        }))
        for (const schema of this.schemas) this.chunk.addSchema(schema)
        this.statistics = {
            messageCount: 0n,
            schemaCount: this.schemas.length,
            channelCount: 0,
            attachmentCount: 0,
            metadataCount: 0,
            chunkCount: 0,
            messageStartTime: 0n,
            messageEndTime: 0n,
            channelMessageCounts: new Map(),
        }
        for (const topic of topics) this.addTopic(topic)
    }

    get chunkBytes(): number {
        return this.chunk.byteLength
    }

    /** Call it once for each topic, before the topic's first message. */
    addTopic({ name, schema }: Topic): void {
        const channel = {
            id: this.statistics.channelCount++,
            topic: name,
            schemaId: this.schemas.find(each => each.name === schema)!.id,
            messageEncoding: "json",
            metadata: new Map(),
        }
        this.channels.set(name, channel)
        this.chunk.addChannel(channel)
        if (this.statistics.chunkCount) this.lateChannels.push(channel)
    }

    /** `logTime` is in nanoseconds, and never goes back. */
    add(topic: string, logTime: bigint, value: object): void {
        const { statistics } = this
        const channelId = this.channels.get(topic)!.id
        const data = Buffer.from(JSON.stringify(value))
        this.chunk.addMessage({ channelId, sequence: 0, logTime, publishTime: logTime, data })
        if (statistics.messageCount++ === 0n) statistics.messageStartTime = logTime
        statistics.messageEndTime = logTime
        statistics.channelMessageCounts.set(
            channelId,
            (statistics.channelMessageCounts.get(channelId) ?? 0n) + 1n,
        )
    }

    /** The file's next bytes, up to the last message added. */
    take(): Uint8Array {
        this.endChunk()
        const bytes = this.out.buffer.slice()
        this.takenBytes += bytes.length
        this.out.reset()
        return bytes
    }

    /** The rest of the file, with the summary by which a viewer seeks in it. */
    takeEnd(): Uint8Array[] {
        const { out } = this
        this.endChunk()
        out.writeDataEnd({ dataSectionCrc: 0 })
        const summaryStart = this.position
        const groups: McapTypes.SummaryOffset[] = []
        const parts: Uint8Array[] = []
        const group = (groupOpcode: Opcode, write: () => void): void => {
            const groupStart = this.position
            write()
            groups.push({ groupOpcode, groupStart, groupLength: this.position - groupStart })
        }
        group(Opcode.SCHEMA, () => this.schemas.forEach(schema => out.writeSchema(schema)))
        group(Opcode.CHANNEL, () => this.channels.forEach(channel => out.writeChannel(channel)))
        group(Opcode.STATISTICS, () => out.writeStatistics(this.statistics))
        const index = this.index?.buffer
        if (index)
            group(Opcode.CHUNK_INDEX, () => {
                parts.push(this.take(), index)
                this.takenBytes += index.length
            })
        const summaryOffsetStart = this.position
        for (const offset of groups) out.writeSummaryOffset(offset)
        out.writeFooter({ summaryStart, summaryOffsetStart, summaryCrc: 0 })
        out.writeMagic()
        return [...parts, this.take()]
    }

    private get position(): bigint {
        return BigInt(this.takenBytes + this.out.length)
    }

    private endChunk(): void {
        const { chunk, out } = this
        if (!chunk.numMessages) return
        const { messageStartTime, messageEndTime, buffer: plain } = chunk
        const { zstd } = this.options
        const records = zstd?.compress(plain, ZSTD_LEVEL) ?? plain
        const compression = zstd ? "zstd" : ""
        const common = {
            messageStartTime,
            messageEndTime,
            compression,
            uncompressedSize: BigInt(plain.length),
        }
        const chunkStartOffset = this.position
        const chunkLength = out.writeChunk({ ...common, uncompressedCrc: crc32(plain), records })
        const messageIndexOffsets = new Map<number, bigint>()
        for (const messageIndex of chunk.indices) {
            messageIndexOffsets.set(messageIndex.channelId, this.position)
            out.writeMessageIndex(messageIndex)
        }
        this.index?.writeChunkIndex({
            ...common,
            chunkStartOffset,
            chunkLength,
            messageIndexOffsets,
            messageIndexLength: this.position - chunkStartOffset - chunkLength,
            compressedSize: BigInt(records.length),
        })
        if (this.index && this.index.length > MAX_INDEX_BYTES) this.index = undefined
        this.statistics.chunkCount++
        chunk.reset()
        for (const channel of this.lateChannels) chunk.addChannel(channel)
    }
}
