// What can be wrong with a node, each with its remedy.
import { Activity, Counter } from "../../../src/protocol/records.js"
import { modeOf } from "../../site/modes/modes.js"
import type { Schedule } from "../../site/schedule.js"
import { hasLink, type Site, unreportedTags, uplinkOf } from "../../site/site.js"
import type { HealthRecord } from "../records/types.js"
import type { NodeProblem, ProblemCode } from "../types.js"
import type { Step } from "./failed-step.js"
import { imuProblem } from "./imu-problem.js"
import { shouldHaveHeard } from "./missed-anchor.js"
import { evidenceS, noFixOf, presentFixOf } from "./no-fix.js"
import type { Node } from "./node.js"
import { atPaceOf } from "./pace.js"
import { powerProblems } from "./power-problems.js"
import { newsCycleS, reportingAnchors, reportsItself, unlinkedSilenceS } from "./reporting.js"
import type { Situation } from "./situation.js"
import { isUnlinked, noteIfUnwatched, oldFirmwareProblem, unlinkedAbsence } from "./unlinked.js"
import { noSyncProblem, problem, REMEDIES, slowRemedy, titleOf } from "./wording.js"

/** Three health records missed. */
const SILENT_S = 3
/** Boards boot and join the WiFi within this. */
const GRACE_S = 5
/** How long a passing trouble stays listed. */
const HOLD_S = 10
const TOO_MANY_LOST = 0.05
/** Taking another network's frames can make this share of a sound node's sends late. */
const LATE_BESIDE_NEIGHBOUR = 0.25
/** A sound chip gives an odd wild timestamp, and a node rejects one or two while it learns where the raw one lies. */
const TOO_MANY_REJECTED = { least: 5, share: 0.1 }

/** Problems that are reason enough for a node to take no part. */
const EXCUSES = new Set<ProblemCode>([
    "unknown-id",
    "duplicate-id",
    "no-settings",
    "wrong-role",
    "stale-settings",
    "other-timing",
    "behind",
    "radio",
])
/** Steps that a tag without power would seem to fail at too, so they need no problem beside its absence. */
const SAYS_ONLY_ABSENT = new Set<Step>(["unheard", "no-finals", "anchors-away"])

/** How long a passing trouble of the node that sent this stays listed. By radio, a hello takes some health records' place. */
function troubleHoldS(health: HealthRecord | undefined, site: Site, schedule: Schedule): number {
    return HOLD_S + (health?.relayed ? 3 * newsCycleS(site, schedule) : 0)
}

/** How far back that node's counters are looked at. */
export function countersKeptS(health: HealthRecord | undefined, site: Site, schedule: Schedule): number {
    return Math.max(troubleHoldS(health, site, schedule), evidenceS(schedule))
}

export function problemsOf(node: Node, given: Situation): NodeProblem[] {
    const situation = atPaceOf(node, given)
    if (isOnAnotherRobot(node, situation)) return []
    const title = titleOf(node.role, node.id, node.site?.name)
    const absent = absence(node, title, situation)
    const found = [...setUpProblems(node, title, situation), ...powerProblems(node, title)]
    const isExplained = found.some(({ code }) => EXCUSES.has(code))
    const noFix = node.site?.role === "tag" && !isExplained ? noFixOf(node, !!absent, situation) : undefined
    if (absent && noFix && SAYS_ONLY_ABSENT.has(noFix.step)) {
        const message = absent.message.replace(/\.$/, `: ${noFix.finding}.`)
        return [problem(absent.code, message, noFix.remedy), ...found]
    }
    const idle = absent || isExplained ? undefined : idleness(node, title, situation)
    // A tag that keeps quiet for want of a sync is reported at once, with the step if that says more.
    const seeksSync = idle?.code === "no-sync"
    const failure = noFix && (noFix.isOverdue || seeksSync) ? noFix.problem : undefined
    // Beside another network, that is the likelier cause of a tag's or an anchor's silence.
    const isIdleTold = !(failure && seeksSync) && !situation.channel.problem
    const listed = [absent, ...found, failure, isIdleTold ? idle : undefined].filter(each => !!each)
    return absent ? listed : [...listed, ...troubles(node, title, situation)]
}

/** Where only tags report, each robot's server has the whole site's file, and only its own tag on a port. */
function isOnAnotherRobot(node: Node, { site, lastMeasurementS }: Situation): boolean {
    const isUnseen = node.site?.role === "tag" && !Number.isFinite(node.lastHeardS)
    const hasOwnTag = Number.isFinite(lastMeasurementS)
    return isUnseen && hasOwnTag && uplinkOf(site, node.site!) === "serial" && !reportingAnchors(site).length
}

