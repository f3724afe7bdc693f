// Gives a recording's records to a new server, at the times at which they came. In a folder, each run has its own server.
import { stat } from "node:fs/promises"
import { InputError } from "../../errors.js"
import type { TagFix } from "../types.js"
import { entriesIn, type Entry, follows, lacksSetup } from "./entries.js"
import { FixDigest } from "./fix-digest.js"
import { recordingsAt } from "./folder-names.js"
import { roundedFix, type Setup } from "./format.js"
import { McapReader } from "./mcap-reader.js"
import { type ReplayChanges, type ReplayServer, serverFor } from "./replay-server.js"

export interface ReplayOptions extends ReplayChanges {
    /** `unixS` is when it was measured, by the clock of the computer that recorded it. */
    onFix(fix: TagFix, unixS: number): void
    /** Awaited after each chunk, so that a slow consumer sets the pace. `fraction` is the share that is read. */
    pause?(fraction: number): void | Promise<void>
}

export interface ReplayResult {
    /** From the start of each run to its last record. */
    seconds: number
    records: number
    fixes: number
    recordedFixes: number
    /** Whether the fixes are those of the live run, in order and to the last recorded digit, before any smoothing. */
    identical: boolean
    /** In a folder, the worst of its files'. */
    ending: McapReader["ending"]
    /** Files, chunks and messages that were left out. */
    damagedParts: number
}

/** What one server was given, in one file or in several that follow each other. */
interface Run extends ReplayServer {
    /** Of its newest file. */
    setup: Setup
    startS: number
    lastS: number
    /** Whether that file ended because the next began. */
    isContinued: boolean
}

class Replay {
    private readonly replayed = new FixDigest()
    private readonly recorded = new FixDigest()
    private readonly totals = { seconds: 0, records: 0, damagedParts: 0 }
    private ending: ReplayResult["ending"] = "complete"
    private run: Run | undefined
    /** How far the wall clock was ahead of the server's time. */
    private clockAheadS = 0

    constructor(private readonly options: ReplayOptions) {}

    /** Returns why the file could not be begun, if that is the file's fault. */
    async read(path: string, pause: (bytesRead: number) => unknown): Promise<InputError | undefined> {
        const reader = new McapReader(path)
        let run: Run | undefined
        let [zeroNs, lastFixNs, hasSetup] = [0n, 0n, false]
        try {
            for await (const batch of reader.batches()) {
                for (const message of batch)
                    for (const entry of entriesIn(path, message)) {
                        if (entry.kind === "fix") lastFixNs = message.logTime
                        if (entry.kind !== "setup") this.take(entry, run)
                        else if (hasSetup)
                            throw new InputError(
                                `${path} holds more than one recording. Replay each by itself.`,
                            )
                        else {
                            hasSetup = true
                            zeroNs = entry.zeroNs
                            run = this.runFor(path, entry.setup)
                            this.clockAheadS = Number(zeroNs) / 1e9
                        }
                    }
                await pause(reader.bytesRead)
            }
        } catch (error) {
            if (error instanceof InputError && !hasSetup) return error
            throw error
        }
        if (!run) return lacksSetup(path, reader)
        // Where the file was cut, the live server went on: half a round there gave no fix unless it was overdue.
        if (reader.ending === "complete" && !run.isContinued) run.server.flush()
        else if (lastFixNs > zeroNs) run.server.tick(Number(lastFixNs - zeroNs) / 1e9)
        if (reader.ending !== "complete" && this.ending !== "damaged") this.ending = reader.ending
        this.totals.damagedParts += reader.damagedChunks
        return undefined
    }

    finish(): ReplayResult {
        this.endRun()
        const { replayed, recorded, totals, ending } = this
        return {
            seconds: totals.seconds,
            records: totals.records,
            fixes: replayed.count,
            recordedFixes: recorded.count,
            identical: replayed.repeats(recorded),
            ending,
            damagedParts: totals.damagedParts,
        }
    }

    /** `run` is undefined before the file's setup. */
    private take(entry: Entry, run: Run | undefined): void {
        if (entry.kind === "fix") this.recorded.add(entry.fix)
        else if (entry.kind === "clock") this.clockAheadS = entry.aheadS
        else if (run && entry.kind === "change") run.change(entry.change)
        else if (run && entry.kind === "continued") {
            run.isContinued = true
            run.server.tick(entry.timeS)
        } else if (run && entry.kind === "record" && entry.record.receivedS >= run.lastS) {
            const { bytes, receivedS, link, delayS } = entry.record
            this.totals.records++
            run.lastS = receivedS
            run.server.accept(bytes, receivedS, link, delayS)
        } else this.totals.damagedParts++
    }

    private runFor(path: string, setup: Setup): Run {
        const { options, run } = this
        if (run?.isContinued && follows(run.setup, setup))
            return Object.assign(run, { setup, isContinued: false })
        this.endRun()
        if (setup.part?.number)
            options.onWarning?.(
                `${path} begins in the middle of a run. Its tracks start anew, so the fixes differ a little from the live ones.`,
            )
        const started = serverFor(path, setup, options)
        /** By tag, the wall clock of each fix that is still being smoothed. */
        const heldUnixS = new Map<number, number[]>()
        started.server
            .on("fix", fix => {
                this.replayed.add(setup.part ? roundedFix(fix) : fix)
                const unixS = fix.timeS + this.clockAheadS
                if (!options.smooth) return options.onFix(fix, unixS)
                if (!heldUnixS.has(fix.tag)) heldUnixS.set(fix.tag, [])
                heldUnixS.get(fix.tag)!.push(unixS)
            })
            .on("smoothed", fix => options.onFix(fix, heldUnixS.get(fix.tag)!.shift()!))
        const startS = setup.part?.startS ?? 0
        return (this.run = { ...started, setup, startS, lastS: -Infinity, isContinued: false })
    }

    private endRun(): void {
        if (!this.run) return
        const { server, startS, lastS } = this.run
        server.flushSmoothed()
        for (const { message, remedy } of server.anchorFindings())
            this.options.onWarning?.(`${message} ${remedy}`)
        this.totals.seconds += Math.max(0, lastS - startS)
    }
}

/** `path` is a file, or a folder that was recorded to. */
export async function replay(path: string, options: ReplayOptions): Promise<ReplayResult> {
    const paths = await recordingsAt(path)
    const replaying = new Replay(options)
    let leftOut = 0
    for (const [i, each] of paths.entries()) {
        const size = (await stat(each).catch(() => undefined))?.size || Infinity
        const refusal = await replaying.read(each, bytes =>
            options.pause?.((i + bytes / size) / paths.length),
        )
        if (!refusal) continue
        if (++leftOut === paths.length) throw refusal
        options.onWarning?.(`${refusal.message} It is left out.`)
    }
    const result = replaying.finish()
    return { ...result, damagedParts: result.damagedParts + leftOut }
}
