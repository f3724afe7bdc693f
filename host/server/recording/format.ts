// What a recording holds. It is an MCAP file of JSON messages, in chunks that each carry a checksum:
//
//   /uwb/setup     once, first: the format's version, and all that the server was started with; logged at time zero
//   /uwb/records   every record as it came, with its link and the exact time
//   /uwb/clock     the wall clock, whenever it has parted from the server's time
//   /uwb/changes   each other site that the server took up, between the records where it did
//   /uwb/anchors   at the start and after each change: where they stand, for a viewer
//   /uwb/tags/ID   the tag's fixes, unrounded; tags that the site does not list share /uwb/tags/others
//
// That is version 1, of a single file. The files of a folder are of version 2. Their chunks are compressed, their
// fixes are rounded, their setup is logged when the file begins, and in place of /uwb/records they have:
//
//   /uwb/batches   the records, many in a message: see batch.ts
//   /uwb/continued last, if the run goes on in the next file
//
// A replay needs neither the anchors nor the tags. Within a version, topics and keys may be added but none changes.
import { z } from "zod"
import { MAX_RECORD_BYTES } from "../../../src/protocol/records.js"
import { FILTERS, METHODS, type Position } from "../../location/types.js"
import type { Schedule } from "../../site/schedule.js"
import { rounded } from "../../text/rounded.js"
import type { TagFix } from "../types.js"
import { batchSchema } from "./batch.js"

export const FILE_VERSION = 1
export const FOLDER_VERSION = 2
/** What the `library` in a file's header begins with. */
export const LIBRARY = "uwb-ips"
export const SETUP_TOPIC = "/uwb/setup"
export const RECORDS_TOPIC = "/uwb/records"
export const BATCHES_TOPIC = "/uwb/batches"
export const CONTINUED_TOPIC = "/uwb/continued"
export const CLOCK_TOPIC = "/uwb/clock"
export const CHANGES_TOPIC = "/uwb/changes"
export const ANCHORS_TOPIC = "/uwb/anchors"
export const TAG_TOPIC_PREFIX = "/uwb/tags/"
export const OTHER_TAGS_TOPIC = `${TAG_TOPIC_PREFIX}others`
const FRAME = "site"

const micros = z.number().min(0).max(1e9)

export const setupSchema = z.object({
    version: z.literal([FILE_VERSION, FOLDER_VERSION]),
    /** In version 2: the server's run, which of its files this is from 0, and the server's time at its start. */
    part: z
        .object({ run: z.string().max(64), number: z.int().min(0), startS: z.number().min(0).max(1e9) })
        .optional(),
    /** Checked as any site is. Its `rangeBias` is the one that was in effect. */
    site: z.looseObject({}),
    cpuFactor: z.number().min(0.25).max(20),
    /** What locating needs of the schedule, at the start. A later release may plan another from the same site. */
    timing: z.object({
        rateHz: z.number().min(1e-4).max(1e5),
        periodUs: micros,
        spanUs: micros,
        exchangeUs: micros,
        responseSlotUs: micros,
    }),
    /** What the nodes had reported of their timing before the recording began. Later reports are among its records. */
    heldTimings: z
        .array(z.object({ node: z.int(), timing: z.string().max(1024), receivedS: z.number() }))
        .optional(),
    locating: z.object({ filter: z.enum(FILTERS).optional(), method: z.enum(METHODS).optional() }),
    emulated: z.boolean(),
})
export type Setup = z.infer<typeof setupSchema>

export function timingIn({ rateHz, periodUs, spanUs, exchange, broadcast }: Schedule): Setup["timing"] {
    return {
        rateHz,
        periodUs,
        spanUs,
        exchangeUs: exchange.lengthUs,
        responseSlotUs: broadcast.responseSlotUs,
    }
}

export function withTiming(
    schedule: Schedule,
    { exchangeUs, responseSlotUs, ...rest }: Setup["timing"],
): Schedule {
    return {
        ...schedule,
        ...rest,
        exchange: { ...schedule.exchange, lengthUs: exchangeUs },
        broadcast: { ...schedule.broadcast, responseSlotUs },
    }
}

export const recordSchema = z.object({
    /** Thirty years either way; an emulated site boots before time zero. */
    receivedS: z.number().min(-1e9).max(1e9),
    link: z.string().max(4096),
    /** Only if it came through a gateway: how long before `receivedS` that got it. */
    delayS: z.number().min(0).max(1e9).optional(),
    bytes: z
        .string()
        .max(4 * MAX_RECORD_BYTES)
        .meta({ contentEncoding: "base64" }),
})

