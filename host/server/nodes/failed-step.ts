// Finds the step at which a tag's turns fail. It follows a turn from the sync to the solution, and stops at the
// first step that leaves too few anchors for a fix.
//
// A tag with a link reports its own half of each exchange. The anchors' counters are sums over all tags, so they
// are laid at one tag's door only when no other tag could account for them. Where the anchors have no link, the tag's
// half is nearly all that is known.
import { Activity, Counter } from "../../../src/protocol/records.js"
import { modeOf } from "../../site/modes/modes.js"
import type { Schedule } from "../../site/schedule.js"
import type { Site } from "../../site/site.js"
import type { Counted } from "./counter-history.js"

export type Step =
    | "no-sync"
    | "missed-syncs"
    | "late-syncs"
    | "idle"
    | "late-start"
    | "unheard"
    | "late-responses"
    | "missed-responses"
    | "no-responses"
    | "late-finals"
    | "missed-finals"
    | "unfinished"
    | "no-finals"
    | "rejected-stamps"
    | "inconsistent-stamps"
    | "faint"
    | "receive-errors"
    | "lost-records"
    | "anchors-away"
    | "unanswered"
    | "few-answers"
    | "no-flights"
    | "unrelated-anchors"
    | "unsynced-anchors"
    | "few-anchors"
    | "no-solution"

export interface Failure {
    step: Step
    /** The anchors, or the sender of syncs, at which it fails. Left out: at the tag, or at no node in particular. */
    nodes?: number[]
}

export interface Witness {
    id: number
    counted: Counted
    /** Its records come too late to be used. */
    isHeldUp: boolean
}

/** All of it is from the time in which the tag has had no fix. */
export interface Evidence {
    site: Site
    schedule: Schedule
    /** The fewest anchors that give this tag a fix. */
    needed: number
    /** Undefined for a tag without a link. */
    own: (Counted & { activity: Activity }) | undefined
    /** Only where the tag alone reports some of its measurements. */
    alone?: {
        isHeldUp: boolean
        /** The anchors whose last news told of too many late sends. */
        lateAnchors: number[]
    }
    /** Those that work and report. */
    anchors: Witness[]
    syncSender: Witness | undefined
    /** The anchors that report a usual turn, and of those the ones whose timestamps are on a common clock. */
    heard: number
    timed: number
    /** When it was last heard, its signal was near the weakest that can be received. */
    isFaint: boolean
    /** `schedule` then has its rate at rest, and the anchors' counters may not reach back to its last turn. */
    rests?: boolean
    /** Exchanges were reported whose timestamps cannot be of one exchange. */
    inconsistent: boolean
    /** Whether another tag gets fixes, and whether every other gets them from all its anchors. */
    othersWork(): boolean
    othersAreSound(): boolean
}

/** What happens in this share of the turns is the rule, and not bad luck. */
const USUAL = 0.5
/** An exchange needs three good frames, so fewer spoilt ones than that make failure the rule. */
const USUAL_OF_FRAMES = 0.25

/** Undefined while the counters cover too little to tell. */
export function failedStep(evidence: Evidence): Failure | undefined {
    const { own, anchors, needed, heard, timed, schedule } = evidence
    if (isEnough(heard, evidence)) {
        if (isEnough(timed, evidence)) return { step: "no-solution" }
        if (modeOf(evidence.site).tagsListen) return { step: "unrelated-anchors" }
        return blameAnchors(evidence, "rejected-stamps", rejections, timed) ?? { step: "unsynced-anchors" }
    }
    if (own && modeOf(evidence.site).tagsListen) return failureToListen(evidence, own)
    const unsent = own && failureToSend(evidence, own)
    if (unsent) return unsent
    if (own && !own.of(Counter.Attempt))
        return own.seconds * schedule.rateHz >= 2 ? { step: "idle" } : undefined
    if (own && evidence.alone) return failureInOwnHalf(evidence, own)
    if (anchors.length < needed) return { step: "anchors-away", nodes: anchors.map(({ id }) => id) }
    if (anchors.some(({ counted }) => counted.seconds * schedule.rateHz < 1))
        return evidence.rests ? { step: heard ? "few-anchors" : "unheard" } : undefined
    if (evidence.inconsistent) return { step: "inconsistent-stamps" }
    return (
        blameAnchors(evidence, "lost-records", losses) ??
        blameAnchors(evidence, "rejected-stamps", rejections) ??
        (modeOf(evidence.site).hasRounds ? failureInExchange(evidence) : failureToHear(evidence))
    )
}

