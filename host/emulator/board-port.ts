// An emulated board's serial port on this computer: a pseudo-terminal behind a link, so that the port can go
// away, as native USB does when the processor resets, and come back under the same name.
import { rmSync, symlinkSync } from "node:fs"
import type { EmulatedBoard } from "./board/board.js"
import type { Alarm, VirtualClock } from "./clock.js"
import { PseudoTerminal } from "./pseudo-terminal.js"

/** From the reset until the computer has found the device again. An assumption. */
const ENUMERATION_NS = 500e6

export class BoardPort {
    private terminal: PseudoTerminal | undefined
    private returning: Alarm | undefined

    constructor(
        readonly path: string,
        private readonly board: EmulatedBoard,
        private readonly clock: VirtualClock,
    ) {
        this.open()
        board.serial.onData = bytes => this.terminal?.write(bytes)
        board.serial.onDisconnect = () => {
            this.close()
            this.returnOncePowered()
        }
    }

    /** Hands the board what the port's user has written. */
    receive(): void {
        const bytes = this.terminal?.read()
        if (bytes?.length) this.board.serial.write(bytes)
    }

    /** Hands the port's user what the board has sent. */
    flush(): void {
        this.terminal?.flush()
    }

    close(): void {
        this.returning?.cancel()
        rmSync(this.path, { force: true })
        this.terminal?.close()
        this.terminal = undefined
    }

    private returnOncePowered(): void {
        this.returning = this.clock.after(ENUMERATION_NS, () =>
            this.board.powered && !this.board.inStandby ? this.open() : this.returnOncePowered(),
        )
    }

    private open(): void {
        this.terminal = new PseudoTerminal()
        symlinkSync(this.terminal.path, this.path)
    }
}
