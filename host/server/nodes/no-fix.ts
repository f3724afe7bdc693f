// Gathers what is known of a tag that gets no fix, and puts the step at which it fails into words.
import { Activity } from "../../../src/protocol/records.js"
import { modeOf } from "../../site/modes/modes.js"
import { GOOD_MARGIN_DB, marginDb } from "../../site/reach.js"
import type { Schedule } from "../../site/schedule.js"
import { heightOf } from "../../site/site.js"
import type { NodeProblem, TagFix } from "../types.js"
import { answersOf, type Evidence, type Failure, failedStep, type Step, type Witness } from "./failed-step.js"
import type { Node } from "./node.js"
import { newsCycleS, reportingAnchors, reportsItself } from "./reporting.js"
import type { Situation } from "./situation.js"
import { noSyncProblem, noSyncRemedy, problem, REMEDIES, slowRemedy, titleOf } from "./wording.js"

interface Span {
    leastS: number
    turns: number
}

/** The counters are judged over this long, so that a cause which has passed is soon forgotten. */
const EVIDENCE: Span = { leastS: 5, turns: 5 }
/** A fix, or a turn that gave none, counts as the present state for this long. */
const PRESENT: Span = { leastS: 2, turns: 2 }
/** Lossy air leaves gaps too, and the longest where turns are heard but are too thin to begin a track. */
const OVERDUE: Record<"unheard" | "heard", Span> = {
    unheard: { leastS: 5, turns: 8 },
    heard: { leastS: 5, turns: 20 },
}
/** Two health records missed. */
const UNLINKED_S = 2.5

/** The steps at which a turn fails if another network's frames collide with it, or pass for its own. */
const MAY_BE_A_NEIGHBOUR = new Set<Step>([
    "no-sync",
    "missed-syncs",
    "idle",
    "unheard",
    "missed-responses",
    "no-responses",
    "missed-finals",
    "unfinished",
    "no-finals",
    "inconsistent-stamps",
    "receive-errors",
    "unanswered",
    "few-answers",
    "no-flights",
    "unrelated-anchors",
    "unsynced-anchors",
    "few-anchors",
])

const secondsOf = ({ leastS, turns }: Span, { rateHz }: Pick<Schedule, "rateHz">): number =>
    Math.max(leastS, turns / rateHz)

/** How long a node's counters must be kept for this. */
export const evidenceS = (schedule: Schedule): number => secondsOf(EVIDENCE, schedule)

export function presentFixOf(id: number, { tags, vote, nodeOf, nowS }: Situation): TagFix | undefined {
    const fix = tags.find(id)?.lastFix
    const rateHz = nodeOf(id).power.rateHz(vote.schedule)
    return fix && nowS - fix.timeS < secondsOf(PRESENT, { rateHz }) ? fix : undefined
}

interface Verdict {
    step: Step
    /** What fails, as a clause. */
    finding: string
    remedy: string
}

const sharedVerdicts = new WeakMap<Situation, Map<string, Verdict | undefined>>()

export interface NoFix extends Verdict {
    problem: NodeProblem
    /** Whether it has lasted too long to be chance. */
    isOverdue: boolean
}

/** For a tag of the site. Undefined if it has a fix, or if no step can be told yet. */
export function noFixOf(tag: Node, isAbsent: boolean, situation: Situation): NoFix | undefined {
    const { site, schedule, nowS, runningS, rangingOnDemandS, tags } = situation
    const track = tags.find(tag.id)
    const fixedS = track?.lastFix?.timeS ?? -Infinity
    const sinceS = Math.max(
        fixedS,
        nowS - runningS,
        rangingOnDemandS,
        tag.excusedS,
        tag.power.movedS,
        isAbsent ? -Infinity : tag.absentS,
    )
    if (nowS - sinceS < PRESENT.leastS || presentFixOf(tag.id, situation)) return undefined
    const { withHeight, withoutHeight } = modeOf(site).leastAnchors
    const needed = heightOf(site, tag.site).heightM === undefined ? withoutHeight : withHeight
    // Without the tag's own reports, nothing is known of its turns.
    if (
        reportingAnchors(site).length < Math.min(needed, site.anchors.length) &&
        !isSoleReporter(tag, situation)
    )
        return undefined
    const verdict = verdictOn(tag, needed, Math.max(sinceS, nowS - evidenceS(schedule)), situation)
    if (!verdict) return undefined

    const { step, finding, remedy } = verdict
    // Its first round or blink is still being put together.
    if (step === "unheard" && nowS - tag.lastMeasurementS < PRESENT.leastS) return undefined
    const isHeard = nowS - (track?.miss?.timeS ?? -Infinity) < secondsOf(OVERDUE.unheard, schedule)
    const title = titleOf("tag", tag.id, tag.site?.name)
    return {
        ...verdict,
        problem:
            step === "no-sync"
                ? noSyncProblem(title, situation)
                : problem("no-fix", `${title} gets no fix: ${finding}.`, remedy),
        isOverdue: nowS - sinceS > secondsOf(isHeard ? OVERDUE.heard : OVERDUE.unheard, schedule),
    }
}

