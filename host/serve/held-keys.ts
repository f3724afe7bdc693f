// Divides a site into what its boards hold, and what only the host knows.
import type { Site } from "../site/site.js"

type Entry = Site["tags"][number]
/** Whether each key has to wait for the boards. The compiler asks for a row when a site gains a key. */
type Waits<T> = Record<keyof T, boolean>

const SITE_WAITS: Waits<Site> = {
    $schema: false,
    version: true,
    name: false,
    mode: true,
    radio: true,
    network: true,
    anchors: true,
    sync: true,
    tags: true,
    heightRange: false,
    rateHz: true,
    tagSlots: true,
    relaySyncs: true,
    syncPeriodMs: true,
    blinkPeriodMs: true,
    cpuFactor: true,
    rangeBias: false,
    board: false,
    uplink: true,
    server: true,
    origin: false,
    floorPlan: false,
    storeys: false,
    zones: false,
    surveyedLinks: false,
    // Its faults name nodes, so it goes with the lists of those.
    emulate: true,
}

const NODE_WAITS: Waits<Entry> = {
    id: true,
    name: false,
    position: false,
    height: false,
    heightRange: false,
    antennaDelay: false,
    lowBatteryV: false,
    board: false,
    uplink: true,
    slot: true,
    imu: true,
    restRateHz: true,
    standby: true,
    emulate: false,
}

function mixed<T extends object>(waits: Waits<T>, running: T, saved: T): T {
    const part = (from: T, waiting: boolean): [string, unknown][] =>
        Object.entries(from).filter(([key]) => waits[key as keyof T] === waiting)
    return Object.fromEntries([...part(running, true), ...part(saved, false)]) as T
}

function mixedNodes(running: Entry[], saved: Entry[]): Entry[] {
    const byId = new Map(saved.map(node => [node.id, node]))
    return running.map(node => mixed(NODE_WAITS, node, byId.get(node.id) ?? node))
}

/** The nodes and settings of `running`, with all that `saved` says of them which no board holds. */
export function withHeldKeys(saved: Site, running: Site): Site {
    const site = mixed(SITE_WAITS, running, saved)
    site.anchors = mixedNodes(running.anchors, saved.anchors)
    site.tags = mixedNodes(running.tags, saved.tags)
    if (running.sync) [site.sync] = mixedNodes([running.sync], saved.sync ? [saved.sync] : [])
    return site
}
