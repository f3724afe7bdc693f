// A TCP connection. During an outage the system keeps all that was written, and would deliver it afterwards.
import { once } from "node:events"
import { readFile } from "node:fs/promises"
import { connect, type Socket } from "node:net"
import type { NetworkAddress } from "./address.js"
import type { Wire, WireContext } from "./wire.js"

/** The bytes that the peer has not acknowledged. Only Linux tells, in the `tx_queue` column of its table of sockets. */
async function unacknowledged({ localPort = 0, remotePort = 0, remoteFamily }: Socket): Promise<number> {
    const hex = (port: number): string => port.toString(16).padStart(4, "0")
    const table = await readFile(`/proc/net/${remoteFamily === "IPv6" ? "tcp6" : "tcp"}`, "latin1").catch(
        () => "",
    )
    const established = new RegExp(`:${hex(localPort)} \\w+:${hex(remotePort)} 01 (\\w+):`, "i")
    return parseInt(established.exec(table)?.[1] ?? "0", 16)
}

export async function openTcpWire(
    { host, port }: NetworkAddress,
    { signal, receive, lose }: WireContext,
): Promise<Wire> {
    const socket = connect({ host, port, noDelay: true })
    socket.on("data", receive).on("error", lose)
    socket.on("end", () => lose(new Error("closed by the other end")))
    try {
        await once(socket, "connect", { signal })
    } catch (error) {
        socket.destroy()
        throw error
    }
    return {
        get isBusy() {
            return socket.writableLength > 0
        },
        write: bytes => void socket.write(bytes),
        backlog: async () => (await unacknowledged(socket)) + socket.writableLength,
        // A socket that is already ending cannot be reset.
        close: discard => void (discard && socket.writable ? socket.resetAndDestroy() : socket.destroy()),
    }
}
