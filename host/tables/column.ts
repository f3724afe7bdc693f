// One column of a table, read at the table's present row.
import { InputError } from "../errors.js"
import { DecimalMarks, parseNumber } from "./numbers.js"
import { BadRow, quote } from "./skipped-rows.js"

/** What a column needs of its table. */
export interface PresentRow {
    readonly cells: readonly string[]
    readonly place: string
    note(text: string): void
}

export class Column {
    private readonly marks = new DecimalMarks()

    constructor(
        readonly table: PresentRow,
        readonly name: string,
        readonly index: number,
    ) {}

    get present(): boolean {
        return this.index >= 0
    }

    /** The cell of the present row, or of another; empty if there is no such column. */
    text(cells = this.table.cells): string {
        return this.present ? (cells[this.index] ?? "") : ""
    }

    /** Undefined for anything but a finite number. */
    optionalNumber(): number | undefined {
        const text = this.text()
        return text === "" ? undefined : (this.numberOf(text) ?? this.numberOf(this.withoutUnit(text)))
    }

    /** Throws `BadRow` for anything but a finite number. */
    number(): number {
        return this.optionalNumber() ?? this.refuse()
    }

    /** The number in `text`, which is the present cell or a part of it. */
    numberOf(text: string): number | undefined {
        const value = parseNumber(text)
        if (!Number.isFinite(value)) return undefined
        const ambiguous = this.marks.ambiguousAfter(text)
        if (ambiguous === undefined) return value
        throw this.ambiguous(ambiguous, "has both points and commas")
    }

    ambiguous(text: string, cause: string): InputError {
        return new InputError(
            `${this.table.place}: ${this.name} ${cause}, so ${quote(text)} may hold ` +
                "a decimal mark or a thousands separator. Save the file without thousands separators.",
        )
    }

    /** Gives up the present row, whose cell is not what was `wanted`. */
    refuse(wanted = "a number"): never {
        const text = this.text()
        throw new BadRow(
            text === "" ? `${this.name} is empty` : `${this.name} ${quote(text)} is not ${wanted}`,
        )
    }

    /** "-80 dBm" under rx_power_dbm is -80. Any other unit leaves something that is not a number. */
    private withoutUnit(text: string): string {
        const unit = this.name.slice(this.name.lastIndexOf("_") + 1)
        return text.toLowerCase().endsWith(unit) ? text.slice(0, -unit.length).trim() : text
    }
}
