// One board's log, from the opening of its port to the closing.
import { serialChipHint } from "../../serial/chip-hint.js"
import { SerialLink } from "../../server/links/serial-link.js"
import { BoardLog, type BoardLogOptions } from "./board-log.js"

/** Opening a port may reset the board. It is back within a second, and announces itself twice a second. */
const ANSWER_WAIT_S = 4

export interface PortLogOptions extends BoardLogOptions {
    unpolled: ReadonlySet<number>
}

export class PortLog {
    private readonly link: SerialLink
    private readonly log: BoardLog
    private answerDueS: number

    constructor(
        private readonly port: string,
        write: (bytes: Uint8Array) => void,
        options: PortLogOptions,
        private nowS: number,
    ) {
        this.answerDueS = nowS + ANSWER_WAIT_S
        const log = (this.log = new BoardLog(port, () => this.link.node, options))
        this.link = new SerialLink(
            {
                write,
                line: line => log.takeLine(line, this.nowS),
                record: bytes => log.takeRecord(bytes),
                image: sha256 => (log.exceptions.imageHash = sha256),
            },
            options.unpolled,
        )
        log.add("port", "The port is open.")
    }

    push(bytes: Uint8Array): void {
        this.link.push(bytes)
    }

    /** Call it every `LOG_POLL_MS`. */
    tick(nowS: number): void {
        this.nowS = nowS
        this.link.tick(nowS)
        this.log.exceptions.tick(nowS)
        if (this.link.deviceId || nowS < this.answerDueS) return
        this.answerDueS = Infinity
        const remedy = serialChipHint(this.port) ?? "`uwb doctor` says what to do."
        this.log.add("port", `No DeviceScript runtime answers. ${remedy}`)
    }

    close(): void {
        this.log.exceptions.flush()
        this.log.add("port", "The port is closed.")
    }
}
