// What the commands do about tags that rest or are in standby, and so hear nothing for a long time.
import { STAY_AWAKE_MS } from "../../src/protocol/sleep.js"
import type { Site } from "../site/site.js"
import { standsBy } from "../site/tag-features.js"

type Tag = Site["tags"][number]

/** A site is held no longer than this for one tag. */
const LONGEST_WAIT_S = 65
/** A standby may end this much later than planned, and a tag then needs a moment to notice a hold. */
const LATE = { share: 1.05, extraS: 2 }

const slowestHz = (site: Site, tag: Tag): number => tag.restRateHz ?? site.rateHz ?? Infinity

export const mayStandBy = (site: Site, tag: Tag): boolean => standsBy(tag, slowestHz(site, tag))

/** How long to wait for these nodes to wake from rest or standby. One that sleeps too long is not waited for. */
export function wakingS(site: Site, ids: readonly number[]): number {
    const waitsS = site.tags
        .filter(tag => ids.includes(tag.id) && (tag.restRateHz || mayStandBy(site, tag)))
        .map(tag => LATE.share / slowestHz(site, tag) + LATE.extraS)
    return Math.max(0, ...waitsS.filter(waitS => waitS <= LONGEST_WAIT_S))
}

/** Sentences to follow a remedy, if one of these tags may be out of reach because it sleeps. */
export function sleepHint(site: Site | undefined, ids?: readonly number[]): string {
    const tags = site?.tags.filter(({ id }) => ids?.includes(id) ?? true) ?? []
    const inStandby = tags.find(tag => mayStandBy(site!, tag))
    if (inStandby)
        return ` Tag ${inStandby.id} may be in standby: switch its power off and on, battery included, and run the command again within ${STAY_AWAKE_MS / 1000} s.`
    const resting = ids && tags.find(tag => tag.restRateHz)
    return resting ? ` Tag ${resting.id} may be resting: move it, and run the command again at once.` : ""
}
