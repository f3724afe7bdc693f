// Follows an emulated board's log. The firmware catches its own exceptions and carries on, which is right on a
// ceiling; in a simulation the first one ends the run, with its TypeScript lines.
import type { EmulatedBoard } from "../emulator/board/board.js"
import type { VirtualClock } from "../emulator/clock.js"
import { RunError } from "../errors.js"

/** How the VM prints an exception: its kind, then its message and calls indented. */
const EXCEPTION_LINE = /^\* (Exception.*| .*)/
const KEPT_LINES = 3

export class BoardLog {
    /** The last few lines. */
    readonly tail: string[] = []
    private readonly exception: string[] = []

    constructor(
        private readonly board: EmulatedBoard,
        private readonly clock: VirtualClock,
    ) {
        const { onLog } = board
        board.onLog = line => {
            this.take(line)
            onLog?.(line)
        }
    }

    private take(line: string): void {
        if (this.tail.push(line) > KEPT_LINES) this.tail.shift()
        const text = EXCEPTION_LINE.exec(line)?.[1]
        // The whole stack is printed before the board gives the clock back.
        if (text && this.exception.push(text) === 1) this.clock.after(0, () => this.fail())
    }

    private fail(): never {
        throw new RunError(
            [`${this.board.name}: the firmware threw an exception`, ...this.exception].join("\n  "),
        )
    }
}
