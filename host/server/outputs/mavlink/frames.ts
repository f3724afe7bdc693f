// MAVLink's frames: a start byte, a header, the payload and a checksum. Version 2 is written. Version 1 is read too,
// because an autopilot may speak it until it has heard version 2.

/** Each message's id, the byte that its definition adds to the checksum, and the length of its whole payload. */
const KINDS = {
    heartbeat: { id: 0, crcExtra: 50, bytes: 9 },
    setGpsGlobalOrigin: { id: 48, crcExtra: 41, bytes: 21 },
    gpsGlobalOrigin: { id: 49, crcExtra: 39, bytes: 20 },
    visionPositionEstimate: { id: 102, crcExtra: 158, bytes: 117 },
    timesync: { id: 111, crcExtra: 34, bytes: 18 },
}

export type Kind = keyof typeof KINDS

const KIND_BY_ID = new Map(Object.entries(KINDS).map(([kind, { id }]) => [id, kind as Kind]))

/** Where the fields of a header are. The payload's length is at 1 in both. */
const VERSION_1 = { start: 0xfe, sequence: 2, system: 3, component: 4, id: 5, payload: 6 }
const VERSION_2 = { start: 0xfd, sequence: 4, system: 5, component: 6, id: 7, payload: 10 }
const CRC_BYTES = 2

export interface Sender {
    system: number
    component: number
}

export interface Message {
    kind: Kind
    /** Whole, with the zeros at its end that a frame leaves out. */
    payload: Buffer
}

export const blankMessage = (kind: Kind): Message => ({ kind, payload: Buffer.alloc(KINDS[kind].bytes) })

/** CRC-16/MCRF4XX of a frame without its start byte and checksum. */
function crcOf(frame: Buffer, kind: Kind): number {
    let crc = 0xffff
    for (const byte of [...frame.subarray(1, -CRC_BYTES), KINDS[kind].crcExtra]) {
        crc ^= byte
        for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x8408 : 0)
    }
    return crc
}

export function encodeFrame(
    { kind, payload }: Message,
    { system, component }: Sender,
    sequence: number,
): Buffer {
    const at = VERSION_2
    const length = Math.max(1, payload.findLastIndex(byte => byte !== 0) + 1)
    const frame = Buffer.alloc(at.payload + length + CRC_BYTES)
    frame.set([at.start, length])
    frame.set([sequence, system, component], at.sequence)
    frame.writeUIntLE(KINDS[kind].id, at.id, at.payload - at.id)
    payload.copy(frame, at.payload, 0, length)
    frame.writeUInt16LE(crcOf(frame, kind), at.payload + length)
    return frame
}

/** Picks the known messages out of a stream. All else is passed over byte by byte, since it cannot be checked. */
export class FrameReader {
    private rest = Buffer.alloc(0)

    read(chunk: Buffer): (Message & Sender)[] {
        const bytes = Buffer.concat([this.rest, chunk])
        const messages: (Message & Sender)[] = []
        let start = 0
        for (; start < bytes.length; start++) {
            const at = bytes[start] === VERSION_2.start ? VERSION_2 : VERSION_1
            if (bytes[start] !== at.start) continue
            if (start + at.payload > bytes.length) break
            const kind = KIND_BY_ID.get(bytes.readUIntLE(start + at.id, at.payload - at.id))
            if (!kind) continue
            const end = start + at.payload + bytes[start + 1] + CRC_BYTES
            if (end > bytes.length) break
            const frame = bytes.subarray(start, end)
            if (bytes.readUInt16LE(end - CRC_BYTES) !== crcOf(frame, kind)) continue
            const message = {
                ...blankMessage(kind),
                system: frame[at.system],
                component: frame[at.component],
            }
            frame.copy(message.payload, 0, at.payload, frame.length - CRC_BYTES)
            messages.push(message)
            start = end - 1
        }
        this.rest = bytes.subarray(start)
        return messages
    }
}
