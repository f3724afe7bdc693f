// A place in one file of a recording, and the server that has been given the records before it.
import { entriesIn, type Entry, follows, lacksSetup } from "./entries.js"
import {
    type Change,
    CHANGES_TOPIC,
    CLOCK_TOPIC,
    type Setup,
    SETUP_TOPIC,
    TAG_TOPIC_PREFIX,
} from "./format.js"
import { McapReader } from "./mcap-reader.js"
import type { Outline } from "./outline.js"
import { type ReplayChanges, type ReplayServer, serverFor } from "./replay-server.js"

/** Where to begin, other than at the start of the file. */
export interface Cue {
    outline: Outline
    offsetS: number
}

const LASTING_TOPICS = new Set([SETUP_TOPIC, CHANGES_TOPIC, CLOCK_TOPIC])

async function* entriesFrom(reader: McapReader, path: string, cue?: Cue): AsyncGenerator<Entry[], void> {
    const fromNs = cue ? cue.outline.startNs + BigInt(Math.round(cue.offsetS * 1e9)) : 0n
    for await (const batch of reader.batches(cue?.outline.jumpsTo(fromNs)))
        yield batch
            .filter(({ topic, logTime }) =>
                logTime < fromNs ? LASTING_TOPICS.has(topic) : !topic.startsWith(TAG_TOPIC_PREFIX),
            )
            .flatMap(message => entriesIn(path, message))
}

export class Playhead {
    private setup!: Setup
    private replaying!: ReplayServer
    private clockAheadS = 0
    private isContinued = false
    private damagedMessages = 0
    private readonly reader: McapReader
    private readonly source: AsyncGenerator<Entry[], void>
    private entries: Entry[] = []
    private next = 0

    /** It takes over the server of `before`, if that ended where this file begins. */
    static async open(
        path: string,
        changes: ReplayChanges,
        { cue, before }: { cue?: Cue; before?: Playhead },
    ): Promise<Playhead> {
        const head = new Playhead(path, cue)
        try {
            await head.begin(changes, cue, before)
            return head
        } catch (error) {
            await head.close()
            throw error
        }
    }

    private constructor(
        private readonly path: string,
        cue?: Cue,
    ) {
        this.reader = new McapReader(path)
        this.source = entriesFrom(this.reader, path, cue)
    }

    get server(): ReplayServer["server"] {
        return this.replaying.server
    }

    get emulated(): boolean {
        return this.setup.emulated
    }

    get isDamaged(): boolean {
        return this.reader.ending === "damaged" || this.reader.damagedChunks + this.damagedMessages > 0
    }

    /** The server's time at the start of the file. */
    private get startS(): number {
        return this.setup.part?.startS ?? 0
    }

    /** By the clock of the computer that recorded it. */
    unixSOf(timeS: number): number {
        return timeS + this.clockAheadS
    }

    /** Gives the server all that came up to so long after the start of the file. */
    async advance(offsetS: number): Promise<void> {
        const untilS = this.startS + offsetS
        for (let entry; (entry = this.entries[this.next] ?? (await this.refill())); this.next++) {
            if (entry.kind === "record") {
                const { bytes, receivedS, link, delayS } = entry.record
                if (receivedS > untilS) break
                this.server.accept(bytes, receivedS, link, delayS)
            } else if (entry.kind === "change") {
                if ((entry.change.timeS ?? -Infinity) > untilS) break
                this.replaying.change(entry.change)
            } else if (entry.kind === "clock") this.clockAheadS = entry.aheadS
            else if (entry.kind === "continued") this.isContinued = true
            else if (entry.kind === "damaged") this.damagedMessages++
        }
        this.server.tick(untilS)
    }

    /** Gives the server the rest of the file, whose length is `durationS`. */
    async finish(durationS: number): Promise<void> {
        // Times are whole microseconds, and rounding must not hold the last record back.
        await this.advance(durationS + 1e-6)
        if (this.reader.ending === "complete" && !this.isContinued) this.server.flush()
    }

    async close(): Promise<void> {
        await this.source.return()
    }

    private async begin(changes: ReplayChanges, cue?: Cue, before?: Playhead): Promise<void> {
        let entry
        while ((entry = await this.peek()) && entry.kind !== "setup") this.next++
        if (!entry) throw lacksSetup(this.path, this.reader)
        this.next++
        const setup = (this.setup = entry.setup)
        this.clockAheadS = Number(entry.zeroNs) / 1e9

        // The server starts with the site that held at the cue, and never sees the earlier ones.
        let change: Change | undefined
        for (; cue && (entry = await this.peek()); this.next++) {
            if (entry.kind === "clock") this.clockAheadS = entry.aheadS
            else if (entry.kind !== "change" || (entry.change.timeS ?? 0) > this.startS + cue.offsetS) break
            else change = entry.change
        }
        this.replaying =
            before?.isContinued && follows(before.setup, setup)
                ? before.replaying
                : serverFor(this.path, change ? { ...setup, ...change, heldTimings: [] } : setup, changes)
    }

    private async peek(): Promise<Entry | undefined> {
        return this.entries[this.next] ?? this.refill()
    }

    private async refill(): Promise<Entry | undefined> {
        for (this.next = 0, this.entries = []; !this.entries.length;) {
            const { done, value } = await this.source.next()
            if (done) return undefined
            this.entries = value
        }
        return this.entries[0]
    }
}
