// What a fix costs the server in a site of 250 anchors, against one of eight. The records are synthetic. In both, each
// tag is measured by eight anchors, and in the large one every anchor also reports each relay that it has in reach.
import { Random } from "../../host/emulator/random.js"
import { distanceM } from "../../host/geometry.js"
import { LocationServer } from "../../host/server/server.js"
import { startingSchedule } from "../../host/site/held-schedule.js"
import { parseSite } from "../../host/site/load.js"
import { modeOf } from "../../host/site/modes/modes.js"
import { reachM } from "../../host/site/reach.js"
import type { Point, Site } from "../../host/site/site.js"
import { FIRST_RELAY_RANK } from "../../src/protocol/relays.js"
import { healthRecord } from "../../test/support/records.js"
import { type SyntheticNode, type SyntheticRecord, SyntheticSite } from "../../test/support/synthetic.js"

export const FIXES_PER_SECOND = 2000
const TAGS = 400
const SPACING_M = 10
const NOISE_M = 0.05
const WARM_UP_S = 4
const SECONDS = 10

export function gridSite(mode: Site["mode"], columns: number, rows: number): Site {
    const random = new Random(1)
    const across = (anchors: number): number => random.between(1, SPACING_M * (anchors - 1) - 1)
    return parseSite({
        version: 2,
        mode,
        radio: "fast",
        rangeBias: false,
        anchors: Array.from({ length: columns * rows }, (_, i) => ({
            id: i + 1,
            position: [SPACING_M * (i % columns), SPACING_M * Math.floor(i / columns), 3],
        })),
        sync: { id: 300, position: [15, 5, 3] },
        tags: Array.from({ length: TAGS }, (_, i) => ({
            id: 1000 + i,
            height: 1,
            position: [across(columns), across(rows), 1],
        })),
    })
}

/** Each period's records, in their order. */
function* periodsOf(world: SyntheticSite, fixesPerSecond: number): Generator<SyntheticRecord[]> {
    const { site, schedule, anchors } = world
    const byDistance = (from: Point): SyntheticNode[] =>
        anchors.toSorted((a, b) => distanceM(a.position, from) - distanceM(b.position, from))
    const nearest = site.tags.map(({ position }) => byDistance(position!).slice(0, 8))
    const senders = (schedule.relaySlots ? schedule.relays : [{ id: site.sync!.id, slot: 0 }]).map(
        ({ id, slot }) => ({
            id,
            rank: schedule.relaySlots ? FIRST_RELAY_RANK + slot : 0,
            offsetS: (slot * schedule.firstSlotUs) / (schedule.relaySlots || 1) / 1e6,
            hearers: anchors.filter(
                ({ site, position }) =>
                    site.id !== id && distanceM(position, world.node(id).position) < reachM(schedule.radio),
            ),
        }),
    )
    const blinks = modeOf(site).reportsSyncs
    const [periodS, firstSlotS] = [schedule.periodUs / 1e6, schedule.firstSlotUs / 1e6]
    const turns = Math.round(fixesPerSecond * periodS)
    yield anchors.map(anchor => world.hello(anchor.site.id, 0))
    for (let period = 0; ; period++) {
        const startS = period * periodS
        const records: SyntheticRecord[] = []
        if (Math.floor(startS) < Math.floor(startS + periodS))
            for (const anchor of anchors)
                records.push({
                    timeS: startS,
                    node: anchor.site.id,
                    bytes: healthRecord(anchor.header(startS)),
                })
        for (const { id, rank, offsetS, hearers } of blinks ? senders : [])
            records.push(...world.frame(id, period, (startS + offsetS) / world.node(id).rate, rank, hearers))
        for (let turn = period * turns; turn < (period + 1) * turns; turn++) {
            const [tag, number] = [turn % TAGS, Math.floor(turn / TAGS)]
            const atS = startS + firstSlotS + ((0.9 * (turn % turns)) / turns) * (periodS - firstSlotS)
            const { id } = site.tags[tag]
            records.push(
                ...(blinks
                    ? world.frame(id, number, atS, undefined, nearest[tag])
                    : nearest[tag].map((anchor, i) => world.exchange(id, anchor, 8 * number + i, atS))),
            )
        }
        yield records
    }
}

function loadOf(site: Site, fixesPerSecond: number): { cpuShare: number; fixesPerSecond: number } {
    const schedule = startingSchedule(site, 1)
    const server = new LocationServer(site, schedule)
    let [fixes, cpuUs] = [0, 0]
    server.on("fix", () => fixes++)
    for (const records of periodsOf(new SyntheticSite(site, schedule, NOISE_M), fixesPerSecond)) {
        if (server.nowS < WARM_UP_S) fixes = cpuUs = 0
        if (server.nowS > WARM_UP_S + SECONDS) break
        const before = process.cpuUsage()
        for (const { bytes, timeS } of records) server.accept(bytes, timeS)
        const { user, system } = process.cpuUsage(before)
        cpuUs += user + system
    }
    return { cpuShare: cpuUs / 1e6 / SECONDS, fixesPerSecond: fixes / SECONDS }
}

export interface Cost {
    /** The share of a core that the syncs and health records take, with no tag at work. */
    idleShare: number
    /** What each fix adds to that. */
    fixUs: number
    isWhole: boolean
}

export function costOf(site: Site): Cost {
    const [busy, idle] = [loadOf(site, FIXES_PER_SECOND), loadOf(site, 0)]
    return {
        idleShare: idle.cpuShare,
        fixUs: (1e6 * (busy.cpuShare - idle.cpuShare)) / busy.fixesPerSecond,
        isWhole: busy.fixesPerSecond > 0.95 * FIXES_PER_SECOND,
    }
}
