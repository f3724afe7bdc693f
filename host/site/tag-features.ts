// What a tag's own keys ask of it: an inertial measurement unit (IMU), a lower rate at rest, and standby.
import { STANDBY_GAP_MS } from "../../src/protocol/sleep.js"
import type { Schedule } from "./schedule.js"
import type { Site } from "./site.js"

type Tag = Site["tags"][number]

export const MOST_REST_TURNS = 0xffff

export function streamsImu({ imu, uplink }: Tag): boolean {
    return !!imu && uplink !== undefined && uplink !== "none"
}

/** At rest, a tag takes one of this many turns. */
export function restTurnsOf({ restRateHz }: Tag, { rateHz }: Pick<Schedule, "rateHz">): number {
    return Math.min(MOST_REST_TURNS, Math.max(1, Math.round(rateHz / (restRateHz ?? rateHz))))
}

/** What `restRateHz` comes to. It is the site's rate for a tag without that key. */
export function restRateOf(tag: Tag, schedule: Pick<Schedule, "rateHz">): number {
    return schedule.rateHz / restTurnsOf(tag, schedule)
}

/** Whether the tag goes into standby between fixes that come at this rate. */
export function standsBy({ standby }: Tag, rateHz: number): boolean {
    return !!standby && 1000 / rateHz >= STANDBY_GAP_MS
}
