// Finds columns under the names that other systems give them, with the unit that each name states.
import { type Unit, type Units, unitSpelt } from "./units.js"

/** "Range (m)", "RANGE_M" and "rangeM" are one name. */
export const keyOf = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "")

/** No name that we know is longer, and a line of data must not take long to rule out. */
export const MAX_HEADING_CHARACTERS = 80

export interface Meaning {
    /** For messages. */
    what: string
    /** The keys of its names without their units, the surest first. A "+" in front asks for a unit. */
    names: readonly RegExp[]
    units?: Units
}

export interface Heading {
    index: number
    text: string
    unit?: Unit
}

export const names = (...patterns: string[]): RegExp[] =>
    patterns.map(pattern => new RegExp(`^(${pattern})$`))

/** "dist_mm", "Distance [mm]", "distance in mm" and "distMm", each as the name and the unit. */
export function splitHeading(text: string, units: Units = {}): { name: string; unit?: Unit } {
    const words = text.replace(/(?<=\p{Ll}{2}|\d)(?=\p{Lu}\p{Ll}*$|\p{Lu}+$)/u, " ")
    const [, name = "", spelling] = /^(?:(.*?)[^\p{L}\p{N}]+(?:in[ _])?)??(\p{L}+)[)\]]?$/u.exec(words) ?? []
    const unit = spelling === undefined ? undefined : unitSpelt(spelling, units)
    return unit ? { name, unit } : splitCompound(text, units)
}

/** The same for a unit that is more than a word, as in "ax_mps2" and "Gyro X (°/s)". */
function splitCompound(text: string, units: Units): { name: string; unit?: Unit } {
    for (const { index, 0: gap } of text.matchAll(/[^\p{L}\p{N}°]+(?:in[ _])?(?=[\p{L}°])/gu)) {
        const unit = unitSpelt(text.slice(index + gap.length).replace(/[)\]]$/, ""), units)
        if (unit) return { name: text.slice(0, index), unit }
    }
    return { name: text }
}

/** A heading with the key of its name, which is without any of these units. */
type Candidate = Heading & { key: string }

function candidatesIn(header: readonly string[], units?: Units, taken?: Set<number>): Candidate[] {
    return header.flatMap((text, index) => {
        if (taken?.has(index) || text.length > MAX_HEADING_CHARACTERS || !/\p{L}/u.test(text)) return []
        const { name, unit } = units ? splitHeading(text, units) : { name: text }
        return { index, text, unit, key: keyOf(name) }
    })
}

function bestFor({ names }: Meaning, candidates: readonly Candidate[]): Heading[] {
    for (const pattern of names) {
        const found = candidates.filter(
            ({ key, unit }) => pattern.test(key) || (unit && pattern.test(`+${key}`)),
        )
        if (found.length > 0) return found
    }
    return []
}

/** The headings that fit a meaning best, apart from those at the indices in `taken`. */
export function headingsFor(meaning: Meaning, header: readonly string[], taken?: Set<number>): Heading[] {
    return bestFor(meaning, candidatesIn(header, meaning.units, taken))
}

/** What a header offers for each of some meanings. A column under our own name, or the user's, has no rival. */
export function findHeadings<Name extends string>(
    meanings: Readonly<Record<Name, Meaning>>,
    header: readonly string[],
    renamed?: ReadonlyMap<string, string>,
): Record<Name, Heading[]> {
    const keys = header.map(keyOf)
    const all = Object.keys(meanings) as Name[]
    const ownIndex = (name: Name): number => keys.indexOf(keyOf(renamed?.get(name) ?? name))
    const taken = new Set(all.map(ownIndex))
    const candidates = new Map<Units | undefined, Candidate[]>()
    const find = (name: Name): Heading[] => {
        const { units } = meanings[name]
        const index = ownIndex(name)
        if (index < 0) {
            if (!candidates.has(units)) candidates.set(units, candidatesIn(header, units, taken))
            return renamed?.has(name) ? [] : bestFor(meanings[name], candidates.get(units) ?? [])
        }
        const text = header[index]
        const stated = renamed?.has(name) ? splitHeading(text, units).unit : undefined
        return [{ index, text, unit: stated ?? splitHeading(name, units).unit }]
    }
    return Object.fromEntries(all.map(name => [name, find(name)])) as Record<Name, Heading[]>
}
