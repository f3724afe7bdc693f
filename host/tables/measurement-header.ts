// Works out what the columns of a table of measurements are.
import { findHeadings, type Heading, headingsFor, keyOf } from "./headings.js"
import { DEVICE_MEANING, MEASUREMENT_MEANINGS, type MeasurementColumn } from "./meanings.js"
import type { AnchorNames } from "./names.js"
import { isPlainNumber } from "./numbers.js"
import type { MeasurementSource } from "./source.js"
import { type WideHeading, wideHeadings } from "./wide.js"

export const REQUIRED_COLUMNS = [
    ["time_s", "anchor", "range_m"],
    ["time_s", "anchor_a", "anchor_b", "tdoa_m"],
]
/** Two candidates for one of these are ambiguous. Of any other column, the first will do. */
const ESSENTIAL_COLUMNS = [...REQUIRED_COLUMNS.flat(), "arrival"]
/** Fewer columns that are named like anchors give no fix, and may be chance. */
const MIN_WIDE_ANCHORS = 3

export type SlotKind = "range_m" | "tdoa_m" | "arrival"

export interface MeasurementHeader {
    /** Empty for a column that is absent or of no use. With more than one heading it is ambiguous. */
    headings: Record<MeasurementColumn, Heading[]>
    /** Only ranges and time differences can stand in one table. */
    kinds: SlotKind[]
    /** Empty unless each anchor has a column of its own. */
    wide: WideHeading[]
    ignored: string[]
}

/** Undefined unless the header has all that a measurement needs, apart from its time. */
export function measurementHeader(
    header: readonly string[],
    source: MeasurementSource,
    anchors: AnchorNames,
): MeasurementHeader | undefined {
    const headings = findHeadings(MEASUREMENT_MEANINGS, header, source.renamed)
    const drop = (...names: MeasurementColumn[]): void => names.forEach(name => (headings[name] = []))
    const has = (...names: MeasurementColumn[]): boolean => names.every(name => headings[name].length > 0)
    let wide: WideHeading[] = []
    const used = (): Set<number> =>
        new Set([...Object.values(headings).flat(), ...wide].map(({ index }) => index))

    // Beside a full set of our own names, another name for a measurement is just some other column.
    const keys = header.map(keyOf)
    const isOwn = (name: string): boolean => keys.includes(keyOf(source.renamed?.get(name) ?? name))
    const isExact = REQUIRED_COLUMNS.some(names => names.every(isOwn))
    if (isExact) drop(...(REQUIRED_COLUMNS.flat().filter(name => !isOwn(name)) as MeasurementColumn[]))
    else headings.range_m = headings.range_m.filter(({ text }) => anchors.indexOf(text) === undefined)
    if (source.renamed?.has("arrival")) drop("range_m", "tdoa_m")
    // Differences from a reference anchor have a plain name for the other one.
    if (has("anchor_a", "tdoa_m") && !has("anchor_b") && !has("range_m")) headings.anchor_b = headings.anchor

    let hasRanges = has("anchor", "range_m")
    const hasDifferences = has("anchor_a", "anchor_b", "tdoa_m")
    let hasArrivals = has("anchor", "arrival") && !hasRanges && !hasDifferences
    if (!hasRanges) drop("range_m")
    if (!hasDifferences) drop("anchor_a", "anchor_b", "tdoa_m")
    if (!hasArrivals) drop("arrival")
    if (!hasRanges && !hasArrivals) drop("anchor")

    if (!hasRanges && !hasDifferences && !hasArrivals) {
        const isArrival = (unit: Heading["unit"]): boolean => !!(source.arrivalUnit ?? unit?.perSecond)
        wide = wideHeadings(header, used(), anchors).map(heading => ({
            ...heading,
            kind: heading.kind ?? (isArrival(heading.unit) ? "arrival" : "range_m"),
        }))
        const count = (wanted: MeasurementColumn): number =>
            new Set(wide.filter(({ kind }) => kind === wanted).map(({ anchor }) => anchor)).size
        hasRanges = count("range_m") >= MIN_WIDE_ANCHORS
        hasArrivals = !hasRanges && count("arrival") >= MIN_WIDE_ANCHORS
        if (!hasRanges && !hasArrivals) return undefined
        wide = wide.filter(({ kind }) => kind !== (hasRanges ? "arrival" : "range_m"))
        drop("rx_power_dbm", "fp_power_dbm")
    }
    if (!isExact && !has("tag")) headings.tag = headingsFor(DEVICE_MEANING, header, used())
    if (!hasArrivals) drop("blink")
    if (source.rateHz !== undefined) drop("time_s")
    for (const [name, found] of Object.entries(headings))
        if (!ESSENTIAL_COLUMNS.includes(name)) found.splice(1)

    const taken = used()
    const ignored = header.filter((text, index) => text !== "" && !taken.has(index))
    const present = { range_m: hasRanges, tdoa_m: hasDifferences, arrival: hasArrivals }
    const kinds = (Object.keys(present) as SlotKind[]).filter(kind => present[kind])
    return { headings, kinds, wide, ignored }
}

/** Without a column of times, a header is taken only with a rate, with arrivals, or if no other column could be one. */
export function isMeasurementHeader(
    cells: readonly string[],
    source: MeasurementSource,
    anchors: AnchorNames,
): boolean {
    const header = measurementHeader(cells, source, anchors)
    if (!header) return false
    if (header.headings.time_s.length > 0 || source.rateHz !== undefined) return true
    if (source.renamed?.has("time_s")) return false
    return (header.kinds[0] === "arrival" || header.ignored.length === 0) && !cells.every(isPlainNumber)
}
