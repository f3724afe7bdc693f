// Who tells the server of whom, in a site where some anchors have no link.
import { INQUIRY_SPACING } from "../../../src/protocol/reports.js"
import type { Schedule } from "../../site/schedule.js"
import { isToReportRanges, linkedAnchors, type Site } from "../../site/site.js"

type Tag = Site["tags"][number]

/** Whether the tag reports its own measurements, and passes the anchors' news on. */
export function reportsItself(site: Site, schedule: Schedule, tag: Tag): boolean {
    return schedule.reports !== "none" && isToReportRanges(site, tag)
}

/** The anchors whose measurements of this tag reach the server. */
export function reportedAnchors(site: Site, schedule: Schedule, tag: Tag): Site["anchors"] {
    return reportsItself(site, schedule, tag) ? site.anchors : linkedAnchors(site)
}

/** The longest that one tag takes to ask every anchor for its news. It asks at the end of a turn. */
export function newsCycleS(site: Site, { inquiryUs, rateHz }: Schedule): number {
    return (
        (site.anchors.length * Math.max(1, Math.ceil((INQUIRY_SPACING * inquiryUs * rateHz) / 1e6))) / rateHz
    )
}
