// Numbers as the page writes them.

export const UNKNOWN = "–"

/** With a true minus sign, and none on a zero. */
export function figure(value: number | null | undefined, decimals: number): string {
    if (value === null || value === undefined) return UNKNOWN
    return value
        .toFixed(decimals)
        .replace(/^-(?=[0.]*$)/, "")
        .replace("-", "−")
}

/** With a plus sign too. */
export const signed = (value: number, decimals: number): string =>
    figure(value, decimals).replace(/^(?=[\d.]*[1-9])/, "+")

export const count = (n: number, noun: string): string => `${n} ${noun}${n === 1 ? "" : "s"}`

export function age(seconds: number | null): string {
    if (seconds === null) return "never"
    if (seconds < 2) return "now"
    if (seconds < 120) return `${Math.round(seconds)} s`
    return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`
}

/** As on a stopwatch: 2:05, or 1:02:05. */
export function duration(seconds: number): string {
    const [hours, minutes, rest] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor)
    const two = (n: number): string => String(n).padStart(2, "0")
    return hours ? `${hours}:${two(minutes)}:${two(rest)}` : `${minutes}:${two(rest)}`
}

export function shortened(text: string, maxLetters: number): string {
    const letters = [...text]
    return letters.length > maxLetters ? `${letters.slice(0, maxLetters).join("")}…` : text
}
