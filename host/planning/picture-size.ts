// The size of a picture in pixels, from its header.

type Size = [width: number, height: number]

/** Of a PNG, JPEG or WebP file of this media type. Undefined if the header is damaged. */
export function pictureSize(type: string, bytes: Uint8Array): Size | undefined {
    const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
    try {
        const size =
            type === "image/png" ? pngSize(file) : type === "image/jpeg" ? jpegSize(file) : webpSize(file)
        return size?.every(pixels => pixels > 0) ? size : undefined
    } catch (error) {
        // The file ends within its header.
        if (error instanceof RangeError) return undefined
        throw error
    }
}

const pngSize = (file: Buffer): Size => [file.readUInt32BE(16), file.readUInt32BE(20)]

/** From the first start-of-frame segment. Three other kinds of segment have markers among theirs. */
function jpegSize(file: Buffer): Size | undefined {
    for (let at = 2; file[at] === 0xff;) {
        const marker = file[at + 1]
        if (marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker))
            return [file.readUInt16BE(at + 7), file.readUInt16BE(at + 5)]
        at += marker === 0xff ? 1 : 2 + file.readUInt16BE(at + 2)
    }
    return undefined
}

/** Its first chunk is a lossy picture, a lossless one, or the header of the extended format. */
function webpSize(file: Buffer): Size | undefined {
    switch (file.toString("latin1", 12, 16)) {
        case "VP8 ":
            return [file.readUInt16LE(26) & 0x3fff, file.readUInt16LE(28) & 0x3fff]
        case "VP8L":
            return [(file.readUInt32LE(21) & 0x3fff) + 1, ((file.readUInt32LE(21) >> 14) & 0x3fff) + 1]
        case "VP8X":
            return [file.readUIntLE(24, 3) + 1, file.readUIntLE(27, 3) + 1]
        default:
            return undefined
    }
}
