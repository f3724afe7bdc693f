// Datagrams to one address, and its answers.
import { createSocket } from "node:dgram"
import { lookup } from "node:dns/promises"
import { once } from "node:events"
import type { NetworkAddress } from "./address.js"
import type { Wire, WireContext } from "./wire.js"

export async function openUdpWire({ host, port }: NetworkAddress, context: WireContext): Promise<Wire> {
    // Nothing tells which of a name's addresses is listened on, and autopilots have only IPv4.
    const { address, family } = await lookup(host, { verbatim: false })
    const socket = createSocket(family === 6 ? "udp6" : "udp4")
    try {
        socket.connect(port, address)
        await once(socket, "connect")
    } catch (error) {
        socket.close()
        throw error
    }
    // A refusal only means that nothing listens yet. After any other error this computer's own address may be gone.
    const fail = (error: NodeJS.ErrnoException | null): void => {
        if (error?.code === "ECONNREFUSED") context.miss(error)
        else if (error) context.lose(error)
    }
    socket.on("message", context.receive).on("error", fail)
    return {
        isBusy: false,
        write: bytes => socket.send(bytes, fail),
        backlog: () => socket.getSendQueueSize(),
        close: () => new Promise(resolve => socket.close(resolve)),
    }
}
