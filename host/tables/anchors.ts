// The table of anchors: anchor,x_m,y_m,z_m. With a `recording` column, one file holds several layouts.
import { parse } from "node:path"
import { InputError } from "../errors.js"
import type { Anchor, Position } from "../location/types.js"
import type { LengthUnit } from "./defaults.js"
import { findHeadings } from "./headings.js"
import { ANCHOR_MEANINGS } from "./meanings.js"
import { NamedColumns, optionUnit, type UnitChoice } from "./named-columns.js"
import { nameKey } from "./names.js"
import { parseNumber } from "./numbers.js"
import { Quantity } from "./quantity.js"
import { BadRow, quote } from "./skipped-rows.js"
import type { Layout } from "./source.js"
import { Table } from "./table.js"
import { LENGTHS } from "./units.js"

/** A large warehouse has a few hundred. */
const MAX_ANCHOR_ROWS = 10_000
/** Leaves room for map coordinates. */
const MAX_COORDINATE_M = 1e8
/** Coordinates without a unit that lie further apart than this may as well be a room in centimetres. */
const MAX_PLAIN_SPAN = 100

const AXES = ["x_m", "y_m", "z_m"] as const
const COLUMNS = ["anchor", ...AXES] as const

interface Row {
    id: string
    position: Position
    line: number
}

export interface LayoutChoice {
    /** The layout that the user asked for. */
    recording?: string
    /** Otherwise the layout that is named like this file is taken. */
    measurementsPath?: string
    /** Goes before the header's unit. */
    unit?: LengthUnit
    /** Told what each column and unit is taken to be, unless the file has our own names and units. */
    onNote?(text: string): void
}

export async function readAnchors(
    path: string,
    choice: LayoutChoice = {},
): Promise<Layout & { anchors: Anchor[]; table: Table }> {
    const namesIn = (cells: string[]): string[] => {
        const headings = findHeadings(ANCHOR_MEANINGS, cells)
        return COLUMNS.filter(name => headings[name].length > 0)
    }
    const otherForms = { namesIn, isHeader: (cells: string[]) => namesIn(cells).length === COLUMNS.length }
    const table = new Table(path, { required: [COLUMNS], otherForms }, choice.onNote)
    let anchorsIn: Layout["anchorsIn"]
    const layouts = new Map<string, Row[]>()
    await table.read({
        sampleRows: MAX_ANCHOR_ROWS,
        start() {
            const headings = findHeadings(ANCHOR_MEANINGS, table.header)
            const columns = new NamedColumns(
                table,
                ANCHOR_MEANINGS,
                headings,
                name => `Rename one to ${name}.`,
            )
            const [recording, anchor] = [table.column("recording"), columns.noted("anchor")]
            const given = optionUnit("--anchor-unit", choice.unit, LENGTHS)
            const stated = AXES.map(name => given ?? columns.statedUnit(name))
            const common = stated.find(Boolean) ?? assumeMetres(columns)
            anchorsIn = { unit: common.unit, isAssumed: !stated.some(Boolean) }
            const [x, y, z] = AXES.map((name, axis) => {
                const [column, chosen] = [columns.column(name), stated[axis] ?? common]
                columns.note(name, [column], chosen)
                return new Quantity(column, LENGTHS, chosen.unit, true)
            })
            return () => {
                if (table.rows > MAX_ANCHOR_ROWS)
                    throw new InputError(
                        `${table.name} has more than ${MAX_ANCHOR_ROWS} rows. Keep only the anchors in use.`,
                    )
                if (anchor.text() === "") throw new BadRow("anchor is empty")
                const position: Position = [x.value(), y.value(), z.value()]
                if (position.some(value => Math.abs(value) > MAX_COORDINATE_M))
                    throw new BadRow(`a coordinate is beyond ${MAX_COORDINATE_M} m`)
                const rows = layouts.get(recording.text()) ?? []
                rows.push({ id: anchor.text(), position, line: table.line })
                layouts.set(recording.text(), rows)
            }
        },
    })
    if (layouts.size === 0)
        throw new InputError(`${table.name} holds no usable anchor.${table.skipped.details}`)

    const byKey = new Map<string, Row>()
    for (const row of chooseLayout(table.name, layouts, choice)) {
        const earlier = byKey.get(nameKey(row.id))
        if (!earlier) byKey.set(nameKey(row.id), row)
        else if (String(earlier.position) !== String(row.position))
            throw new InputError(
                `${table.name}, line ${row.line}: anchor ${quote(row.id)} has another position on line ${earlier.line}. ` +
                    "Remove or rename one.",
            )
    }
    return { anchors: Array.from(byKey.values(), ({ id, position }) => ({ id, position })), anchorsIn, table }
}

function assumeMetres(columns: NamedColumns<keyof typeof ANCHOR_MEANINGS>): UnitChoice {
    const { table } = columns
    for (const column of AXES.map(name => columns.column(name))) {
        const values = table.sample.map(row => parseNumber(column.text(row))).filter(Number.isFinite)
        const span = Math.max(...values) - Math.min(...values)
        if (span > MAX_PLAIN_SPAN)
            throw new InputError(
                `${table.place}: ${column.name} states no unit, and its values lie up to ${Math.round(span)} apart. ` +
                    "Give --anchor-unit m, cm, mm, ft or in.",
            )
    }
    return { unit: LENGTHS.m, why: "as assumed (--anchor-unit sets it)" }
}

function chooseLayout(file: string, layouts: Map<string, Row[]>, choice: LayoutChoice): Row[] {
    const wanted = (choice.recording ?? parse(choice.measurementsPath ?? "").name).toLowerCase()
    for (const [name, rows] of layouts) if (name.toLowerCase() === wanted) return rows

    const names = [...layouts.keys()].slice(0, 20).map(quote).join(", ")
    if (choice.recording !== undefined)
        throw new InputError(
            `${file} has no recording ${quote(choice.recording)}. ` +
                (layouts.has("") && layouts.size === 1
                    ? "It has one layout: leave --recording out."
                    : `It has ${names}.`),
        )
    const all = [...layouts.values()]
    if (new Set(all.map(rows => rows.map(row => `${row.id} ${row.position}`).join())).size === 1)
        return all[0]
    throw new InputError(
        `${file} has a layout for each of the recordings ${names}. Choose one with --recording NAME.`,
    )
}
