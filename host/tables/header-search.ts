// Finds where a file's rows begin: below its header, or at the first line of a log that has none.
import { InputError } from "../errors.js"
import { keyOf } from "./headings.js"
import { cellsOf, DELIMITERS } from "./records.js"
import { type BadRow, quoteAll } from "./skipped-rows.js"

/** How far down a header may be. */
const MAX_PREAMBLE_LINES = 200
/** How far down a log's first measurement may be. A board that keeps restarting prints a lot. */
const MAX_CHATTER_LINES = 2000
/** A title can look like a header, and a log can hold two formats, so this many lines are seen before choosing. */
const LINES_TO_CHOOSE = 20
/** Other names are not looked for in a wider header, which would take long. */
const MAX_OTHER_COLUMNS = 1000

/** A file without a header, whose lines stand for rows under these column names. */
export interface Log {
    header: string[]
    /** For messages. */
    what: string
    rowsOf(line: string): (string[] | BadRow)[]
}

export interface TableShape {
    /** The header must hold every column of one of these sets, unless `otherForms` takes the file. */
    required: readonly (readonly string[])[]
    /** Our name for a column, and the file's where that is another. */
    renamed?: ReadonlyMap<string, string>
    otherForms?: {
        isHeader(cells: string[]): boolean
        /** Our names for the columns that it knows among these. */
        namesIn(cells: string[]): string[]
        logOf?(lines: readonly string[]): Log | undefined
        /** Ends the message about a header that lacks a column. */
        advice?: string
    }
}

export interface Beginning {
    header: string[]
    delimiter: string
    /** The header's line, or the one before a log's first measurement. */
    line: number
    /** Whether the header has the required names themselves. */
    isExact: boolean
    log?: Log
    /** The lines after `line` that the search has seen. */
    following: string[]
}

function headerCells(text: string, delimiter: string): string[] {
    const cells = cellsOf(text.replace(/^\s*#\s+(?=\w)/, ""), delimiter) ?? []
    return cells.slice(0, cells.findLastIndex(cell => cell !== "") + 1)
}

const mayHaveOtherNames = (cells: readonly string[]): boolean =>
    cells.length > 1 && cells.length <= MAX_OTHER_COLUMNS

export class HeaderSearch {
    /** The lines before the beginning that are not blank. */
    linesPassed = 0
    private line = 0
    /** The lines from the first that fits another form. */
    private readonly held: string[] = []
    private nearest: { line: number; cells: string[]; missing: string[]; found: number } | undefined

    constructor(
        private readonly name: string,
        private readonly shape: TableShape,
    ) {}

    /** Takes the file's next line. */
    take(text: string): Beginning | undefined {
        const { held, shape } = this
        const mayBeHeader = ++this.line <= MAX_PREAMBLE_LINES
        const exact = mayBeHeader ? this.exactHeader(text) : undefined
        if (exact) return exact
        if (held.length > 0 || shape.otherForms?.logOf?.([text]) || (mayBeHeader && this.otherHeader([text])))
            return held.push(text) < LINES_TO_CHOOSE ? undefined : this.finish()
        if (this.line > (shape.otherForms?.logOf ? MAX_CHATTER_LINES : MAX_PREAMBLE_LINES))
            throw this.noHeader()
        if (text.trim()) this.linesPassed++
        return undefined
    }

    /** Chooses among the lines so far. */
    finish(): Beginning {
        const { held } = this
        const log = this.shape.otherForms?.logOf?.(held)
        const line = this.line - held.length
        if (log) return { header: log.header, delimiter: "", line, isExact: false, log, following: held }
        const beginning = this.otherHeader(held)
        if (!beginning) throw this.noHeader()
        return beginning
    }

    private exactHeader(text: string): Beginning | undefined {
        const { line, shape } = this
        for (const delimiter of DELIMITERS) {
            const cells = headerCells(text, delimiter)
            const keys = cells.map(keyOf)
            const known = mayHaveOtherNames(cells) ? (shape.otherForms?.namesIn(cells) ?? []) : []
            for (const names of shape.required) {
                const absent = names.filter(name => !keys.includes(keyOf(shape.renamed?.get(name) ?? name)))
                if (absent.length === 0)
                    return { header: cells, delimiter, line, isExact: true, following: [] }
                const missing = absent.filter(name => !known.includes(name))
                const found = names.length - missing.length
                if (text.trim() && found > (this.nearest?.found ?? -1))
                    this.nearest = { line, cells, missing, found }
            }
        }
        return undefined
    }

    /** `lines` end at the present one. Spaces are the last delimiter, so a header goes before a title in prose. */
    private otherHeader(lines: readonly string[]): Beginning | undefined {
        for (const delimiter of DELIMITERS)
            for (const [i, text] of lines.entries()) {
                const header = headerCells(
                    delimiter === " " ? text.replace(/\s(?=[([])/g, "") : text,
                    delimiter,
                )
                if (!mayHaveOtherNames(header) || !this.shape.otherForms?.isHeader(header)) continue
                const following = lines.slice(i + 1)
                return { header, delimiter, line: this.line - following.length, isExact: false, following }
            }
        return undefined
    }

    private noHeader(): InputError {
        const { nearest, name, shape } = this
        const wanted = shape.required.map(names => names.join(",")).join(" or ")
        const advice = shape.otherForms?.advice ? ` ${shape.otherForms.advice}` : ""
        if (!nearest) return new InputError(`${name} is empty. It needs the columns ${wanted}.`)
        if (nearest.found === 0)
            return new InputError(
                `${name} has no header. Put a row with the names ${wanted} above the data.${advice}`,
            )
        const missing = nearest.missing.map(column => shape.renamed?.get(column) ?? column)
        return new InputError(
            `${name}, line ${nearest.line}: the header has no column ${missing.join(", ")}. ` +
                `It has ${quoteAll(nearest.cells)}, and needs ${wanted}.${advice}`,
        )
    }
}
