// Keeps what a server receives and gives out. A disk that is slow or full ends the recording, never the serving.
import { constants, type FileHandle, open, rm } from "node:fs/promises"
import { z } from "zod"
import { InputError, messageOf } from "../../errors.js"
import type { Site } from "../../site/site.js"
import type { LocatingOptions } from "../measuring/tags.js"
import type { Log } from "../outputs/log.js"
import type { Problem } from "../problem.js"
import type { LocationServer } from "../server.js"
import type { TagFix } from "../types.js"
import {
    ANCHORS_TOPIC,
    anchorsMessage,
    type Change,
    CHANGES_TOPIC,
    CLOCK_TOPIC,
    fixMessage,
    OTHER_TAGS_TOPIC,
    FILE_VERSION,
    RECORDS_TOPIC,
    SCHEMAS,
    type Setup,
    SETUP_TOPIC,
    TAG_TOPIC_PREFIX,
    timingIn,
} from "./format.js"
import { McapWriter } from "./mcap-writer.js"

/** A crash may cost the last second: half for the chunk to end, half for the disk to take it. */
const CHUNK_PERIOD_MS = 500
/** Ending a larger chunk would delay the fixes behind it. */
const MAX_CHUNK_BYTES = 2 ** 18
/** About a minute of a full site, for a disk that pauses. */
const MAX_BACKLOG_BYTES = 64 * 2 ** 20
/** The wall clock is noted anew when it is off by this much, which is more than a paced emulator lags and regains. */
const CLOCK_TOLERANCE_S = 0.5
/** Every chunk repeats the topics of the tags that were added during the run. Any more share that of the unlisted. */
const MAX_ADDED_TOPICS = 100

export interface RecorderOptions {
    path: string
    /** Whether a file of that name may be replaced. */
    overwrite?: boolean
    /** As the server was given them. */
    locating?: LocatingOptions
    emulated?: boolean
    /** The wall clock at the server's time zero, asked for once its time runs. Left out: that moment. */
    epochMs?: () => number
}

export class Recorder {
    /** Why the recording has ended early, if it has. */
    readonly problems: Problem[] = []
    private readonly writer: McapWriter
    private readonly tagTopics: Map<number, string>
    private addedTopics = 0
    private readonly timer = setInterval(() => this.onTimer(), CHUNK_PERIOD_MS)
    /** Until it is written. That waits for time zero, which an emulated site has only when it has booted. */
    private setup: (Setup & { site: Site }) | undefined
    private epochNs = 0n
    /** How far the wall clock is ahead of the server's time, as the file has it so far. */
    private clockAheadS = 0
    private writing = Promise.resolve()
    private syncing: Promise<void> | undefined
    private backlogBytes = 0
    private writtenBytes = 0

    static async open(server: LocationServer, options: RecorderOptions, log: Log): Promise<Recorder> {
        let created = true
        const file = await open(options.path, "wx")
            .catch((error: NodeJS.ErrnoException) => {
                if (error.code !== "EEXIST" || !options.overwrite) throw error
                created = false
                return open(options.path, constants.O_WRONLY)
            })
            .catch(error => {
                throw openError(error, options.path)
            })
        return new Recorder(server, file, created, options, log)
    }

    private constructor(
        private readonly server: LocationServer,
        private readonly file: FileHandle,
        private readonly created: boolean,
        private readonly options: RecorderOptions,
        private readonly log: Log,
    ) {
        const { site, schedule } = server
        this.tagTopics = new Map(site.tags.map(({ id }) => [id, TAG_TOPIC_PREFIX + id]))
        const schemas = Object.entries(SCHEMAS).map(([name, schema]) => [
            name,
            z.toJSONSchema(schema, { io: "input" }),
        ])
        this.writer = new McapWriter(Object.fromEntries(schemas), [
            { name: SETUP_TOPIC, schema: "uwb.Setup" },
            { name: RECORDS_TOPIC, schema: "uwb.Record" },
            { name: ANCHORS_TOPIC, schema: "foxglove.PosesInFrame" },
            ...[...this.tagTopics.values(), OTHER_TAGS_TOPIC].map(name => ({
                name,
                schema: "foxglove.PoseInFrame",
            })),
            { name: CLOCK_TOPIC, schema: "uwb.Clock" },
            { name: CHANGES_TOPIC, schema: "uwb.Change" },
        ])
        const { locating = {}, emulated = false } = options
        this.setup = {
            version: FILE_VERSION,
            site,
            cpuFactor: schedule.cpuFactor,
            timing: timingIn(schedule),
            heldTimings: server.vote.votes,
            locating,
            emulated,
        }
        server.on("record", this.onRecord).on("fix", this.onFix).on("site", this.onSite)
    }

