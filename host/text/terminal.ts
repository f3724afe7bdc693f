// Results go to standard output; progress and warnings go to standard error.
import { clearProgress } from "./progress.js"
import { printable } from "./safe-text.js"

let hasTimes = false

/** From now on each line of a note or a warning begins with the time in UTC, as a log's should. */
export function timeNotes(): void {
    hasTimes = true
}

export function note(message: string): void {
    clearProgress()
    const text = printable(message)
    console.error(hasTimes ? text.replace(/^/gm, `${new Date().toISOString()} `) : text)
}

export function warn(message: string): void {
    note(`warning: ${message}`)
}

export function printJson(value: unknown): void {
    console.log(JSON.stringify(value, null, 2))
}
