// The table of anchors: anchor,x_m,y_m,z_m. With a `recording` column, one file holds several layouts.
import { parse } from "node:path"
import { InputError } from "../errors.js"
import type { Anchor, Position } from "../location/types.js"
import { BadRow, quote, Table } from "./table.js"

/** A large warehouse has a few hundred. */
const MAX_ANCHOR_ROWS = 10_000
/** Leaves room for map coordinates. */
const MAX_COORDINATE_M = 1e8

/** "A1" and "a1" are one name, and so are "7", "07" and "7.0": spreadsheets make such changes unasked. */
export function anchorKey(name: string): string {
    return /^0*(\d+)([.,]0+)?$/.exec(name)?.[1] ?? name.normalize().toLowerCase()
}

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
}

export async function readAnchors(
    path: string,
    choice: LayoutChoice = {},
): Promise<{ anchors: Anchor[]; table: Table }> {
    const table = new Table(path, { required: [["anchor", "x_m", "y_m", "z_m"]] })
    const layouts = new Map<string, Row[]>()
    await table.read({
        start() {
            const [recording, anchor, x, y, z] = ["recording", "anchor", "x_m", "y_m", "z_m"].map(name =>
                table.column(name),
            )
            return () => {
                if (table.rows > MAX_ANCHOR_ROWS)
                    throw new InputError(
                        `${table.name} has more than ${MAX_ANCHOR_ROWS} rows. Keep only the anchors in use.`,
                    )
                if (anchor.text() === "") throw new BadRow("anchor is empty")
                const position: Position = [x.number(), y.number(), z.number()]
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
        const earlier = byKey.get(anchorKey(row.id))
        if (!earlier) byKey.set(anchorKey(row.id), row)
        else if (String(earlier.position) !== String(row.position))
            throw new InputError(
                `${table.name}, line ${row.line}: anchor ${quote(row.id)} has another position on line ${earlier.line}. ` +
                    "Remove or rename one.",
            )
    }
    return { anchors: Array.from(byKey.values(), ({ id, position }) => ({ id, position })), table }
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
