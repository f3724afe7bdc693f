// Checks of the site at its usual work: each tag's rate, and the fixes.
import { InputError } from "../../errors.js"
import { median } from "../../location/calibration/pair-fit.js"
import { geometryWarnings } from "../../location/geometry-warnings.js"
import { reportedAnchors } from "../../server/nodes/reporting.js"
import {
    requireLocatable,
    type SiteNode,
    unreportedTags,
    usesEveryAnchor,
    whyUnreported,
} from "../../site/site.js"
import { touches } from "../ranging/pairs.js"
import { nameOf, percent, positionText } from "../ranging/words.js"
import type { Observations } from "./observe.js"
import type { Check, Failure, Outcome } from "./outcome.js"

export const LEAST_TURNS = 3
/** Of the turns that a tag is due, and of those that an anchor in good reach should catch. */
const LEAST_TURN_SHARE = 0.7
const LEAST_ANCHOR_SHARE = 0.4
/** A fix may be off by this much, or by so many of its own sigmas where the geometry is poor. */
const FIX_LIMIT = { leastM: 0.75, sigmas: 3 }

export function ofRole({ nodes }: Observations, role: SiteNode["role"]): SiteNode[] {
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
