// Reads clock times: a date with the year first and a time of day, or a time of day alone.

const DAY_S = 86_400
const HOUR_S = 3600

const DATE = String.raw`(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)(?:T|[ _,]+)`
/** 03/04/2026 is in March to some and in April to others, so a date that does not start with its year is passed over. */
const OTHER_DATE = String.raw`(?<otherDate>(?:\d\d?[-/. ]\w{1,9}[-/. ]|[a-z]{3,9} \d\d?,? )\d{2,4},? +)`
const TIME = String.raw`(?<hour>\d\d?):(?<minute>[0-5]\d):(?<second>[0-5]\d|60)(?:[.,:](?<fraction>\d+))?`
const HALF = String.raw`(?:\s?(?<half>[ap])\.?m\b\.?)?`
const ZONE = String.raw`(?: ?(?:Z|UTC|GMT)\b)?(?: ?(?<sign>[-+])(?<zoneHour>[01]\d)(?::?(?<zoneMinute>\d\d))?\b)?`
const CLOCK = `(?:${DATE}|${OTHER_DATE})?${TIME}${HALF}${ZONE}`

const WHOLE_CELL = new RegExp(`^${CLOCK}$`, "i")
const WITHIN_TEXT = new RegExp(String.raw`(?<![\d:])${CLOCK}`, "i")
/** What a spreadsheet leaves of a time with a fraction: the minutes and seconds. */
const MINUTES = /^([0-5]?\d):([0-5]\d)[.,](\d+)$/

export const clockTimeIn = (text: string): string | undefined => WITHIN_TEXT.exec(text)?.[0]
export const isClockTime = (text: string): boolean => WHOLE_CELL.test(text) || MINUTES.test(text)

/** Follows a count that starts again after `period`, by taking each value as near to the last as it can be. */
export function unwrapped(value: number, last: number | undefined, period: number): number {
    return last === undefined ? value : value + period * Math.round((last - value) / period)
}

/** Reads one column's clock times, in the order of its rows. */
export class Clock {
    private lastS: number | undefined

    /** `say` is told what the seconds are counted from. */
    constructor(private readonly say: (how: string) => void) {}

    /** Undefined if the text is not a clock time. */
    secondsOf(text: string): number | undefined {
        const parts = WHOLE_CELL.exec(text)?.groups
        if (!parts) return this.secondsOfMinutes(text)
        const { year, month, day, otherDate, minute, second, fraction = "0", half, sign } = parts
        const hour = half ? (Number(parts.hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(parts.hour)
        const timeS = hour * HOUR_S + Number(minute) * 60 + Number(`${second}.${fraction}`)
        if (year === undefined) {
            const date = otherDate ? ", without their dates" : ""
            this.say(`times of day${date}, which become seconds since the first row's midnight`)
            return (this.lastS = unwrapped(timeS, this.lastS, DAY_S))
        }
        const midnight = new Date(Date.UTC(Number(year), Number(month) - 1, Number(day)))
        if (hour > 24 || midnight.getUTCMonth() !== Number(month) - 1) return undefined
        const zoneS = Number(parts.zoneHour ?? 0) * HOUR_S + Number(parts.zoneMinute ?? 0) * 60
        this.say("dates and times, in UTC unless they name a zone, which become seconds since 1970")
        return (this.lastS = midnight.getTime() / 1000 - (sign === "-" ? -zoneS : zoneS) + timeS)
    }

    private secondsOfMinutes(text: string): number | undefined {
        const [, minute, second, fraction] = MINUTES.exec(text) ?? []
        if (minute === undefined) return undefined
        this.say("minutes and seconds, which become seconds since the first row's full hour")
        return (this.lastS = unwrapped(
            Number(minute) * 60 + Number(`${second}.${fraction}`),
            this.lastS,
            HOUR_S,
        ))
    }
}
