// A network for emulated boards on which every host is this machine.
import { connect } from "node:net"
import type { Network } from "./wifi.js"

/** Real sockets to 127.0.0.1, whatever host a board asks for, and to `fixedPort` if one is given. */
export function loopbackNetwork(fixedPort?: number): Network {
    return {
        connect(_host, port, board) {
            const socket = connect({ host: "127.0.0.1", port: fixedPort ?? port, noDelay: true })
            socket.on("data", bytes => board.write(bytes))
            socket.on("close", () => board.close())
            // "close" follows.
            socket.on("error", () => {})
            socket.unref()
            return { write: bytes => void socket.write(bytes), close: () => void socket.end() }
        },
    }
}
