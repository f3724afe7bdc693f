// Where a tag's `restRateHz` or `standby` cannot work.
import { ROUND_ANCHORS } from "../../src/protocol/frames.js"
import { InputError, orRefusal } from "../errors.js"
import type { JsonFault } from "../files/json-file.js"
import { rounded } from "../text/rounded.js"
import { modeOf } from "./modes/modes.js"
import { archesOf, NO_STANDBY_ON_PICO } from "./real-boards.js"
import { planSchedule } from "./schedule.js"
import type { Site } from "./site.js"
import { MOST_REST_TURNS, standsBy } from "./tag-features.js"

type Tag = Site["tags"][number]

/** The paths of the site's board files must have been resolved. */
export function* powerFaults(site: Site): Generator<JsonFault> {
    const archOf = archesOf(site)
    const rateHz = site.tags.some(tag => tag.restRateHz) ? fullRateOf(site) : undefined
    for (const [i, tag] of site.tags.entries()) {
        const rest = tag.restRateHz && restFault(site, tag, rateHz)
        if (rest) yield { path: ["tags", i, "restRateHz"], message: rest }
        const standby = tag.standby && (archOf(tag) === "rp2040" ? NO_STANDBY_ON_PICO : standbyFault(site))
        if (standby) yield { path: ["tags", i, "standby"], message: standby }
    }
}

/** The most that the site's boards may give. Undefined if its schedule does not fit, which is refused elsewhere. */
function fullRateOf(site: Site): number | undefined {
    if (site.rateHz !== undefined) return site.rateHz
    const schedule = orRefusal(() => planSchedule(site, 1))
    return schedule instanceof InputError ? undefined : schedule.rateHz
}

const onlyListens = ({ mode }: Site): string =>
    `in ${mode} a tag must listen all the time; remove this key, or use a mode in which tags send, such as tdoa`

function restFault(site: Site, tag: Tag, rateHz: number | undefined): string | undefined {
    const { imu, restRateHz = 0 } = tag
    if (modeOf(site).tagsListen) return onlyListens(site)
    if (!imu)
        return 'only an IMU can tell that the tag is still; fit one and add "imu": true, or remove this key'
    if (rateHz === undefined) return undefined
    if (restRateHz > rateHz)
        return `${restRateHz} is above the site's ${rounded(rateHz, 3)} fixes a second; give a lower rate, or remove this key`
    if (standsBy(tag, rateHz))
        return 'with "standby" at this site\'s rate the tag is never awake for the 10 s that show rest; raise "rateHz" above 0.1, or remove this key'
    if (rateHz / restRateHz > MOST_REST_TURNS)
        return `a tag at rest takes at least one turn in ${MOST_REST_TURNS}; give ${Math.ceil((1e4 * rateHz) / MOST_REST_TURNS) / 1e4} or more, or lower "rateHz"`
    return undefined
}

function standbyFault(site: Site): string | undefined {
    if (modeOf(site).tagsListen) return onlyListens(site)
    if (modeOf(site).hasRounds && site.anchors.length > ROUND_ANCHORS)
        return `with more than ${ROUND_ANCHORS} anchors a two-way tag must remember which are near, and standby wipes that; use "mode": "tdoa", or remove this key`
    return undefined
}
