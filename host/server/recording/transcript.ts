// Turns what a server receives and gives out into the messages of one file.
import { z } from "zod"
import type { Site } from "../../site/site.js"
import type { LocatingOptions } from "../measuring/tags.js"
import type { LocationServer } from "../server.js"
import type { TagFix } from "../types.js"
import { Batch } from "./batch.js"
import {
    ANCHORS_TOPIC,
    anchorsMessage,
    BATCHES_TOPIC,
    type Change,
    CHANGES_TOPIC,
    CLOCK_TOPIC,
    CONTINUED_TOPIC,
    FILE_VERSION,
    fixMessage,
    FOLDER_VERSION,
    OTHER_TAGS_TOPIC,
    RECORDS_TOPIC,
    roundedFix,
    SCHEMAS,
    type Setup,
    SETUP_TOPIC,
    TAG_TOPIC_PREFIX,
    timingIn,
} from "./format.js"
import { McapWriter, type Topic, type WriterOptions } from "./mcap-writer.js"
import type { RecordingFile } from "./recording-file.js"

/** A crash may cost the last second: half for the chunk to end, half for the disk to take it. */
const CHUNK_PERIOD_MS = 500
/** Ending a larger chunk would delay the fixes behind it. */
const MAX_CHUNK_BYTES = 2 ** 18
/** The wall clock is noted anew when it is off by this much, which is more than a paced emulator lags and regains. */
export const CLOCK_TOLERANCE_S = 0.5
/** Every chunk repeats the topics of the tags that were added during the run. Any more share that of the unlisted. */
const MAX_ADDED_TOPICS = 100

export interface TranscriptOptions {
    /** As the server was given them. */
    locating?: LocatingOptions
    emulated?: boolean
    /** The wall clock at the server's time zero, asked for once its time runs. Left out: that moment. */
    epochMs?: () => number
}

/** What makes it a file of a folder. */
interface PartOptions extends WriterOptions {
    part?: Setup["part"]
}

function writerFor(tagTopics: Iterable<string>, options: PartOptions): McapWriter {
    const topics: Topic[] = [
        { name: SETUP_TOPIC, schema: "uwb.Setup" },
        options.part
            ? { name: BATCHES_TOPIC, schema: "uwb.Batch" }
            : { name: RECORDS_TOPIC, schema: "uwb.Record" },
        { name: ANCHORS_TOPIC, schema: "foxglove.PosesInFrame" },
        ...[...tagTopics, OTHER_TAGS_TOPIC].map(name => ({ name, schema: "foxglove.PoseInFrame" })),
        { name: CLOCK_TOPIC, schema: "uwb.Clock" },
        { name: CHANGES_TOPIC, schema: "uwb.Change" },
        ...(options.part ? [{ name: CONTINUED_TOPIC, schema: "uwb.Continued" }] : []),
    ]
    const schemas = Object.entries(SCHEMAS)
        .filter(([name]) => topics.some(({ schema }) => schema === name))
        .map(([name, schema]) => [name, z.toJSONSchema(schema, { io: "input" })])
    return new McapWriter(Object.fromEntries(schemas), topics, options)
}

export class Transcript {
    private readonly writer: McapWriter
    private readonly tagTopics: Map<number, string>
    private addedTopics = 0
    private readonly timer = setInterval(() => this.onTimer(), CHUNK_PERIOD_MS)
    /** Until it is written. That waits for time zero, which an emulated site has only when it has booted. */
    private setup: (Setup & { site: Site }) | undefined
    private batch = new Batch()
    private epochNs = 0n
    /** How far the wall clock is ahead of the server's time, as the file has it so far. */
    private clockAheadS = 0

    /** It listens to the server from now on. */
    constructor(
        private readonly server: LocationServer,
        private readonly file: RecordingFile,
        private readonly options: TranscriptOptions & PartOptions,
    ) {
        const { site, schedule } = server
        const { locating = {}, emulated = false, part } = options
        this.tagTopics = new Map(site.tags.map(({ id }) => [id, TAG_TOPIC_PREFIX + id]))
        this.writer = writerFor(this.tagTopics.values(), options)
        this.setup = {
            version: part ? FOLDER_VERSION : FILE_VERSION,
            part,
            site,
            cpuFactor: schedule.cpuFactor,
            timing: timingIn(schedule),
            heldTimings: server.vote.votes,
            locating,
            emulated,
        }
        server.on("record", this.onRecord).on("fix", this.onFix).on("site", this.onSite)
    }

