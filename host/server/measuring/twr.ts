// DS-TWR with one anchor after another, so a round's first record comes a whole round before its last.
import type { BeginMeasuring } from "./measuring.js"
import { Rounds } from "./rounds.js"

export const twr: BeginMeasuring = (site, schedule, tags, screen) =>
    new Rounds(site, schedule, tags, screen, {
        placeUs: schedule.exchange.lengthUs,
        reportingUs: schedule.spanUs,
    })
