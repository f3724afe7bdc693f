// What an output is. Each one is a file in this folder, and a row with its flags in table.ts.
import type { Site } from "../../site/site.js"
import type { Problem } from "../problem.js"
import type { LocationServer } from "../server.js"
import type { FixMessage, NodesAnswer, SiteAnswer, TagsAnswer, ZoneMessage } from "./api.js"
import type { Log } from "./log.js"
import type { LinksAnswer } from "./ranges-api.js"

/** What an output is made for. */
export interface OutputContext {
    site: Site
    sitePath: string
    log: Log
}

/** What an output can draw on once it is opened. The methods answer as the API does. */
export interface Feed {
    /** Its events give the records, the ranges and the unrounded fixes. */
    server: LocationServer
    emulated: boolean
    /** The wall clock at the server's time zero. An emulated site has that only when its first record comes. */
    readonly epochMs: number
    site(): SiteAnswer
    tags(ids?: readonly number[]): TagsAnswer
    links(anchors: readonly number[]): LinksAnswer
    nodes(): NodesAnswer
}

/**
 * Its constructor checks the options and holds nothing that needs closing. The methods are called in the order
 * below. Between `open` and `close` none may throw or wait: an output in trouble has `problems`, and serving goes on.
 */
export interface Output {
    /** Takes its port or file, before any record comes. If it throws, the server does not start. */
    open?(feed: Feed): void | Promise<void>
    /** Every output and the boards' links have opened. Some fixes may have come already. */
    start?(): void
    /** `json` is the text of `fix`, made once for all outputs. */
    publish?(fix: FixMessage, json: string): void
    /** A tag has entered a zone or left one. */
    publishZone?(message: ZoneMessage, json: string): void
    /** About once a second. */
    refresh?(feed: Feed): void
    /** The server has taken up another site, which `feed` shows already. */
    changeSite?(feed: Feed): void
    /** After the last fix. */
    close(): void | Promise<void>
    /** In place of `close` when the start has failed, which may be before its own `open`. Left out: `close`. */
    discard?(): Promise<void>

    /** What is wrong with it now, for `/api/nodes` and the map. */
    readonly problems?: readonly Problem[]
    /** The serial port that it writes to, which the search for boards leaves alone, and the flag that named it. */
    readonly serialPort?: { path: string; flag: string }
    /** Where a browser finds it, this machine's own address first. */
    readonly urls?: readonly string[]
    /** Read after `close`: why the command has to end with a failure. */
    readonly failure?: string
}
