// Small version 2 sites that together use every gap of the schedule, with no time to spare around it.
import { EmulatedRig } from "../../host/rig/emulated.js"
import { rangeCommand } from "../../host/server/records/commands.js"
import type { BoardKind } from "../../host/site/board-kinds.js"
import { parseSite } from "../../host/site/load.js"
import { modeOf } from "../../host/site/modes/modes.js"
import { tightSchedule } from "../../host/site/schedule.js"
import { anchorsPerTurn, type Site, type SiteInput } from "../../host/site/site.js"
import { type WorkTimes } from "../../host/site/timing/gaps.js"
import { MEASURED_AT_FACTOR, MEASURED_ON_RADIO } from "../../host/site/timing/version-2.js"
import { ROUND_ANCHORS } from "../../src/protocol/frames.js"
import { watchCycles } from "./cycles.js"

export type Room = keyof typeof MEASURED_AT_FACTOR
export type Frames = keyof typeof MEASURED_ON_RADIO
export type GapName = keyof WorkTimes

export interface Trial {
    mode: Site["mode"]
    anchors: number
    tags: number
    tagSlots?: number
    /** Between two syncs. In a two-way trial the first anchor sends those. */
    slots?: number
    /** Two anchors range on demand instead. */
    onDemand?: boolean
    /** The tags report their own ranges. */
    reports?: boolean
    /** The syncs are relayed, and among more than eight anchors a two-way tag finds its own. */
    relaySyncs?: boolean
    /** Frames are lost and spoilt, which takes other paths through the firmware. Only late sends count. */
    lossy?: boolean
    /** The last anchor is off, so that the first waits for it in vain. Only late sends count. */
    lacksAnchor?: boolean
    uses: GapName[]
}

const EXCHANGE: GapName[] = ["final", "nextPoll"]
const BROADCAST: GapName[] = ["nextBroadcastResponse", "broadcastFinal"]
const REPORTED: GapName[] = ["nextReportedResponse", "reportedBroadcastFinal", "nextReportedBroadcastRound"]
const TWO_WAY_SYNCS: GapName[] = ["pollAfterSync", "syncAfterFinal"]
const TDOA_SYNCS: GapName[] = ["blinkAfterSync", "syncAfterBlink"]
const FOUND: GapName[] = ["nextNamingResponse", "nextFoundRound"]
const PACKETS: GapName[] = ["nextPacket", "packetAfterNews"]

