// What going from one site to another asks of the boards, and whether their hellos show that it has been done.
import { isDeepStrictEqual } from "node:util"
import { contentOf } from "../site/change.js"
import type { Schedule } from "../site/schedule.js"
import { settingsDigest } from "../site/settings.js"
import { nodesOf, reportingNodes, type Site } from "../site/site.js"
import { withHeldKeys } from "./held-keys.js"

/** A site, and the schedule that this release plans for it. */
export interface Plan {
    site: Site
    schedule: Schedule
}

/** A server can run a site that does not say where it is, though no board on WiFi can be flashed from that. */
const addressed = (site: Site): Site => ({ ...site, server: { host: "unknown", ...site.server } })

function commonIds(from: Site, to: Site): number[] {
    const ids = new Set(nodesOf(from).map(({ id }) => id))
    return nodesOf(to).flatMap(({ id }) => (ids.has(id) ? [id] : []))
}

/** Whether any node that is in both needs other settings. */
export function changesBoards(from: Plan, to: Plan): boolean {
    // Most edits end here, and encoding the settings of a thousand tags would hold the fixes up.
    if (isDeepStrictEqual(withHeldKeys(to.site, from.site), to.site)) return false
    const [before, after] = [addressed(from.site), addressed(to.site)]
    return commonIds(before, after).some(
        id => !contentOf(before, from.schedule, id).equals(contentOf(after, to.schedule, id)),
    )
}

/**
 * Whether most anchors hold the settings of `to`, or where none has a link, most of the tags that are heard. `digests` are from the newest hellos, by node. A node whose hello is
 * the same in both sites proves nothing, so most of those in which the change shows must have it too: of those same nodes, or
 * if it shows in none of those, of the other nodes that send hellos.
 */
export function boardsHaveChanged(from: Plan, to: Plan, digests: ReadonlyMap<number, number>): boolean {
    const digestIn = ({ site, schedule }: Plan, id: number): number => settingsDigest(site, schedule, id)
    const mostHaveIt = (ids: number[]): boolean =>
        ids.filter(id => digests.get(id) === digestIn(to, id)).length > ids.length / 2
    const reporting = reportingNodes(to.site)
        .filter(({ id, role }) => role === "anchor" || digests.has(id))
        .map(({ id }) => id)
    if (!mostHaveIt(reporting)) return false
    const telling = commonIds(from.site, to.site).filter(
        id => (reporting.includes(id) || digests.has(id)) && digestIn(from, id) !== digestIn(to, id),
    )
    const tellingReporters = telling.filter(id => reporting.includes(id))
    return mostHaveIt(tellingReporters.length ? tellingReporters : telling)
}
