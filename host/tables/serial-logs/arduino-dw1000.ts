// The DW1000Ranging examples of the arduino-dw1000 library print a line for each range. After "from:" comes the other
// board's short address, without leading zeros. "Range:" in metres and "RX power:" in dBm follow, with tabs between.
import { type LogFormat, NUMBER } from "./format.js"

const START = /from:\s*((?:0x)?[\da-f]{1,16})[\s,;]+Range:/gi
/** The units show that the numbers before them are whole. */
const VALUES = new RegExp(String.raw`^\s*${NUMBER}\s?m\b(?:[\s,;]+RX\spower:\s*${NUMBER}\s?dBm)?`, "i")
const MAX_VALUES_CHARACTERS = 120

export const arduinoDw1000: LogFormat = {
    what: "the serial text of arduino-dw1000",
    reportsRounds: false,
    reportsIn: line =>
        Array.from(line.matchAll(START), ({ 0: start, 1: anchor, index: at }) => {
            const rest = line.slice(at + start.length, at + start.length + MAX_VALUES_CHARACTERS)
            const [, rangeM, rxPowerDbm] = VALUES.exec(rest) ?? []
            return { at, readings: rangeM ? [{ anchor, rangeM, rxPowerDbm }] : [], isDamaged: !rangeM }
        }),
}
