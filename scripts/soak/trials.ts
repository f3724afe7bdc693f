// The two kinds of trial. Each runs the real images through the real server, and returns what went wrong.
import { WATCHDOG_NS } from "../../host/emulator/board/timing.js"
import type { Fault } from "../../host/emulator/faults.js"
import { EmulatedRig } from "../../host/rig/emulated.js"
import { newsPeriodS } from "../../host/site/cycle.js"
import { parseSite } from "../../host/site/load.js"
import { modeOf } from "../../host/site/modes/modes.js"
import { hasLink, hasWifi, type Site, usesEveryAnchor } from "../../host/site/site.js"
import { Activity, HEALTH_PERIOD_MS } from "../../src/protocol/records.js"
import { scenarioOf } from "./scenario.js"
import { Witness } from "./witness.js"

/** From power to the program's start. */
export const BOOT_S = 1.15
export const RECOVERY_S = 1
const WIFI_JOIN_S = 2
/** In a longer outage a board leaves the network, and has to scan for it again. */
const BEACON_TIMEOUT_S = 6
const WIFI_REJOIN_S = 3.5
const TAKEOVER_S = 2
/** Of the planned rate, once the faults are over, on air without losses. */
const LEAST_SHARE_OF_RATE = 0.8
/**
 * A backup sync master stops listening a little before each sync that it sends, and so misses the period's last
 * blink. Where a fix needs every anchor, a tag may lose that in two periods of three.
 */
const LEAST_SHARE_WITHOUT_SPARE = 1 / 3
/** How often bad luck alone may fail a tag in a trial. */
const FALSE_ALARMS = 1e-4
/** A fix takes up to this many receptions in a row: three with each of four anchors, and a sync. */
const RECEPTIONS_A_FIX = 13
/** Of so many pieces of an anchor's news, one is a health record that gets through. */
const NEWS_FOR_HEALTH = 8
/** Counters that gain shorten every range by 5 to 8 cm, and four anchors can magnify that nearly tenfold in z. */
const GAINING_FIX_M = 0.75
/** What live data may grow by between two parts of a long run: a few calls' frames. */
const HEAP_SLACK_BYTES = 1024

/** When the site is ready for work again: the node is back, or another has had the time to stand in. */
function endOf({ kind, at, for: seconds }: Fault, site: Site): number {
    if (seconds === undefined) return at + TAKEOVER_S
    const rebooted = kind === "power-off" || (kind === "stall" && seconds * 1e9 >= WATCHDOG_NS)
    const rejoins = hasWifi(site) && (rebooted || kind === "uplink-down")
    if (rejoins && kind === "uplink-down" && seconds > BEACON_TIMEOUT_S) return at + seconds + WIFI_REJOIN_S
    return at + seconds + (rejoins ? WIFI_JOIN_S : rebooted ? BOOT_S : 0)
}

/** A random site under random faults: no node hangs, fixes return at their rate, and none is wrong. */
export async function faultTrial(seed: number): Promise<string[]> {
    const { site, cpu, filter } = scenarioOf(seed)
    const { faults, loss, corruption } = site.emulate
    const rig = await EmulatedRig.create(site, { seed, cpu, filter, channelModel: "ideal" })
    const { server, installation, schedule } = rig
    const witness = new Witness(rig, installation.quirks.includes("counter-gain") ? GAINING_FIX_M : undefined)
    for (const id of await rig.start()) witness.complain(0, `node ${id} has not booted`)

    const calmS = Math.max(...faults.map(fault => endOf(fault, site)))
    await rig.run(calmS)
    const gone = faults.filter(fault => fault.for === undefined).map(({ node }) => node)
    const left = installation.nodes.filter(({ id }) => !gone.includes(id))
    // A larger two-way site rests the anchors that no tag is near.
    const busy = usesEveryAnchor(site)
    const idle = new Set(left.filter(({ role }) => busy && role === "anchor").map(({ id }) => id))
    // Only an anchor has its health passed on.
    const reporting = left.filter(node => node.role === "anchor" || hasLink(site, node.site))
    const silent = new Set(reporting.map(({ id }) => id))
    server.on("range", ({ responder, timeS }) => timeS > calmS && idle.delete(responder))
    server.on("arrival", ({ anchor, timeS }) => timeS > calmS && idle.delete(anchor))
    server.on("packet", ({ anchor, timeS }) => timeS > calmS && idle.delete(anchor))
    server.on("health", ({ node }) => silent.delete(node))

    const lossy = loss + corruption > 0
    const missChance = 1 - ((1 - loss) * (1 - corruption)) ** RECEPTIONS_A_FIX
    const unluckyTurns = lossy ? Math.log(FALSE_ALARMS) / Math.log(missChance) : 0
    const timeoutS = Math.max(RECOVERY_S, 2 / schedule.rateHz) + unluckyTurns / schedule.rateHz
    await rig.run(timeoutS + server.longestWaitS, () => !witness.unfixedSince(calmS).length)
    for (const id of witness.unfixedSince(calmS))
        witness.complain(rig.nowS, `tag ${id} has had no fix since the faults ended at ${calmS.toFixed(3)} s`)
    const healthS =
        site.uplink === "none" ? NEWS_FOR_HEALTH * newsPeriodS(schedule) : (2 * HEALTH_PERIOD_MS) / 1000
    await rig.run(timeoutS + healthS, () => !idle.size && !silent.size)
    for (const id of idle) witness.complain(rig.nowS, `anchor ${id} measures nothing`)
    for (const id of silent) witness.complain(rig.nowS, `node ${id} reports no health`)
    if (!lossy) await judgeRate(rig, witness)
    await rig.close()
    witness.judgeHeaps()
    return witness.complaints
}

