// Java's client and `curl --http2` offer to upgrade every request to HTTP/2. A server is free to ignore that, but Node 20
// takes any such request away from a server that has WebSockets.
import type { IncomingMessage, Server } from "node:http"
import type { Duplex } from "node:stream"

export const asksForWebSocket = ({ headers }: IncomingMessage): boolean =>
    /websocket/i.test(headers.upgrade ?? "")

/** Gives the connection back to the server, with the same request but for the offer. It ends with the answer. */
export function declineUpgrade(server: Server, request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const { method, url, httpVersion, rawHeaders } = request
    const headers = rawHeaders.flatMap((name, i) =>
        i % 2 || /^(connection|upgrade)$/i.test(name) ? [] : `${name}: ${rawHeaders[i + 1]}\r\n`,
    )
    const text = `${method} ${url} HTTP/${httpVersion}\r\n${headers.join("")}Connection: close\r\n\r\n`
    socket.unshift(Buffer.concat([Buffer.from(text, "latin1"), head]))
    server.emit("connection", socket)
}
