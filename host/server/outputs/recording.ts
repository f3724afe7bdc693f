// The recording as an output. The files themselves are the work of server/recording.
import { statSync } from "node:fs"
import { sep } from "node:path"
import { InputError } from "../../errors.js"
import { isSameFile } from "../../files/output-file.js"
import { filesOfSite } from "../../site/files.js"
import type { LocatingOptions } from "../measuring/tags.js"
import type { Problem } from "../problem.js"
import { type FolderOptions, FolderRecorder } from "../recording/folder-recorder.js"
import { Recorder, type RecorderOptions } from "../recording/recorder.js"
import type { Log } from "./log.js"
import type { Feed, Output, OutputContext } from "./output.js"

export interface RecordingFlags extends LocatingOptions {
    record?: string
    force?: boolean
    keepGb?: number
}

/** One that does not exist yet is told by its slash. */
function isFolder(path: string): boolean {
    try {
        return path.endsWith("/") || path.endsWith(sep) || statSync(path).isDirectory()
    } catch {
        return false
    }
}

export function createOutput(flags: RecordingFlags, { site, sitePath, log }: OutputContext): Output {
    const { force, filter, method, keepGb } = flags
    const path = flags.record!
    if (filesOfSite(site, sitePath).some(input => isSameFile(input, path)))
        throw new InputError(`--record ${path} would overwrite a file of the site. Choose another name.`)
    if (keepGb !== undefined && !isFolder(path))
        throw new InputError(`--keep-gb bounds a folder, and ${path} is none. End its name with a slash.`)
    const keepBytes = keepGb && keepGb * 1e9
    return new RecordingOutput({ path, overwrite: force, keepBytes, locating: { filter, method } }, log)
}

export class RecordingOutput implements Output {
    private recorder: Recorder | FolderRecorder | undefined

    constructor(
        private readonly options: Omit<RecorderOptions & FolderOptions, keyof Feed>,
        private readonly log: Log,
    ) {}

    get problems(): readonly Problem[] {
        return this.recorder?.problems ?? []
    }

    get failure(): string | undefined {
        const [cut] = this.problems
        return cut && `${cut.message} What it holds can be replayed.`
    }

    async open(feed: Feed): Promise<void> {
        const { server, emulated } = feed
        const options = { ...this.options, emulated, epochMs: (): number => feed.epochMs }
        this.recorder = await (isFolder(options.path) ? FolderRecorder : Recorder).open(
            server,
            options,
            this.log,
        )
    }

    async close(): Promise<void> {
        await this.recorder?.close()
    }

    /** No recording is left, and none is replaced. */
    async discard(): Promise<void> {
        await this.recorder?.discard()
    }
}