    async close(): Promise<void> {
        this.detach()
        this.begin()
        if (!this.problems.length) for (const part of this.writer.takeEnd()) this.write(part)
        await this.writing
        await this.syncing
        await this.sync()
        await this.file.close().catch(error => this.fail(messageOf(error)))
    }

    /** For a start that has failed: leaves no new file, and an old one as it was if nothing is written yet. */
    async discard(): Promise<void> {
        this.detach()
        await this.writing
        await this.file.close()
        if (this.created) await rm(this.options.path, { force: true })
    }

    /** Writes what comes first, unless that is done. */
    private begin(): void {
        const { setup } = this
        if (!setup) return
        this.setup = undefined
        const epochMs = this.options.epochMs?.() ?? Date.now()
        this.epochNs = BigInt(epochMs) * 1_000_000n
        this.clockAheadS = epochMs / 1000
        this.writer.add(SETUP_TOPIC, this.epochNs, setup)
        this.addAnchors(setup.site, this.epochNs)
    }

    private addAnchors({ anchors }: Site, unixNs: bigint): void {
        const positions = anchors.flatMap(({ position }) => (position ? [position] : []))
        this.writer.add(ANCHORS_TOPIC, unixNs, anchorsMessage(positions, unixNs))
    }

    /** The computer's clock may be set, the computer may sleep, and an emulator may run in slow motion. */
    private checkClock(timeS: number): void {
        const unixS = Date.now() / 1000
        if (timeS < 0 || Math.abs(unixS - timeS - this.clockAheadS) < CLOCK_TOLERANCE_S) return
        this.clockAheadS = unixS - timeS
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
        if (this.writer.chunkBytes > MAX_CHUNK_BYTES) this.flush(false)
        this.checkClock(receivedS)
        const base64 = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("base64")
        this.writer.add(RECORDS_TOPIC, this.unixNs(receivedS), { receivedS, link, delayS, bytes: base64 })
    }

    private readonly onFix = (fix: TagFix): void => {
        this.begin()
        const message = fixMessage(fix, this.unixNs(fix.timeS))
        this.writer.add(
            this.tagTopics.get(fix.tag) ?? OTHER_TAGS_TOPIC,
            this.unixNs(this.server.nowS),
            message,
        )
    }

    private readonly onSite = (site: Site): void => {
        this.begin()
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
        if (!this.setup) this.flush(true)
    }

    /** `durably` is against a power cut; the system's cache outlives the process anyway. */
    private flush(durably: boolean): void {
        if (this.backlogBytes > MAX_BACKLOG_BYTES) return this.fail("the disk does not keep up")
        this.write(this.writer.take())
        if (durably)
            this.syncing ??= this.writing.then(() => this.sync()).finally(() => (this.syncing = undefined))
    }

    private write(bytes: Uint8Array): void {
        this.backlogBytes += bytes.length
        this.writing = this.writing.then(async () => {
            try {
                if (!this.problems.length) {
                    if (!this.writtenBytes) await this.cut()
                    await this.file.writeFile(bytes)
                    this.writtenBytes += bytes.length
                }
            } catch (error) {
                this.fail(
                    (error as NodeJS.ErrnoException).code === "ENOSPC"
                        ? "the disk is full"
                        : messageOf(error),
                )
                // Half a chunk is of no use to any reader.
                await this.cut()
            }
            this.backlogBytes -= bytes.length
        })
    }

    /** Ends the file after what is written of this recording. A device or a pipe cannot be cut, and need not be. */
    private async cut(): Promise<void> {
        await this.file.truncate(this.writtenBytes).catch(() => undefined)
    }

    private async sync(): Promise<void> {
        await this.file.datasync().catch((error: NodeJS.ErrnoException) => {
            // Pipes and some file systems have no such thing.
            if (error.code !== "EINVAL" && error.code !== "ENOTSUP") this.fail(error.message)
        })
    }

    private fail(reason: string): void {
        if (this.problems.length) return
        this.detach()
        const message = `The recording ${this.options.path} has stopped: ${reason}.`
        const remedy =
            "What it holds can be replayed, and serving goes on. Make room, and restart to record again."
        this.problems.push({ code: "recording-stopped", message, remedy })
        this.log.warn(`${message} ${remedy}`)
    }

    private detach(): void {
        clearInterval(this.timer)
        this.server.off("record", this.onRecord).off("fix", this.onFix).off("site", this.onSite)
    }
}

function openError(error: NodeJS.ErrnoException, path: string): InputError {
    if (error.code === "EEXIST")
        return new InputError(
            `${path} exists already. Record under another name, or replace it with --force.`,
        )
    const reason = error.code === "ENOENT" ? "its folder does not exist" : error.message
    return new InputError(`cannot record to ${path}: ${reason}. Choose another place.`)
}
