// The anchors' positions that a log holds: as the layout if there is no other, and otherwise as a check of that.
import { InputError } from "../../errors.js"
import type { Position } from "../../location/types.js"
import { type AnchorNames, hexDigits } from "../names.js"
import { BadRow, quote } from "../skipped-rows.js"
import type { Layout } from "../source.js"
import type { Table } from "../table.js"
import { LOG_POSITION } from "./log.js"

/** A DWM1001 network has up to 30 in one area. Far more come only from garbled lines. */
const MAX_LOG_ANCHORS = 1000
/** The log has centimetres. */
const SAME_PLACE_M = 0.02

const isSamePlace = (a: Position, b: Position): boolean =>
    a.every((value, axis) => Math.abs(value - b[axis]) <= SAME_PLACE_M)

/** Returns what to call at each row before its anchor is looked up. Only a file is read twice, so `isPipe` matters. */
export function logAnchorWatcher(
    table: Table,
    layout: Layout,
    names: AnchorNames,
    isPipe: boolean,
): () => void {
    const { anchors, addAnchor } = layout
    const [anchor, ...axes] = ["anchor", ...LOG_POSITION].map(name => table.column(name))
    const positionIn = (row: readonly string[]): Position | undefined => {
        const [x, y, z] = axes.map(axis => parseFloat(axis.text(row)))
        return Number.isFinite(x + y + z) ? [x, y, z] : undefined
    }
    /** Returns why the anchor cannot be added. */
    const add = (id: string, position: Position): string | undefined => {
        const other = anchors.find(known => isSamePlace(known.position, position))
        if (other) return `the log puts anchor ${quote(id)} in the same place as ${quote(String(other.id))}`
        if (anchors.length >= MAX_LOG_ANCHORS) return `the log has more than ${MAX_LOG_ANCHORS} anchors`
        addAnchor?.({ id, position })
        return undefined
    }

    if (addAnchor) {
        if (!table.log || !table.sample.some(positionIn))
            throw new InputError(
                `${table.name} does not hold the anchors' positions. Give them with --anchors FILE.`,
            )
        table.note("the anchors' positions are those in the log, in metres")
        for (const row of table.sample) {
            const position = positionIn(row)
            if (position && names.indexOf(anchor.text(row)) === undefined) add(anchor.text(row), position)
        }
    }

    return () => {
        const id = anchor.text()
        const index = names.indexOf(id, !addAnchor)
        if (index !== undefined && hexDigits(String(anchors[index].id)) !== hexDigits(id))
            table.note(`the address ${id} is anchor ${anchors[index].id}`)
        const position = positionIn(table.cells)
        if (!position) return
        if (index !== undefined && isSamePlace(anchors[index].position, position)) return
        if (!addAnchor) {
            if (index !== undefined)
                table.note("the log has other positions than --anchors gives, and they are ignored")
            return
        }
        const isLate = isPipe && !anchors.some(known => isSamePlace(known.position, position))
        const fault =
            index !== undefined
                ? `anchor ${quote(id)} had another position earlier in the log`
                : isLate
                  ? `anchor ${quote(id)} is not in the first rows of this pipe`
                  : add(id, position)
        if (fault) throw new BadRow(`${fault}; give the positions with --anchors`)
    }
}
