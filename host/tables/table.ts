// Reads a table row by row, as people really save it: any encoding and delimiter, a title above the header,
// names in another case, blank rows, decimal commas. A row that cannot be used is counted, never guessed at.
import { InputError } from "../errors.js"
import { DecimalMarks, parseNumber } from "./numbers.js"
import { cellsOf, DELIMITERS, linesOf, nameOf } from "./records.js"

/** How far down the header may be, and how many lines a quoted cell may run over. */
const MAX_PREAMBLE_LINES = 200
const MAX_LINES_A_ROW = 50
const NAMED_SKIPS = 5

export interface TableShape {
    /** The header must hold every column of one of these sets. */
    required: readonly (readonly string[])[]
    /** Our name for a column, and the file's where that is another. */
    renamed?: ReadonlyMap<string, string>
}

/** Text from a file, short enough for a message. */
export const quote = (text: string): string => `"${text.length > 40 ? `${text.slice(0, 40)}…` : text}"`

/** "Range (m)", "RANGE_M" and "rangeM" are one name. */
const keyOf = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "")

/** Why a row cannot be used. It is not an `Error`, whose stack trace would cost more than the row. */
export class BadRow {
    constructor(readonly reason: string) {}
}

export class SkippedRows {
    count = 0
    private readonly first: string[] = []

    add(line: number, reason: string): void {
        if (this.count++ < NAMED_SKIPS) this.first.push(`line ${line}: ${reason}`)
    }

    /** Lines for a message that has just given their number. */
    get details(): string {
        const more = this.count > NAMED_SKIPS ? [`and ${this.count - NAMED_SKIPS} more`] : []
        return [...this.first, ...more].map(line => `\n  ${line}`).join("")
    }
}

export class Column {
    private readonly marks = new DecimalMarks()

    constructor(
        private readonly table: Table,
        readonly name: string,
        readonly index: number,
    ) {}

    get present(): boolean {
        return this.index >= 0
    }

    /** The cell of the present row; empty if there is no such column. */
    text(): string {
        return this.present ? (this.table.cells[this.index] ?? "") : ""
    }

    /** Undefined for anything but a finite number. */
    optionalNumber(): number | undefined {
        const text = this.text()
        if (text === "") return undefined
        let value = parseNumber(text)
        if (Number.isNaN(value)) value = parseNumber(this.withoutUnit(text))
        if (!Number.isFinite(value)) return undefined
        const ambiguous = this.marks.ambiguousAfter(text)
        if (ambiguous === undefined) return value
        throw new InputError(
            `${this.table.place}: ${this.name} has both points and commas, so ${quote(ambiguous)} may hold ` +
                "a decimal mark or a thousands separator. Save the file without thousands separators.",
        )
    }

    /** "4.2 m" under range_m is 4.2. Any other unit leaves something that is not a number. */
    private withoutUnit(text: string): string {
        const unit = this.name.slice(this.name.lastIndexOf("_") + 1)
        return text.toLowerCase().endsWith(unit) ? text.slice(0, -unit.length).trim() : text
    }

    /** Throws `BadRow` for anything but a finite number. */
    number(): number {
        const value = this.optionalNumber()
        if (value !== undefined) return value
        const text = this.text()
        throw new BadRow(
            text === "" ? `${this.name} is empty` : `${this.name} ${quote(text)} is not a number`,
        )
    }
}

export interface TableReader {
    /** Called once, at the header. It returns what to call at each row, which may throw `BadRow`. */
    start(table: Table): () => void
    /** Called after each piece of the file. */
    pause?(bytesRead: number): void | Promise<void>
}

export class Table {
    readonly name: string
    readonly skipped = new SkippedRows()
    header: string[] = []
    /** The present row, and the line that it starts on. */
    cells: string[] = []
    line = 0
    /** Rows so far, skipped ones too. */
    rows = 0

    private delimiter = ","
    private onRow: (() => void) | undefined
    private guessedEncoding = false
    private linesRead = 0
    /** The lines of a row whose quotes are still open. */
    private unfinished: string[] = []
    private nearest: { line: number; cells: string[]; missing: string[]; found: number } | undefined

    constructor(
        private readonly path: string,
        private readonly shape: TableShape,
    ) {
        this.name = nameOf(path)
    }

    get place(): string {
        return `${this.name}, line ${this.line}`
    }

