// The time of each row: from a column of numbers or clock times, or by counting rounds where there is none.
import { InputError } from "../errors.js"
import { Clock, isClockTime } from "./clock.js"
import type { Column } from "./column.js"
import type { TimeUnit } from "./defaults.js"
import { guessTimeUnit, type Sampled } from "./guess-units.js"
import type { MeasurementColumn } from "./meanings.js"
import { type NamedColumns, optionUnit, type UnitChoice } from "./named-columns.js"
import { Quantity } from "./quantity.js"
import { BadRow, quote } from "./skipped-rows.js"
import { TIMES } from "./units.js"

/** Seconds since 1970 fit. Milliseconds since then do not, and would leave every row an instant of its own. */
const MAX_TIME_S = 1e11

/** Returns what reads the present row's time in seconds. `sample` gives a column's first numbers. */
export function timeReader(
    columns: NamedColumns<MeasurementColumn>,
    given: TimeUnit | undefined,
    sample: (column: Column) => Sampled[],
): () => number {
    const guess = (column: Column): UnitChoice => {
        const unit = guessTimeUnit(sample(column))
        if (unit) return { unit, why: "judged by its values (--time-unit sets it)" }
        throw new InputError(
            `${columns.table.place}: ${column.name} states no unit, and its values do not settle one. ` +
                "Give --time-unit s, ms, us or ns. If it only counts the rounds, give --rate.",
        )
    }
    return timesIn(
        columns,
        column => optionUnit("--time-unit", given, TIMES) ?? columns.statedUnit("time_s") ?? guess(column),
    )
}

/** The same for any table. `unitOf` is asked unless the column holds clock times. */
export function timesIn<Name extends string>(
    columns: NamedColumns<Name | "time_s">,
    unitOf: (column: Column) => UnitChoice,
): () => number {
    const { table } = columns
    const column = columns.column("time_s")
    const subject = table.log ? "the lines start with" : `${quote(table.header[column.index])} holds`
    const clock = new Clock(how => table.note(`${subject} ${how}`))
    const cells = table.sample.map(row => column.text(row))
    const hasClockTimes = 2 * cells.filter(isClockTime).length > cells.filter(Boolean).length
    const choice = hasClockTimes ? undefined : unitOf(column)
    if (choice) columns.note("time_s", [column], choice)
    const quantity = choice && new Quantity(column, TIMES, choice.unit)

    return () => {
        const timeS =
            quantity?.optional() ??
            clock.secondsOf(column.text()) ??
            column.refuse(choice ? "a number" : "a time")
        if (Math.abs(timeS) <= MAX_TIME_S) return timeS
        throw new BadRow(
            `${column.name} ${quote(column.text())} is too large to be ${choice?.unit.name}; --time-unit gives another unit`,
        )
    }
}

/** Counts one tag's rounds. */
export class RoundCounter {
    private count = 0
    private label: string | number | undefined
    private readonly links = new Set<number>()

    /** The number of the round that a measurement is in. It ends with its `label`, or when a link comes again. */
    roundOf(link: number, label: string | number): number {
        if (this.links.has(link) || label !== (this.label ?? label)) {
            this.count++
            this.links.clear()
        }
        this.label = label
        this.links.add(link)
        return this.count
    }
}
