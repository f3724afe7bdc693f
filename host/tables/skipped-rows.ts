// Rows that cannot be used: why, how many, and where the first are.
import { printable } from "../text/safe-text.js"

const NAMED_SKIPS = 5

/** Text from a file, short enough for a message. */
export const shortened = (text: string): string =>
    printable(text.length > 40 ? `${text.slice(0, 40)}…` : text)

export const quote = (text: string): string => `"${shortened(text)}"`

/** The first of some texts from a file, for a message. */
export const quoteAll = (texts: readonly string[]): string =>
    texts.slice(0, 20).map(quote).join(", ") + (texts.length > 20 ? ` and ${texts.length - 20} more` : "")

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
