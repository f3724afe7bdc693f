// Checks of the site at its usual work: each tag's rate, the anchors' common time in TDOA, and the fixes.
import { signedTicksBetween } from "../../../src/protocol/time.js"
import { InputError } from "../../errors.js"
import { median } from "../../location/calibration/pair-fit.js"
import { geometryWarnings } from "../../location/geometry-warnings.js"
import { SPEED_OF_LIGHT_M_PER_S } from "../../location/ranging.js"
import type { ArrivalMeasurement } from "../../server/types.js"
import { modeOf } from "../../site/modes/modes.js"
import { reportedAnchors } from "../../server/nodes/reporting.js"
import {
    hasLink,
    requireLocatable,
    type SiteNode,
    unreportedTags,
    usesEveryAnchor,
    whyUnreported,
} from "../../site/site.js"
import { scatterOf, touches } from "../ranging/pairs.js"
import { nameOf, percent, positionText } from "../ranging/words.js"
import type { Observations } from "./observe.js"
import type { Check, Failure, Outcome } from "./outcome.js"

const LEAST_TURNS = 3
/** Of the turns that a tag is due, and of those that an anchor in good reach should catch. */
const LEAST_TURN_SHARE = 0.7
const LEAST_ANCHOR_SHARE = 0.4
const LEAST_SYNC_SHARE = 0.7
/** Recorded anchors with wireless sync scatter by 0.06 to 0.14 m. */
const MOST_TDOA_SCATTER_M = 0.3
/** A fix may be off by this much, or by so many of its own sigmas where the geometry is poor. */
const FIX_LIMIT = { leastM: 0.75, sigmas: 3 }

function ofRole({ nodes }: Observations, role: SiteNode["role"]): SiteNode[] {
    return nodes.filter(node => node.role === role)
}

/** Those under test whose measurements reach the server, and which kept the site's rate while they were watched. */
function tagsOf(seen: Observations): SiteNode[] {
    const unreported = unreportedTags(seen.site)
    return ofRole(seen, "tag").filter(
        tag => !unreported.some(({ id }) => id === tag.id) && !seen.work.resting.includes(tag.id),
    )
}

function noTags(seen: Observations): Outcome {
    const [tag] = ofRole(seen, "tag")
    const [resting] = seen.work.resting
    if (resting !== undefined)
        return {
            skipped: `tag ${resting} was resting; run the test again at once, since it has woken the tag`,
        }
    return { skipped: tag ? whyUnreported(seen.site, tag) : "there is no tag under test" }
}

/** For each of a tag's turns that anyone heard, the anchors that did. */
function turnsOf({ work }: Observations, tag: number): number[][] {
    const turns = new Map<number, number[]>()
    const add = (turn: number, anchor: number): unknown =>
        turns.set(turn, [...(turns.get(turn) ?? []), anchor])
    for (const part of work.parts) if (part.tag === tag) add(part.turn, part.anchor)
    for (const { source, anchor, record } of work.arrivals) if (source === tag) add(record.sequence, anchor)
    return [...turns.values()]
}

export const rate: Check = seen => {
    const { site, schedule, work } = seen
    const tags = tagsOf(seen)
    if (!tags.length) return noTags(seen)
    const due = Math.floor(schedule.rateHz * work.seconds)
    if (due < LEAST_TURNS)
        return { skipped: `at ${schedule.rateHz} Hz too few turns fall within ${work.seconds} s` }

    // In a larger two-way site a tag chooses among the anchors.
    const asked = usesEveryAnchor(site) ? ofRole(seen, "anchor") : []
    const failures = new Map<number, Failure>()
    const ratesHz = tags.map(tag => {
        const { id } = tag
        const turns = turnsOf(seen, id)
        const rateHz = turns.length / work.seconds
        if (turns.length < LEAST_TURN_SHARE * due) {
            const message =
                `${nameOf(site, id)} is heard ${rateHz.toFixed(1)} times a second and not ${schedule.rateHz.toFixed(1)}. ` +
                "Mend any other failure first; then bring it within reach of the anchors and of the node that sends the syncs."
            failures.set(id, { nodes: [id], message })
            return rateHz
        }
        for (const { id: anchor } of reportedAnchors(site, schedule, tag)) {
            if (!asked.some(node => node.id === anchor)) continue
            const pair = seen.pairs.find(pair => touches(pair, id) && touches(pair, anchor))
            const share = turns.filter(anchors => anchors.includes(anchor)).length / turns.length
            if (!pair || pair.bursts.flat().length <= 0.9 * pair.attempts || share >= LEAST_ANCHOR_SHARE)
                continue
            const message =
                `${nameOf(site, anchor)} ranges well with ${nameOf(site, id)} on demand, but took part in only ` +
                `${percent(share)} of its turns. Check the power of both, and flash both again.`
            failures.set(anchor, { nodes: [anchor, id], message })
        }
        return rateHz
    })
    return {
        detail: `slowest tag ${Math.min(...ratesHz).toFixed(1)} Hz, scheduled ${schedule.rateHz.toFixed(1)} Hz`,
        failures: [...failures.values()],
    }
}