async function judgeRate(rig: EmulatedRig, witness: Witness): Promise<void> {
    const { rateHz } = rig.schedule
    const { site, server } = rig
    const { reportsSyncs, leastAnchors } = modeOf(site)
    const hasBackup =
        reportsSyncs &&
        site.anchors.some(({ id }) => server.node(id)?.health?.activity === Activity.SendingSync)
    const share =
        hasBackup && site.anchors.length <= leastAnchors.withoutHeight
            ? LEAST_SHARE_WITHOUT_SPARE
            : LEAST_SHARE_OF_RATE
    const fromS = rig.nowS
    const seconds = Math.max(1, 3 / rateHz)
    const counts = new Map(rig.site.tags.map(({ id }) => [id, 0]))
    rig.server.on("fix", ({ tag, timeS }) => {
        if (timeS >= fromS && timeS < fromS + seconds) counts.set(tag, counts.get(tag)! + 1)
    })
    await rig.run(seconds + rig.server.longestWaitS)
    for (const [id, count] of counts)
        if (count < Math.floor(share * rateHz * seconds))
            witness.complain(
                fromS,
                `tag ${id} gets ${count} fixes in ${seconds.toFixed(2)} s at ${rateHz.toFixed(1)} Hz`,
            )
}

/** A small site with rare losses: no gap of over a second, no restart, no anchor blamed, and the heaps level. */
export async function enduranceTrial(mode: Site["mode"], seconds: number): Promise<string[]> {
    // prettier-ignore
    const corners = [[0, 0, 2.8], [8, 0, 0.5], [8, 6, 2.8], [0, 6, 0.5]]
    const site = parseSite({
        version: modeOf({ mode }).leastVersion,
        mode,
        anchors: corners.map((position, i) => ({ id: i + 1, position })),
        sync: modeOf({ mode }).reportsSyncs ? { id: 100, position: [4, 3, 2.5] } : undefined,
        tags: [{ id: 201, height: 1, emulate: { position: [3, 2, 1] } }],
        rateHz: 10,
        emulate: { loss: 0.005, corruption: 0.002 },
    })
    const rig = await EmulatedRig.create(site, { channelModel: "ideal" })
    const witness = new Witness(rig)
    await rig.start()

    // The most that was live after a collection, in the first and in the second half.
    const heaps = rig.installation.nodes.map(({ id, board }) => {
        const peaks = [0, 0]
        board.onCollection = () => {
            const half = Number(rig.nowS > seconds / 2)
            peaks[half] = Math.max(peaks[half], board.heap.liveBytes)
        }
        return { id, peaks }
    })
    await rig.run(seconds)
    await rig.close()
    witness.judgeHeaps()
    if (witness.longestGapS > RECOVERY_S || witness.unfixedSince(seconds - RECOVERY_S).length)
        witness.complain(seconds, `there has been a gap of over ${RECOVERY_S} s between fixes`)
    for (const { message } of rig.server.anchorFindings())
        witness.complain(seconds, `the anchors of a sound site have been blamed: ${message}`)
    for (const { id, peaks } of heaps) {
        if (peaks[1] > peaks[0] + HEAP_SLACK_BYTES)
            witness.complain(
                seconds,
                `node ${id}'s live heap has grown from ${peaks[0]} to ${peaks[1]} bytes`,
            )
        const { restarts, counters } = rig.server.node(id)!
        if (restarts + counters.radioRestarts)
            witness.complain(seconds, `node ${id} or its radio has restarted`)
    }
    return witness.complaints
}