/** `anchors` is a mean over turns. */
const isEnough = (anchors: number, { needed }: Evidence): boolean => anchors >= needed - USUAL

/** Whether an anchor has this many mishaps as a rule: for this tag's turns, and for all that it reports. */
function areUsual(mishaps: number, counted: Counted, evidence: Evidence): boolean {
    return mishaps >= USUAL * Math.max(turnsDuring(counted, evidence), counted.of(Counter.Success))
}

type Mishap = (anchor: Witness, evidence: Evidence) => boolean
const rejections: Mishap = ({ counted }, evidence) =>
    areUsual(counted.of(Counter.RejectedStamp), counted, evidence)
const lateSends: Mishap = ({ counted }, evidence) => areUsual(counted.of(Counter.LateSend), counted, evidence)
const losses: Mishap = ({ counted, isHeldUp }, evidence) =>
    isHeldUp || areUsual(counted.lostRecords, counted, evidence)

/** A two-way tag counts an attempt for each anchor of a round, and one that only listens counts none. */
function turnsIn(own: Counted, { site, schedule }: Evidence): number {
    if (modeOf(site).tagsListen) return (own.seconds * 1e6) / schedule.periodUs
    return own.of(Counter.Attempt) / (modeOf(site).hasRounds ? schedule.roundSize : 1)
}

/** How many turns the tag took while an anchor counted. */
function turnsDuring({ seconds }: Counted, evidence: Evidence): number {
    const { own, schedule } = evidence
    return Math.max(1, Math.floor(seconds * (own ? turnsIn(own, evidence) / own.seconds : schedule.rateHz)))
}

/** A tag counts late polls and late finals together, but only after a late poll does it await no response. */
function latePolls(own: Counted, { site, schedule }: Evidence): number {
    const awaited = own.of(Counter.Success) + own.of(Counter.MissedResponse)
    const unawaited = own.of(Counter.Attempt) - awaited
    const polls = modeOf(site).hasResponseSlots
        ? unawaited / schedule.roundSize
        : unawaited - own.of(Counter.ReceiveError) - own.of(Counter.RejectedStamp)
    return Math.max(0, Math.min(own.of(Counter.LateSend), polls))
}

/** Whether late sends of one kind leave too few of the `anchors` that a turn had before them. */
function areTooLate(sends: number, anchors: number, own: Counted, evidence: Evidence): boolean {
    const each = sends / turnsIn(own, evidence)
    const { hasRounds, hasResponseSlots } = modeOf(evidence.site)
    const costsWholeTurn = !hasRounds || hasResponseSlots
    return each >= USUAL && (costsWholeTurn || !isEnough(anchors - each, evidence))
}

function failureToSend(evidence: Evidence, own: NonNullable<Evidence["own"]>): Failure | undefined {
    const { site, schedule, syncSender } = evidence
    const lacksSyncs = own.activity === Activity.SeekingSync || own.of(Counter.MissedSync) > 0
    const usualTurns = USUAL * own.seconds * schedule.rateHz
    if (lacksSyncs && turnsIn(own, evidence) < usualTurns) {
        const syncs = (own.seconds * 1e6) / schedule.periodUs
        if (own.of(Counter.RejectedStamp) > USUAL_OF_FRAMES * syncs) return { step: "rejected-stamps" }
        const sent = syncSender?.counted
        if (sent && sent.of(Counter.LateSend) > USUAL * sent.of(Counter.Attempt))
            return { step: "late-syncs", nodes: [syncSender.id] }
        // A tag counts a sync as missed only after it has heard one.
        return { step: own.of(Counter.MissedSync) > Math.max(1, usualTurns) ? "missed-syncs" : "no-sync" }
    }
    const late = modeOf(site).hasRounds ? latePolls(own, evidence) : own.of(Counter.LateSend)
    return late && areTooLate(late, schedule.roundSize, own, evidence) ? { step: "late-start" } : undefined
}

/** The anchors at which a mishap is the rule, if a fix fails for want of them. */
function blameAnchors(
    evidence: Evidence,
    step: Step,
    suffers: Mishap,
    usable = evidence.heard,
): Failure | undefined {
    const { anchors, needed } = evidence
    const nodes = anchors.filter(anchor => suffers(anchor, evidence)).map(({ id }) => id)
    const matter = isEnough(usable + nodes.length, evidence) || anchors.length - nodes.length < needed
    return nodes.length && matter ? { step, nodes } : undefined
}

