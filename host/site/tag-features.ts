// What a tag's own keys ask of it: an inertial measurement unit (IMU), a lower rate at rest, and standby.
import type { Schedule } from "./schedule.js"
import type { Site } from "./site.js"

type Tag = Site["tags"][number]

const MOST_REST_TURNS = 0xffff

export function streamsImu({ imu, uplink }: Tag): boolean {
    return !!imu && uplink !== undefined && uplink !== "none"
}

/** At rest, a tag takes one of this many turns. */
export function restTurnsOf({ restRateHz }: Tag, { rateHz }: Pick<Schedule, "rateHz">): number {
    return Math.min(MOST_REST_TURNS, Math.max(1, Math.round(rateHz / (restRateHz ?? rateHz))))
}
