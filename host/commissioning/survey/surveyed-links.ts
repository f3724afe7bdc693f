// What a survey leaves in the site file's `surveyedLinks`.
import { METRES_PER_TICK } from "../../location/ranging.js"
import { pairKey, type SurveyedLink } from "../../site/radio-links.js"
import type { Site } from "../../site/site.js"
import { rounded } from "../../text/rounded.js"
import type { TriedPairs } from "./tried-pairs.js"

/**
 * `delayTicks` are by how much each node's antenna delay is about to be raised. A node that gave no range at all
 * was off, which says nothing of its links, so it keeps those that the file has.
 */
export function surveyedLinksOf(
    site: Site,
    tried: Pick<TriedPairs, "ranged" | "links">,
    delayTicks: ReadonlyMap<number, number> = new Map(),
): SurveyedLink[] {
    const fixed = new Set([site.sync, ...site.anchors].map(node => node?.id))
    const heard = new Set(tried.links.flatMap(({ a, b }) => [a, b]))
    const links = new Map<number, SurveyedLink>()
    for (const link of site.surveyedLinks ?? [])
        if (link.between.every(id => fixed.has(id)) && !link.between.every(id => heard.has(id)))
            links.set(pairKey(...link.between), link)
    for (const { a, b, attempts } of tried.ranged)
        if (attempts && heard.has(a) && heard.has(b)) links.set(pairKey(a, b), { between: [a, b] })
    for (const { a, b, rangeM, rxPowerDbm } of tried.links) {
        const delayM = ((delayTicks.get(a) ?? 0) + (delayTicks.get(b) ?? 0)) * METRES_PER_TICK
        // Registers that make no sense must not give a file that cannot be loaded.
        const isPower = rxPowerDbm !== undefined && rxPowerDbm > -150 && rxPowerDbm < 0
        links.set(pairKey(a, b), {
            between: [a, b],
            rangeM: rounded(Math.min(1e4, Math.max(0, rangeM - delayM)), 3),
            ...(isPower && { rxPowerDbm: rounded(rxPowerDbm, 1) }),
        })
    }
    return [...links].sort(([one], [other]) => one - other).map(([, link]) => link)
}
