// Where in a row its measurements are: in one place, or in a column for each anchor.
import { InputError } from "../errors.js"
import type { Column } from "./column.js"
import type { Sampled } from "./guess-units.js"
import type { Heading } from "./headings.js"
import type { MeasurementColumn } from "./meanings.js"
import type { MeasurementHeader, SlotKind } from "./measurement-header.js"
import type { NamedColumns } from "./named-columns.js"
import { parseNumber } from "./numbers.js"
import { quoteAll } from "./skipped-rows.js"
import type { WideHeading } from "./wide.js"

export interface Slot {
    /** The anchor's index, or the column that names it. */
    anchor: number | Column
    /** The range, the arrival or the time difference. */
    value: Column
    heading: Heading
    rx: Column
    fp: Column
}

export function slotsOf(
    columns: NamedColumns<MeasurementColumn>,
    header: MeasurementHeader,
    kind: SlotKind,
): Slot[] {
    const { headings, wide } = header
    if (wide.length === 0) {
        const anchor = columns.noted(kind === "tdoa_m" ? "anchor_b" : "anchor")
        const [rx, fp] = [columns.noted("rx_power_dbm"), columns.noted("fp_power_dbm")]
        return [{ anchor, value: columns.column(kind), heading: headings[kind][0], rx, fp }]
    }
    const columnOf = (anchor: number, name: NonNullable<WideHeading["kind"]>): Column => {
        const found = wide.filter(heading => heading.anchor === anchor && heading.kind === name)
        if (found.length < 2) return columns.column(name, found)
        throw new InputError(
            `${columns.table.place}: ${quoteAll(found.map(({ text }) => text))} are for the same anchor. Remove or rename one.`,
        )
    }
    const slots = wide
        .filter(heading => heading.kind === kind)
        .map(heading => ({
            anchor: heading.anchor,
            value: columnOf(heading.anchor, kind === "arrival" ? kind : "range_m"),
            heading,
            rx: columnOf(heading.anchor, "rx_power_dbm"),
            fp: columnOf(heading.anchor, "fp_power_dbm"),
        }))
    for (const [name, key] of [
        ["rx_power_dbm", "rx"],
        ["fp_power_dbm", "fp"],
    ] as const) {
        const present = slots.map(slot => slot[key]).filter(column => column.present)
        if (present.length > 0) columns.note(name, present)
    }
    return slots
}

/** For each measurement in `rows` whose anchor is known, the number in one of its columns. */
export function sampleOf(
    rows: readonly string[][],
    slots: readonly Slot[],
    { tag, indexOf }: { tag: Column; indexOf(name: string): number | undefined },
    columnOf: (slot: Slot) => Column,
): Sampled[] {
    return rows.flatMap(row =>
        slots.flatMap(slot => {
            const anchor = typeof slot.anchor === "number" ? slot.anchor : indexOf(slot.anchor.text(row))
            const value = parseNumber(columnOf(slot).text(row))
            return anchor === undefined || !Number.isFinite(value)
                ? []
                : { tag: tag.text(row), anchor, value }
        }),
    )
}
