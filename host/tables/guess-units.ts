// Works out the unit of times or ranges that state none, from the first rows. Undefined means that it is ambiguous.
import { Locator } from "../location/locator.js"
import type { Anchor, Range } from "../location/types.js"
import { quantile } from "../report/errors.js"
import { extentOf } from "./unheard.js"
import { LENGTHS, TIMES, type Unit } from "./units.js"

/** A number from the sample. */
export interface Sampled {
    tag: string
    /** An index into the anchors. */
    anchor: number
    value: number
}

/** The time between two rounds of a tag. It spans more than a factor of 1000, and in the overlap we do not guess. */
const PERIOD_S = { min: 0.003, max: 15 }
/** The years 2001 to 2100, in seconds since 1970. */
const DATE_S = { min: 1e9, max: 4.1e9 }
/** A board's count of microseconds can be as large as a date, but in that unit its rounds would be hours apart. */
const MAX_DATED_PERIOD_S = 3600

const median = (values: readonly number[]): number => quantile(values, 0.5)
const isWithin = (value: number, { min, max }: { min: number; max: number }): boolean =>
    value >= min && value <= max

function groupBy(samples: readonly Sampled[], keyOf: (sample: Sampled) => string): Sampled[][] {
    const groups = new Map<string, Sampled[]>()
    for (const sample of samples)
        if (!groups.get(keyOf(sample))?.push(sample)) groups.set(keyOf(sample), [sample])
    return [...groups.values()]
}

/** `periodS` is how far apart the rows of one tag and anchor may be. */
export function guessTimeUnit(times: readonly Sampled[], periodS = PERIOD_S): Unit | undefined {
    if (times.length === 0) return TIMES.s
    const values = times.map(({ value }) => value).sort((a, b) => a - b)
    const steps = groupBy(times, ({ tag, anchor }) => `${anchor} ${tag}`).flatMap(link =>
        link
            .sort((a, b) => a.value - b.value)
            .flatMap(({ value }, i) => (i > 0 && value > link[i - 1].value ? value - link[i - 1].value : [])),
    )
    const period = steps.length > 0 ? median(steps) : values[values.length - 1] - values[0]
    const middle = median(values)
    const units = Object.values(TIMES)
    const dated = units.find(
        ({ per }) => isWithin(middle / per, DATE_S) && period / per <= MAX_DATED_PERIOD_S,
    )
    if (dated) return dated
    // The rows of a single instant give the same fix in any unit.
    if (period === 0) return units.find(({ per }) => Math.abs(middle) / per < DATE_S.max)
    const fitting = units.filter(({ per }) => isWithin(period / per, periodS))
    return fitting.length === 1 ? fitting[0] : undefined
}

/** Inches are rare in logs, and would often leave centimetres in doubt. */
const LIKELY_LENGTHS = [LENGTHS.m, LENGTHS.cm, LENGTHS.mm, LENGTHS.ft]
const ROUNDS_TRIED = 5
const HEIGHTS_TRIED = 15
/** A tag is no further above or below all the anchors than this, unless it is on the floor. */
const MAX_HEIGHT_BEYOND_M = 5
/** Sound ranges leave about this much. */
const LEAST_RESIDUAL_M = 0.1
/** Uncalibrated boards leave up to a metre, and a large layout with a mistake in it a share of its size. */
const MAX_RESIDUAL = { metres: 1, share: 0.1 }
/** Every other unit must fit this many times worse. */
const CLEAR_LEAD = 2.5

/** The unit in which the ranges, which are in time order, meet at a point. */
export function guessLengthUnit(ranges: readonly Sampled[], anchors: readonly Anchor[]): Unit | undefined {
    if (ranges.length === 0) return LENGTHS.m
    const all = groupBy(ranges, ({ tag }) => tag).flatMap(roundsOf)
    const rounds = all.filter((_, i) => i % Math.ceil(all.length / ROUNDS_TRIED) === 0)
    if (rounds.length === 0) return undefined
    const [best, second] = LIKELY_LENGTHS.map(unit => ({
        unit,
        residualM: median(rounds.map(round => residualOf(round, unit, anchors))),
    })).sort((a, b) => a.residualM - b.residualM)
    const fits = best.residualM <= Math.max(MAX_RESIDUAL.metres, MAX_RESIDUAL.share * extentOf(anchors))
    return fits && second.residualM > CLEAR_LEAD * Math.max(best.residualM, LEAST_RESIDUAL_M)
        ? best.unit
        : undefined
}

function roundsOf(ranges: readonly Sampled[]): Sampled[][] {
    const rounds: Sampled[][] = [[]]
    for (const range of ranges) {
        const round = rounds[rounds.length - 1]
        if (round.some(({ anchor }) => anchor === range.anchor)) rounds.push([range])
        else round.push(range)
    }
    return rounds.filter(round => round.length >= 3)
}

/** The mean residual at the best of the heights where a tag can be. Further off, ranges that are too long fit too. */
function residualOf(round: readonly Sampled[], unit: Unit, anchors: readonly Anchor[]): number {
    const heard = round.map(({ anchor }) => anchors[anchor])
    const ranges = round.map(({ value }, i): Range => ({
        timeS: 0,
        anchor: heard[i].id,
        rangeM: value / unit.per,
    }))
    const heights = heard.map(({ position }) => position[2])
    const lowM = Math.min(0, Math.min(...heights) - MAX_HEIGHT_BEYOND_M)
    const highM = Math.max(...heights) + MAX_HEIGHT_BEYOND_M
    let leastM = Number.MAX_VALUE
    for (let step = 0; step < HEIGHTS_TRIED; step++) {
        const heightM = lowM + ((highM - lowM) * step) / (HEIGHTS_TRIED - 1)
        const fix = new Locator(heard, { heightM, method: "thesis" }).addRound(ranges)
        if (!fix) continue
        const sumM = heard.reduce(
            (sum, { position: [x, y, z] }, i) =>
                sum + Math.abs(Math.hypot(fix.x - x, fix.y - y, fix.z - z) - ranges[i].rangeM),
            0,
        )
        leastM = Math.min(leastM, sumM / heard.length)
    }
    return leastM
}
