// Cuts a file into lines and a line into cells, a piece at a time.
import { createReadStream, statSync } from "node:fs"
import { parse } from "csv-parse/sync"
import { InputError, messageOf } from "../errors.js"
import { TextStreamDecoder } from "../text/decode.js"

/** Room for a whole channel impulse response in one row. */
const MAX_LINE_CHARACTERS = 1_000_000

/** A run of spaces separates cells only if nothing else does. */
export const DELIMITERS = [",", ";", "\t", "|", " "]

export const nameOf = (path: string): string => (path === "-" ? "standard input" : path)

/** The size of an ordinary file. Undefined for a pipe, which can be read only once. */
export function sizeOf(path: string): number | undefined {
    try {
        const stats = path === "-" ? undefined : statSync(path)
        return stats?.isFile() ? stats.size : undefined
    } catch {
        return undefined
    }
}

const READ_FAILURES: Record<string, string> = {
    ENOENT: "there is no such file. Check the path.",
    EISDIR: "it is a folder. Give a CSV file.",
    EACCES: "permission is denied.",
}

async function* bytesOf(path: string): AsyncGenerator<Buffer> {
    try {
        yield* path === "-" ? process.stdin : createReadStream(path)
    } catch (error) {
        const reason = READ_FAILURES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error)
        throw new InputError(`cannot read ${nameOf(path)}: ${reason}`)
    }
}

export interface Piece {
    lines: string[]
    bytesRead: number
    guessedEncoding: boolean
}

/** The lines of a file, or of standard input for "-", in batches. Any of the three line ends will do. */
export async function* linesOf(path: string): AsyncGenerator<Piece> {
    let decoder: TextStreamDecoder | undefined
    let rest = ""
    let bytesRead = 0
    for await (const bytes of bytesOf(path)) {
        decoder ??= new TextStreamDecoder(bytes, nameOf(path))
        bytesRead += bytes.length
        const text = rest + decoder.decode(bytes)
        // A carriage return at the very end may be half of a line end. The plain split is much the quicker.
        const lines = text.includes("\r") ? text.split(/\r*\n|\r(?!\r*$)/) : text.split("\n")
        rest = lines.pop() ?? ""
        if (rest.length > MAX_LINE_CHARACTERS)
            throw new InputError(
                `${nameOf(path)} has a line of more than ${MAX_LINE_CHARACTERS} characters. Give a CSV file with one row a line.`,
            )
        yield { lines, bytesRead, guessedEncoding: decoder.guessed }
    }
    rest += decoder?.decode(new Uint8Array(), { last: true }) ?? ""
    if (rest) yield { lines: [rest], bytesRead, guessedEncoding: decoder?.guessed ?? false }
}

/** The trimmed cells of a row, or undefined if it ends inside quotes. */
export function cellsOf(text: string, delimiter: string): string[] | undefined {
    const cells = delimiter === " " ? text.trim().split(/\s+/) : splitAt(text, delimiter)
    const quoted = text.includes('"')
    // The CSV parser takes many times as long as locating does, so it gets only the rows that need it.
    for (let i = 0; i < cells.length; i++) {
        cells[i] = cells[i].trim()
        if (!quoted || !cells[i].startsWith('"')) continue
        if (cells[i].indexOf('"', 1) !== cells[i].length - 1) return parseQuoted(text, delimiter)
        cells[i] = cells[i].slice(1, -1).trim()
    }
    return cells
}

/** Splitting is a third of the time that reading takes, and on short rows this is quicker than `text.split`. */
function splitAt(text: string, delimiter: string): string[] {
    const cells: string[] = []
    let from = 0
    for (let to; (to = text.indexOf(delimiter, from)) >= 0; from = to + 1) cells.push(text.slice(from, to))
    cells.push(text.slice(from))
    return cells
}

function parseQuoted(text: string, delimiter: string): string[] | undefined {
    try {
        const [cells] = parse(text, { delimiter, relax_quotes: true, trim: true })
        return cells.map(cell => cell.trim())
    } catch {
        return undefined
    }
}
