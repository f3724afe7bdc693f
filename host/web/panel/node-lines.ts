// The lines of text that the panel has for a node, besides its columns.
import type { NodeHealth } from "../../server/outputs/api.js"
import { age, count, figure } from "../format.js"
import type { SiteNode } from "../node.js"

export function placeLine({ fix, place, isTag }: SiteNode): string {
    const at = fix ?? place
    if (!at) return isTag ? "No fix yet" : "No position"
    const position = `x ${figure(at.x, 2)}   y ${figure(at.y, 2)}   z ${figure(at.z, 2)}`
    if (!fix) return position
    const source = fix.anchors > 0 ? count(fix.anchors, "anchor") : "IMU only"
    return `${position}   ± ${figure(fix.sigmaM, 2)} m   ${source}`
}

/** The storey and the zones that a tag is in. */
export function areasLine({ fix }: SiteNode): string {
    const areas = [...(fix?.storey === undefined ? [] : [fix.storey]), ...(fix?.zones ?? [])]
    // Without it, the rows below would jump whenever a tag entered a zone.
    return areas.join(" · ") || (fix?.zones ? "In no zone" : "")
}

export function radioLine({ reportedAgoS, restarts }: NodeHealth): string {
    const when = age(reportedAgoS)
    const report =
        reportedAgoS === null ? "no report yet" : `last report ${when === "now" ? "just now" : `${when} ago`}`
    return ["By radio", report, ...(restarts ? [count(restarts, "restart")] : [])].join(" · ")
}

export function powerLine({ online, resting, standby, batteryV }: NodeHealth): string {
    return [
        ...(online && resting ? ["At rest"] : []),
        ...(online && standby ? ["Standby between fixes"] : []),
        ...(batteryV === null ? [] : [`Battery ${figure(batteryV, 2)} V`]),
    ].join(" · ")
}
