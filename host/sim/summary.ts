// What a simulation reports: the JSON, and the same for people.
import type { ChannelModel } from "../emulator/air/radio-path.js"
import type { ProfileRow } from "../emulator/board/profiler.js"
import type { Cpu, Quirk } from "../site/board-kinds.js"
import type { RoleName, Site } from "../site/site.js"
import { formatTable } from "../text/table.js"

/** Metres; null when there was no fix. */
export interface ErrorQuantiles {
    p50: number | null
    p95: number | null
}

/** Of the fixes that the radio gave. */
export interface Score {
    fixes: number
    fixesPerSecond: number
    error2d: ErrorQuantiles
    error3d: ErrorQuantiles
    anchorsPerFix: number | null
    /** Where the site has storeys: the share of the fixes that name the one which the tag was on, from 0 to 1. */
    rightStorey?: number | null
    /** Those that an IMU carried through outages, if there were any. */
    carried?: { fixes: number; error2d: ErrorQuantiles }
}

export interface TagScore extends Score {
    id: number
    /** Where the site has storeys: that of its last fix. */
    storey?: string | null
    /** The radio's mean draw, without the microcontroller's. */
    radioMilliwatts: number
    /** The radio, the microcontroller and the IMU together. */
    boardMilliwatts: number
}

/** The busiest board of one role. */
export interface RoleProfile {
    role: RoleName
    node: number
    functions: ProfileRow[]
}

export interface SimSummary extends Score {
    version: 1
    emulated: true
    seconds: number
    seed: number
    mode: Site["mode"]
    channelModel: ChannelModel
    cpu: Cpu
    quirks: Quirk[]
    /** Delayed sends that were started too late, as the emulated radios saw them. */
    lateTransmissions: number
    lostRecords: number
    /** The most that any board's program kept alive, of its 64 KiB. */
    heapPeakBytes: number
    tags: TagScore[]
    profile?: RoleProfile[]
}

/** A longer list is for --json. */
const LISTED_TAGS = 20
const LISTED_FUNCTIONS = 15

const metres = (value: number | null): string => (value === null ? "-" : `${value.toFixed(3)} m`)
const errors = ({ p50, p95 }: ErrorQuantiles): string => `p50 ${metres(p50)}, p95 ${metres(p95)}`
const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`

export function describeSummary(site: Site, summary: SimSummary): string {
    const {
        seconds,
        seed,
        mode,
        channelModel,
        cpu,
        quirks,
        fixes,
        rightStorey,
        carried,
        tags,
        profile = [],
    } = summary
    const radio = typeof site.radio === "string" ? site.radio : "custom"
    const heading =
        `${site.name.replace(/\s+/g, " ")}, emulated for ${seconds} s: ` +
        `${plural(site.anchors.length, "anchor")}, ${plural(tags.length, "tag")}, ${mode}, ${radio} radio\n` +
        `${channelModel} channel, ${cpu} processors, ${site.uplink} uplink, seed ${seed}` +
        (quirks.length ? `\nquirks: ${quirks.join(", ")}` : "")
    const located = [
        ["Fixes", `${fixes}, ${summary.fixesPerSecond.toFixed(1)} a second`],
        ["Error in 2D", errors(summary.error2d)],
        ["Error in 3D", errors(summary.error3d)],
        ...(typeof rightStorey === "number"
            ? [["Right storey", `${(100 * rightStorey).toFixed(1)} % of the fixes`]]
            : []),
        ["Anchors in a fix", `${summary.anchorsPerFix?.toFixed(1)} on average`],
        ...(carried
            ? [["Carried by the IMU", `${carried.fixes} more, in 2D ${errors(carried.error2d)}`]]
            : []),
    ]
    const totals = formatTable([
        ...(fixes ? located : [["Fixes", tags.length ? "none" : "none, as the site has no tags"]]),
        ["Late transmissions", String(summary.lateTransmissions)],
        ["Lost records", String(summary.lostRecords)],
    ])
    const parts = [heading, totals, ...(tags.length ? [describeTags(tags)] : [])]
    return [...parts, ...profile.map(role => describeProfile(role, seconds))].join("\n\n")
}

function describeTags(tags: TagScore[]): string {
    const table = formatTable([
        ["Tag", "Fixes", "A second", "2D p50", "2D p95", "Radio", "Board"],
        ...tags
            .slice(0, LISTED_TAGS)
            .map(({ id, fixes, fixesPerSecond, error2d, radioMilliwatts, boardMilliwatts }) => [
                String(id),
                String(fixes),
                fixesPerSecond.toFixed(1),
                metres(error2d.p50),
                metres(error2d.p95),
                `${radioMilliwatts.toFixed(1)} mW`,
                `${boardMilliwatts.toFixed(1)} mW`,
            ]),
    ])
    const unlisted = tags.length - LISTED_TAGS
    return unlisted > 0 ? `${table}\nand ${unlisted} more, which --json lists` : table
}

function describeProfile({ role, node, functions }: RoleProfile, seconds: number): string {
    const total = functions.reduce((sum, row) => sum + row.instructions, 0)
    const table = formatTable([
        ["Share", "Instructions/s", "Transfers/s", "Function", "Place"],
        ...functions
            .slice(0, LISTED_FUNCTIONS)
            .map(({ instructions, transfers, name, place }) => [
                `${((100 * instructions) / (total || 1)).toFixed(1)} %`,
                (instructions / seconds).toFixed(0),
                (transfers / seconds).toFixed(0),
                name,
                place,
            ]),
    ])
    return `Profile of ${role} ${node}, the busiest of its role\n${table}`
}
