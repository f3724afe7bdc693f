// Records to a folder: a new file at each start and each hour, and another when a full disk has room again.
import { randomUUID } from "node:crypto"
import { existsSync } from "node:fs"
import { access, constants, type FileHandle, mkdir, open, rm, statfs } from "node:fs/promises"
import { join } from "node:path"
import { InputError, messageOf } from "../../errors.js"
import type { Log } from "../outputs/log.js"
import type { Problem } from "../problem.js"
import type { LocationServer } from "../server.js"
import { nameAt } from "./folder-names.js"
import { BoundedFolder, libraryOf } from "./folder.js"
import { RecordingFile } from "./recording-file.js"
import { CLOCK_TOLERANCE_S, Transcript, type TranscriptOptions } from "./transcript.js"
import { loadZstd, type Zstd } from "./zstd.js"

const HOUR_S = 3600
/** Files are deleted whole, so each is kept to about this share of the bound. */
const FILE_SHARE = 0.1
const CHECK_PERIOD_MS = 500
const RETRY_MS = 5000
/** With less free, a full disk would only fill with stubs of files. */
const LEAST_FREE_BYTES = 4 * 2 ** 20

export interface FolderOptions extends TranscriptOptions {
    path: string
    /** The most that our files may take together. */
    keepBytes?: number
}

interface Part {
    path: string
    file: RecordingFile
    transcript: Transcript
    /** The server's time at its start, and the wall clock's hour. */
    startS: number
    hour: number
    /** Resolves when its file has been made, and rejects if it cannot be. */
    opening: Promise<FileHandle>
}

const hourNow = (): number => Math.floor(Date.now() / 1000 / HOUR_S)

export class FolderRecorder {
    /** Why nothing is being recorded now, if so. */
    readonly problems: Problem[] = []
    private readonly run = randomUUID()
    private readonly bounded: BoundedFolder | undefined
    private readonly timer = setInterval(() => this.check(), CHECK_PERIOD_MS)
    /** Undefined after a failure. */
    private part: Part | undefined
    private parts = 0
    private lastName = { plain: "", repeat: 0 }
    /** Of all earlier parts. */
    private closing = Promise.resolve()
    private retryMs = 0

    static async open(server: LocationServer, options: FolderOptions, log: Log): Promise<FolderRecorder> {
        try {
            await mkdir(options.path, { recursive: true })
            await access(options.path, constants.R_OK | constants.W_OK)
        } catch (error) {
            const isFile = ["EEXIST", "ENOTDIR"].includes((error as NodeJS.ErrnoException).code ?? "")
            const reason = isFile ? "a file is in its place" : messageOf(error)
            throw new InputError(`cannot record to ${options.path}: ${reason}. Choose another place.`)
        }
        const recorder = new FolderRecorder(server, await loadZstd(), options, log)
        // A server that is restarted on a full disk has to give fixes all the same.
        await recorder.begin().opening.catch(() => undefined)
        return recorder
    }

    private constructor(
        private readonly server: LocationServer,
        private readonly zstd: Zstd,
        private readonly options: FolderOptions,
        private readonly log: Log,
    ) {
        const { path, keepBytes } = options
        this.bounded = keepBytes === undefined ? undefined : new BoundedFolder(path, keepBytes, log)
        server.on("record", this.onRecord)
    }

    async close(): Promise<void> {
        this.detach()
        this.part?.transcript.end()
        this.release()
        await this.closing
    }

    /** For a start that has failed: leaves no new file. */
    async discard(): Promise<void> {
        this.detach()
        this.release(true)
        await this.closing
    }

    private detach(): void {
        clearInterval(this.timer)
        this.retryMs = Infinity
        this.server.off("record", this.onRecord)
    }

    /** A file ends between two records, so that the fixes which a record completes are in its file. */
    private readonly onRecord = (): void => {
        if (this.isDue()) queueMicrotask(() => this.check())
    }

    private isDue(): boolean {
        const { part, server } = this
        if (!part || server.nowS <= part.startS) return false
        const { keepBytes = Infinity } = this.options
        return (
            hourNow() !== part.hour ||
            server.nowS - part.startS > HOUR_S + 1 ||
            part.file.bytes >= FILE_SHARE * keepBytes
        )
    }

    private check(): void {
        if (this.isDue()) {
            this.part!.transcript.end(true)
            this.release()
            this.begin()
        } else if (!this.part && performance.now() >= this.retryMs) void this.retry()
        else if (this.part?.file.writtenBytes && this.problems.pop())
            this.log.note(`The recording goes on in ${this.part.path}.`)
    }

    private async retry(): Promise<void> {
        this.retryMs = performance.now() + RETRY_MS
        const disk = await statfs(this.options.path).catch(() => undefined)
        const hasRoom = !disk?.blocks || disk.bavail * disk.bsize >= LEAST_FREE_BYTES
        if (hasRoom && !this.part && this.retryMs < Infinity) this.begin()
    }

    /** The part takes records at once, and they wait until the one before is closed and its own file is open. */
    private begin(): Part {
        const { server, options, bounded, zstd } = this
        const number = this.parts++
        const startS = number ? Math.max(0, server.nowS) : 0
        const name = this.freeName()
        const path = join(options.path, name)
        const opening = this.closing.then(async () => {
            await mkdir(options.path, { recursive: true })
            await bounded?.look()
            return open(path, "wx")
        })
        const file: RecordingFile = new RecordingFile(opening, {
            onFailure: reason => this.fail(file, reason),
            makeRoom: async bytes => bounded?.makeRoom(bytes),
        })
        const transcript = new Transcript(server, file, {
            ...options,
            epochMs: number ? () => this.epochMs() : options.epochMs,
            part: { run: this.run, number, startS },
            library: libraryOf(name),
            zstd,
        })
        return (this.part = { path, file, transcript, startS, hour: hourNow(), opening })
    }

    /** A later file goes on from the server's start too, unless the computer's clock has since been set. */
    private epochMs(): number {
        const presentMs = Math.round(Date.now() - 1000 * Math.max(0, this.server.nowS))
        const firstMs = this.options.epochMs?.() ?? presentMs
        return Math.abs(presentMs - firstMs) < 1000 * CLOCK_TOLERANCE_S ? firstMs : presentMs
    }

    private freeName(): string {
        const unixMs = Date.now()
        const plain = nameAt(unixMs, 0)
        let repeat = plain === this.lastName.plain ? this.lastName.repeat + 1 : 0
        while (existsSync(join(this.options.path, nameAt(unixMs, repeat)))) repeat++
        this.lastName = { plain, repeat }
        return nameAt(unixMs, repeat)
    }

    /** Closes the present part's file, and deletes it if it has got nothing. */
    private release(isUnwanted = false): void {
        if (!this.part) return
        const { transcript, file, path, opening } = this.part
        this.part = undefined
        transcript.detach()
        this.closing = this.closing.then(async () => {
            await file.close()
            if (isUnwanted || !file.writtenBytes) await opening.then(() => rm(path)).catch(() => undefined)
        })
    }

    private fail(file: RecordingFile, reason: string): void {
        if (file === this.part?.file) this.release()
        this.retryMs = Math.max(this.retryMs, performance.now() + RETRY_MS)
        if (this.problems.length) return
        const message = `The recording to ${this.options.path} has stopped: ${reason}.`
        const remedy =
            "Serving goes on, and so will the recording once the folder can be written to. Make room, or lower --keep-gb."
        this.problems.push({ code: "recording-stopped", message, remedy })
        this.log.warn(`${message} ${remedy}`)
    }
}