// prettier-ignore
export const TRIALS: Trial[] = [
    { mode: "twr", anchors: 4, tags: 1, uses: ["response", ...EXCHANGE, "nextRound"] },
    { mode: "twr", anchors: 2, tags: 0, onDemand: true, uses: ["response", "final"] },
    { mode: "twr", anchors: 2, tags: 0, tagSlots: 2, onDemand: true, uses: ["switchedResponse"] },
    { mode: "twr", anchors: 3, tags: 2, slots: 2, uses: ["switchedResponse", ...EXCHANGE, "nextRound", ...TWO_WAY_SYNCS] },
    // These tags sleep between their turns, and so have more registers to write before the first poll.
    { mode: "twr", anchors: 8, tags: 3, slots: 3, uses: ["pollAfterSync"] },
    { mode: "twr", anchors: 9, tags: 1, uses: ["switchedResponse", "nextChosenRound"] },
    { mode: "twr-broadcast", anchors: 8, tags: 1, uses: ["firstBroadcastResponse", ...BROADCAST, "nextBroadcastRound"] },
    { mode: "twr-broadcast", anchors: 3, tags: 1, uses: ["firstBroadcastResponse", ...BROADCAST, "nextBroadcastRound"] },
    { mode: "twr-broadcast", anchors: 8, tags: 2, slots: 2, uses: ["switchedBroadcastResponse", "nextBroadcastRound", ...TWO_WAY_SYNCS] },
    { mode: "twr-broadcast", anchors: 9, tags: 1, uses: ["switchedBroadcastResponse", "nextChosenBroadcastRound"] },
    { mode: "twr-broadcast", anchors: 9, tags: 2, slots: 2, uses: ["nextChosenBroadcastRound", ...TWO_WAY_SYNCS] },
    { mode: "twr-broadcast", anchors: 4, tags: 1, lossy: true, uses: ["broadcastFinal", "nextBroadcastRound"] },
    { mode: "twr-broadcast", anchors: 8, tags: 1, lossy: true, uses: ["broadcastFinal", "nextBroadcastRound"] },
    { mode: "twr-broadcast", anchors: 9, tags: 1, lossy: true, uses: ["nextChosenBroadcastRound"] },
    { mode: "twr", anchors: 4, tags: 1, reports: true, uses: ["nextReportedPoll", "nextReportedRound"] },
    { mode: "twr", anchors: 3, tags: 2, slots: 2, reports: true, uses: ["nextReportedRound", "pollAfterSync"] },
    { mode: "twr-broadcast", anchors: 8, tags: 1, reports: true, uses: REPORTED },
    { mode: "twr-broadcast", anchors: 9, tags: 2, slots: 2, reports: true, uses: REPORTED },
    { mode: "twr-broadcast", anchors: 8, tags: 1, reports: true, lossy: true, uses: REPORTED.slice(1) },
    { mode: "tdoa", anchors: 3, tags: 2, slots: 10, uses: ["nextBlink", ...TDOA_SYNCS] },
    { mode: "tdoa", anchors: 3, tags: 1, slots: 10, uses: ["nextOwnBlink", ...TDOA_SYNCS] },
    { mode: "tdoa", anchors: 3, tags: 2, slots: 50, uses: ["nextCrowdedBlink", ...TDOA_SYNCS] },
    { mode: "tdoa", anchors: 3, tags: 2, slots: 10, relaySyncs: true, uses: ["nextRelayedSync", "nextBlinkAtRelay"] },
    { mode: "twr", anchors: 3, tags: 2, slots: 2, relaySyncs: true, uses: ["nextRelayedSync"] },
    { mode: "twr", anchors: 10, tags: 1, slots: 2, relaySyncs: true, uses: ["nextFoundRound"] },
    { mode: "twr-broadcast", anchors: 10, tags: 1, slots: 2, relaySyncs: true, uses: FOUND },
    { mode: "twr-broadcast", anchors: 10, tags: 1, slots: 2, relaySyncs: true, reports: true, uses: FOUND },
    { mode: "downlink-tdoa", anchors: 4, tags: 1, uses: PACKETS },
    { mode: "downlink-tdoa", anchors: 8, tags: 1, uses: PACKETS },
    { mode: "downlink-tdoa", anchors: 8, tags: 1, lossy: true, uses: ["nextPacket"] },
    { mode: "downlink-tdoa", anchors: 4, tags: 1, lacksAnchor: true, uses: PACKETS },
    { mode: "downlink-tdoa", anchors: 14, tags: 1, uses: ["nextPacket"] },
]

/** The boards that each kind of schedule has to hold. A Pico has the most transfers, and the other the most housekeeping. */
const BOARDS: Record<Room, (BoardKind & Pick<SiteInput, "board" | "uplink">)[]> = {
    tight: [{ cpu: "nominal" }],
    roomy: [
        { cpu: "slow", quirks: ["late-stamp"], board: "pico_dwm1000" },
        { cpu: "slow", quirks: ["late-stamp"], board: "makerfabs_esp32_uwb_pro_display", uplink: "wifi" },
    ],
}

/** For the commands that follow each hello, and for tags to find the sync. */
const SETTLE_S = 0.6
/** For relays to agree on a count, and for a tag to find a round of anchors. */
const FINDING_PERIODS = 10
/** Two health records, and many collections. */
const WATCH_S = 2.1
/** A reporting tag's turns are long and few, and only some have the dearest housekeeping. */
const REPORTS_WATCH_S = 6.3
/** The model makes do with the end of a preamble, but a real link would lose reach. So a later receiver counts as deaf. */
const LATEST_LISTEN_NS = 50_000
const COMMANDED_EXCHANGES = 40
/** An anchor that loses both a poll and its final has no idle time, and may then collect during its next response. No gap helps that. */
const LATE_BY_LOSS = 1

function siteOf(
    { mode, anchors, tags, tagSlots, reports, relaySyncs, lossy, lacksAnchor }: Trial,
    frames: Frames,
    more: Partial<SiteInput>,
): Site {
    const place = (i: number, radiusM: number, z: number): number[] => [
        radiusM * Math.cos(i),
        radiusM * Math.sin(i),
        z,
    ]
    return parseSite({
        version: 2,
        mode,
        tagSlots,
        relaySyncs,
        radio: MEASURED_ON_RADIO[frames],
        anchors: Array.from({ length: anchors }, (_, i) => ({ id: i + 1, position: place(2.4 * i, 5, 2.5) })),
        sync: modeOf({ mode }).reportsSyncs ? { id: 100, position: [0, 0, 2.5] } : undefined,
        tags: Array.from({ length: tags }, (_, i) => ({
            id: 201 + i,
            height: 1,
            position: place(i, 1, 1),
            uplink: reports ? "serial" : modeOf({ mode }).tagsListen ? more.uplink : undefined,
        })),
        emulate: {
            ...(lossy && { loss: 0.1, corruption: 0.1 }),
            faults: lacksAnchor ? [{ kind: "power-off", node: anchors, at: 0 }] : [],
        },
        ...more,
    })
}