    /** What the user should know once the table is read. */
    get warnings(): string[] {
        const { name, rows, skipped } = this
        const warnings =
            skipped.count > 0 ? [`${name}: skipped ${skipped.count} of ${rows} rows:${skipped.details}`] : []
        if (this.guessedEncoding)
            warnings.push(
                `${name} is not valid UTF-8. Its numbers are safe, but if names look wrong, save it as UTF-8.`,
            )
        return warnings
    }

    column(name: string): Column {
        const key = this.keyFor(name)
        const keys = this.header.map(keyOf)
        if (keys.indexOf(key) !== keys.lastIndexOf(key))
            throw new InputError(`${this.place}: two columns are named ${name}. Remove or rename one.`)
        return new Column(this, name, keys.indexOf(key))
    }

    async read(reader: TableReader): Promise<void> {
        for await (const { lines, bytesRead, guessedEncoding } of linesOf(this.path)) {
            this.guessedEncoding = guessedEncoding
            for (const text of lines) this.take(text, ++this.linesRead, reader)
            await reader.pause?.(bytesRead)
        }
        while (this.unfinished.length > 0) this.giveUpQuote(reader)
        if (!this.onRow) throw this.noHeader()
    }

    private keyFor(name: string): string {
        return keyOf(this.shape.renamed?.get(name) ?? name)
    }

    private take(text: string, line: number, reader: TableReader): void {
        if (!this.onRow) return this.tryHeader(text, line, reader)
        const { unfinished } = this
        if (unfinished.length === 0) this.line = line
        const cells =
            unfinished.length === 0
                ? cellsOf(text, this.delimiter)
                : text.includes('"')
                  ? cellsOf([...unfinished, text].join("\n"), this.delimiter)
                  : undefined
        if (!cells) {
            if (unfinished.push(text) > MAX_LINES_A_ROW) this.giveUpQuote(reader)
            return
        }
        if (unfinished.length > 0) this.unfinished = []
        if (cells.every(cell => cell === "")) return

        this.cells = cells
        this.rows++
        try {
            if (cells.length > this.header.length) this.checkSurplus(cells)
            this.onRow()
        } catch (error) {
            if (!(error instanceof BadRow)) throw error
            this.skipped.add(this.line, error.reason)
        }
    }

    private checkSurplus(cells: string[]): void {
        if (cells.slice(this.header.length).every(cell => cell === "")) return
        const hint = this.delimiter === "," ? " (decimal commas need semicolons between the cells)" : ""
        throw new BadRow(`${cells.length} cells under ${this.header.length} column names${hint}`)
    }

    /** A quote that never closes spoils its own line, not the ones after it. */
    private giveUpQuote(reader: TableReader): void {
        const [, ...after] = this.unfinished
        const { line } = this
        this.unfinished = []
        this.rows++
        this.skipped.add(line, "a quotation mark is not closed")
        after.forEach((text, i) => this.take(text, line + 1 + i, reader))
    }

    private tryHeader(text: string, line: number, reader: TableReader): void {
        if (line > MAX_PREAMBLE_LINES) throw this.noHeader()
        for (const delimiter of DELIMITERS) {
            const cells = cellsOf(text.replace(/^\s*#\s+(?=\w)/, ""), delimiter) ?? []
            const keys = cells.map(keyOf)
            for (const names of this.shape.required) {
                const missing = names.filter(name => !keys.includes(this.keyFor(name)))
                if (missing.length === 0) {
                    this.header = cells.slice(0, cells.findLastIndex(cell => cell !== "") + 1)
                    this.delimiter = delimiter
                    this.line = line
                    this.onRow = reader.start(this)
                    return
                }
                const found = names.length - missing.length
                if (text.trim() && found > (this.nearest?.found ?? -1))
                    this.nearest = { line, cells, missing, found }
            }
        }
    }

    private noHeader(): InputError {
        const { nearest, name, shape } = this
        const wanted = shape.required.map(names => names.join(",")).join(" or ")
        if (!nearest) return new InputError(`${name} is empty. It needs the columns ${wanted}.`)
        if (nearest.found === 0)
            return new InputError(`${name} has no header. Put a row with the names ${wanted} above the data.`)
        const missing = nearest.missing.map(column => shape.renamed?.get(column) ?? column)
        return new InputError(
            `${name}, line ${nearest.line}: the header has no column ${missing.join(", ")}. ` +
                `It has ${nearest.cells.slice(0, 20).map(quote).join(", ")}, and needs ${wanted}.`,
        )
    }
}
