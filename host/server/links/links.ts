// All of a server's links. Real and emulated transports both end here.
import { randomBytes } from "node:crypto"
import { CHALLENGE_BYTES } from "../../../src/protocol/link.js"
import type { BoardFile } from "../../images/boards.js"
import { linkKey } from "../../site/settings.js"
import { unpolledProducts } from "./log-poll.js"
import { type SerialHandlers, SerialLink } from "./serial-link.js"
import { type Connection, StreamLink } from "./stream-link.js"

/**
 * Connections that have yet to prove themselves. One more takes the place of the oldest from the address that
 * holds the most, so a stranger's flood pushes out only the stranger's own.
 */
export const MAX_UNPROVEN = 256
/** One for each node of the largest site, and room to spare. */
const MAX_PROVEN = 4096
/** Dropped connections are reported no more often than this, so that strangers cannot fill the log. */
const WARNING_PERIOD_S = 10

export interface LinkListener {
    now(): number
    record(bytes: Uint8Array, receivedS: number, link: string): void
    line(text: string, link: string): void
    /** The SHA-256 of the image on a serial port's board, or undefined when that board has gone. */
    image?(sha256: string | undefined, link: string): void
    warning(message: string): void
}

export interface LinksOptions {
    /** Without it no stream is accepted. */
    siteKey?: string
    /** The site's own board files. The log of a board of unknown kind is polled, in case it needs that. */
    boards?: readonly BoardFile[]
    /** Where challenges come from. Only an emulation may replace it. */
    random?: (length: number) => Uint8Array
}

/** A link as its transport sees it. */
export interface Attachment {
    push(bytes: Uint8Array): void
    /** The port or the socket has gone. */
    close(): void
}

export class Links {
    private key: Uint8Array | undefined
    private readonly random: (length: number) => Uint8Array
    private readonly unpolled: ReadonlySet<number>
    /** With each one's name. */
    private readonly serials = new Map<SerialLink, string>()
    /** With each one's address, oldest first. */
    private readonly unproven = new Map<StreamLink, string>()
    private readonly proven = new Map<number, StreamLink>()
    private warnedS = -Infinity
    private unreported = 0

    constructor(
        private readonly listener: LinkListener,
        { siteKey, boards, random = randomBytes }: LinksOptions = {},
    ) {
        this.key = siteKey === undefined ? undefined : linkKey(siteKey)
        this.random = random
        this.unpolled = unpolledProducts(boards)
    }

    /** For a key that was not known at the start. */
    useKey(siteKey: string): void {
        this.key = linkKey(siteKey)
    }

    attachSerial(name: string, write: (bytes: Uint8Array) => void): Attachment {
        const { listener, serials } = this
        const handlers: SerialHandlers = {
            write,
            line: text => listener.line(text, name),
            record: bytes => listener.record(bytes, listener.now(), name),
            image: listener.image && (sha256 => listener.image?.(sha256, name)),
        }
        const link = new SerialLink(handlers, this.unpolled)
        serials.set(link, name)
        return {
            push: bytes => void (serials.has(link) && link.push(bytes)),
            close: () => void (serials.delete(link) && listener.image?.(undefined, name)),
        }
    }

    /** `address` is the other end's, without its port. */
    attachStream(address: string, connection: Connection): Attachment {
        const { listener, key } = this
        if (!key) {
            connection.close()
            return { push() {}, close() {} }
        }
        if (this.unproven.size >= MAX_UNPROVEN) this.greediest().close("too many connections are waiting")
        let receivedS = listener.now()
        const link: StreamLink = new StreamLink(
            connection,
            key,
            this.random(CHALLENGE_BYTES),
            {
                proved: node => this.promote(link, node),
                record: bytes => listener.record(bytes, receivedS, address),
                closed: fault => this.remove(link, address, fault),
            },
            receivedS,
        )
        this.unproven.set(link, address)
        return { push: bytes => link.push(bytes, (receivedS = listener.now())), close: () => link.close() }
    }

    /** Call it every `LOG_POLL_MS`. */
    tick(): void {
        const nowS = this.listener.now()
        for (const links of [this.serials.keys(), this.unproven.keys(), this.proven.values()])
            for (const link of links) link.tick(nowS)
    }

    /** False if no link leads to the node yet. */
    send(node: number, command: Uint8Array): boolean {
        if (this.proven.get(node)?.send(command)) return true
        for (const link of this.serials.keys()) if (link.node === node && link.send(command)) return true
        return false
    }

    /** Those that `send` reaches, in order. */
    nodes(): number[] {
        const wired = [...this.serials.keys()].flatMap(({ node, deviceId }) => (node && deviceId ? node : []))
        return [...new Set([...this.proven.keys(), ...wired])].sort((a, b) => a - b)
    }

    /** The node that last spoke on a serial port. */
    nodeOn(port: string): number | undefined {
        return [...this.serials].find(([, name]) => name === port)?.[0].node
    }

    close(): void {
        this.serials.clear()
        for (const link of [...this.unproven.keys(), ...this.proven.values()]) link.close()
    }

    /** A node that lost its power or its WiFi could not close its old connection. */
    private promote(link: StreamLink, node: number): void {
        this.proven.get(node)?.close()
        if (this.proven.size >= MAX_PROVEN) return link.close(`${MAX_PROVEN} nodes are connected already`)
        this.unproven.delete(link)
        this.proven.set(node, link)
    }

    private remove(link: StreamLink, address: string, fault: string | undefined): void {
        this.unproven.delete(link)
        if (link.node !== undefined && this.proven.get(link.node) === link) this.proven.delete(link.node)
        if (!fault) return
        const nowS = this.listener.now()
        if (nowS - this.warnedS < WARNING_PERIOD_S) return void this.unreported++
        const others = this.unreported
            ? ` ${this.unreported} more were dropped since the last such warning.`
            : ""
        this.listener.warning(`Dropped a connection from ${address}: ${fault}.${others}`)
        this.warnedS = nowS
        this.unreported = 0
    }

    private greediest(): StreamLink {
        const counts = new Map<string, number>()
        for (const address of this.unproven.values()) counts.set(address, (counts.get(address) ?? 0) + 1)
        const most = Math.max(...counts.values())
        return [...this.unproven].find(([, address]) => counts.get(address) === most)![0]
    }
}
