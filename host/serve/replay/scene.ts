// What the API shows of a recording: one server, from a seek or the start of a run on, and its answers.
import type { Feed, Output } from "../../server/outputs/output.js"
import { Outputs } from "../../server/outputs/outputs.js"
import { Playhead } from "../../server/recording/playhead.js"
import type { ReplayChanges } from "../../server/recording/replay-server.js"
import type { Timeline, TimelineFile } from "../../server/recording/timeline.js"

/** A seek plays this much unseen: a hello of every node, and enough for the tracks to settle and the rates to show. */
const RUN_UP_S = 6
/** Rates and losses are sampled this often, in the recording's time. */
const SAMPLE_PERIOD_S = 1

/** Gets the fixes, events and warnings of the scene that is on show. */
export type Audience = Pick<Output, "publish" | "publishZone" | "changeSite"> & {
    warn(message: string): void
}

export class Scene {
    feed!: Feed
    /** Until it is set, the scene plays unseen. */
    audience: Audience | undefined
    private outputs!: Outputs
    private sampledS = -Infinity
    private isFileFinished = false

    static async at(timeline: Timeline, positionS: number, changes: ReplayChanges): Promise<Scene> {
        const file = timeline.fileAt(positionS)
        const offsetS = Math.max(0, positionS - file.positionS - RUN_UP_S)
        const cue = offsetS > 0 ? { outline: await timeline.outlineOf(file), offsetS } : undefined
        const head = await Playhead.open(file.path, changes, { cue })
        const scene = await new Scene(timeline, changes, file, head, file.positionS + offsetS).open()
        try {
            do await scene.advance(Math.min(positionS, scene.positionS + SAMPLE_PERIOD_S))
            while (scene.positionS < positionS && !scene.isFileFinished)
            return scene
        } catch (error) {
            await scene.close()
            throw error
        }
    }

    private constructor(
        private readonly timeline: Timeline,
        private readonly changes: ReplayChanges,
        private file: TimelineFile,
        private head: Playhead,
        public positionS: number,
    ) {}

    get unixS(): number {
        return this.head.unixSOf(this.head.server.nowS)
    }

    get isAtEnd(): boolean {
        return this.isFileFinished && this.file === this.timeline.files.at(-1)
    }

    /** Plays up to there, or to the end of the file if that comes first. */
    async advance(positionS: number): Promise<void> {
        const { file, head } = this
        const endS = file.positionS + file.durationS
        if (this.isFileFinished) return
        if (positionS < endS) await head.advance(positionS - file.positionS)
        else {
            await head.finish(file.durationS)
            this.isFileFinished = true
            if (head.isDamaged) this.audience?.warn(`${file.path} is damaged, and parts of it were left out.`)
        }
        this.positionS = Math.min(positionS, endS)
        if (this.positionS - this.sampledS < SAMPLE_PERIOD_S) return
        this.sampledS = this.positionS
        this.outputs.refresh()
    }

    /** At the end of a file, goes on to the next. Returns another scene where that is of another run. */
    async onward(): Promise<Scene> {
        if (!this.isFileFinished || this.isAtEnd) return this
        const { timeline, changes, head: before } = this
        const file = timeline.files[timeline.files.indexOf(this.file) + 1]
        const head = await Playhead.open(file.path, changes, { before })
        if (head.server !== before.server) {
            const scene = await new Scene(timeline, changes, file, head, file.positionS).open()
            await scene.advance(file.positionS)
            return scene
        }
        this.file = file
        this.head = head
        this.isFileFinished = false
        await before.close()
        return this
    }

    async close(): Promise<void> {
        await this.outputs.close()
        await this.head.close()
    }

    private async open(): Promise<this> {
        const { server, emulated } = this.head
        const unixSOf = (timeS: number): number => this.head.unixSOf(timeS)
        const relay: Output = {
            open: feed => void (this.feed = feed),
            publish: (fix, json) => this.audience?.publish?.(fix, json),
            publishZone: (message, json) => this.audience?.publishZone?.(message, json),
            changeSite: feed => this.audience?.changeSite?.(feed),
            close() {},
        }
        server.on("warning", message => this.audience?.warn(message))
        this.outputs = await Outputs.open({ server, emulated, epochMs: 1000 * unixSOf(0), unixSOf }, [relay])
        return this
    }
}
