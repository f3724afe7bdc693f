// The runtime's settings store in a Pico's flash. It has two halves. Every write adds an entry at the start of the
// half in use and a value at its end. When the two meet, it erases the other half and copies the live values there.

/** Where the runtime keeps its program and settings. */
export const STORE_AT = 0xe0000

const HALF_BYTES = 8192
const MAGIC = "FSTR"
const GENERATION_AT = 8
/** The header has the size of an entry. */
const ENTRY = { OFFSET: 16, SIZE: 20, BYTES: 24 }
const ERASED = 0xffffffff

function halfInUse(flash) {
    const store = Buffer.from(flash.buffer, flash.byteOffset + STORE_AT, 2 * HALF_BYTES)
    const [half] = [0, HALF_BYTES]
        .filter(at => store.toString("latin1", at, at + MAGIC.length) === MAGIC)
        .map(at => ({ at, generation: store.readUInt32LE(at + GENERATION_AT) }))
        .sort((a, b) => b.generation - a.generation)
    let [entryAt, valuesAt] = [half.at + ENTRY.BYTES, half.at + HALF_BYTES]
    for (; store.readUInt32LE(entryAt + ENTRY.OFFSET) !== ERASED; entryAt += ENTRY.BYTES)
        valuesAt = Math.min(valuesAt, store.readUInt32LE(entryAt + ENTRY.OFFSET))
    return { store, generation: half.generation, entryAt, valuesAt }
}

/** How often the store has collected its garbage. */
export const collectionsOf = flash => halfInUse(flash).generation - 1

/**
 * Adds a large value and deletes it, which leaves the garbage of many changes. Then there is room for only
 * `freeBytes`, a multiple of 8, in which a write takes 24 besides its value. The Pico must not have started yet.
 */
export function fillStore(flash, freeBytes) {
    const { store, entryAt, valuesAt } = halfInUse(flash)
    // The runtime keeps room for one more entry.
    const offset = entryAt + 3 * ENTRY.BYTES + freeBytes
    for (const [i, size] of [valuesAt - offset, 0].entries()) {
        const entry = store.subarray(entryAt + i * ENTRY.BYTES).fill(0, 0, ENTRY.BYTES)
        entry.write(":garbage")
        entry.writeUInt32LE(offset, ENTRY.OFFSET)
        entry.writeUInt32LE(size, ENTRY.SIZE)
    }
}
