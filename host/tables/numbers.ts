// Reads numbers as people and spreadsheets in any country write them.

const PLAIN = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i
const DECIMAL_COMMA = /^[-+]?\d*,\d+(e[-+]?\d+)?$/i
/** Thousands set off by one mark, then perhaps decimals after another. */
const GROUPED = /^([-+]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/
/** A decimal to some, and a whole number of thousands to others. */
const EITHER_WAY = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/

export const isPlainNumber = (text: string): boolean => PLAIN.test(text)
export const readsEitherWay = (text: string): boolean => EITHER_WAY.test(text)

/** NaN if the text is not a number. A single point or comma is the decimal mark. */
export function parseNumber(text: string): number {
    // `Number` is the quick way for plain text, but would also read "", "0x1F" and "0b1".
    const plain = text === "" || (text[0] === "0" && text[1] > "9") ? NaN : Number(text)
    if (!Number.isNaN(plain)) return plain
    const signed = text
        .normalize("NFKC")
        .replace(/^'/, "")
        .replace(/^[−–]/, "-")
        // Accountants' negatives: (1.5) and 1.5-
        .replace(/^\(([\d.,]+)\)$|^([\d.,]+)-$/, "-$1$2")
    if (PLAIN.test(signed) || DECIMAL_COMMA.test(signed)) return Number(signed.replace(",", "."))
    const grouped = GROUPED.exec(signed)
    return grouped ? Number(`${grouped[1].replaceAll(grouped[2], "")}.${grouped[3] ?? 0}`) : NaN
}

/** A spreadsheet shows 256075668549 as 2.56076E+11 and saves what it shows, which in ticks is kilometres out. */
export function hasLostDigits(text: string): boolean {
    const [, decimals = "", exponent = "0"] = /^\d(?:[.,](\d*))?e\+?(\d+)$/i.exec(text) ?? []
    return decimals.length < Number(exponent)
}

/** The same text with a decimal point, if it is a number with a decimal comma. */
export function withDecimalPoint(text: string): string {
    return DECIMAL_COMMA.test(text) ? text.replace(",", ".") : text
}

/** Watches one column's decimal marks. Once it has both, "1,234" could be a thousand times what it seems. */
export class DecimalMarks {
    private point = false
    private comma = false
    private doubtfulComma: string | undefined

    /** Takes the column's next number, and returns one that has thereby become ambiguous. */
    ambiguousAfter(text: string): string | undefined {
        if (this.point && !this.comma && !text.includes(",")) return undefined
        if (text.includes(",")) {
            this.comma = true
            if (EITHER_WAY.test(text)) this.doubtfulComma ??= text
            else if (text.indexOf(".") > text.indexOf(",")) this.point = true
        } else if (text.includes(".")) {
            this.point = true
            if (this.comma && EITHER_WAY.test(text)) return text
        }
        return this.point ? this.doubtfulComma : undefined
    }
}
