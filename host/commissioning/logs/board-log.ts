// Turns what one board sends into the entries of its log, by whatever way that comes.
import type { Image } from "../../images/images.js"
import { type BoardException, ExceptionReader } from "../../rig/exceptions.js"
import { lineText } from "../../serial/board-text.js"
import { roleOf } from "../../server/nodes/hello-problems.js"
import { decodeRecord, kindOf, type NodeRecord } from "../../server/records/records.js"
import type { RoleName, SiteNode } from "../../site/site.js"
import { harmless } from "../../text/safe-text.js"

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

export interface BoardLogOptions {
    images: readonly Image[]
    nodes: readonly SiteNode[]
    /** Every record, and not only notices and the hellos that differ from the last. */
    allRecords?: boolean
    onEntry(entry: LogEntry): void
}

export class BoardLog {
    readonly exceptions: ExceptionReader
    private role: RoleName | undefined
    private lastHello = ""

    /** `nodeOf` gives the node that the board is, as far as that is known. */
    constructor(
        private readonly port: string,
        private readonly nodeOf: () => number | undefined,
        private readonly options: BoardLogOptions,
    ) {
        this.exceptions = new ExceptionReader(options.images, found => this.addException(found))
    }

    /** Takes a line as `SerialSplitter` gives it. */
    takeLine(line: string, nowS: number): void {
        const text = lineText(line)
        if (text && !this.exceptions.take(text, nowS)) this.add("line", text)
    }

    takeRecord(bytes: Uint8Array): void {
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

    add(kind: LogEntry["kind"], text: string, record?: NodeRecord): void {
        const node = this.nodeOf() || null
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