/** Whether the tag is reporting measurements that no anchor reports. */
function isSoleReporter(tag: Node, { site, schedule, nowS }: Situation): boolean {
    return (
        tag.hasLiveLink(nowS) &&
        reportsItself(site, schedule, tag.site!) &&
        reportingAnchors(site).length < site.anchors.length
    )
}

/** Tags of which nothing has been heard all get the same one, and a site may list a thousand that are switched off. */
function verdictOn(tag: Node, needed: number, fromS: number, situation: Situation): Verdict | undefined {
    if (tag.lastHeardS >= fromS - UNLINKED_S) return judge(tag, needed, fromS, situation)
    let verdicts = sharedVerdicts.get(situation)
    if (!verdicts) sharedVerdicts.set(situation, (verdicts = new Map()))
    const key = `${needed} ${fromS} ${isFaint(tag, situation)}`
    if (!verdicts.has(key)) verdicts.set(key, judge(tag, needed, fromS, situation))
    return verdicts.get(key)
}

function judge(tag: Node, needed: number, fromS: number, situation: Situation): Verdict | undefined {
    if (situation.site.anchors.filter(({ position }) => position).length < needed) return undefined
    const evidence = evidenceOf(tag, needed, fromS, situation)
    const failure = evidence && failedStep(evidence)
    if (!failure) return undefined
    if (situation.channel.problem && !evidence.isFaint && MAY_BE_A_NEIGHBOUR.has(failure.step))
        return neighbourVerdict(failure.step, evidence)
    const [finding, remedy] = wordsFor(failure, evidence, situation)
    return { step: failure.step, finding, remedy }
}

/** A tag without a link that is not heard may as well be switched off. */
function neighbourVerdict(step: Step, { own, heard }: Evidence): Verdict {
    const mayBeOff = !own && !heard
    return {
        step: step === "no-sync" ? "missed-syncs" : step,
        finding: `the other network on the channel ${mayBeOff ? "may be" : "is"} in its way`,
        remedy: `${mayBeOff ? "Check that it has power. " : ""}The warning about that network says what to do.`,
    }
}

function isFaint({ newestPowerDbm = Infinity }: Node, { schedule }: Situation): boolean {
    return marginDb(schedule.radio, newestPowerDbm) < GOOD_MARGIN_DB
}

/** Undefined while a node that reports has yet to say what it counted. */
function evidenceOf(tag: Node, needed: number, fromS: number, situation: Situation): Evidence | undefined {
    const { site, schedule, nowS, tags, nodeOf } = situation
    const presentS = Math.max(fromS, nowS - secondsOf(PRESENT, schedule))
    const reports = ({ lastRecordS, health }: Node): boolean =>
        nowS - lastRecordS <= UNLINKED_S && health?.activity !== Activity.Stopped
    const witness = (node: Node): Witness | undefined => {
        const counted = reports(node) ? node.history.since(fromS) : undefined
        return counted && { id: node.id, counted, isHeldUp: node.heldUpS > presentS }
    }
    const reporting = site.anchors
        .map(({ id }) => nodeOf(id))
        .filter(node => node.site!.position && reports(node))
    const anchors = reporting.flatMap(node => witness(node) ?? [])
    const own = witness(tag)?.counted
    if (anchors.length < reporting.length || (reports(tag) && !own)) return undefined

    const miss = tags.find(tag.id)?.miss
    const { heard = 0, timed = 0 } = miss && miss.timeS > presentS ? miss : {}
    const anchorsInFixOf = (id: number): number => presentFixOf(id, situation)?.anchors ?? 0
    const [sender] = schedule.syncSenders
    const isLate = (id: number): boolean => nodeOf(id).lateSendsS > fromS - 2 * newsCycleS(site, schedule)
    return {
        ...{ site, schedule, needed, anchors, heard, timed },
        own: own && { ...own, activity: tag.health!.activity },
        alone: isSoleReporter(tag, situation)
            ? {
                  isHeldUp: tag.heldUpS > presentS,
                  lateAnchors: site.anchors.map(({ id }) => id).filter(isLate),
              }
            : undefined,
        syncSender: sender ? witness(nodeOf(sender)) : undefined,
        isFaint: isFaint(tag, situation),
        rests: schedule.rateHz < situation.vote.schedule.rateHz,
        inconsistent: tag.inconsistentS > presentS,
        othersWork: () => site.tags.some(({ id }) => anchorsInFixOf(id)),
        othersAreSound: () =>
            site.tags.every(({ id }) => id === tag.id || anchorsInFixOf(id) >= schedule.roundSize),
    }
}

