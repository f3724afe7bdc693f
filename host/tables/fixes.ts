// The table of fixes that `locate`, `sim` and `replay` write. New columns go after the released ones.
import type { Fix } from "../location/types.js"
import { rounded } from "../text/rounded.js"
import { csvCell } from "./csv-line.js"

const COLUMNS = "time_s,tag,x_m,y_m,z_m,sigma_m,anchors,sigma_z_m,vx_mps,vy_mps,vz_mps"

export const FIXES_HEADER = `${COLUMNS}\n`
export const DATED_FIXES_HEADER = `${COLUMNS},time_utc\n`

/** With a last column for the storey, if the fixes have one. */
export const headerWith = (header: string, hasStoreys: boolean): string =>
    hasStoreys ? header.replace("\n", ",storey\n") : header

const lineEnd = ({ storey }: Fix): string => (storey === undefined ? "\n" : `,${csvCell(storey)}\n`)

const cell = (value: number | undefined): number | string => (value === undefined ? "" : rounded(value, 4))

/** Microseconds and tenths of a millimetre. What is not known is left empty. */
function cellsOf(tag: string | number, { timeS, x, y, z, sigmaM, anchors, sigmaZM, velocity }: Fix): string {
    const place = `${cell(x)},${cell(y)},${cell(z)},${cell(sigmaM)}`
    const motion = `${cell(velocity?.[0])},${cell(velocity?.[1])},${cell(velocity?.[2])}`
    return `${rounded(timeS, 6)},${csvCell(tag)},${place},${anchors},${cell(sigmaZM)},${motion}`
}

/** With the line end. */
export function fixLine(tag: string | number, fix: Fix): string {
    return `${cellsOf(tag, fix)}${lineEnd(fix)}`
}

/** With the wall clock in ISO 8601, to the millisecond. */
export function datedFixLine(tag: string | number, fix: Fix, unixS: number): string {
    return `${cellsOf(tag, fix)},${new Date(Math.round(unixS * 1000)).toISOString()}${lineEnd(fix)}`
}
