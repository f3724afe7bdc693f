// What a run of `flash` is given, and what it reports.
import type { OnProgress } from "./provision.js"

export interface FlashOptions {
    /** Left out: whichever boards are attached. */
    node?: number
    /** Left out: every port that may be a board. */
    port?: string
    /** In place of the site's. */
    board?: string
    /** A bare runtime, in place of the download. */
    runtime?: string
    dryRun?: boolean
    /** Overwrite other software without asking. */
    yes?: boolean
}

/** The person at the terminal. */
export interface Operator {
    note(message: string): void
    progress: OnProgress
    /** False too if nobody is there to ask. */
    agrees(question: string): Promise<boolean>
    /** Shows `line` and runs `wait`, whose signal tells that they want to stop. Left out if nobody is there. */
    attend?<T>(line: string, wait: (stopped: AbortSignal) => Promise<T>): Promise<T>
}

export interface Flashed {
    node: number
    role: string
    /** `planned` in a dry run; `faulty` if it was flashed but cannot work as it is. */
    status: "flashed" | "faulty" | "planned" | "no-board" | "failed"
    port: string | null
    board: string | null
    /** What was or would be written. Empty for a board that was current. */
    writes: ("runtime" | "image" | "settings" | "wifi")[]
    /** The inventory had a board for this node when the run began. */
    remembered: boolean
    /** This board takes the place of that one. */
    replacement: boolean
    /** Each with its remedy. */
    problems: string[]
}
