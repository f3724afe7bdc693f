// Reads a table row by row, as people really save it: any encoding and delimiter, a title above the header,
// names in another case, blank rows, decimal commas. A row that cannot be used is counted, never guessed at.
import { InputError } from "../errors.js"
import { guessedEncodingWarning } from "../text/decode.js"
import { Column } from "./column.js"
import { type Beginning, HeaderSearch, type Log, type TableShape } from "./header-search.js"
import { keyOf } from "./headings.js"
import { cellsOf, linesOf, nameOf } from "./records.js"
import { BadRow, SkippedRows } from "./skipped-rows.js"

/** How many lines a quoted cell may run over. */
const MAX_LINES_A_ROW = 50
/** Bounds the sample where rows are very long. */
const MAX_SAMPLE_CHARACTERS = 4_000_000
/** Enough for every column. What the rows add to that would only go on and on. */
const MAX_NOTES = 40

export interface TableReader {
    /** Called once, before the first row. It returns what to call at each row, which may throw `BadRow`. */
    start(table: Table): () => void
    /** How many rows `start` wants in the table's `sample`, if the header lacks the required names themselves. */
    sampleRows?: number
    /** Called after each piece of the file. */
    pause?(bytesRead: number): void | Promise<void>
}

export class Table {
    readonly name: string
    readonly skipped = new SkippedRows()
    header: string[] = []
    /** Whether the header has the required names themselves. */
    isExact = false
    /** Set if the file is a log without a header. */
    log: Log | undefined
    /** The present row, and the line that it starts on. */
    cells: string[] = []
    line = 0
    /** Rows so far, skipped ones too. */
    rows = 0

    private search: HeaderSearch | undefined
    private delimiter = ","
    private headerLine = 0
    private onRow: (() => void) | undefined
    private guessedEncoding = false
    private linesRead = 0
    private linesWithoutRow = 0
    /** The lines of a row whose quotes are still open. */
    private unfinished: string[] = []
    /** The rows that wait for the reader to start. */
    private held: { line: number; row: string[] | BadRow }[] = []
    private heldCharacters = 0
    private readonly notes = new Set<string>()

    /** `onNote` is told how the file is read, wherever that is not as its own names say. */
    constructor(
        private readonly path: string,
        private readonly shape: TableShape,
        private readonly onNote?: (text: string) => void,
    ) {
        this.name = nameOf(path)
        this.search = new HeaderSearch(this.name, shape)
    }

    get place(): string {
        return `${this.name}, line ${this.line}`
    }

    /** What the user should know once the table is read. */
    get warnings(): string[] {
        const { name, rows, skipped } = this
        const warnings =
            skipped.count > 0 ? [`${name}: skipped ${skipped.count} of ${rows} rows:${skipped.details}`] : []
        if (this.guessedEncoding) warnings.push(guessedEncodingWarning(name))
        return warnings
    }

    /** The first rows, for a reader's `start`. */
    get sample(): string[][] {
        return this.held.flatMap(({ row }) => (row instanceof BadRow ? [] : [row]))
    }

    /** Each note is passed on once. */
    note(text: string): void {
        if (this.notes.has(text) || this.notes.size >= MAX_NOTES) return
        this.notes.add(text)
        this.onNote?.(`${this.name}: ${text}`)
    }

    column(name: string): Column {
        const key = keyOf(this.shape.renamed?.get(name) ?? name)
        const keys = this.header.map(keyOf)
        if (keys.indexOf(key) !== keys.lastIndexOf(key))
            throw new InputError(`${this.place}: two columns are named ${name}. Remove or rename one.`)
        return new Column(this, name, keys.indexOf(key))
    }

    /** For a row that holds several measurements. Each counts as a row, and is skipped on its own. */
    split(parts: readonly (() => void)[]): void {
        this.rows--
        for (const part of parts) this.attempt(part)
    }

    async read(reader: TableReader): Promise<void> {
        for await (const { lines, bytesRead, guessedEncoding } of linesOf(this.path)) {
            this.guessedEncoding = guessedEncoding
            for (const text of lines) this.take(text, ++this.linesRead, reader)
            await reader.pause?.(bytesRead)
        }
        if (this.search) this.begin(this.search.finish(), reader)
        while (this.unfinished.length > 0) this.giveUpQuote(reader)
        if (!this.onRow) this.start(reader)
        if (this.linesWithoutRow > 0)
            this.note(`lines that hold no such measurement are ignored: ${this.linesWithoutRow}`)
    }

    private begin(beginning: Beginning, reader: TableReader): void {
        const { line, log, following } = beginning
        this.header = beginning.header
        this.delimiter = beginning.delimiter
        this.isExact = beginning.isExact
        this.log = log
        this.headerLine = log ? line + 1 : line
        if (log) this.linesWithoutRow = this.search?.linesPassed ?? 0
        this.search = undefined
        if (this.isExact || !reader.sampleRows) this.start(reader)
        following.forEach((text, i) => this.take(text, line + 1 + i, reader))
    }

    private start(reader: TableReader): void {
        this.line = this.headerLine
        this.onRow = reader.start(this)
        for (const { line, row } of this.held.splice(0)) {
            this.line = line
            this.takeRow(row, reader)
        }
    }

    private take(text: string, line: number, reader: TableReader): void {
        if (this.search) {
            const beginning = this.search.take(text)
            return beginning && this.begin(beginning, reader)
        }
        if (!this.onRow) this.heldCharacters += text.length
        const { unfinished, log } = this
        if (unfinished.length === 0) this.line = line
        if (log) {
            const rows = log.rowsOf(text)
            if (rows.length === 0 && text.trim()) this.linesWithoutRow++
            return rows.forEach(row => this.takeRow(row, reader))
        }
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
        this.takeRow(cells.length > this.header.length ? this.withoutSurplus(cells) : cells, reader)
    }

    private takeRow(row: string[] | BadRow, reader: TableReader): void {
        if (!this.onRow) {
            const isFull = this.held.push({ line: this.line, row }) >= (reader.sampleRows ?? 0)
            if (isFull || this.heldCharacters > MAX_SAMPLE_CHARACTERS) this.start(reader)
        } else if (row instanceof BadRow) {
            this.rows++
            this.skipped.add(this.line, row.reason)
        } else {
            this.cells = row
            this.attempt(this.onRow)
        }
    }

    private attempt(onRow: () => void): void {
        this.rows++
        try {
            onRow()
        } catch (error) {
            if (!(error instanceof BadRow)) throw error
            this.skipped.add(this.line, error.reason)
        }
    }

    private withoutSurplus(cells: string[]): string[] | BadRow {
        if (cells.slice(this.header.length).every(cell => cell === "")) return cells
        const hint = this.delimiter === "," ? " (decimal commas need semicolons between the cells)" : ""
        return new BadRow(`${cells.length} cells under ${this.header.length} column names${hint}`)
    }

    /** A quote that never closes spoils its own line, not the ones after it. */
    private giveUpQuote(reader: TableReader): void {
        const [, ...after] = this.unfinished
        const { line } = this
        this.unfinished = []
        this.takeRow(new BadRow("a quotation mark is not closed"), reader)
        after.forEach((text, i) => this.take(text, line + 1 + i, reader))
    }
}
