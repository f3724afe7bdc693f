// What is worth saying about a site that is larger than one radio's reach.
import { rounded } from "../text/rounded.js"
import { modeOf } from "./modes/modes.js"
import { radioConfig } from "./radio.js"
import { reachM } from "./reach.js"
import { relayNeedOf, relaysOf } from "./relay-need.js"
import { type ChainLink, relayPlanOf } from "./relays.js"
import { withoutRates } from "./held-schedule.js"
import { planAmong, type Schedule } from "./schedule.js"
import type { Site } from "./site.js"

const NAMED_LINKS = 4

export function describeLinks(links: readonly ChainLink[]): string {
    const named = links
        .slice(0, NAMED_LINKS)
        .map(({ between: [a, b], distanceM }) => `${a} and ${b} (${rounded(distanceM, 1)} m)`)
    return named.join(", ") + (links.length > NAMED_LINKS ? `, and ${links.length - NAMED_LINKS} more` : "")
}

/** `schedule` is the one that the site is to run. */
export function reachWarnings(site: Site, schedule: Schedule): string[] {
    return [islandsWarning(site), unrelayedWarning(site, schedule)].flatMap(warning => warning ?? [])
}

function islandsWarning(site: Site): string | undefined {
    const { islands, gaps } = relayPlanOf(site)
    if (!gaps.length) return undefined
    const reach = rounded(reachM(radioConfig(site.radio)), 0)
    return (
        `the anchors fall apart into ${islands.length} islands that do not hear each other. ` +
        `The ${gaps.length > 1 ? "gaps are" : "gap is"} between nodes ${describeLinks(gaps)}. ` +
        `This radio reaches about ${reach} m, and less through a wall or floor. ` +
        (modeOf(site).tagsListen || site.tags.length < 2
            ? ""
            : "The islands keep no common time, so tags between them may collide. ") +
        "Add anchors in the gap, or make each island a site of its own."
    )
}

function unrelayedWarning(site: Site, { relaySlots, cpuFactor }: Schedule): string | undefined {
    if (relaySlots || site.relaySyncs === false || relayNeedOf(site) !== "needed") return undefined
    const start = `the syncs of node ${(site.sync ?? site.anchors[0]).id} reach some anchors only through a floor or not at all`
    if (site.version === 1)
        return `${start}, and a version 1 site cannot relay them. Set "version": 2, and flash every board once.`
    const { highestRateHz } = planAmong(withoutRates(site), cpuFactor, relaysOf(site))
    const remedy = site.rateHz
        ? `Lower "rateHz" to ${highestRateHz}`
        : 'Remove "syncPeriodMs" and "blinkPeriodMs"'
    return `${start}, and the schedule has no room to relay them. ${remedy}, and run uwb apply.`
}
