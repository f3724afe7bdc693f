// What a recording's messages mean, in every version of the format.
import { InputError } from "../../errors.js"
import type { TagFix } from "../types.js"
import { type ReceivedRecord, recordsIn } from "./batch.js"
import {
    BATCHES_TOPIC,
    type Change,
    changeSchema,
    CHANGES_TOPIC,
    CLOCK_TOPIC,
    clockSchema,
    CONTINUED_TOPIC,
    continuedSchema,
    fixIn,
    FOLDER_VERSION,
    recordSchema,
    RECORDS_TOPIC,
    type Setup,
    SETUP_TOPIC,
    setupSchema,
    TAG_TOPIC_PREFIX,
} from "./format.js"
import type { McapReader, Message } from "./mcap-reader.js"

/** No record or fix comes near the first, and no batch near the second. Only a message with a site is longer. */
const MAX_MESSAGE_BYTES = 2 ** 14
const MAX_BATCH_BYTES = 2 ** 21

export type Entry =
    /** `zeroNs` is the wall clock at the server's time zero. */
    | { kind: "setup"; setup: Setup; zeroNs: bigint }
    | { kind: "record"; record: ReceivedRecord }
    | { kind: "change"; change: Change }
    /** How far the wall clock was ahead of the server's time from here on. */
    | { kind: "clock"; aheadS: number }
    | { kind: "fix"; fix: TagFix }
    | { kind: "continued"; timeS: number }
    | { kind: "damaged" }

const DAMAGED: Entry[] = [{ kind: "damaged" }]

function parseJson(data: Uint8Array, maxBytes = MAX_MESSAGE_BYTES): unknown {
    try {
        return data.length > maxBytes ? undefined : JSON.parse(Buffer.from(data).toString())
    } catch {
        return undefined
    }
}

function readSetup(path: string, data: Uint8Array): Setup {
    const value = parseJson(data, Infinity) as { version?: unknown } | undefined
    if (typeof value?.version === "number" && value.version > FOLDER_VERSION)
        throw new InputError(
            `${path} is a recording of version ${value.version}, and this release reads up to version ${FOLDER_VERSION}. Update uwb-ips.`,
        )
    const setup = setupSchema.safeParse(value).data
    if (!setup)
        throw new InputError(`${path}: its ${SETUP_TOPIC} message is damaged. Use another copy of the file.`)
    return setup
}

export function entriesIn(path: string, { topic, data, logTime }: Message): Entry[] {
    switch (topic) {
        case SETUP_TOPIC: {
            const setup = readSetup(path, data)
            const startNs = BigInt(Math.round((setup.part?.startS ?? 0) * 1e6)) * 1000n
            return [{ kind: "setup", setup, zeroNs: logTime - startNs }]
        }
        case RECORDS_TOPIC: {
            const record = recordSchema.safeParse(parseJson(data)).data
            if (!record) return DAMAGED
            return [{ kind: "record", record: { ...record, bytes: Buffer.from(record.bytes, "base64") } }]
        }
        case BATCHES_TOPIC:
            return (
                recordsIn(parseJson(data, MAX_BATCH_BYTES))?.map(record => ({ kind: "record", record })) ??
                DAMAGED
            )
        case CHANGES_TOPIC: {
            const change = changeSchema.safeParse(parseJson(data, Infinity)).data
            return change ? [{ kind: "change", change }] : DAMAGED
        }
        case CLOCK_TOPIC: {
            const clock = clockSchema.safeParse(parseJson(data)).data
            return clock ? [{ kind: "clock", aheadS: clock.unixS - clock.timeS }] : DAMAGED
        }
        case CONTINUED_TOPIC: {
            const continued = continuedSchema.safeParse(parseJson(data)).data
            return continued ? [{ kind: "continued", timeS: continued.timeS }] : DAMAGED
        }
    }
    if (!topic.startsWith(TAG_TOPIC_PREFIX)) return []
    const fix = fixIn(parseJson(data))
    return fix ? [{ kind: "fix", fix }] : DAMAGED
}

/** For a file that has been read to its end without a setup. */
export function lacksSetup(path: string, { ending, damagedChunks }: McapReader): InputError {
    return new InputError(
        ending === "complete" && !damagedChunks
            ? `${path} has no ${SETUP_TOPIC} topic. Give a file that uwb serve --record wrote.`
            : `${path}: its beginning, which holds the site, is damaged or missing. Use another copy of the file.`,
    )
}

/** Whether `next` is the file that a server began when it ended `last`. */
export function follows({ part: last }: Setup, { part: next }: Setup): boolean {
    return last !== undefined && last.run === next?.run && next.number === last.number + 1
}