/** What was first late or missed with these gaps, if anything. */
export async function firstLoss(
    trial: Trial,
    room: Room,
    frames: Frames,
    times: WorkTimes,
): Promise<string | undefined> {
    for (const { board, uplink, ...kind } of BOARDS[room]) {
        const site = siteOf(trial, frames, { board, uplink, cpuFactor: MEASURED_AT_FACTOR[room] })
        const schedule = tightSchedule(site, times, trial.slots)
        const rig = await EmulatedRig.create(site, { ...kind, schedule, channelModel: "ideal" })
        const { air, clock } = rig.installation
        air.intercept = frame => (clock.nowNs > frame.startNs + LATEST_LISTEN_NS ? "missed" : undefined)
        await rig.start()
        await rig.run(SETTLE_S + (trial.relaySyncs ? (FINDING_PERIODS * schedule.periodUs) / 1e6 : 0))
        const loss = await (trial.onDemand ? rangeOnDemand(rig) : watch(rig, trial))
        await rig.close()
        if (loss) return `${loss}, on ${board ?? "the default board"}`
    }
    return undefined
}

/** Each frame must leave in time, each round or blink must reach all its anchors, and each sync its tags. */
async function watch(
    rig: EmulatedRig,
    { lossy, lacksAnchor, reports, tags }: Trial,
): Promise<string | undefined> {
    const watchS = reports && tags === 1 && !lossy ? REPORTS_WATCH_S : WATCH_S
    const { installation, server, site, schedule } = rig
    const lateBefore = installation.lateTransmissions
    const isLate = (): boolean => installation.lateTransmissions > lateBefore + (lossy ? LATE_BY_LOSS : 0)
    const missedSyncs = (): number =>
        site.tags.reduce((sum, { id }) => sum + server.node(id)!.counters.missedSyncs, 0)
    const missedBefore = missedSyncs()
    const turns = new Map<string, { timeS: number; anchors: number }>()
    const count = (key: string, timeS: number): unknown =>
        turns.set(key, { timeS, anchors: (turns.get(key)?.anchors ?? 0) + 1 })
    server.on("range", ({ initiator, record, timeS }) =>
        count(`${initiator} ${Math.floor(record.exchange / ROUND_ANCHORS)}`, timeS),
    )
    server.on("arrival", ({ source, record, timeS }) => count(`${source} ${record.sequence}`, timeS))
    const missedByTags = modeOf(site).tagsListen ? watchCycles(rig) : undefined
    const fromS = rig.nowS + schedule.spanUs / 1e6
    await rig.run(fromS - rig.nowS + watchS + server.longestWaitS, isLate)
    if (isLate()) return "a send was late"
    if (lossy || lacksAnchor) return undefined
    if (missedByTags) return missedByTags()

    const whole = [...turns.values()].filter(({ timeS }) => timeS > fromS && timeS < fromS + watchS)
    const reportedSyncs = Number(modeOf(site).reportsSyncs)
    const due =
        (Math.floor((watchS * 1e6) / schedule.periodUs) - 1) * (schedule.slotsPerPeriod + reportedSyncs)
    if (whole.length < due || whole.some(({ anchors }) => anchors < anchorsPerTurn(site)))
        return "a frame was missed"
    return missedSyncs() > missedBefore ? "a tag missed a sync" : undefined
}

async function rangeOnDemand(rig: EmulatedRig): Promise<string | undefined> {
    const { installation, server } = rig
    const numbers: number[] = []
    server.on("range", ({ record }) => numbers.push(record.exchange))
    rig.send(1, rangeCommand(2, COMMANDED_EXCHANGES, 10_000))
    await rig.run(10, () => numbers.length === COMMANDED_EXCHANGES || installation.lateTransmissions > 0)
    const isWhole =
        numbers.length === COMMANDED_EXCHANGES && numbers.at(-1)! - numbers[0] < COMMANDED_EXCHANGES
    return isWhole ? undefined : "an exchange on demand failed"
}
