// Tells which format a serial log has, and turns its lines into the rows of a table of ranges.
import { stripVTControlCharacters } from "node:util"
import { clockTimeIn } from "../clock.js"
import type { Log } from "../header-search.js"
import { BadRow } from "../skipped-rows.js"
import { arduinoDw1000 } from "./arduino-dw1000.js"
import { dwm1001Lec } from "./dwm1001-lec.js"
import { dwm1001Les } from "./dwm1001-les.js"
import type { LogFormat } from "./format.js"
import { makerfabs } from "./makerfabs.js"

/** Of two in one log, the earlier is read. A Makerfabs tag prints each range as text, and averages them in its JSON. */
const FORMATS: readonly LogFormat[] = [dwm1001Les, dwm1001Lec, arduinoDw1000, makerfabs]

/** The columns that only logs have: the same text in all rows of a round, and the anchor's position in metres. */
export const LOG_ROUND = "round"
export const LOG_POSITION = ["anchor_x_m", "anchor_y_m", "anchor_z_m"]

const MAX_PREFIX_CHARACTERS = 200
/** A number, perhaps with a unit, and after it only punctuation or the shell's prompt. */
const NUMERIC_PREFIX = /^[\s[(]*(\d+(?:\.\d+)?(?: ?[mµμun]?s)?)[\s\]),;:|>-]+(?:dwm> *)?(?:b?["'])?\{?$/

/** The time that a terminal or a script has put before a line's report. */
function timeBefore(line: string, at: number): string | undefined {
    const prefix = line.slice(0, Math.min(at, MAX_PREFIX_CHARACTERS))
    return clockTimeIn(prefix) ?? NUMERIC_PREFIX.exec(prefix)?.[1]
}

/** The log that these lines are from, if any. */
export function logOf(texts: readonly string[]): Log | undefined {
    const lines = texts.map(stripVTControlCharacters)
    for (const format of FORMATS) {
        const times = lines.flatMap(line =>
            format
                .reportsIn(line)
                .slice(0, 1)
                .map(({ at }) => timeBefore(line, at)),
        )
        // The end of a cut number can look like a time, and a cut time like none.
        const timed = times.filter(time => time !== undefined)
        const isTimed = 2 * timed.length > times.length || timed.some(time => time.includes(":"))
        if (times.length > 0) return logIn(format, isTimed)
    }
    return undefined
}

function logIn(format: LogFormat, isTimed: boolean): Log {
    let rounds = 0
    return {
        what: format.what,
        header: [isTimed ? "time" : "", "anchor", "range_m", "rx_power_dbm", LOG_ROUND, ...LOG_POSITION],
        rowsOf(text) {
            const line = stripVTControlCharacters(text)
            const reports = format.reportsIn(line)
            const time = isTimed && reports.length > 0 ? (timeBefore(line, reports[0].at) ?? "") : ""
            return reports.flatMap(({ readings, isDamaged }) => {
                const round = format.reportsRounds ? String(++rounds) : ""
                const rows = readings.map(({ anchor, rangeM, rxPowerDbm = "", position = [] }) => [
                    time,
                    anchor,
                    rangeM,
                    rxPowerDbm,
                    round,
                    ...position,
                ])
                return isDamaged ? [...rows, new BadRow("a range is cut off or garbled")] : rows
            })
        },
    }
}
