// Frames that carry a command or an answer. They are rare and of any length, so they keep nothing on the heap,
// are sent at once, and go to and from the chip in pieces.
import { millis } from "../dw1000/bus.js"
import { readPieces } from "../dw1000/pieces.js"
import { listen, readSignal, stop } from "../dw1000/receiver.js"
import { awaitSent, sendBytesThenListen } from "../dw1000/transmitter.js"
import { network, ownId, radio } from "../platform/settings.js"
import { airUs, RadioConfig } from "../protocol/air-time.js"
import { DATA_FRAME_CONTROL, FCS_BYTES, FunctionCode, Header } from "../protocol/frames.js"

/** What two nodes must share to hear each other. */
export interface AirSetting {
    radio: RadioConfig
    network: number
}

export function ownAir(): AirSetting {
    return { radio: radio, network: network }
}

/** Returns when the frame has left, with the receiver on. */
export async function sendMessage(
    air: AirSetting,
    code: FunctionCode,
    destination: number,
    message: Buffer,
): Promise<void> {
    const bytes = Buffer.alloc(Header.Length + message.length)
    bytes.setAt(Header.Control, "u16", DATA_FRAME_CONTROL)
    bytes.setAt(Header.Pan, "u16", air.network)
    bytes.setAt(Header.Destination, "u16", destination)
    bytes.setAt(Header.Source, "u16", ownId)
    bytes[Header.Function] = code
    bytes.blitAt(Header.Length, message, 0, message.length)
    await stop()
    await sendBytesThenListen(bytes)
    if (!(await awaitSent(millis() + airUs(air.radio, bytes.length + FCS_BYTES) / 1000))) await listen()
}

/** What follows the header of the frame that has just arrived. The receiver must still be off. */
export async function readMessage(): Promise<Buffer> {
    const bytes = Buffer.alloc(Math.max(Header.Length, (await readSignal()) - FCS_BYTES))
    await readPieces(bytes, Header.Length, bytes.length)
    return bytes.slice(Header.Length)
}
