// The last column of a table of fixes, where the site has zones.
import { csvCell } from "./csv-line.js"

const withCell = (line: string, cell: string): string => line.replace(/\n$/, () => `,${cell}\n`)

export const headerWithZones = (header: string, hasZones: boolean): string =>
    hasZones ? withCell(header, "zones") : header

/** `zones` is undefined in a table without the column. */
export const lineWithZones = (line: string, zones: readonly string[] | undefined): string =>
    zones ? withCell(line, csvCell(zones.join(";"))) : line
