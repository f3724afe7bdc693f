// Who tells the server of whom, in a site where some anchors have no link.
import { NEIGHBOURS } from "../../../src/protocol/relays.js"
import { INQUIRY_SPACING } from "../../../src/protocol/reports.js"
import { newsPeriodS } from "../../site/cycle.js"
import { modeOf } from "../../site/modes/modes.js"
import type { Schedule } from "../../site/schedule.js"
import { tagsFindAnchors } from "../../site/settings.js"
import { anchorsPerTurn, hasLink, isToReportRanges, linkedAnchors, type Site } from "../../site/site.js"

type Tag = Site["tags"][number]

/** In so many turns, or so many of its rests, an anchor is not missed every time by chance. */
const SILENCE = { leastS: 3, turns: 4, rests: 2.5 }
/** A tag tries another anchor in every fourth round, and one that does not answer costs it a fifth. */
const TURNS_PER_TRIAL = 5

/** Whether the tag reports its own measurements, and passes the anchors' news on. */
export function reportsItself(site: Site, schedule: Schedule, tag: Tag): boolean {
    if (modeOf(site).tagsListen) return hasLink(site, { ...tag, role: "tag" })
    return schedule.reports !== "none" && isToReportRanges(site, tag)
}

/** The anchors that report measurements. */
export function reportingAnchors(site: Site): Site["anchors"] {
    return modeOf(site).tagsListen ? [] : linkedAnchors(site)
}

/** How often a tag hears each anchor of its turn. One that only listens hears more cycles than it has fixes. */
export function hearingHz(site: Site, { rateHz, periodUs }: Schedule): number {
    return modeOf(site).tagsListen ? 1e6 / periodUs : rateHz
}

/** The anchors whose measurements of this tag reach the server. */
export function reportedAnchors(site: Site, schedule: Schedule, tag: Tag): Site["anchors"] {
    return reportsItself(site, schedule, tag) ? site.anchors : reportingAnchors(site)
}

/** From one piece of an anchor's news to the next. A two-way tag asks one anchor at a time, at the end of a turn. */
export function newsCycleS(site: Site, schedule: Schedule): number {
    if (modeOf(site).tagsListen) return newsPeriodS(schedule)
    const { inquiryUs, rateHz } = schedule
    return (
        (site.anchors.length * Math.max(1, Math.ceil((INQUIRY_SPACING * inquiryUs * rateHz) / 1e6))) / rateHz
    )
}

/** How long an anchor without a link may go unheard by a tag that has it in reach. */
export function unlinkedSilenceS(site: Site, schedule: Schedule): number {
    const rateHz = hearingHz(site, schedule)
    const resting = tagsFindAnchors(site, schedule) ? NEIGHBOURS : site.anchors.length - anchorsPerTurn(site)
    // An anchor that has no place in the round is heard when it is tried for one, or asked for its news.
    const restS = Math.min((TURNS_PER_TRIAL * resting) / rateHz, newsCycleS(site, schedule))
    return Math.max(SILENCE.leastS, SILENCE.turns / rateHz, SILENCE.rests * restS)
}
