// The socket that nodes on WiFi connect to.
import { once } from "node:events"
import { type AddressInfo, createServer, type Socket } from "node:net"
import { messageOf, RunError } from "../../errors.js"
import type { Links } from "./links.js"

/** Minutes of heartbeats. A peer that leaves more than this unread is not a node. */
const MAX_UNSENT_BYTES = 65_536
/** More than this in one read is a backlog: a node sends at most a TCP segment at a time. */
const BACKLOG_BYTES = 16_384

const REMEDIES: Record<string, string | undefined> = {
    EADDRINUSE:
        'the port is in use. Stop the other server, or give "server" another port in the site and on the boards',
    EACCES: "this user may not open that port. Use one above 1023",
    EADDRNOTAVAIL: "this computer does not have that address. Give one of its own to --listen",
    ENOTFOUND: "that name is not known. Give one of this computer's addresses to --listen",
}

export interface TcpListener {
    port: number
    /** Its connections end with `Links.close`. */
    close(): void
}

/** Port 0 takes any free one. */
export async function listenForNodes(links: Links, host: string, port: number): Promise<TcpListener> {
    const server = createServer({ noDelay: true }, socket => attach(links, socket))
    try {
        await once(server.listen(port, host), "listening")
    } catch (error) {
        const why = REMEDIES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error)
        throw new RunError(`cannot listen for nodes on ${host}:${port}: ${why}.`)
    }
    // Failing to accept one connection, as when the process is out of descriptors, is no reason to stop.
    server.on("error", () => {})
    return { port: (server.address() as AddressInfo).port, close: () => void server.close() }
}

function attach(links: Links, socket: Socket): void {
    // "close" follows.
    socket.on("error", () => {})
    const link = links.attachStream(socket.remoteAddress ?? "an unknown address", {
        write: bytes =>
            void (socket.writableLength > MAX_UNSENT_BYTES ? socket.destroy() : socket.write(bytes)),
        close: () => void socket.destroy(),
    })
    socket.on("data", bytes => {
        link.push(bytes)
        if (bytes.length < BACKLOG_BYTES) return
        // Node would read megabytes of one socket before the next, and the fixes would close without the others.
        socket.pause()
        setImmediate(() => socket.resume())
    })
    socket.on("close", link.close)
}
