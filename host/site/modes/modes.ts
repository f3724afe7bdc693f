// The table of modes. Outside this folder, code asks a mode's rules and never tests for its name.
import { downlinkTdoa } from "./downlink-tdoa.js"
import type { ModeRules } from "./mode.js"
import { type ModeName, MODES } from "./names.js"
import { tdoa } from "./tdoa.js"
import { twr } from "./twr.js"
import { twrBroadcast } from "./twr-broadcast.js"

const RULES: Record<ModeName, ModeRules> = {
    twr,
    "twr-broadcast": twrBroadcast,
    tdoa,
    "downlink-tdoa": downlinkTdoa,
}

export function modeOf({ mode }: { mode: ModeName }): ModeRules {
    return RULES[mode]
}

/** Undefined for the code of a later release's mode. */
export function modeNameOf(code: number): ModeName | undefined {
    return MODES.find(name => RULES[name].code === code)
}