/** An anchor also counts errors in the frames of others, which say nothing of this tag while those get fixes. */
function receiveErrors(evidence: Evidence): Failure | undefined {
    const { site, schedule } = evidence
    const failure = blameAnchors(evidence, "receive-errors", ({ counted }) => {
        const syncs = modeOf(site).reportsSyncs ? (counted.seconds * 1e6) / schedule.periodUs : 0
        const missedSyncs = Math.max(0, syncs - counted.of(Counter.Success))
        return counted.of(Counter.ReceiveError) - missedSyncs >= USUAL * turnsDuring(counted, evidence)
    })
    if (!failure || evidence.othersWork()) return undefined
    return evidence.isFaint ? { step: "faint" } : failure
}

function failureToHear(evidence: Evidence): Failure {
    return receiveErrors(evidence) ?? { step: evidence.heard ? "few-anchors" : "unheard" }
}

/** How many anchors the tag hears in a usual turn. */
export function answersOf(own: Counted, evidence: Evidence): number {
    return own.of(Counter.Success) / turnsIn(own, evidence)
}

function lateFinals(evidence: Evidence, own: Counted): Failure | undefined {
    const late = own.of(Counter.LateSend) - latePolls(own, evidence)
    return areTooLate(late, answersOf(own, evidence), own, evidence) ? { step: "late-finals" } : undefined
}

/** Of the `frames` that the tag should have heard. */
function spoiltFrames({ isFaint }: Evidence, own: Counted, frames: number): Failure | undefined {
    const often = USUAL_OF_FRAMES * frames
    if (own.of(Counter.RejectedStamp) >= often) return { step: "rejected-stamps" }
    return own.of(Counter.ReceiveError) >= often ? { step: isFaint ? "faint" : "receive-errors" } : undefined
}

function ownLosses(evidence: Evidence, own: Counted): Failure | undefined {
    const areLost = evidence.alone?.isHeldUp || own.lostRecords >= USUAL * turnsIn(own, evidence)
    return areLost ? { step: "lost-records" } : undefined
}

/** Why the tag hears too few anchors, which should have sent it this many `frames`. */
function fewAnswers(evidence: Evidence, own: Counted, frames: number): Failure {
    const answers = answersOf(own, evidence)
    const nodes = evidence.alone?.lateAnchors ?? []
    if (nodes.length && isEnough(answers + nodes.length, evidence)) return { step: "late-responses", nodes }
    return spoiltFrames(evidence, own, frames) ?? { step: answers < USUAL ? "unanswered" : "few-answers" }
}

function failureInOwnHalf(evidence: Evidence, own: Counted): Failure {
    if (!isEnough(answersOf(own, evidence), evidence))
        return fewAnswers(evidence, own, own.of(Counter.Attempt))
    return ownLosses(evidence, own) ?? lateFinals(evidence, own) ?? { step: "no-flights" }
}

/** Undefined if it has heard enough anchors, as just before they went away. */
function failureToListen(evidence: Evidence, own: Counted): Failure | undefined {
    if (isEnough(answersOf(own, evidence), evidence)) return ownLosses(evidence, own)
    return fewAnswers(evidence, own, turnsIn(own, evidence) * evidence.site.anchors.length)
}

function failureInExchange(evidence: Evidence): Failure {
    const { own, anchors, heard } = evidence
    const late = blameAnchors(evidence, "late-responses", lateSends)
    if (late) return late
    if (own) {
        if (isEnough(answersOf(own, evidence), evidence))
            return lateFinals(evidence, own) ?? receiveErrors(evidence) ?? { step: "missed-finals" }
        const spoilt = spoiltFrames(evidence, own, own.of(Counter.Attempt))
        if (spoilt) return spoilt
    }
    const waitInVain = anchors.reduce(
        (sum, { counted }) =>
            sum + Math.min(1, counted.of(Counter.MissedFinal) / turnsDuring(counted, evidence)),
        0,
    )
    if (!isEnough(heard + waitInVain, evidence)) return failureToHear(evidence)
    if (evidence.othersAreSound())
        return own ? { step: "missed-responses" } : (receiveErrors(evidence) ?? { step: "unfinished" })
    return { step: heard ? "few-anchors" : own ? "no-responses" : "no-finals" }
}
