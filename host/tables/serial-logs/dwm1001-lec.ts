// The `lec` command of a DWM1001 tag's shell prints a line for each round, with commas between the values: DIST and
// the number of anchors; for each of them ANn, its id, x, y, z and the range, in metres; and perhaps POS and the
// module's own position. At high rates the module garbles a line now and then, so each anchor is matched on its own.
import { endsInsideNumber, type LogFormat, NUMBER } from "./format.js"

const START = /\bDIST, ?(\d{1,2})\b/
const ANCHOR = new RegExp(
    String.raw`\bAN\d{1,2}, ?((?:0x)?[\da-f]{1,16})${`, ?${NUMBER}`.repeat(4)}(?![\d.]*\d)`,
    "gi",
)

export const dwm1001Lec: LogFormat = {
    what: "the lec lines of a DWM1001",
    reportsRounds: true,
    reportsIn(line) {
        const start = START.exec(line)
        const all = [...line.matchAll(ANCHOR)]
        if (!start && all.length === 0) return []
        const readings = all
            .filter(match => !endsInsideNumber(line, match))
            .map(([, anchor, x, y, z, rangeM]) => ({ anchor, rangeM, position: [x, y, z] }))
        return [{ at: (start ?? all[0]).index, readings, isDamaged: readings.length !== Number(start?.[1]) }]
    },
}
