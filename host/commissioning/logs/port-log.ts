// One board's log, from the opening of its port to the closing.
import type { Image } from "../../images/images.js"
import { type BoardException, ExceptionReader } from "../../rig/exceptions.js"
import { lineText } from "../../serial/board-text.js"
import { serialChipHint } from "../../serial/chip-hint.js"
import { SerialLink } from "../../server/links/serial-link.js"
import { roleOf } from "../../server/nodes/hello-problems.js"
import { decodeRecord, kindOf, type NodeRecord } from "../../server/records/records.js"
import type { RoleName, SiteNode } from "../../site/site.js"
import { harmless } from "../../text/safe-text.js"

/** Opening a port may reset the board. It is back within a second, and announces itself twice a second. */
const ANSWER_WAIT_S = 4
const UNRESOLVED =
    "There are no TypeScript lines, because the board is not known to hold this release's image."

/** What is not known is null. */
export interface LogEntry {
    /** When the computer got it, in ISO 8601. */
    time: string
    port: string
    node: number | null
    role: RoleName | null
    /** From the site. */
    name: string | null
    kind: "port" | "line" | "exception" | "crash" | "hello" | "notice" | "record"
    /** Harmless. That of an exception or a crash has several lines. */
    text: string
    record?: NodeRecord
}

export interface PortLogOptions {
    images: readonly Image[]
    nodes: readonly SiteNode[]
    unpolled: ReadonlySet<number>
    /** Every record, and not only notices and the hellos that differ from the last. */
    allRecords?: boolean
    onEntry(entry: LogEntry): void
}

export class PortLog {
    private readonly link: SerialLink
    private readonly exceptions: ExceptionReader
    private role: RoleName | undefined
    private lastHello = ""
    private answerDueS: number

    constructor(
        private readonly port: string,
        write: (bytes: Uint8Array) => void,
        private readonly options: PortLogOptions,
        private nowS: number,
    ) {
        this.answerDueS = nowS + ANSWER_WAIT_S
        this.exceptions = new ExceptionReader(options.images, found => this.addException(found))
        this.link = new SerialLink(
            {
                write,
                line: line => this.takeLine(lineText(line)),
                record: bytes => this.takeRecord(bytes),
                image: sha256 => (this.exceptions.imageHash = sha256),
            },
            options.unpolled,
        )
        this.add("port", "The port is open.")
    }

    push(bytes: Uint8Array): void {
        this.link.push(bytes)
    }

    /** Call it every `LOG_POLL_MS`. */
    tick(nowS: number): void {
        this.nowS = nowS
        this.link.tick(nowS)
        this.exceptions.tick(nowS)
        if (this.link.deviceId || nowS < this.answerDueS) return
        this.answerDueS = Infinity
        const remedy = serialChipHint(this.port) ?? "`uwb doctor` says what to do."
        this.add("port", `No DeviceScript runtime answers. ${remedy}`)
    }

    close(): void {
        this.exceptions.flush()
        this.add("port", "The port is closed.")
    }

    private takeLine(text: string): void {
        if (text && !this.exceptions.take(text, this.nowS)) this.add("line", text)
    }

    private takeRecord(bytes: Uint8Array): void {
        const { allRecords } = this.options
        const record = decodeRecord(bytes)
        const text = record ? kindOf(bytes).words(record) : "a damaged record"
        if (record?.relayed) {
            if (allRecords) this.add("record", `from node ${record.node} by radio: ${text}`, record)
        } else if (record?.kind === "hello") {
            this.role = roleOf(record)
            if (allRecords || text !== this.lastHello) this.add("hello", text, record)
            this.lastHello = text
        } else if (record?.kind === "notice") {
            // The notice of a restart follows the exception that caused it.
            this.exceptions.flush()
            this.add("notice", text, { ...record, text: harmless(record.text) })
        } else if (allRecords) this.add("record", text, record)
    }

    private addException({ fatal, lines, unresolved }: BoardException): void {
        this.add(fatal ? "crash" : "exception", [...lines, ...(unresolved ? [UNRESOLVED] : [])].join("\n"))
    }

    private add(kind: LogEntry["kind"], text: string, record?: NodeRecord): void {
        const node = this.link.node || null
        const planned = this.options.nodes.find(({ id }) => id === node)
        const role = planned?.role ?? this.role ?? null
        const time = new Date().toISOString()
        this.options.onEntry({
            time,
            port: this.port,
            node,
            role,
            name: planned?.name ?? null,
            kind,
            text,
            record,
        })
    }
}