    /** Writes the rest of the file. `isContinued` says that the run goes on in the next one. */
    end(isContinued = false): void {
        const { nowS } = this.server
        this.detach()
        this.begin()
        this.addBatch()
        if (isContinued) this.writer.add(CONTINUED_TOPIC, this.unixNs(nowS), { timeS: nowS })
        this.file.write(Buffer.concat(this.writer.takeEnd()))
    }

    detach(): void {
        clearInterval(this.timer)
        this.server.off("record", this.onRecord).off("fix", this.onFix).off("site", this.onSite)
    }

    /** Writes what comes first, unless that is done. */
    private begin(): void {
        const { setup } = this
        if (!setup) return
        this.setup = undefined
        const epochMs = this.options.epochMs?.() ?? Date.now()
        this.epochNs = BigInt(epochMs) * 1_000_000n
        this.clockAheadS = epochMs / 1000
        const startNs = this.unixNs(setup.part?.startS ?? 0)
        this.writer.add(SETUP_TOPIC, startNs, setup)
        this.addAnchors(setup.site, startNs)
    }

    private addAnchors({ anchors }: Site, unixNs: bigint): void {
        const positions = anchors.flatMap(({ position }) => (position ? [position] : []))
        this.writer.add(ANCHORS_TOPIC, unixNs, anchorsMessage(positions, unixNs))
    }

    /** Call it before any message that has its place between the records. */
    private addBatch(): void {
        if (!this.batch.bytes) return
        this.writer.add(BATCHES_TOPIC, this.unixNs(this.server.nowS), this.batch.message)
        this.batch = new Batch()
    }

    /** The computer's clock may be set, the computer may sleep, and an emulator may run in slow motion. */
    private checkClock(timeS: number): void {
        const unixS = Date.now() / 1000
        if (timeS < 0 || Math.abs(unixS - timeS - this.clockAheadS) < CLOCK_TOLERANCE_S) return
        this.clockAheadS = unixS - timeS
        this.addBatch()
        this.writer.add(CLOCK_TOPIC, this.unixNs(timeS), { timeS, unixS })
    }

    /** An emulated site's boot, before time zero, takes no time in a viewer. */
    private unixNs(timeS: number): bigint {
        return this.epochNs + BigInt(Math.round(Math.max(0, timeS) * 1e6)) * 1000n
    }

    private readonly onRecord = (
        bytes: Uint8Array,
        receivedS: number,
        link: string,
        delayS?: number,
    ): void => {
        this.begin()
        // Before the record, so that the fixes which it completes share its chunk.
        if (this.writer.chunkBytes + this.batch.bytes > MAX_CHUNK_BYTES) this.flush()
        this.checkClock(receivedS)
        if (this.options.part) return this.batch.add({ bytes, receivedS, link, delayS })
        const base64 = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("base64")
        this.writer.add(RECORDS_TOPIC, this.unixNs(receivedS), { receivedS, link, delayS, bytes: base64 })
    }

    private readonly onFix = (fix: TagFix): void => {
        this.begin()
        const message = fixMessage(this.options.part ? roundedFix(fix) : fix, this.unixNs(fix.timeS))
        this.writer.add(
            this.tagTopics.get(fix.tag) ?? OTHER_TAGS_TOPIC,
            this.unixNs(this.server.nowS),
            message,
        )
    }

    private readonly onSite = (site: Site): void => {
        this.begin()
        this.addBatch()
        const { nowS, schedule } = this.server
        for (const { id } of site.tags) {
            if (this.tagTopics.has(id) || this.addedTopics >= MAX_ADDED_TOPICS) continue
            this.addedTopics++
            this.tagTopics.set(id, TAG_TOPIC_PREFIX + id)
            this.writer.addTopic({ name: TAG_TOPIC_PREFIX + id, schema: "foxglove.PoseInFrame" })
        }
        const change: Change = {
            site,
            cpuFactor: schedule.cpuFactor,
            timing: timingIn(schedule),
            timeS: Number.isFinite(nowS) ? nowS : undefined,
        }
        this.writer.add(CHANGES_TOPIC, this.unixNs(nowS), change)
        this.addAnchors(site, this.unixNs(nowS))
    }

    private onTimer(): void {
        if (this.server.nowS >= 0) this.begin()
        if (this.setup) return
        this.flush()
        this.file.syncSoon()
    }

    private flush(): void {
        this.addBatch()
        this.file.write(this.writer.take())
    }
}
