// The positioning examples for Makerfabs' ESP32 UWB boards send a JSON object for each round. Its "links" is a list of
// objects with an anchor's address as "A" and the range in metres as "R", both as text.
//
// It is not read with a JSON parser: over TCP the objects come with nothing between them, the examples' Python
// program prints them with single quotes, and the whole links of a cut line are still of use.
import { type LogFormat, NUMBER } from "./format.js"

const START = /["']links["'] *: *\[/g
const ANCHOR = /["']A["'] *: *["']?((?:0x)?[\da-f]{1,16})["' ,}]/i
const RANGE = new RegExp(`["']R["'] *: *["']? *${NUMBER}["' ,}]`, "i")

export const makerfabs: LogFormat = {
    what: "the JSON of Makerfabs' examples",
    reportsRounds: true,
    reportsIn: line =>
        [...line.matchAll(START)].map(({ index: at }, i, starts) => {
            const text = line.slice(at, starts[i + 1]?.index)
            const end = text.indexOf("]")
            const [, ...links] = (end < 0 ? text : text.slice(0, end)).split("{")
            const readings = links.flatMap(link => {
                const [anchor, rangeM] = [ANCHOR.exec(link)?.[1], RANGE.exec(link)?.[1]]
                return anchor && rangeM ? { anchor, rangeM } : []
            })
            return { at, readings, isDamaged: end < 0 || readings.length < links.length }
        }),
}
