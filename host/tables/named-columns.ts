// Turns the headings that were found into columns with units, and tells the user what was taken for what.
import { InputError } from "../errors.js"
import { Column } from "./column.js"
import type { Heading, Meaning } from "./headings.js"
import { quoteAll, shortened } from "./skipped-rows.js"
import type { Table } from "./table.js"
import { type Unit, unitInCells, type Units } from "./units.js"

export interface UnitChoice {
    unit: Unit
    /** Ends the note, unless the file itself states the unit. */
    why?: string
}

/** The unit that an option gives, if it is given. */
export function optionUnit(option: string, symbol: string | undefined, units: Units): UnitChoice | undefined {
    return symbol === undefined ? undefined : { unit: units[symbol], why: `as ${option} says` }
}

export class NamedColumns<Name extends string> {
    /** `remedy` says how to choose among several headings for one name. */
    constructor(
        readonly table: Table,
        private readonly meanings: Readonly<Record<Name, Meaning>>,
        private readonly headings: Readonly<Record<Name, Heading[]>>,
        private readonly remedy: (name: Name) => string,
    ) {}

    /** The column that stands for `name`, which may be absent. */
    column(name: Name, found = this.headings[name]): Column {
        const { table } = this
        const own = table.column(name)
        if (found.length > 1)
            throw new InputError(
                `${table.place}: ${quoteAll(found.map(({ text }) => text))} could each be ` +
                    `${this.meanings[name].what}. ${this.remedy(name)}`,
            )
        const [{ index, text } = { index: -1, text: name }] = found
        return own.index === index ? own : new Column(table, shortened(text), index)
    }

    /** The same for a column that has no unit to choose, with its note. */
    noted(name: Name): Column {
        const column = this.column(name)
        this.note(name, [column])
        return column
    }

    /** The unit that the heading states, or else the first cell that has one. */
    statedUnit(name: Name, [heading] = this.headings[name]): UnitChoice | undefined {
        if (!heading) return undefined
        const cells = (): string[] => this.table.sample.map(row => row[heading.index] ?? "")
        const unit = heading.unit ?? unitInCells(cells(), this.meanings[name].units ?? {})
        return unit && { unit }
    }

    /** Says what columns are taken for, unless that is only what our own names say. */
    note(name: Name, columns: readonly Column[], choice?: UnitChoice): void {
        const { table } = this
        const isAsNamed = columns[0].name === name && !choice?.why && (choice?.unit.per ?? 1) === 1
        if (!columns[0].present || isAsNamed) return
        const { what } = this.meanings[name]
        const headings = quoteAll(columns.map(({ index }) => table.header[index]))
        const subject = table.log
            ? `${what} is`
            : `${headings} ${columns.length > 1 ? "are each" : "is"} ${what}`
        table.note(
            subject + (choice ? ` in ${choice.unit.name}` : "") + (choice?.why ? `, ${choice.why}` : ""),
        )
    }
}
