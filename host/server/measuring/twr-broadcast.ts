// One-to-many DS-TWR. One final ends the round for every anchor, so they all report at once.
import type { BeginMeasuring } from "./measuring.js"
import { Rounds } from "./rounds.js"

export const twrBroadcast: BeginMeasuring = (site, schedule, tags, screen) =>
    new Rounds(site, schedule, tags, screen, { placeUs: schedule.broadcast.responseSlotUs, reportingUs: 0 })
