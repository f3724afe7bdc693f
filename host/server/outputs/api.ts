// The JSON that leaves the server, over HTTP, the stream, MQTT and standard output. Other programs are
// written against it: within a version, keys may be added but none changes. The page imports this file too.
import type { Problem } from "../problem.js"
import type { TagRanges } from "./ranges-api.js"

export const API_VERSION = 1

export type Point = [x: number, y: number, z: number]

export interface FixMessage {
    version: typeof API_VERSION
    tag: number
    /** When it was measured: on the server's own clock, as in recordings and tables, and as Unix time. */
    timeS: number
    unixS: number
    x: number
    y: number
    z: number
    /** The estimated horizontal error. */
    sigmaM: number
    /** How many anchors were heard. It is 0 for a fix that the IMU carried. */
    anchors: number
    /** The names of those that the tag is in, where the site has zones. */
    zones?: string[]
    /** The estimated error of z, which is 0 for a known height. */
    sigmaZM: number | null
    /** In metres a second. Null without the tracker. */
    velocity: Point | null
    /** Of x, y and z in square metres: nine numbers, row by row. */
    covariance: number[] | null
    /** The name of the tag's storey, where the site has storeys. */
    storey?: string
}

/** On the stream with `?messages=zones`, and on MQTT. */
export interface ZoneMessage {
    version: typeof API_VERSION
    event: "enter" | "leave"
    zone: string
    tag: number
    /** The tag has moved, has had no fix for too long, or it or the zone is no longer in the site. */
    reason: "moved" | "lost" | "removed"
    timeS: number
    unixS: number
    /** Of the tag's newest fix. */
    x: number
    y: number
    z: number
}

export interface ZoneView {
    name: string
    /** No corner is repeated. */
    polygon: [x: number, y: number][]
    /** Null for a zone that reaches through all storeys. */
    storey: string | null
}

/** `GET /api/zones` */
export interface ZonesAnswer {
    version: typeof API_VERSION
    /** `tags` are the ids of those that are in it now. */
    zones: { name: string; tags: number[] }[]
}

export interface SiteNodeView {
    id: number
    name: string | null
    role: "anchor" | "sync-node" | "tag"
    /** Null for a tag. */
    position: Point | null
}

export interface FloorPlanView {
    origin: [x: number, y: number]
    widthM: number
}

export interface StoreyView {
    name: string
    /** Of its floor. */
    z: number
    /** Its own, or else the site's. The picture is at `GET /api/floor-plan?storey=NAME`. */
    floorPlan: FloorPlanView | null
}

/** `GET /api/site` */
export interface SiteAnswer {
    version: typeof API_VERSION
    name: string
    mode: string
    radio: "long-range" | "fast" | "custom"
    emulated: boolean
    /** Only while a recording is being played. `/api/replay` then has the player. */
    replay?: true
    /** How often the server has taken up a changed site since it started. */
    revision: number
    /** Where the site has zones. */
    zones?: ZoneView[]
    nodes: SiteNodeView[]
    /** The picture is at `GET /api/floor-plan`. */
    floorPlan: FloorPlanView | null
    /** Where the site has storeys. The lowest is first. */
    storeys?: StoreyView[]
}

/** `GET /api/replay`, the answer to an order, and on the stream with `?messages=replay`. */
export interface ReplayState {
    version: typeof API_VERSION
    event: "replay"
    /** Of the file or the folder. */
    name: string
    playing: boolean
    /** Times real time, as ordered. */
    speed: number
    /** From 0 to `durationS`. In a folder, the time in which no server ran is left out. */
    positionS: number
    durationS: number
    /** By the clock of the computer that recorded it: at `positionS`, and at either end. */
    unixS: number
    startUnixS: number
    endUnixS: number
    /** Rises at each seek, and where another run begins. What a client has kept of the tags is then out of date. */
    jumps: number
}

/** `POST /api/replay` */
export interface ReplayOrder {
    playing?: boolean
    speed?: number
    /** Either of these is a seek. */
    positionS?: number
    unixS?: number
}

export interface TagView extends TagRanges {
    id: number
    name: string | null
    /** The time since the newest fix. */
    ageS: number | null
    fix: FixMessage | null
}

/** `GET /api/tags` */
export interface TagsAnswer {
    version: typeof API_VERSION
    tags: TagView[]
}

/** A figure that is not known yet is null. */
export interface NodeHealth {
    id: number
    name: string | null
    role: SiteNodeView["role"]
    online: boolean
    /** Seconds since it was last heard, or heard of. */
    heardAgoS: number | null
    /** A tag's fixes, or an anchor's measurements, a second. */
    rateHz: number | null
    /** The share of those that went missing, from 0 to 1. */
    loss: number | null
    signalDbm: number | null
    clockPpm: number | null
    /** The serial port or address that it reports by. Tags need none. */
    link: string | null
    /** It has no link, and the server hears of it through tags. */
    byRadio: boolean
    /** Seconds since its last record came, by its link or by radio. */
    reportedAgoS: number | null
    /** Since the server started. */
    lostRecords: number
    restarts: number
    /** A tag that has fallen to its `restRateHz`, and one whose microcontroller sleeps between its fixes. */
    resting: boolean
    standby: boolean
    /** Null on a board without a battery pin. */
    batteryV: number | null
    problems: Problem[]
}

/** The counts are since the server first heard the gateway. */
export interface GatewayHealth {
    name: string
    online: boolean
    heardAgoS: number
    /** Those that have their link to it. */
    nodes: number[]
    /** The shortest, through the broker and back. */
    roundTripS: number
    /** How much longer than the quickest its newest message took. */
    delayS: number
    records: number
    /** Records that never came, or came too late. */
    lostRecords: number
    /** Those of them that the gateway dropped from its queue. */
    droppedRecords: number
    /** Commands for a node that it had no link to. */
    droppedCommands: number
    restarts: number
}

/** `GET /api/nodes` */
export interface NodesAnswer {
    version: typeof API_VERSION
    /** The `revision` of `/api/site`, so that a client knows when to ask for that again. */
    siteRevision: number
    nodes: NodeHealth[]
    /** Those of no one node: of the layout, of a port, of a board that is not in the site, of an output. */
    problems: Problem[]
    /** Only with `--gateways`. */
    gateways?: GatewayHealth[]
}
