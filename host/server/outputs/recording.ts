// The recording as an output. The file itself is the work of server/recording.
import { InputError } from "../../errors.js"
import { isSameFile } from "../../files/output-file.js"
import { filesOfSite } from "../../site/files.js"
import type { LocatingOptions } from "../measuring/tags.js"
import type { Problem } from "../problem.js"
import { Recorder, type RecorderOptions } from "../recording/recorder.js"
import type { Log } from "./log.js"
import type { Feed, Output, OutputContext } from "./output.js"

export interface RecordingFlags extends LocatingOptions {
    record?: string
    force?: boolean
}

export function createOutput(flags: RecordingFlags, { site, sitePath, log }: OutputContext): Output {
    const { force, filter, method } = flags
    const path = flags.record!
    if (filesOfSite(site, sitePath).some(input => isSameFile(input, path)))
        throw new InputError(`--record ${path} would overwrite a file of the site. Choose another name.`)
    return new RecordingOutput({ path, overwrite: force, locating: { filter, method } }, log)
}

export class RecordingOutput implements Output {
    private recorder: Recorder | undefined

    constructor(
        private readonly options: Omit<RecorderOptions, keyof Feed>,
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
        const epochMs = (): number => feed.epochMs
        this.recorder = await Recorder.open(server, { ...this.options, emulated, epochMs }, this.log)
    }

    async close(): Promise<void> {
        await this.recorder?.close()
    }

    /** No recording is left, and none is replaced. */
    async discard(): Promise<void> {
        await this.recorder?.discard()
    }
}
