// Records a run to one file.
import { constants, type FileHandle, open, rm } from "node:fs/promises"
import { InputError } from "../../errors.js"
import type { Log } from "../outputs/log.js"
import type { Problem } from "../problem.js"
import type { LocationServer } from "../server.js"
import { RecordingFile } from "./recording-file.js"
import { Transcript, type TranscriptOptions } from "./transcript.js"

export interface RecorderOptions extends TranscriptOptions {
    path: string
    /** Whether a file of that name may be replaced. */
    overwrite?: boolean
}

export class Recorder {
    /** Why the recording has ended early, if it has. */
    readonly problems: Problem[] = []
    private readonly file: RecordingFile
    private readonly transcript: Transcript

    static async open(server: LocationServer, options: RecorderOptions, log: Log): Promise<Recorder> {
        let created = true
        const handle = await open(options.path, "wx")
            .catch((error: NodeJS.ErrnoException) => {
                if (error.code !== "EEXIST" || !options.overwrite) throw error
                created = false
                return open(options.path, constants.O_WRONLY)
            })
            .catch(error => {
                throw openError(error, options.path)
            })
        return new Recorder(server, handle, created, options, log)
    }

    private constructor(
        server: LocationServer,
        handle: FileHandle,
        private readonly created: boolean,
        private readonly options: RecorderOptions,
        private readonly log: Log,
    ) {
        this.file = new RecordingFile(Promise.resolve(handle), { onFailure: reason => this.fail(reason) })
        this.transcript = new Transcript(server, this.file, options)
    }

    async close(): Promise<void> {
        this.transcript.end()
        await this.file.close()
    }

    /** For a start that has failed: leaves no new file, and an old one as it was if nothing is written yet. */
    async discard(): Promise<void> {
        this.transcript.detach()
        await this.file.close()
        if (this.created) await rm(this.options.path, { force: true })
    }

    private fail(reason: string): void {
        this.transcript.detach()
        const message = `The recording ${this.options.path} has stopped: ${reason}.`
        const remedy =
            "What it holds can be replayed, and serving goes on. Make room, and restart to record again."
        this.problems.push({ code: "recording-stopped", message, remedy })
        this.log.warn(`${message} ${remedy}`)
    }
}

function openError(error: NodeJS.ErrnoException, path: string): InputError {
    if (error.code === "EEXIST")
        return new InputError(
            `${path} exists already. Record under another name, replace it with --force, or give a folder to get a new file at each start.`,
        )
    const reason = error.code === "ENOENT" ? "its folder does not exist" : error.message
    return new InputError(`cannot record to ${path}: ${reason}. Choose another place.`)
}