export const tdoa: Check = seen => {
    const { site, schedule, work } = seen
    if (!site.sync) return { skipped: "the site has no sync node" }
    if (!modeOf(site).reportsSyncs)
        return { skipped: `the boards are in ${site.mode}; it takes "mode": "tdoa"` }
    const anchors = ofRole(seen, "anchor").flatMap(node => (hasLink(site, node) ? node.id : []))
    const sender = site.sync.id
    const due = Math.floor((work.seconds * 1e6) / schedule.periodUs)
    const shares = anchors.map(id => {
        const syncs = work.arrivals.filter(({ anchor, source }) => anchor === id && source === sender)
        return { id, share: Math.min(1, syncs.length / due) }
    })
    const short = shares.filter(({ share }) => share < LEAST_SYNC_SHARE)
    const failures: Failure[] = short.map(({ id, share }) => ({
        nodes: [id, sender],
        message:
            `${nameOf(site, id)} heard ${percent(share)} of the syncs of ${nameOf(site, sender)}. ` +
            "Check that the sync node has power and is in sight of every anchor.",
    }))

    const scatters = tdoaScatters(seen, sender, anchors)
    for (const [id, scatterM] of scatters)
        if (scatterM > MOST_TDOA_SCATTER_M)
            failures.push({
                nodes: [id],
                message:
                    `the arrival times at ${nameOf(site, id)} scatter by ${scatterM.toFixed(2)} m against the other anchors. ` +
                    "Clear its line of sight to the sync node, and shield it from draughts, which shift its crystal.",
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

/** For each anchor, the scatter of its time differences to the anchor that it agrees with best. */
function tdoaScatters(seen: Observations, sender: number, anchors: readonly number[]): Map<number, number> {
    const timed = anchors.map(id => blinkTimesM(seen, sender, id))
    const scatters = new Map<number, number>()
    for (const [i, own] of timed.entries())
        for (const other of timed)
            for (const { id: tag } of other === own ? [] : ofRole(seen, "tag")) {
                const differencesM = [...(own.get(tag) ?? [])].flatMap(([blink, timeM]) => {
                    const otherM = other.get(tag)?.get(blink)
                    return otherM === undefined ? [] : [timeM - otherM]
                })
                if (differencesM.length <= LEAST_TURNS) continue
                scatters.set(
                    anchors[i],
                    Math.min(scatterOf(differencesM), scatters.get(anchors[i]) ?? Infinity),
                )
            }
    return scatters
}

/** By tag and blink: when it arrived after the sync before it, on the sender's clock, in metres of flight. */
function blinkTimesM(
    { work, schedule }: Observations,
    sender: number,
    id: number,
): Map<number, Map<number, number>> {
    const periodM = (schedule.periodUs / 1e6) * SPEED_OF_LIGHT_M_PER_S
    const times = new Map<number, Map<number, number>>()
    let last: ArrivalMeasurement["record"] | undefined
    let blinks: ArrivalMeasurement["record"][] = []
    for (const { anchor, sync, source, record } of work.arrivals) {
        if (anchor !== id || (sync && source !== sender)) continue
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

export const fixes: Check = seen => {
    const { site, schedule, work } = seen
    const tags = tagsOf(seen)
    if (!tags.length) return noTags(seen)
    if (ofRole(seen, "anchor").length < site.anchors.length)
        return { skipped: "only some anchors are under test" }
    if (schedule.rateHz * work.seconds < LEAST_TURNS)
        return { skipped: "the rate is too low to wait for fixes" }
    try {
        requireLocatable(site, "the site cannot give fixes")
    } catch (error) {
        if (error instanceof InputError) return { skipped: error.message }
        throw error
    }
    const [flaw] = geometryWarnings(
        site.anchors.map(anchor => anchor.position!),
        { knownHeight: true },
    )
    if (flaw) return { skipped: flaw }

    const failures: Failure[] = []
    const errorsM: number[] = []
    for (const { id, position } of tags) {
        const own = work.fixes.filter(fix => fix.tag === id)
        const fail = (finding: string): unknown =>
            failures.push({ nodes: [id], message: `${nameOf(site, id)} ${finding}` })
        const reason = work.whyNoFix.get(id)
        if (reason) failures.push({ nodes: [id], message: reason })
        else if (!own.length) fail("got no fix. Mend any other failure first; then put it among the anchors.")
        if (!own.length || !position) continue
        const place = [median(own.map(fix => fix.x)), median(own.map(fix => fix.y))]
        const errorM = Math.hypot(place[0] - position[0], place[1] - position[1])
        errorsM.push(errorM)
        if (errorM > Math.max(FIX_LIMIT.leastM, FIX_LIMIT.sigmas * median(own.map(fix => fix.sigmaM))))
            fail(
                `is located at ${positionText(place)}, ${errorM.toFixed(2)} m from its "position". ` +
                    "Check that it stands there, then run uwb calibrate and uwb survey.",
            )
    }
    const error = errorsM.length
        ? `worst tag ${Math.max(...errorsM).toFixed(2)} m from its position`
        : "their error was not checked, for want of a tag with a position"
    return { detail: `${work.fixes.length} fixes; ${error}`, failures }
}
