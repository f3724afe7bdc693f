// Results go to standard output; progress and warnings go to standard error.

const REDRAW_MS = 100

/** One line of progress that redraws itself on a terminal and is silent elsewhere. */
export class Progress {
    private drawnAtMs = 0

    constructor(private readonly label: string) {}

    /** `fraction` runs from 0 to 1. */
    update(fraction: number, detail = ""): void {
        if (!process.stderr.isTTY || Date.now() - this.drawnAtMs < REDRAW_MS) return
        this.drawnAtMs = Date.now()
        const done = Math.min(1, Math.max(0, fraction))
        const bar = "#".repeat(Math.round(done * 20)).padEnd(20, "-")
        const line = `${this.label} [${bar}] ${Math.floor(done * 100)} % ${detail}`
        process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`)
    }

    done(): void {
        clearProgress()
    }
}

function clearProgress(): void {
    if (process.stderr.isTTY) process.stderr.write("\r\x1b[K")
}

/** Text from a file or a board, without the control characters that a terminal would obey. */
export function printable(text: string): string {
    return text.replace(/[^\P{Cc}\n]/gu, " ")
}

export function note(message: string): void {
    clearProgress()
    console.error(printable(message))
}

export function warn(message: string): void {
    note(`warning: ${message}`)
}

export function printJson(value: unknown): void {
    console.log(JSON.stringify(value, null, 2))
}

/** Left-aligned columns; the first row is the header. */
export function formatTable(rows: readonly (readonly string[])[]): string {
    const widths = rows[0].map((_, column) => Math.max(...rows.map(row => row[column]?.length ?? 0)))
    const line = (row: readonly string[]): string => row.map((cell, i) => cell.padEnd(widths[i])).join("  ")
    return rows.map(row => printable(line(row)).trimEnd()).join("\n")
}
