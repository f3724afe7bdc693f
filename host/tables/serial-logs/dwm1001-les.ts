// The `les` command of a DWM1001 tag's shell prints a line for each round. It has ID[x,y,z]=range for each anchor,
// in metres, and then perhaps le_us=… and the module's own position as est[…].
import { endsInsideNumber, type LogFormat, NUMBER } from "./format.js"

const ANCHOR = new RegExp(
    String.raw`\b((?:0x)?[\da-f]{1,16})\[${NUMBER},${NUMBER},${NUMBER}\]=${NUMBER}`,
    "gi",
)
/** What is left of an anchor that is not whole. */
const REMAINS = /\]=|\b[\da-f]{1,16}\[/i
const ID_DIGITS = 4

export const dwm1001Les: LogFormat = {
    what: "the les lines of a DWM1001",
    reportsRounds: true,
    reportsIn(line) {
        if (!line.includes("]=")) return []
        const all = [...line.matchAll(ANCHOR)]
        if (all.length === 0) return []
        const hasFullIds = all.length > 1 && all.slice(1).every(match => match[1].length === ID_DIGITS)
        const whole = all.filter(
            match =>
                !endsInsideNumber(line, match) &&
                !(match.index === 0 && hasFullIds && match[1].length < ID_DIGITS),
        )
        const readings = whole.map(([, anchor, x, y, z, rangeM]) => ({ anchor, rangeM, position: [x, y, z] }))
        const isDamaged = whole.length < all.length || REMAINS.test(line.replace(ANCHOR, ""))
        return [{ at: all[0].index, readings, isDamaged }]
    },
}
