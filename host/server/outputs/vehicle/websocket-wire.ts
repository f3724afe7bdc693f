// Text messages over a WebSocket. The answer to a ping shows that the peer has read all that went before it.
import { once } from "node:events"
import type { Socket } from "node:net"
import WebSocket from "ws"
import type { NetworkAddress } from "./address.js"
import type { Wire, WireContext } from "./wire.js"

const GOING_AWAY = 1001
const CLOSE_WAIT_MS = 500
/** The peer has nothing to say. */
const MAX_INCOMING_BYTES = 2 ** 16

export async function openWebSocketWire(
    { name }: NetworkAddress,
    { signal, lose }: WireContext,
): Promise<Wire> {
    // Compression would put each message through a queue.
    const webSocket = new WebSocket(name, { perMessageDeflate: false, maxPayload: MAX_INCOMING_BYTES })
    let socket: Socket
    let [written, read] = [0, 0]
    webSocket.on("upgrade", response => (socket = response.socket))
    webSocket.on("pong", echo => (read = Number(echo.toString()) || read))
    webSocket.on("error", lose).on("close", () => lose(new Error("closed by the other end")))
    try {
        await once(webSocket, "open", { signal })
    } catch (error) {
        webSocket.terminate()
        throw error
    }
    return {
        get isBusy() {
            return socket.writableLength > 0
        },
        write(bytes) {
            written += bytes.length
            webSocket.send(bytes, { binary: false })
        },
        backlog() {
            if (read < written) webSocket.ping(String(written))
            return written - read
        },
        close(discard) {
            if (discard && socket.writable) return void socket.resetAndDestroy()
            webSocket.close(GOING_AWAY)
            setTimeout(() => webSocket.terminate(), CLOSE_WAIT_MS).unref()
        },
    }
}