function wordsFor(
    { step, nodes }: Failure,
    evidence: Evidence,
    situation: Situation,
): [finding: string, remedy: string] {
    const { site, schedule, needed, own } = evidence
    const frames = modeOf(site).openingFrames
    const where = nodes ? namesOf(nodes, situation) : "the tag"
    const takes = `and a fix takes ${needed}`
    const slow = slowRemedy(site, schedule)
    const reach = "Move it closer to the anchors or clear of metal, and check its antenna."
    const orSlow = `If it is well within reach, it may be too slow for the schedule. ${slow}`
    const plugIn = "Plug it into this computer, so that its own counters can say more."
    const absent = `${REMEDIES.absentTag} ${plugIn}`
    const unanswered =
        "Check that the anchors have power and this site's settings, and bring it within their reach."
    switch (step) {
        case "no-sync":
            return ["it hears no sync", noSyncRemedy(site, schedule)]
        case "missed-syncs":
            return [
                "it finds the syncs, but misses the one before its slot",
                `${noSyncRemedy(site, schedule)} ${orSlow}`,
            ]
        case "late-syncs":
            return [`the syncs are sent late by ${where}`, slow]
        case "idle":
            return [`it sends no ${frames}`, "Restart it; uwb doctor says more."]
        case "late-start":
            return [`its ${frames} are sent late`, slow]
        case "unheard":
            if (own) return [`no anchor hears its ${frames}`, reach]
            return [
                `no anchor hears its ${frames}${schedule.syncSenders.length ? ", or it hears no sync" : ""}`,
                absent,
            ]
        case "late-responses":
            return [`the ${modeOf(site).tagsListen ? frames : "responses"} are sent late by ${where}`, slow]
        case "missed-responses":
            return ["the anchors answer its polls, but it misses their responses", `${reach} ${orSlow}`]
        case "no-responses":
            return ["the anchors miss its polls, or it misses their responses", `${reach} ${orSlow}`]
        case "late-finals":
            return ["its finals are sent late", slow]
        case "missed-finals":
            return [
                "it hears the responses, but the anchors miss its finals",
                `${reach} Check its supply too.`,
            ]
        case "unfinished":
            return [
                "the anchors answer its polls, but it misses their responses or its finals are late or lost",
                plugIn,
            ]
        case "no-finals":
            return ["no anchor receives a final from it", absent]
        case "rejected-stamps":
            return [`timestamps are rejected by ${where}`, REMEDIES.rejectedStamps]
        case "inconsistent-stamps":
            return [
                "the timestamps of its exchanges contradict each other",
                "Check that no other board has its id, and run uwb hil.",
            ]
        case "faint":
            return ["its signal is so weak that frames end in receive errors", reach]
        case "receive-errors":
            return [
                `frames end in receive errors at ${where}`,
                'Move the nodes closer or clear of metal. If another UWB system is near, choose another "channel".',
            ]
        case "lost-records":
            return [
                `the records of ${where} are lost or held up on the way to the server`,
                'Check the cables or the WiFi signal, or lower "rateHz".',
            ]
        case "anchors-away":
            return [
                `${nodes!.length ? `only ${where}` : "no anchor"} can measure and report, ${takes}`,
                "Check the power, the radio and the link of the anchors that are missing.",
            ]
        case "unanswered":
            return [
                modeOf(site).tagsListen ? "it hears no anchor" : "no anchor answers its polls",
                unanswered,
            ]
        case "few-answers":
            return [
                `it hears only ${Math.round(answersOf(own!, evidence))} of the anchors, ${takes}`,
                unanswered,
            ]
        case "no-flights":
            return [
                "the anchors answer its polls, but give it no ranges",
                `Flash any anchor whose firmware is too old; uwb doctor names them. Otherwise its finals are lost. ${reach}`,
            ]
        case "unrelated-anchors":
            return [
                `only ${Math.round(evidence.timed)} of the anchors that it hears also hear each other, ${takes}`,
                "Put each anchor in clear sight of at least two others.",
            ]
        case "unsynced-anchors":
            return [
                `the syncs reach only ${Math.round(evidence.timed)} of the anchors that hear its blinks, ${takes}`,
                schedule.relaySlots
                    ? "Check the anchors around it. If walls cut them off from the relays, run uwb survey and then uwb apply."
                    : "Move the sync node to where every anchor hears it, and check that node.",
            ]
        case "few-anchors":
            return [
                `only ${Math.round(evidence.heard)} of the anchors can measure it, ${takes}`,
                "Bring it within reach of more anchors, or add some.",
            ]
        case "no-solution":
            return [
                `${Math.round(evidence.timed)} anchors measure it, but no single position fits`,
                `Check the anchors' "position" and that they are not in a line, give the tag's "height", or add anchors.`,
            ]
    }
}

function namesOf(ids: number[], { nodeOf }: Situation): string {
    if (ids.length === 1) return titleOf(nodeOf(ids[0]).role, ids[0]).toLowerCase()
    return `anchors ${ids.slice(0, -1).join(", ")} and ${ids.at(-1)}`
}
