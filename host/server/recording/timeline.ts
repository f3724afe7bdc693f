// A recording's files laid end to end. The time in which no server ran is left out.
import { stat } from "node:fs/promises"
import { InputError } from "../../errors.js"
import { recordingsAt } from "./folder-names.js"
import { Outline } from "./outline.js"

export interface TimelineFile {
    path: string
    /** Where it begins on the timeline. */
    positionS: number
    durationS: number
    /** The wall clock there. */
    unixS: number
}

export class Timeline {
    /** Of one file only, so that a folder of any size fits. */
    private outlined: { file: TimelineFile; outline: Outline } | undefined

    /** In a folder, a file that cannot be read is left out with a warning. */
    static async of(path: string, warn: (message: string) => void): Promise<Timeline> {
        const stats = await stat(path).catch(() => undefined)
        if (stats && !stats.isFile() && !stats.isDirectory())
            throw new InputError(`${path} can be read only once, so it has no timeline. Save it as a file.`)
        // So that the first seek in one long file is as quick as any.
        const outline = stats?.isDirectory() ? undefined : await Outline.of(path)
        const files: TimelineFile[] = []
        let positionS = 0
        for (const each of await recordingsAt(path))
            try {
                const { startNs, endNs } = outline ?? (await Outline.spanOf(each))
                const durationS = Number(endNs - startNs) / 1e9
                files.push({ path: each, positionS, durationS, unixS: Number(startNs) / 1e9 })
                positionS += durationS
            } catch (error) {
                if (!(error instanceof InputError)) throw error
                warn(`${error.message} It is left out.`)
            }
        if (!files.length)
            throw new InputError(`no recording in ${path} can be read. Use another copy of it.`)
        const timeline = new Timeline(files, positionS)
        timeline.outlined = outline && { file: files[0], outline }
        return timeline
    }

    private constructor(
        readonly files: readonly TimelineFile[],
        readonly durationS: number,
    ) {}

    fileAt(positionS: number): TimelineFile {
        return this.files.findLast(file => file.positionS <= positionS) ?? this.files[0]
    }

    /** The first position that was recorded at that time or after it, or else the end. */
    positionOf(unixS: number): number {
        const file = this.files.find(each => unixS < each.unixS + each.durationS)
        return file ? file.positionS + Math.max(0, unixS - file.unixS) : this.durationS
    }

    async outlineOf(file: TimelineFile): Promise<Outline> {
        if (this.outlined?.file !== file) this.outlined = { file, outline: await Outline.of(file.path) }
        return this.outlined.outline
    }
}