/** The best that can be said now of why a tag of the site has no fix, even if it is too soon to warn of it. */
export function whyNoFix(tag: Node, given: Situation): NodeProblem | undefined {
    const situation = atPaceOf(tag, given)
    if (presentFixOf(tag.id, situation)) return undefined
    const title = titleOf(tag.role, tag.id, tag.site?.name)
    const absent = absence(tag, title, situation)
    const excuse = setUpProblems(tag, title, situation).find(({ code }) => EXCUSES.has(code))
    return excuse ?? noFixOf(tag, !!absent, situation)?.problem ?? absent
}

/** A tag's time without a fix, and an anchor's without a measurement, count from the end of what accounts for it. */
export function noteExcuses(node: Node, problems: NodeProblem[], situation: Situation): void {
    const { nowS } = situation
    if (nowS - node.lastMeasurementS > SILENT_S && !isMissed(node, situation)) node.unneededS = nowS
    for (const { code } of problems)
        if (EXCUSES.has(code)) node.excusedS = nowS
        else if (code === "silent" || code === "never-heard") node.absentS = nowS
    if (node.site?.role === "anchor" && !hasLink(situation.site, node.site) && node.absentS < nowS)
        noteIfUnwatched(node, situation)
}

function setUpProblems(node: Node, title: string, situation: Situation): NodeProblem[] {
    const found = [...node.helloProblems]
    const imu = node.imu && imuProblem(node.imu)
    if (imu) found.push(imu)
    const tooOld = isUnlinked(node, situation) && oldFirmwareProblem(node, title)
    if (tooOld) found.push(tooOld)
    if (node.timing && situation.vote.isOutvoted(node.timing))
        found.push(
            problem(
                "other-timing",
                `${title} holds other timing than the rest of the site, so its frames may miss or collide with theirs.`,
                `Run uwb apply, or flash it again with uwb flash --node ${node.id} while another of the site's boards is attached.`,
            ),
        )
    if (node.health?.activity === Activity.Behind && !found.some(({ code }) => code === "stale-settings"))
        found.push(
            problem("behind", `${title} has missed a change of the site, and keeps quiet.`, "Run uwb apply."),
        )
    if (!node.site && node.id && (node.records || !situation.channel.problem))
        found.push(
            problem(
                "unknown-id",
                `${title} is not in the site file.`,
                "Add it there, or flash the board as one of the site's nodes.",
            ),
        )
    if (node.duplicate && node.isDuplicate(situation.nowS))
        found.push(
            problem(
                "duplicate-id",
                `Two boards have the id ${node.id}: ${node.duplicate.devices.join(" and ")}. Neither is used.`,
                "Flash one of them as another node.",
            ),
        )
    return found
}

/** A tag is heard no more often than it has a turn. */
const timeoutS = (leastS: number, schedule: Schedule): number => Math.max(leastS, 3 / schedule.rateHz)

function absence(node: Node, title: string, situation: Situation): NodeProblem | undefined {
    const { site, schedule, nowS, runningS, rangingOnDemandS } = situation
    if (!node.site) return undefined
    if (node.role === "anchor" && !hasLink(site, node.site)) return unlinkedAbsence(node, title, situation)
    if (!canBeHeard(node, site)) return undefined
    // An anchor that loses its power is last heard by radio up to a health period after its last record.
    const outlivesLink = node.lastByRadioS - node.lastRecordS > SILENT_S / 2
    if (
        node.role === "anchor" &&
        outlivesLink &&
        nowS - node.lastByRadioS <= unlinkedSilenceS(site, schedule)
    )
        return linkSilence(node, title, situation)
    const heard = Number.isFinite(node.lastHeardS)
    const leastS = heard ? SILENT_S : GRACE_S
    const limitS = node.role === "tag" ? timeoutS(leastS, schedule) : leastS
    const silenceS = heard ? nowS - node.lastHeardS : runningS
    if (silenceS <= limitS) return undefined
    // A node without a link has no way to be heard while others range on demand.
    const isOnAirAlone = Math.max(node.lastMeasurementS, node.lastRelayedS) - node.lastRecordS > SILENT_S
    if (isOnAirAlone && nowS - rangingOnDemandS <= limitS) return undefined
    const needsLink =
        node.role === "anchor" || (node.role === "tag" && reportsItself(site, schedule, node.site))
    const remedy = !needsLink
        ? REMEDIES.absentTag
        : uplinkOf(site, node.site) === "wifi"
          ? 'Check its power, the WiFi, and that "server" in the site names this computer.'
          : "Check its power and its USB cable; uwb doctor says more."
    return heard
        ? problem("silent", `${title} has been silent for ${Math.floor(silenceS)} s.`, remedy)
        : problem("never-heard", `${title} has not been heard.`, remedy)
}

