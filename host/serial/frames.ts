// Jacdac frames: CRC (2), size of the packets (1), flags (1), device id (8), then packets, each with its
// payload's size (1), service index (1), command (2) and payload, padded to four bytes.

export const FRAME_HEADER_BYTES = 12
export const MAX_FRAME_BYTES = 252
const MAX_PAYLOAD_BYTES = 236

export const FLAG_COMMAND = 0x01
/** The device id's place holds a service class. */
export const FLAG_BROADCAST = 0x04

export const USB_BRIDGE_CLASS = 0x18f61a4a
export const BridgeCommand = { DisablePackets: 0x80, EnablePackets: 0x81, EnableLog: 0x83 } as const

export interface Packet {
    serviceIndex: number
    command: number
    payload: Uint8Array
}

/** CRC-16/CCITT-FALSE of a frame after its first two bytes. */
function crcOf(frame: Uint8Array): number {
    let crc = 0xffff
    for (let i = 2; i < frame.length; i++) {
        crc ^= frame[i] << 8
        for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff
    }
    return crc
}

const padded = (size: number): number => (size + 3) & ~3

export function encodeFrame(deviceId: Uint8Array, flags: number, packets: Packet[]): Uint8Array {
    const size = packets.reduce((sum, { payload }) => sum + 4 + padded(payload.length), 0)
    if (FRAME_HEADER_BYTES + size > MAX_FRAME_BYTES)
        throw new RangeError(`A Jacdac frame carries at most ${MAX_PAYLOAD_BYTES} bytes`)
    const frame = Buffer.alloc(FRAME_HEADER_BYTES + size)
    frame.set([size, flags, ...deviceId], 2)
    let at = FRAME_HEADER_BYTES
    for (const { serviceIndex, command, payload } of packets) {
        frame.set([payload.length, serviceIndex, command & 0xff, command >> 8], at)
        frame.set(payload, at + 4)
        at += 4 + padded(payload.length)
    }
    frame.writeUInt16LE(crcOf(frame))
    return frame
}

/** A command to the part of the runtime that joins the serial port to Jacdac, or its reply. */
export function bridgeFrame(command: number, flags: number): Uint8Array {
    const address = Buffer.alloc(8, 0xaa)
    address.writeUInt32LE(USB_BRIDGE_CLASS)
    return encodeFrame(address, flags | FLAG_BROADCAST, [
        { serviceIndex: 0x3d, command, payload: new Uint8Array() },
    ])
}

/** A copy of the frame at the start of `bytes`, if it is whole and its CRC is right. */
export function checkedFrame(bytes: Uint8Array): Uint8Array | undefined {
    const length = FRAME_HEADER_BYTES + bytes[2]
    if (!(length > FRAME_HEADER_BYTES && length <= bytes.length)) return undefined
    const frame = Buffer.from(bytes.subarray(0, length))
    return crcOf(frame) === frame.readUInt16LE() ? frame : undefined
}

export const flagsOf = (frame: Uint8Array): number => frame[3]
export const deviceIdOf = (frame: Uint8Array): Uint8Array => frame.subarray(4, FRAME_HEADER_BYTES)

export function packetsOf(frame: Uint8Array): Packet[] {
    const packets: Packet[] = []
    for (let at = FRAME_HEADER_BYTES; at + 4 + frame[at] <= frame.length; at += 4 + padded(frame[at]))
        packets.push({
            serviceIndex: frame[at + 1],
            command: frame[at + 2] | (frame[at + 3] << 8),
            payload: frame.subarray(at + 4, at + 4 + frame[at]),
        })
    return packets
}
