// The units of length and time, and how headers and cells spell them.
import { TICKS_PER_SECOND } from "../../src/protocol/time.js"
import { SPEED_OF_LIGHT_M_PER_S } from "../location/ranging.js"
import type { ArrivalUnit, LengthUnit, TimeUnit } from "./defaults.js"

export interface Unit {
    name: string
    spelling: RegExp
    /** How many make a metre, or in `TIMES` a second. */
    per: number
    /** How many make a second, for a time in `FLIGHTS`. */
    perSecond?: number
}

export type Units = Readonly<Record<string, Unit>>

export const unit = (name: string, per: number, spellings: string): Unit => ({
    name,
    per,
    spelling: new RegExp(`^(${spellings})$`),
})

export const LENGTHS: Record<LengthUnit, Unit> = {
    m: unit("metres", 1, "m|met(re|er)s?"),
    cm: unit("centimetres", 100, "cm|centimet(re|er)s?"),
    mm: unit("millimetres", 1000, "mm|millimet(re|er)s?"),
    ft: unit("feet", 1 / 0.3048, "ft|feet|foot|['’′]"),
    in: unit("inches", 1 / 0.0254, 'in|inch(es)?|["”]|′′'),
}

export const TIMES: Record<TimeUnit, Unit> = {
    s: unit("seconds", 1, "s|secs?|seconds?"),
    ms: unit("milliseconds", 1e3, "ms|msecs?|millis|millisec(ond)?s?"),
    us: unit("microseconds", 1e6, "[uμ]s|[uμ]secs?|micros|microsec(ond)?s?"),
    ns: unit("nanoseconds", 1e9, "ns|nsecs?|nanos|nanosec(ond)?s?"),
}

const flight = (time: Unit): Unit => ({
    ...time,
    per: time.per / SPEED_OF_LIGHT_M_PER_S,
    perSecond: time.per,
})

/** A radio signal's flight, as a length or as the time that light takes for it. */
export const FLIGHTS: Record<ArrivalUnit, Unit> = {
    ...LENGTHS,
    s: flight(TIMES.s),
    ms: flight(TIMES.ms),
    us: flight(TIMES.us),
    ns: flight(TIMES.ns),
    ps: flight(unit("picoseconds", 1e12, "ps|psecs?|picosec(ond)?s?")),
    ticks: flight(unit("DW1000 ticks", TICKS_PER_SECOND, "ticks?|dtu")),
}

export function unitSpelt(text: string, units: Units): Unit | undefined {
    const spelling = text.normalize("NFKC").toLowerCase()
    return Object.values(units).find(unit => unit.spelling.test(spelling))
}

/** "391 cm" as its number and its unit. Undefined if the cell does not end in one of these units. */
export function splitUnit(text: string, units: Units): { number: string; unit: Unit } | undefined {
    const [, number, spelling] = /^(.{0,60}[\d.])\s*([^\d\s.]+)\.?$/.exec(text) ?? []
    const unit = spelling === undefined ? undefined : unitSpelt(spelling, units)
    return unit && { number, unit }
}

/** The unit of the first of these cells that names one. */
export function unitInCells(cells: readonly string[], units: Units): Unit | undefined {
    for (const text of cells) {
        const split = splitUnit(text, units)
        if (split) return split.unit
    }
    return undefined
}
