// What it takes to start reading a recording at any time, in memory that does not grow with the file.
import { setImmediate as nextTurn } from "node:timers/promises"
import { InputError } from "../../errors.js"
import { entriesIn, lacksSetup } from "./entries.js"
import { CHANGES_TOPIC, CLOCK_TOPIC, LIBRARY, SETUP_TOPIC } from "./format.js"
import { McapIndex } from "./mcap-index.js"
import { McapReader } from "./mcap-reader.js"

/** In a day of a full site they are then about 10 s apart. */
const MAX_MARKS = 8192
/** The other clients are served between so many chunks. */
const CHUNKS_PER_TURN = 2000
/** A time this far from a file's start can only be damage. */
const LONGEST_NS = 10n ** 18n

interface Mark {
    startNs: bigint
    /** Of the chunks with the newest site and the newest reading of the clock before it, and last its own. */
    offsets: number[]
}

interface Beginning {
    startNs: bigint
    /** Only our own files repeat their channels and index their messages, so others are read from the start. */
    isOurs: boolean
    /** Those whose newest message holds until the next. */
    lastingChannels: (number | undefined)[]
}

async function beginningOf(path: string): Promise<Beginning> {
    const reader = new McapReader(path)
    for await (const batch of reader.batches()) {
        const setup = batch.find(({ topic }) => topic === SETUP_TOPIC)
        if (setup && entriesIn(path, setup))
            return {
                startNs: setup.logTime,
                isOurs: reader.library.startsWith(LIBRARY),
                lastingChannels: [CHANGES_TOPIC, CLOCK_TOPIC].map(topic => reader.channelOf(topic)),
            }
    }
    throw lacksSetup(path, reader)
}

function openIndex(path: string): McapIndex {
    try {
        return new McapIndex(path)
    } catch {
        throw new InputError(`cannot read ${path} any longer. Start the replay again.`)
    }
}

export class Outline {
    private marks: Mark[] = []
    endNs: bigint

    static async of(path: string, maxMarks = MAX_MARKS): Promise<Outline> {
        const { startNs, isOurs, lastingChannels } = await beginningOf(path)
        const outline = new Outline(startNs)
        const index = openIndex(path)
        const newest: number[] = []
        let [count, stride] = [0, 1]
        try {
            for (const chunk of index.chunks()) {
                if (chunk.endNs - startNs > LONGEST_NS) continue
                if (isOurs && count % stride === 0)
                    outline.marks.push({
                        startNs: chunk.startNs,
                        offsets: [...new Set([...newest.flat(), chunk.offset])].sort((a, b) => a - b),
                    })
                if (outline.marks.length > maxMarks) {
                    outline.marks = outline.marks.filter((_, i) => i % 2 === 0)
                    stride *= 2
                }
                for (const [i, id] of lastingChannels.entries())
                    if (id !== undefined && chunk.channels.includes(id)) newest[i] = chunk.offset
                if (chunk.endNs >= startNs) outline.endNs = chunk.endNs
                if (++count % CHUNKS_PER_TURN === 0) await nextTurn()
            }
        } finally {
            index.close()
        }
        return outline
    }

    /** The times of a file's first message and its last. It is quicker than `of` for a file with a summary. */
    static async spanOf(path: string): Promise<{ startNs: bigint; endNs: bigint }> {
        const { startNs } = await beginningOf(path)
        const index = openIndex(path)
        let endNs
        try {
            endNs = index.endNs()
        } finally {
            index.close()
        }
        const isSound = endNs !== undefined && endNs >= startNs && endNs - startNs <= LONGEST_NS
        return { startNs, endNs: isSound ? endNs! : (await Outline.of(path)).endNs }
    }

    private constructor(readonly startNs: bigint) {
        this.endNs = startNs
    }

    /** What `McapReader.batches` has to read for all that holds at `timeNs`, and all that comes after it. */
    jumpsTo(timeNs: bigint): number[] {
        return this.marks.findLast(({ startNs }) => startNs < timeNs)?.offsets ?? []
    }
}