export const changeSchema = setupSchema.pick({ site: true, cpuFactor: true, timing: true }).extend({
    /** The server's. Left out if it had not been told any yet. */
    timeS: recordSchema.shape.receivedS.optional(),
})
export type Change = z.infer<typeof changeSchema>

/** One instant by both clocks. */
export const clockSchema = z.object({
    timeS: recordSchema.shape.receivedS,
    unixS: z.number().min(0).max(1e11),
})

export const continuedSchema = z.object({ timeS: recordSchema.shape.receivedS })

// The names and keys of Foxglove's pose schemas, by which it knows how to draw them.
const vector = z.object({ x: z.number(), y: z.number(), z: z.number() })
const pose = z.object({ position: vector, orientation: vector.extend({ w: z.number() }) })
const stamped = z.object({
    timestamp: z.object({ sec: z.int(), nsec: z.int() }).meta({ title: "time" }),
    frame_id: z.string(),
})
const anchorsSchema = stamped.extend({ poses: z.array(pose) })
const fixSchema = stamped.extend({
    pose,
    tag: z.int(),
    time_s: z.number(),
    sigma_m: z.number(),
    anchors: z.int(),
    // Release 1 wrote none of these, and only the tracker gives a velocity.
    sigma_z_m: z.number().optional(),
    velocity: z.array(z.number()).length(3).readonly().optional(),
    covariance: z.array(z.number()).length(9).readonly().optional(),
    storey: z.string().optional(),
})

export const SCHEMAS = {
    "uwb.Setup": setupSchema,
    "uwb.Record": recordSchema,
    "foxglove.PosesInFrame": anchorsSchema,
    "foxglove.PoseInFrame": fixSchema,
    "uwb.Clock": clockSchema,
    "uwb.Change": changeSchema,
    "uwb.Batch": batchSchema,
    "uwb.Continued": continuedSchema,
}

/** A tag has no orientation; this is the one that turns nothing. */
function poseAt([x, y, z]: Position): z.infer<typeof pose> {
    return { position: { x, y, z }, orientation: { x: 0, y: 0, z: 0, w: 1 } }
}

function stamp(unixNs: bigint): z.infer<typeof stamped> {
    return {
        timestamp: { sec: Number(unixNs / 10n ** 9n), nsec: Number(unixNs % 10n ** 9n) },
        frame_id: FRAME,
    }
}

export function anchorsMessage(
    positions: readonly Position[],
    unixNs: bigint,
): z.infer<typeof anchorsSchema> {
    return { ...stamp(unixNs), poses: positions.map(poseAt) }
}

export function fixMessage(fix: TagFix, unixNs: bigint): z.infer<typeof fixSchema> {
    const { tag, timeS: time_s, sigmaM: sigma_m, anchors, sigmaZM: sigma_z_m, velocity, covariance } = fix
    // Spreading these would take longer than writing the whole message.
    const { timestamp, frame_id } = stamp(unixNs)
    return {
        timestamp,
        frame_id,
        pose: poseAt([fix.x, fix.y, fix.z]),
        tag,
        time_s,
        sigma_m,
        anchors,
        sigma_z_m,
        velocity,
        covariance,
        storey: fix.storey,
    }
}

/** As a folder keeps it, which is as the API gives it. The digits beyond are noise, and do not compress. */
export function roundedFix(fix: TagFix): TagFix {
    return {
        ...fix,
        timeS: rounded(fix.timeS, 6),
        x: rounded(fix.x, 4),
        y: rounded(fix.y, 4),
        z: rounded(fix.z, 4),
        sigmaM: rounded(fix.sigmaM, 4),
        sigmaZM: fix.sigmaZM && rounded(fix.sigmaZM, 4),
        velocity: fix.velocity?.map(value => rounded(value, 4)) as Position | undefined,
        covariance: fix.covariance?.map(value => rounded(value, 8)),
    }
}

/** The inverse of `fixMessage`; undefined for anything else. */
export function fixIn(message: unknown): TagFix | undefined {
    const { data } = fixSchema.safeParse(message)

    return (
        data && {
            tag: data.tag,
            timeS: data.time_s,
            ...data.pose.position,
            sigmaM: data.sigma_m,
            anchors: data.anchors,
            sigmaZM: data.sigma_z_m,
            velocity: data.velocity as Position | undefined,
            covariance: data.covariance,
            storey: data.storey,
        }
    )
}
