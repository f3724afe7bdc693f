// The chip's frame filter, by the rules of its user manual.
import type { RegisterBank } from "./register-bank.js"
import { CFG, REG } from "./registers.js"

const BROADCAST = 0xffff
const BEACON = 0
const ACK = 2
/** By address mode. */
const ADDRESS_BYTES = [0, 0, 2, 8]

interface Header {
    type: number
    version: number
    destinationBytes: number
    sourceBytes: number
    sourcePanAt: number
    length: number
}

/** The filter takes two bytes as frame control even from a blink, whose second is its sequence number. */
export function headerOf(frame: Uint8Array): Header {
    const control = frame[0] | (frame[1] << 8)
    const destinationBytes = ADDRESS_BYTES[(control >> 10) & 3]
    const sourceBytes = ADDRESS_BYTES[control >> 14]
    const sourceAt = 3 + (destinationBytes && 2 + destinationBytes)
    const compressed = !!(control & 0x40) && destinationBytes > 0
    return {
        type: control & 7,
        version: (control >> 12) & 3,
        destinationBytes,
        sourceBytes,
        sourcePanAt: compressed ? 3 : sourceAt,
        length: sourceAt + (sourceBytes && sourceBytes + (compressed ? 0 : 2)),
    }
}

export function passesFilter(frame: Uint8Array, bank: RegisterBank): boolean {
    const config = bank.get(REG.SYS_CFG)
    if (!(config & CFG.FFEN)) return true
    const { type, version, destinationBytes, sourceBytes, sourcePanAt, length } = headerOf(frame)
    if (frame.length < length + 2) return false
    if (type > 3) return !!(config & (CFG.FFAR | (type === 4 ? CFG.FFA4 : type === 5 ? CFG.FFA5 : 0)))
    if (!(config & (CFG.FFAB << type)) || version > 1) return false

    const word = (at: number): number => frame[at] | (frame[at + 1] << 8)
    const pan = bank.get(REG.PANADR) >>> 16
    const address = bank.get(REG.PANADR) & 0xffff
    if (destinationBytes && word(3) !== pan && word(3) !== BROADCAST) return false
    if (destinationBytes === 2 && word(5) !== address && word(5) !== BROADCAST) return false
    if (destinationBytes === 8 && !bank.bytes(REG.EUI).every((byte, i) => byte === frame[5 + i])) return false
    if (type === BEACON) return word(sourcePanAt) === pan || word(sourcePanAt) === BROADCAST
    if (type !== ACK && sourceBytes && !destinationBytes)
        return !!(config & CFG.FFBC) && word(sourcePanAt) === pan
    return true
}
