// The problems of one output: shown for as long as they last, and printed when they begin.
import type { Problem } from "../../problem.js"
import type { Log } from "../log.js"

/** A problem that comes and goes is printed no more often than this. */
const RETELL_MS = 10_000
/** How long a single event, such as a dropped fix, is shown. */
const LINGER_MS = 5000

interface Trouble {
    problem: Problem
    untilMs: number
    isTold: boolean
}

export class Troubles {
    private readonly troubles = new Map<string, Trouble>()
    private readonly toldMs = new Map<string, number>()

    /** `label` begins each message, and in lower case each code. */
    constructor(
        private readonly label: string,
        private readonly log: Log,
    ) {}

    get problems(): Problem[] {
        return [...this.troubles].filter(([code]) => this.has(code)).map(([, { problem }]) => problem)
    }

    has(code: string): boolean {
        return (this.troubles.get(code)?.untilMs ?? -Infinity) > performance.now()
    }

    /** For a state, which lasts until `clear`. */
    raise(code: string, message: string, remedy: string, forMs = Infinity): void {
        const nowMs = performance.now()
        const problem = {
            code: `${this.label.toLowerCase()}-${code}`,
            message: `${this.label}: ${message}`,
            remedy,
        }
        let isTold = this.has(code) && this.troubles.get(code)!.isTold
        if (!isTold && nowMs - (this.toldMs.get(code) ?? -Infinity) >= RETELL_MS) {
            this.log.warn(`${problem.message} ${remedy}`)
            this.toldMs.set(code, nowMs)
            isTold = true
        }
        this.troubles.set(code, { problem, untilMs: nowMs + forMs, isTold })
    }

    /** For an event. It is shown until it has not happened for a while. */
    notice(code: string, message: string, remedy: string): void {
        this.raise(code, message, remedy, LINGER_MS)
    }

    /** Returns whether the user had been told of it. */
    clear(code: string): boolean {
        const isTold = this.troubles.get(code)?.isTold ?? false
        this.troubles.delete(code)
        return isTold
    }

    note(message: string): void {
        this.log.note(`${this.label}: ${message}`)
    }
}
