// Gives a recording's records to a new server, at the times at which they came.
import { InputError } from "../../errors.js"
import type { TagFix } from "../types.js"
import { FixDigest } from "./fix-digest.js"
import {
    changeSchema,
    CHANGES_TOPIC,
    CLOCK_TOPIC,
    clockSchema,
    fixIn,
    RECORDING_VERSION,
    recordSchema,
    RECORDS_TOPIC,
    type Setup,
    SETUP_TOPIC,
    setupSchema,
    TAG_TOPIC_PREFIX,
} from "./format.js"
import { McapReader } from "./mcap-reader.js"
import { type ReplayChanges, type ReplayServer, serverFor } from "./replay-server.js"

/** No record or fix comes near this; only a message with a site is longer. */
const MAX_MESSAGE_BYTES = 2 ** 14

export interface ReplayOptions extends ReplayChanges {
    /** `unixS` is when it was measured, by the clock of the computer that recorded it. */
    onFix(fix: TagFix, unixS: number): void
    /** Awaited after each chunk, so that a slow consumer sets the pace. */
    pause?(bytesRead: number): void | Promise<void>
}

export interface ReplayResult {
    /** From time zero to the last record. */
    seconds: number
    records: number
    fixes: number
    recordedFixes: number
    /** Whether the fixes are those of the live run, in order and to the last bit, before any smoothing. */
    identical: boolean
    ending: McapReader["ending"]
    /** Chunks and messages that were left out. */
    damagedParts: number
}

function parseJson(data: Uint8Array, maxBytes = MAX_MESSAGE_BYTES): unknown {
    try {
        return data.length > maxBytes ? undefined : JSON.parse(Buffer.from(data).toString())
    } catch {
        return undefined
    }
}

function readSetup(path: string, data: Uint8Array): Setup {
    const value = parseJson(data, Infinity) as { version?: unknown } | undefined
    if (typeof value?.version === "number" && value.version > RECORDING_VERSION)
        throw new InputError(
            `${path} is a recording of version ${value.version}, and this release reads version ${RECORDING_VERSION}. Update uwb-ips.`,
        )
    const setup = setupSchema.safeParse(value).data
    if (!setup)
        throw new InputError(`${path}: its ${SETUP_TOPIC} message is damaged. Use another copy of the file.`)
    return setup
}

export async function replay(path: string, options: ReplayOptions): Promise<ReplayResult> {
    const reader = new McapReader(path)
    const [replayed, recorded] = [new FixDigest(), new FixDigest()]
    let replaying: ReplayServer | undefined
    let [records, damagedMessages, lastS] = [0, 0, -Infinity]

    let [zeroNs, lastFixNs] = [0n, 0n]
    /** How far the wall clock was ahead of the server's time, if not as at time zero. */
    let clockAheadS: number | undefined
    /** By tag, the wall clock of each fix that is still being smoothed. */
    const heldUnixS = new Map<number, number[]>()

    const start = (data: Uint8Array): ReplayServer => {
        const started = serverFor(path, readSetup(path, data), options)
        started.server
            .on("fix", fix => {
                replayed.add(fix)
                const unixS = fix.timeS + (clockAheadS ?? Number(zeroNs) / 1e9)
                if (!options.smooth) return options.onFix(fix, unixS)
                if (!heldUnixS.has(fix.tag)) heldUnixS.set(fix.tag, [])
                heldUnixS.get(fix.tag)!.push(unixS)
            })
            .on("smoothed", fix => options.onFix(fix, heldUnixS.get(fix.tag)!.shift()!))
        return started
    }

    for await (const batch of reader.batches()) {
        for (const { topic, data, logTime } of batch) {
            if (topic === SETUP_TOPIC && !replaying) [replaying, zeroNs] = [start(data), logTime]
            else if (topic === SETUP_TOPIC)
                throw new InputError(`${path} holds more than one recording. Replay each by itself.`)
            else if (topic === RECORDS_TOPIC) {
                const record = recordSchema.safeParse(parseJson(data)).data
                if (replaying && record && record.receivedS >= lastS) {
                    records++
                    lastS = record.receivedS
                    replaying.server.accept(
                        Buffer.from(record.bytes, "base64"),
                        record.receivedS,
                        record.link,
                        record.delayS,
                    )
                } else damagedMessages++
            } else if (topic === CHANGES_TOPIC) {
                const change = changeSchema.safeParse(parseJson(data, Infinity)).data
                if (replaying && change) replaying.change(change)
                else damagedMessages++
            } else if (topic === CLOCK_TOPIC) {
                const clock = clockSchema.safeParse(parseJson(data)).data
                if (clock) clockAheadS = clock.unixS - clock.timeS
                else damagedMessages++
            } else if (topic.startsWith(TAG_TOPIC_PREFIX)) {
                lastFixNs = logTime
                const fix = fixIn(parseJson(data))
                if (fix) recorded.add(fix)
                else damagedMessages++
            }
        }
        await options.pause?.(reader.bytesRead)
    }
    if (!replaying)
        throw new InputError(
            reader.ending === "complete" && !reader.damagedChunks
                ? `${path} has no ${SETUP_TOPIC} topic. Give a file that uwb serve --record wrote.`
                : `${path}: its beginning, which holds the site, is damaged or missing. Use another copy of the file.`,
        )
    const { server } = replaying
    // Where the file was cut, the live server went on: half a round there gave no fix unless it was overdue.
    if (reader.ending === "complete") server.flush()
    else if (lastFixNs > zeroNs) server.tick(Number(lastFixNs - zeroNs) / 1e9)
    server.flushSmoothed()
    for (const { message, remedy } of server.anchorFindings()) options.onWarning?.(`${message} ${remedy}`)
    return {
        seconds: Math.max(0, lastS),
        records,
        fixes: replayed.count,
        recordedFixes: recorded.count,
        identical: replayed.repeats(recorded),
        ending: reader.ending,
        damagedParts: reader.damagedChunks + damagedMessages,
    }
}
