// The frame check sequence of IEEE 802.15.4, also known as CRC-16/KERMIT.

/** Over a frame together with its FCS, the result is 0. */
export function fcsOf(bytes: Uint8Array): number {
    let crc = 0
    for (const byte of bytes) {
        crc ^= byte
        for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x8408 : crc >> 1
    }
    return crc
}

export function withFcs(body: Uint8Array): Uint8Array {
    const frame = new Uint8Array(body.length + 2)
    const fcs = fcsOf(body)
    frame.set(body)
    frame[body.length] = fcs
    frame[body.length + 1] = fcs >> 8
    return frame
}
