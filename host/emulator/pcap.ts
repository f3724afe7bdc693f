// Frames as a classic little-endian pcap, which Wireshark reads as IEEE 802.15.4 with the FCS.

const MAGIC_MICROSECONDS = 0xa1b2c3d4
const LINK_TYPE_802_15_4_WITH_FCS = 195
const SNAP_LENGTH = 0xffff

/** What a capture file starts with. */
export function pcapHeader(): Uint8Array {
    const header = Buffer.alloc(24)
    header.writeUInt32LE(MAGIC_MICROSECONDS, 0)
    header.writeUInt16LE(2, 4)
    header.writeUInt16LE(4, 6)
    header.writeUInt32LE(SNAP_LENGTH, 16)
    header.writeUInt32LE(LINK_TYPE_802_15_4_WITH_FCS, 20)
    return header
}

export function pcapRecord(timeNs: number, frame: Uint8Array): Uint8Array {
    const timeUs = Math.floor(timeNs / 1000)
    const record = Buffer.alloc(16 + frame.length)
    record.writeUInt32LE(Math.floor(timeUs / 1e6), 0)
    record.writeUInt32LE(timeUs % 1e6, 4)
    record.writeUInt32LE(frame.length, 8)
    record.writeUInt32LE(frame.length, 12)
    record.set(frame, 16)
    return record
}
