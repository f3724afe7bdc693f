// The tags of a table of measurements, each under the spelling that comes first.
import { InputError } from "../errors.js"
import type { Column } from "./column.js"
import { hexDigits, nameKey } from "./names.js"
import { quote } from "./skipped-rows.js"

/** The tag of rows that name none. No node of a site has this id. */
export const UNNAMED_TAG = "0"
/** Each takes a few kilobytes. More than this suggests that the column holds something else. */
const MAX_TAGS = 10_000

/** The same for all spellings of one tag. */
export const tagKeyOf = (name: string): string => hexDigits(name) ?? nameKey(name)

export class Tags<State> {
    private readonly bySpelling = new Map<string, State & { name: string }>()
    private readonly byKey = new Map<string, State & { name: string }>()

    /** `newState` makes what the reader remembers of each tag. */
    constructor(
        private readonly column: Column,
        private readonly newState: () => State,
    ) {}

    /** The tag of the present row. */
    present(): State & { name: string } {
        const name = this.column.text() || UNNAMED_TAG
        return this.bySpelling.get(name) ?? this.add(name)
    }

    private add(name: string): State & { name: string } {
        const { table } = this.column
        const key = tagKeyOf(name)
        const tag = this.byKey.get(key) ?? { ...this.newState(), name }
        if (tag.name !== name) table.note(`${quote(name)} is read as the tag ${quote(tag.name)}`)
        if (this.byKey.set(key, tag).size > MAX_TAGS)
            throw new InputError(
                `${table.place}: more than ${MAX_TAGS} tags. Check the tag column, or split the file.`,
            )
        if (this.bySpelling.size < 2 * MAX_TAGS) this.bySpelling.set(name, tag)
        return tag
    }
}
