// A column of lengths or times, in the column's unit or in each cell's own.
import type { Column } from "./column.js"
import { readsEitherWay } from "./numbers.js"
import { splitUnit, type Unit, type Units } from "./units.js"

/** From millimetres and milliseconds down, whole numbers in the thousands are likelier than three decimals. */
const FINE_UNIT_PER = 1000

export class Quantity {
    /** The number that was read last, before its unit was applied. */
    written = NaN
    private hasDecimals = false

    /** With `neverTiny`, "3.910" is as doubtful in a fine unit as "3,910" is. */
    constructor(
        readonly column: Column,
        private readonly units: Units,
        private readonly unit: Unit,
        private readonly neverTiny = false,
    ) {}

    /** In metres or seconds. Undefined for anything but a finite number with or without a unit. */
    optional(): number | undefined {
        const text = this.column.text()
        if (text === "") return undefined
        const value = this.read(text, this.unit)
        if (value !== undefined) return value
        const split = splitUnit(text, this.units)
        if (split && split.unit !== this.unit)
            this.column.table.note(
                `cells of ${this.column.name} that say ${split.unit.name} are read as such`,
            )
        return split && this.read(split.number, split.unit)
    }

    /** Throws `BadRow` where `optional` is undefined. */
    value(): number {
        return this.optional() ?? this.column.refuse()
    }

    private read(text: string, unit: Unit): number | undefined {
        const number = this.column.numberOf(text)
        if (number === undefined) return undefined
        if (unit.per >= FINE_UNIT_PER && !this.hasDecimals) {
            if (readsEitherWay(text) && (text.includes(",") || (this.neverTiny && Math.abs(number) < 100)))
                throw this.column.ambiguous(text, `is in ${unit.name}`)
            this.hasDecimals = !Number.isInteger(number)
        }
        this.written = number
        return number / unit.per
    }
}
