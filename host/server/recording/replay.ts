// Gives a recording's records to a new server, at the times at which they came.
import { InputError } from "../../errors.js"
import { planWithoutRates } from "../../site/held-schedule.js"
import { parseSite } from "../../site/load.js"
import { nodesOf, requireLocatable, type Site } from "../../site/site.js"
import type { LocatingOptions } from "../measuring/tags.js"
import { ScheduleVote } from "../nodes/schedule-vote.js"
import { LocationServer } from "../server.js"
import type { TagFix } from "../types.js"
import { FixDigest } from "./fix-digest.js"
import {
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
    withTiming,
} from "./format.js"
import { McapReader } from "./mcap-reader.js"

/** No record or fix comes near this; only the setup is longer. */
const MAX_MESSAGE_BYTES = 2 ** 14

export interface ReplayOptions {
    /** In place of the recorded site, and the name of its file. */
    corrected?: { site: Site; source: string }
    /** In place of those recorded. */
    locating?: LocatingOptions
    /** `unixS` is when it was measured, by the clock of the computer that recorded it. */
    onFix(fix: TagFix, unixS: number): void
    onWarning?(message: string): void
    /** Awaited after each chunk, so that a slow consumer sets the pace. */
    pause?(bytesRead: number): void | Promise<void>
}

export interface ReplayResult {
    /** From time zero to the last record. */
    seconds: number
    records: number
    fixes: number
    recordedFixes: number
    /** Whether the fixes are those of the live run, in order and to the last bit. */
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

function serverFor(
    path: string,
    setup: Setup,
    { corrected, locating, onWarning }: ReplayOptions,
): LocationServer {
    const source = `${path}: its site`
    const recorded = parseSite(setup.site, source)
    // The rates are in the recorded timing, and this release's schedule need not have room for them.
    const schedule = withTiming(planWithoutRates(recorded, setup.cpuFactor, source), setup.timing)
    let site: Site = recorded
    if (corrected) {
        const { anchors, sync = recorded.sync, tags, heightRange } = corrected.site
        // Emulated boards may have run without a bias to correct.
        const rangeBias = corrected.site.rangeBias && (recorded.rangeBias || !setup.emulated)
        site = { ...recorded, anchors, sync, tags, heightRange, rangeBias }
        const ids = new Set(nodesOf(site).map(node => node.id))
        const absent = nodesOf(recorded).filter(node => !ids.has(node.id))
        if (absent.length)
            onWarning?.(
                `${corrected.source} lacks the recording's ${absent.map(({ role, id }) => `${role} ${id}`).join(", ")}.`,
            )
    }
    requireLocatable(site, corrected?.source ?? source)
    const options = {
        filter: locating?.filter ?? setup.locating.filter,
        method: locating?.method ?? setup.locating.method,
    }
    // The boards were flashed for the recorded site, whatever a corrected one lists.
    return new LocationServer(
        site,
        schedule,
        options,
        new ScheduleVote(recorded, schedule, setup.heldTimings),
    )
}

export async function replay(path: string, options: ReplayOptions): Promise<ReplayResult> {
    const reader = new McapReader(path)
    const [replayed, recorded] = [new FixDigest(), new FixDigest()]
    let server: LocationServer | undefined
    let [records, damagedMessages, lastS] = [0, 0, -Infinity]

    let [zeroNs, lastFixNs] = [0n, 0n]
    /** How far the wall clock was ahead of the server's time, if not as at time zero. */
    let clockAheadS: number | undefined

    const start = (data: Uint8Array): LocationServer =>
        serverFor(path, readSetup(path, data), options).on("fix", fix => {
            replayed.add(fix)
            options.onFix(fix, fix.timeS + (clockAheadS ?? Number(zeroNs) / 1e9))
        })

    for await (const batch of reader.batches()) {
        for (const { topic, data, logTime } of batch) {
            if (topic === SETUP_TOPIC && !server) [server, zeroNs] = [start(data), logTime]
            else if (topic === SETUP_TOPIC)
                throw new InputError(`${path} holds more than one recording. Replay each by itself.`)
            else if (topic === RECORDS_TOPIC) {
                const record = recordSchema.safeParse(parseJson(data)).data
                if (server && record && record.receivedS >= lastS) {
                    records++
                    lastS = record.receivedS
                    server.accept(Buffer.from(record.bytes, "base64"), record.receivedS, record.link)
                } else damagedMessages++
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
    if (!server)
        throw new InputError(
            reader.ending === "complete" && !reader.damagedChunks
                ? `${path} has no ${SETUP_TOPIC} topic. Give a file that uwb serve --record wrote.`
                : `${path}: its beginning, which holds the site, is damaged or missing. Use another copy of the file.`,
        )
    // Where the file was cut, the live server went on: half a round there gave no fix unless it was overdue.
    if (reader.ending === "complete") server.flush()
    else if (lastFixNs > zeroNs) server.tick(Number(lastFixNs - zeroNs) / 1e9)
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
