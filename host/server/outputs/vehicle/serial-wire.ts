// A serial port. The system would take seconds' worth of bytes for a slow line, so their time on it is counted here.
import { closePort, openPort } from "../../../serial/ports.js"
import type { SerialAddress } from "./address.js"
import type { Wire, WireContext } from "./wire.js"

/** A byte takes 10. The spare one keeps a line that runs a little slow from falling ever further behind. */
const BITS_PER_BYTE = 11
/** The longest that a message may wait for the line, so that a heartbeat or a little jitter costs no fix. */
const MAX_WAIT_MS = 15

export async function openSerialWire(
    { path, baudRate }: SerialAddress,
    { receive, lose }: WireContext,
): Promise<Wire> {
    const port = await openPort(path, baudRate)
    port.on("data", receive)
    for (const event of ["close", "end", "error"]) port.on(event, () => lose(new Error("unplugged")))
    const msOf = (bytes: number): number => (bytes * BITS_PER_BYTE * 1000) / baudRate
    let freeAtMs = 0
    return {
        get isBusy() {
            return Math.max(freeAtMs - performance.now(), msOf(port.writableLength)) > MAX_WAIT_MS
        },
        write(bytes) {
            freeAtMs = Math.max(freeAtMs, performance.now()) + msOf(bytes.length)
            port.write(bytes)
        },
        backlog: () => port.writableLength,
        async close(discard) {
            if (discard && port.isOpen) await new Promise(resolve => port.flush(resolve))
            await closePort(port)
        },
    }
}
