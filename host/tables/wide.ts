// Tables with a column for each anchor, under names such as "A1", "range_A1_mm", "A1 toa (ns)" or "rssi_A1".
import { type Heading, headingsFor, MAX_HEADING_CHARACTERS, splitHeading } from "./headings.js"
import { MEASUREMENT_MEANINGS } from "./meanings.js"
import type { AnchorNames } from "./names.js"
import { FLIGHTS } from "./units.js"

const KINDS = ["range_m", "arrival", "rx_power_dbm", "fp_power_dbm"] as const

export interface WideHeading extends Heading {
    anchor: number
    /** Undefined if the name is only the anchor's. */
    kind: (typeof KINDS)[number] | undefined
}

/** The places where a name may be cut in two: at punctuation, between letters and digits, and before a capital. */
const JOINTS = /[^\p{L}\p{N}]+|(?<=\p{L})(?=\d)|(?<=\d)(?=\p{L})|(?<=\p{Ll})(?=\p{Lu})/gu

/** The headings that name an anchor, apart from those at the indices in `taken`. */
export function wideHeadings(
    header: readonly string[],
    taken: Set<number>,
    anchors: AnchorNames,
): WideHeading[] {
    const anchorOf = (name: string): number | undefined =>
        anchors.indexOf(name) ??
        anchors.indexOf(name.replace(/^(to[ _]?)?(anchor|anc|an|a(?=\d))?[ _#-]?/i, ""))
    const readingOf = (name: string): Pick<WideHeading, "anchor" | "kind"> | undefined => {
        const whole = anchorOf(name)
        if (whole !== undefined) return { anchor: whole, kind: undefined }
        for (const { index, 0: joint } of name.matchAll(JOINTS)) {
            const [left, right] = [name.slice(0, index), name.slice(index + joint.length)]
            for (const [word, rest] of [
                [left, right],
                [right, left],
            ]) {
                const anchor = anchorOf(rest)
                if (anchor === undefined) continue
                const kind = KINDS.find(kind => headingsFor(MEASUREMENT_MEANINGS[kind], [word]).length > 0)
                if (kind) return { anchor, kind, ...splitHeading(word, MEASUREMENT_MEANINGS[kind].units) }
            }
        }
        return undefined
    }
    return header.flatMap((text, index) => {
        if (taken.has(index) || text === "" || text.length > MAX_HEADING_CHARACTERS) return []
        const { name, unit } = anchorOf(text) === undefined ? splitHeading(text, FLIGHTS) : { name: text }
        const reading = readingOf(name.replace(/[ _([]+dbm[)\]]?$/i, ""))
        return reading ? { index, text, unit, ...reading } : []
    })
}
