// The server's table of modes. Their rules are in site/modes.
import type { ModeName } from "../../site/modes/names.js"
import { downlinkTdoa } from "./downlink-tdoa.js"
import type { BeginMeasuring } from "./measuring.js"
import { tdoa } from "./tdoa.js"
import { twr } from "./twr.js"
import { twrBroadcast } from "./twr-broadcast.js"

const MODES: Record<ModeName, BeginMeasuring> = {
    twr,
    "twr-broadcast": twrBroadcast,
    tdoa,
    "downlink-tdoa": downlinkTdoa,
}

export const beginMeasuring: BeginMeasuring = (site, schedule, tags, screen) =>
    MODES[site.mode](site, schedule, tags, screen)
