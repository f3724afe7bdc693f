// What a format of serial log has to say about a line. Each format is one file, with a row in log.ts.

/** One range, as the line spells it. */
export interface Reading {
    /** In hexadecimal. */
    anchor: string
    rangeM: string
    rxPowerDbm?: string
    /** The anchor's x, y and z in metres. */
    position?: string[]
}

export interface Report {
    /** Where in the line it starts. What stands before that may be a time. */
    at: number
    readings: Reading[]
    /** Whether a range is cut off or garbled. The whole ones beside it are still used. */
    isDamaged: boolean
}

export interface LogFormat {
    /** For messages. */
    what: string
    /** Whether a report holds all the ranges of one round. */
    reportsRounds: boolean
    /** None for a line of anything else. */
    reportsIn(line: string): Report[]
}

/** The pattern of a number in a log, as one group. */
export const NUMBER = String.raw`(-?\d{1,12}(?:\.\d{1,20})?|-?nan|-?inf|ovf)`

/** The DWM1001 prints two decimals, so a line that ends with fewer has lost some. */
export function endsInsideNumber(line: string, match: RegExpMatchArray): boolean {
    const rest = line.slice((match.index ?? 0) + match[0].length)
    return /^\.?\s*$/.test(rest) && !/\.\d{2,}$/.test(match[0])
}
