// One board's serial port, whatever carries the bytes: records and log lines come out, commands go in.
import { RECORD_LINE_PREFIX } from "../../../src/protocol/records.js"
import {
    DISABLE_PACKETS,
    ENABLE_LOG,
    ENABLE_PACKETS,
    encodeCommand,
    SerialSplitter,
} from "../../serial/framing.js"
import { IDENTIFY } from "../commands.js"

/** A board that is still starting misses a request, so it is repeated. It announces itself twice as often. */
const RETRY_S = 1

export interface SerialHandlers {
    write(bytes: Uint8Array): void
    /** The bytes of a line that claims to be a record. They may be damaged. */
    record(bytes: Uint8Array): void
    line(text: string): void
}

export class SerialLink {
    private readonly splitter = new SerialSplitter({ line: text => this.takeLine(text) })
    private askedS = -Infinity
    private greeted = false

    constructor(private readonly handlers: SerialHandlers) {}

    /** Known within a second of the first tick, or of the board's start. Commands need it. */
    get deviceId(): Uint8Array | undefined {
        return this.splitter.deviceId
    }

    push(bytes: Uint8Array): void {
        this.splitter.push(bytes)
    }

    /** Call it every `LOG_POLL_MS`. */
    tick(nowS: number): void {
        const { write } = this.handlers
        write(ENABLE_LOG)
        if (this.greeted) return
        if (this.deviceId) {
            this.greeted = true
            // The board's Jacdac traffic would take its time and a share of the port.
            write(DISABLE_PACKETS)
            this.send(IDENTIFY)
        } else if (nowS - this.askedS >= RETRY_S) {
            this.askedS = nowS
            write(ENABLE_PACKETS)
        }
    }

    /** False while the board's device id is not known. */
    send(command: Uint8Array): boolean {
        if (this.deviceId) this.handlers.write(encodeCommand(this.deviceId, command))
        return this.deviceId !== undefined
    }

    private takeLine(text: string): void {
        // When the board's log overflows, the start of one line runs into a later one.
        const at = text.lastIndexOf(RECORD_LINE_PREFIX)
        if (at < 0) this.handlers.line(text)
        else this.handlers.record(Buffer.from(text.slice(at + RECORD_LINE_PREFIX.length), "hex"))
    }
}