function canBeHeard(node: Node, site: Site): boolean {
    if (node.role === "tag") return !unreportedTags({ ...site, tags: [node.site!] }).length
    if (node.role === "anchor") return true
    // Anchors report syncs only in tdoa, so otherwise a sync node on a bare power supply is never heard.
    return modeOf(site).reportsSyncs || (hasLink(site, node.site!) && Number.isFinite(node.lastRecordS))
}

/** For an anchor that a tag hears, so that only its link can have failed. */
function linkSilence(
    anchor: Node,
    title: string,
    { site, nowS, runningS }: Situation,
): NodeProblem | undefined {
    const wasHeard = Number.isFinite(anchor.lastRecordS)
    if (wasHeard ? nowS - anchor.lastRecordS <= SILENT_S : runningS <= GRACE_S) return undefined
    const link =
        uplinkOf(site, anchor.site!) === "wifi" ? 'the WiFi and "server" in the site' : "its USB cable"
    return problem(
        wasHeard ? "silent" : "never-heard",
        `${title} is heard by radio, but its own link is silent.`,
        `Check ${link}. If it is meant to have only power, give it "uplink": "none".`,
    )
}

function isMissed(node: Node, situation: Situation): boolean {
    const sinceS = situation.nowS - timeoutS(SILENT_S, situation.schedule)
    return node.site?.role === "anchor" && shouldHaveHeard(node, sinceS, situation)
}

/** A node that reports in good order, but takes no part in what is measured. */
function idleness(node: Node, title: string, situation: Situation): NodeProblem | undefined {
    const { site, schedule, nowS, runningS, lastMeasurementS, rangingOnDemandS } = situation
    // A tag that was unplugged while it sought the syncs has had no way to say that it found them.
    const seeksSync =
        nowS - node.lastRecordS <= SILENT_S &&
        node.lastRecordS - Math.max(node.seekingSyncSinceS, rangingOnDemandS) > SILENT_S
    if (node.role === "tag" && seeksSync) return noSyncProblem(title, situation)
    // An anchor without a link would seem idle before it is found absent, or after a few exchanges that were lost.
    const unlinkedS =
        node.role === "anchor" && isUnlinked(node, situation) ? 3 * unlinkedSilenceS(site, schedule) : 0
    const limitS = Math.max(unlinkedS, timeoutS(HOLD_S, schedule))
    if (node.health?.activity !== Activity.Working || runningS <= limitS) return undefined
    const isIdleSince = (...timesS: number[]): boolean =>
        nowS - Math.max(node.lastMeasurementS, rangingOnDemandS, ...timesS) > limitS
    const isLeftOut =
        node.role === "tag"
            ? isIdleSince() && nowS - lastMeasurementS <= SILENT_S
            : isIdleSince(node.unneededS, node.absentS, node.unwatchedS) && isMissed(node, situation)
    if (!isLeftOut) return undefined
    return problem(
        "hears-nothing",
        `${title} is running, but has no radio contact with the others.`,
        "Check its antenna, and move it closer or clear of metal.",
    )
}

function* troubles(
    node: Node,
    title: string,
    { site, schedule, nowS, channel }: Situation,
): Generator<NodeProblem> {
    const counted = node.history.since(nowS - countersKeptS(node.health, site, schedule))
    const mayBeNeighbour =
        channel.problem &&
        (!counted || counted.of(Counter.LateSend) < LATE_BESIDE_NEIGHBOUR * counted.of(Counter.Attempt))
    if (nowS - node.lateSendsS < troubleHoldS(node.health, site, schedule) && !mayBeNeighbour)
        yield problem(
            "late-sends",
            `${title} is too slow for the schedule: ${node.counters[Counter.LateSend]} of its sends were late.`,
            slowRemedy(site, schedule),
        )
    const rejected = counted?.of(Counter.RejectedStamp) ?? 0
    if (counted && rejected >= TOO_MANY_REJECTED.least) {
        const stamps = rejected + counted.of(Counter.Attempt) + counted.of(Counter.Success)
        if (rejected > TOO_MANY_REJECTED.share * stamps)
            yield problem(
                "rejected-stamps",
                `${title} has rejected ${node.counters[Counter.RejectedStamp]} timestamps that its radio got wrong.`,
                REMEDIES.rejectedStamps,
            )
    }
    const { lost, records } = node.rates
    if (lost >= 1 && lost > TOO_MANY_LOST * (lost + records))
        yield problem(
            "lost-records",
            `${title} has lost ${node.lostRecords} records on the way to the server.`,
            'Check its cable or its WiFi signal, or lower "rateHz".',
        )
    const negative = node.negativeRange
    if (negative && nowS - negative.atS < HOLD_S && !channel.problem)
        yield problem(
            "negative-ranges",
            `${title} measures ${negative.rangeM.toFixed(2)} m to node ${negative.peer}, so an antenna delay is too large.`,
            "Find the delays with uwb calibrate.",
        )
}
