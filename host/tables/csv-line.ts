// Writes CSV: commas, decimal points, and no cell that a spreadsheet would run as a formula.
import { printable } from "../cli/output.js"
import { isPlainNumber } from "./numbers.js"

export function csvCell(value: string | number): string {
    if (typeof value === "number" || isPlainNumber(value)) return String(value)
    const text = printable(value).replace(/^\s*[-+=@]/, "'$&")
    return /[",;\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

/** One row, with its line end. */
export function csvLine(cells: readonly (string | number)[]): string {
    return `${cells.map(csvCell).join(",")}\n`
}

/** With at most this many decimals, and never as "-0". */
export function rounded(value: number, decimals: number): number {
    const scale = 10 ** decimals
    return Math.round(value * scale) / scale + 0
}
