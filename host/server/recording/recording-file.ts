// The file that a recording goes to. Writes wait in a queue, so a disk that is slow or full ends it, never the serving.
import type { FileHandle } from "node:fs/promises"
import { messageOf } from "../../errors.js"

/** About a minute of a full site, for a disk that pauses. */
const MAX_BACKLOG_BYTES = 64 * 2 ** 20

export interface FileHooks {
    /** Called once, with why nothing more will be written. */
    onFailure(reason: string): void
    /** Awaited before the file grows to this length. */
    makeRoom?(bytes: number): Promise<void>
}

const reasonOf = (error: unknown): string =>
    ["ENOSPC", "EDQUOT"].includes((error as NodeJS.ErrnoException).code ?? "")
        ? "the disk is full"
        : messageOf(error)

export class RecordingFile {
    writtenBytes = 0
    private backlogBytes = 0
    private hasFailed = false
    private handle: FileHandle | undefined
    private writing: Promise<void>
    private syncing: Promise<void> | undefined

    /** It takes bytes before `opening` is through. */
    constructor(
        opening: Promise<FileHandle>,
        private readonly hooks: FileHooks,
    ) {
        this.writing = opening.then(
            handle => void (this.handle = handle),
            error => this.fail(reasonOf(error)),
        )
    }

    /** With what still waits for the disk. */
    get bytes(): number {
        return this.writtenBytes + this.backlogBytes
    }

    write(bytes: Uint8Array): void {
        if (this.backlogBytes > MAX_BACKLOG_BYTES) this.fail("the disk does not keep up")
        if (this.hasFailed) return
        this.backlogBytes += bytes.length
        this.writing = this.writing.then(async () => {
            if (!this.hasFailed) await this.append(bytes)
            this.backlogBytes -= bytes.length
        })
    }

    /** Against a power cut; the system's cache outlives the process anyway. */
    syncSoon(): void {
        this.syncing ??= this.writing.then(() => this.sync()).finally(() => (this.syncing = undefined))
    }

    async close(): Promise<void> {
        await this.writing
        await this.syncing
        await this.sync()
        await this.handle?.close().catch(error => this.fail(reasonOf(error)))
    }

    private async append(bytes: Uint8Array): Promise<void> {
        try {
            if (!this.writtenBytes) await this.cut()
            await this.hooks.makeRoom?.(this.writtenBytes + bytes.length)
            await this.handle!.writeFile(bytes)
            this.writtenBytes += bytes.length
        } catch (error) {
            this.fail(reasonOf(error))
            // Half a chunk is of no use to any reader.
            await this.cut()
        }
    }

    /** Ends the file after what is written of this recording. A device or a pipe cannot be cut, and need not be. */
    private async cut(): Promise<void> {
        await this.handle?.truncate(this.writtenBytes).catch(() => undefined)
    }

    private async sync(): Promise<void> {
        await this.handle?.datasync().catch((error: NodeJS.ErrnoException) => {
            // Pipes and some file systems have no such thing.
            if (error.code !== "EINVAL" && error.code !== "ENOTSUP") this.fail(reasonOf(error))
        })
    }

    private fail(reason: string): void {
        if (this.hasFailed) return
        this.hasFailed = true
        this.hooks.onFailure(reason)
    }
}
