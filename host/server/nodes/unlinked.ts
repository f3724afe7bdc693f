// Judges an anchor that has no link. The server hears of it only through tags, so its silence counts only while a tag
// that reports should have heard it.
import { FIRST_CHANGEABLE_FIRMWARE } from "../../../src/protocol/commands.js"
import { hasLink } from "../../site/site.js"
import type { NodeProblem } from "../types.js"
import { witnessesOf } from "./missed-anchor.js"
import type { Node } from "./node.js"
import { hearingHz, reportsItself, unlinkedSilenceS } from "./reporting.js"
import type { Situation } from "./situation.js"
import { problem } from "./wording.js"

/** What a tag has heard, and a pause of the site, count as the present for this long. */
const PRESENT = { leastS: 1.5, turns: 1.5 }
/** Later firmware gives a plain flight only after ranging on demand, until the next final reaches it. */
const MOST_PLAIN_FLIGHTS = 12

/** A node that is meant to have no link may still be on a port of this computer, and is then judged as any other. */
export function isUnlinked(node: Node, { site, nowS }: Pick<Situation, "site" | "nowS">): boolean {
    return !!node.site && !hasLink(site, node.site) && !node.hasLiveLink(nowS)
}

/** Call it at each review at which the anchor is not absent. One that is stays so until it is heard. */
export function noteIfUnwatched(anchor: Node, situation: Situation): void {
    const { site, schedule, nodeOf, nowS, rangingOnDemandS } = situation
    const sinceS = nowS - Math.max(PRESENT.leastS, PRESENT.turns / hearingHz(site, schedule))
    if (anchor.lastHeardS >= sinceS) return
    const shouldHear = (tag: Node): boolean => {
        const heard = [...tag.contacts.values()].filter(({ atS }) => atS >= sinceS).length
        return tag.hasLiveLink(nowS) && witnessesOf(tag, anchor, sinceS, situation) > heard / 2
    }
    const isWatched = site.tags.some(tag => reportsItself(site, schedule, tag) && shouldHear(nodeOf(tag.id)))
    if (!isWatched || rangingOnDemandS >= sinceS) anchor.unwatchedS = nowS
}

export function unlinkedAbsence(anchor: Node, title: string, situation: Situation): NodeProblem | undefined {
    const { site, schedule, nowS, runningS } = situation
    const sinceS = Math.max(anchor.lastHeardS, anchor.unwatchedS, nowS - runningS)
    if (nowS - sinceS <= unlinkedSilenceS(site, schedule)) return undefined
    const remedy =
        "Check its power, and that nothing keeps it out of the tags' reach. If it was off during a change, run uwb apply."
    return Number.isFinite(anchor.lastHeardS)
        ? problem(
              "silent",
              `${title} has not been heard by radio for ${Math.floor(nowS - anchor.lastHeardS)} s.`,
              remedy,
          )
        : problem("never-heard", `${title} has not been heard by radio.`, remedy)
}

export function oldFirmwareProblem(anchor: Node, title: string): NodeProblem | undefined {
    if (anchor.hello?.relayed || anchor.plainFlights <= MOST_PLAIN_FLIGHTS) return undefined
    return problem(
        "other-firmware",
        `${title} has no link, and its firmware (${FIRST_CHANGEABLE_FIRMWARE} or earlier) gives a tag neither ranges nor news.`,
        `Flash it once by cable: uwb flash SITE --node ${anchor.id}`,
    )
}
