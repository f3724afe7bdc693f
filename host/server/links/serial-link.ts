// One board's serial port, whatever carries the bytes: records and log lines come out, commands go in.
//
// The log is polled until the board has said that it is of a kind that needs no poll, and again whenever another
// board may have taken its place. So a board that does need it never goes without.
import { Hello, RECORD_LINE_PREFIX, RecordHeader, RecordKind } from "../../../src/protocol/records.js"
import { ENABLE_LOG, encodeCommand, SerialSplitter } from "../../serial/framing.js"
import { IDENTIFY } from "../records/commands.js"
import { isIntact, isRelayed } from "../records/records.js"
import { Greeting } from "./greeting.js"

/**
 * A running board sends its health every second. One that took its place just after that has its first records
 * at this age, since the program starts 1.15 s after power-on and then sets the radio up.
 */
const SILENCE_S = 1.25
/** A reset sets the uptime back by more than this, and a record is seldom held up for as long. */
const UPTIME_JUMP_S = 1

export interface SerialHandlers {
    write(bytes: Uint8Array): void
    /** The bytes of a line that claims to be a record. They may be damaged. */
    record(bytes: Uint8Array): void
    line(text: string): void
    /** The SHA-256 of the image that a newly found board holds. */
    image?(sha256: string): void
}

export class SerialLink {
    /** Known within a second of the first tick, or of the board's start. Commands need it. */
    deviceId: Uint8Array | undefined
    /** The node that last spoke for itself. */
    node: number | undefined

    private readonly splitter = new SerialSplitter({
        line: text => this.takeLine(text),
        frame: frame => this.greeting.takeFrame(frame),
    })
    private greeting: Greeting
    private needsPolls = true
    private identifyDue = false
    private nowS: number | undefined
    private recordS = -Infinity
    /** When the board's uptime was zero, by its records. */
    private bootS: number | undefined

    /** `unpolled` are the product ids of the boards that send their log unasked. */
    constructor(
        private readonly handlers: SerialHandlers,
        private readonly unpolled: ReadonlySet<number>,
    ) {
        this.greeting = this.newGreeting()
    }

    push(bytes: Uint8Array): void {
        this.splitter.push(bytes)
    }

    /** Call it every `LOG_POLL_MS`. */
    tick(nowS: number): void {
        this.nowS = nowS
        if (this.needsPolls || nowS - this.recordS > SILENCE_S) this.handlers.write(ENABLE_LOG)
        this.greeting.tick(nowS)
        if (this.identifyDue) this.send(IDENTIFY)
        this.identifyDue = false
    }

    /** False while the board's device id is not known. */
    send(command: Uint8Array): boolean {
        if (this.deviceId) this.handlers.write(encodeCommand(this.deviceId, command))
        return this.deviceId !== undefined
    }

    private newGreeting(): Greeting {
        return new Greeting({
            write: this.handlers.write,
            image: this.handlers.image,
            productId: id => (this.needsPolls = !this.unpolled.has(id)),
            announced: deviceId => {
                this.identifyDue = !this.deviceId || Buffer.compare(deviceId, this.deviceId) !== 0
                this.deviceId = deviceId
                return this.identifyDue
            },
        })
    }

    private takeLine(text: string): void {
        // When the board's log overflows, the start of one line runs into a later one.
        const at = text.lastIndexOf(RECORD_LINE_PREFIX)
        if (at < 0) return this.handlers.line(text)
        const bytes = Buffer.from(text.slice(at + RECORD_LINE_PREFIX.length), "hex")
        if (bytes.length >= RecordHeader.Length && !isRelayed(bytes)) this.followSender(bytes)
        this.handlers.record(bytes)
    }

    /** Greets the board anew if a record is not from the one that spoke last, or that one has been reset. */
    private followSender(record: Buffer): void {
        const { nowS, deviceId } = this
        const node = record.readUInt16LE(RecordHeader.Node)
        const bootS = nowS === undefined ? nowS : nowS - record.readUInt32LE(RecordHeader.UptimeMs) / 1000
        const jumped = bootS !== undefined && Math.abs(bootS - (this.bootS ?? Infinity)) > UPTIME_JUMP_S
        const stranger =
            record[RecordHeader.Kind] === RecordKind.Hello &&
            !!deviceId &&
            !record.subarray(Hello.Device, Hello.Boot).equals(deviceId)
        this.recordS = nowS ?? this.recordS
        if (node !== this.node || jumped || stranger) {
            // Checking costs a hash, so it is left to the few records that bring news.
            if (!isIntact(record)) return
            if ((this.bootS !== undefined || stranger) && this.greeting.hasBoard) {
                this.needsPolls = true
                this.greeting = this.newGreeting()
            }
        }
        this.node = node
        this.bootS = bootS
    }
}
