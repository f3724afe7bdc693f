// The check of the anchors' common time in TDOA: that they hear their syncs, and agree on when blinks arrive.
import { signedTicksBetween } from "../../../src/protocol/time.js"
import { median } from "../../location/calibration/pair-fit.js"
import { SPEED_OF_LIGHT_M_PER_S } from "../../location/ranging.js"
import type { ArrivalMeasurement } from "../../server/types.js"
import { modeOf } from "../../site/modes/modes.js"
import { hasLink } from "../../site/site.js"
import { scatterOf } from "../ranging/pairs.js"
import { nameOf, percent } from "../ranging/words.js"
import type { Observations } from "./observe.js"
import type { Check, Failure } from "./outcome.js"
import { LEAST_TURNS, ofRole } from "./work-checks.js"

const LEAST_SYNC_SHARE = 0.7
/** Recorded anchors with wireless sync scatter by 0.06 to 0.14 m. */
const MOST_TDOA_SCATTER_M = 0.3

/** What one anchor reported. */
interface Hearing {
    id: number
    arrivals: ArrivalMeasurement[]
}

export const tdoa: Check = seen => {
    const { site, schedule, work } = seen
    if (!site.sync) return { skipped: "the site has no sync node" }
    if (!modeOf(site).reportsSyncs)
        return { skipped: `the boards are in ${site.mode}; it takes "mode": "tdoa"` }
    const hearings = ofRole(seen, "anchor")
        .filter(node => hasLink(site, node))
        .map(({ id }) => ({ id, arrivals: work.arrivals.filter(({ anchor }) => anchor === id) }))
    // The boards may hold other relays than the file would give them now.
    const senders = schedule.relaySlots
        ? [...new Set([site.sync.id, ...work.arrivals.flatMap(({ sync, source }) => (sync ? source : []))])]
        : [site.sync.id]
    const due = Math.floor((work.seconds * 1e6) / schedule.periodUs)
    const shares = hearings.map(({ id, arrivals }) =>
        senders
            .filter(sender => sender !== id)
            .map(sender => ({
                id,
                sender,
                share: Math.min(1, arrivals.filter(({ source }) => source === sender).length / due),
            }))
            .reduce((best, other) => (other.share > best.share ? other : best)),
    )
    const short = shares.filter(({ share }) => share < LEAST_SYNC_SHARE)
    const failures: Failure[] = short.map(({ id, sender, share }) =>
        schedule.relaySlots
            ? {
                  nodes: [id],
                  message:
                      `${nameOf(site, id)} heard at most ${percent(share)} of any relay's syncs. Check that the nodes around it ` +
                      "have power. If walls are in the way, run uwb survey --links --write and then uwb apply.",
              }
            : {
                  nodes: [id, sender],
                  message:
                      `${nameOf(site, id)} heard ${percent(share)} of the syncs of ${nameOf(site, sender)}. ` +
                      "Check that the sync node has power and is in sight of every anchor.",
              },
    )

    const scatters = tdoaScatters(seen, senders, hearings)
    for (const [id, scatterM] of scatters)
        if (scatterM > MOST_TDOA_SCATTER_M)
            failures.push({
                nodes: [id],
                message:
                    `the arrival times at ${nameOf(site, id)} scatter by ${scatterM.toFixed(2)} m against the other anchors. ` +
                    `Clear its line of sight to the ${schedule.relaySlots ? "relays" : "sync node"}, and shield it from draughts, which shift its crystal.`,
            })
    return {
        detail:
            `every anchor heard at least ${percent(Math.min(1, ...shares.map(({ share }) => share)))} of the syncs; ` +
            (scatters.size
                ? `time differences scatter by ${median([...scatters.values()]).toFixed(3)} m`
                : "no blink reached two anchors, so no time difference was checked"),
        failures,
    }
}

/** For each anchor, the scatter of its time differences to the anchor that it agrees with best, by any sender's clock. */
function tdoaScatters(
    seen: Observations,
    senders: readonly number[],
    hearings: readonly Hearing[],
): Map<number, number> {
    const scatters = new Map<number, number>()
    const tags = ofRole(seen, "tag")
    for (const sender of senders) {
        const timed = hearings
            .map(({ id, arrivals }) => ({ id, times: blinkTimesM(seen, sender, arrivals) }))
            .filter(({ times }) => times.size)
        for (const { id, times } of timed)
            for (const other of timed)
                for (const tag of other.id === id ? [] : tags) {
                    const differencesM = [...(times.get(tag.id) ?? [])].flatMap(([blink, timeM]) => {
                        const otherM = other.times.get(tag.id)?.get(blink)
                        return otherM === undefined ? [] : [timeM - otherM]
                    })
                    if (differencesM.length > LEAST_TURNS)
                        scatters.set(id, Math.min(scatterOf(differencesM), scatters.get(id) ?? Infinity))
                }
    }
    return scatters
}

/** By tag and blink: when it arrived after the sync before it, on the sender's clock, in metres of flight. */
function blinkTimesM(
    { schedule }: Observations,
    sender: number,
    arrivals: readonly ArrivalMeasurement[],
): Map<number, Map<number, number>> {
    const periodM = (schedule.periodUs / 1e6) * SPEED_OF_LIGHT_M_PER_S
    const times = new Map<number, Map<number, number>>()
    let last: ArrivalMeasurement["record"] | undefined
    let blinks: ArrivalMeasurement["record"][] = []
    for (const { sync, source, record } of arrivals) {
        if (sync && source !== sender) continue
        if (!sync) {
            blinks.push(record)
            continue
        }
        if (last && record.sequence === last.sequence + 1)
            for (const blink of blinks) {
                const from = last.signal.stamp
                const share =
                    signedTicksBetween(from, blink.signal.stamp) /
                    signedTicksBetween(from, record.signal.stamp)
                times.set(
                    blink.source,
                    (times.get(blink.source) ?? new Map()).set(blink.sequence, share * periodM),
                )
            }
        last = record
        blinks = []
    }
    return times
}
