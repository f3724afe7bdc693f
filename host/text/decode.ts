// Turns the bytes of a text file into text, however an editor or a spreadsheet saved it.
import { InputError } from "../errors.js"

/** Enough bytes to tell the encoding by. */
const ENCODING_PROBE_BYTES = 512

const NOT_TEXT: readonly [signature: string, what: string, remedy: string][] = [
    ["PK\x03\x04", "a workbook or a zip archive", "Save or extract it as plain text (CSV or JSON)"],
    ["\xd0\xcf\x11\xe0", "an Excel workbook", "Save it as CSV"],
    ["\x1f\x8b", "compressed with gzip", "Unpack it first"],
    ["\xff\xfe\0\0", "UTF-32 text", "Save it as UTF-8"],
    ["\0\0\xfe\xff", "UTF-32 text", "Save it as UTF-8"],
]

/** UTF-16 shows by its byte-order mark, or by a zero in every other byte. All else is tried as UTF-8. */
function encodingOf(start: Uint8Array, name: string): string {
    const probe = Buffer.from(start.subarray(0, ENCODING_PROBE_BYTES))
    const head = probe.toString("latin1", 0, 4)
    for (const [signature, what, remedy] of NOT_TEXT)
        if (head.startsWith(signature)) throw new InputError(`${name} is ${what}. ${remedy}.`)
    if (head.startsWith("\xff\xfe")) return "utf-16le"
    if (head.startsWith("\xfe\xff")) return "utf-16be"

    const zeros = [0, 0]
    probe.forEach((byte, i) => (zeros[i % 2] += byte === 0 ? 1 : 0))
    if (zeros[0] + zeros[1] <= probe.length / 50) return "utf-8"
    if (zeros[1] > probe.length / 4 && zeros[0] < zeros[1] / 8) return "utf-16le"
    if (zeros[0] > probe.length / 4 && zeros[1] < zeros[0] / 8) return "utf-16be"
    throw new InputError(`${name} is not a text file. Give one that is saved as UTF-8 or UTF-16.`)
}

/**
 * Decodes a file piece by piece. A file that is not valid UTF-8 is read as Windows-1252, which is what
 * Excel's plain "CSV" writes in the West; numbers read the same in every such code page.
 */
export class TextStreamDecoder {
    /** Whether the file turned out not to be valid UTF-8, so that letters beyond ASCII may be wrong. */
    guessed = false
    private soundLetters = 0
    private decoder: InstanceType<typeof TextDecoder>

    /** `start` is the file's first piece. */
    constructor(start: Uint8Array, name: string) {
        this.decoder = new TextDecoder(encodingOf(start, name))
    }

    decode(bytes: Uint8Array, { last = false } = {}): string {
        const text = this.decoder.decode(bytes, { stream: !last })
        if (this.guessed || this.decoder.encoding !== "utf-8" || !/[^\0-\x7f]/.test(text)) return text
        const broken = text.match(/\uFFFD/g)?.length ?? 0
        this.soundLetters += (text.match(/[^\0-\x7f]/g)?.length ?? 0) - broken
        this.guessed = broken > 0
        // A stray byte among sound UTF-8 spoils only itself.
        if (broken <= this.soundLetters) return text
        this.decoder = new TextDecoder("windows-1252")
        return this.decoder.decode(bytes, { stream: true })
    }
}

export function guessedEncodingWarning(name: string): string {
    return `${name} is not valid UTF-8. Its numbers are safe, but if names look wrong, save it as UTF-8.`
}

/** The text of a whole file, without its byte-order mark. `name` is what messages call the file. */
export function decodeText(bytes: Uint8Array, name: string, onWarning?: (message: string) => void): string {
    const decoder = new TextStreamDecoder(bytes, name)
    const text = decoder.decode(bytes, { last: true })
    if (decoder.guessed) onWarning?.(guessedEncodingWarning(name))
    return text
}
