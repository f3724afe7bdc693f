// A board file as the runtime reads it (DCFG): an 88-byte header, 24-byte entries in the order of their keys'
// hashes, an end mark, then the strings. `devs flash` patches the same into a real board's runtime.
import { InputError } from "../../errors.js"
import type { BoardFile } from "../../images/boards.js"

const MAGIC = Buffer.from("444346470a9bb4ca", "hex")
const HEADER_BYTES = 88
const ENTRY_BYTES = 24
const MAX_KEY_BYTES = 15
const BUCKETS = 32
const Type = { Integer: 1, String: 2 }

/** FNV-1a, folded to 16 bits. */
function hashOf(key: string): number {
    const hash = Buffer.from(key).reduce((sum, byte) => Math.imul(sum ^ byte, 0x1000193), 0x811c9dc5)
    return (hash ^ (hash >>> 16)) & 0xffff
}

/** Lists are left out: they start services, which no emulated board has. */
function flatten(object: object, prefix = ""): [string, string | number][] {
    return Object.entries(object).flatMap(([name, value]: [string, unknown]) => {
        if (/^[$#]/.test(name) || Array.isArray(value)) return []
        if (typeof value === "object") return flatten(value ?? {}, `${prefix}${name}.`)
        const text = typeof value === "string" && !/^(0x[0-9a-f]+|\d+)$/i.test(value)
        return [[prefix + name, text ? value : Number(value)]]
    })
}

export function encodeBoardConfig(board: BoardFile): Uint8Array {
    const entries = flatten(board.config)
        .map(([key, value]) => ({ key, value, hash: hashOf(key) }))
        .sort((a, b) => a.hash - b.hash)
    const table = Buffer.alloc(HEADER_BYTES + ENTRY_BYTES * (entries.length + 1))
    const strings: Buffer[] = []
    let size = table.length
    entries.forEach(({ key, value, hash }, i) => {
        if (Buffer.byteLength(key) > MAX_KEY_BYTES)
            throw new InputError(`${board.path}: "${key}" is longer than ${MAX_KEY_BYTES} characters.`)
        const at = HEADER_BYTES + ENTRY_BYTES * i
        table.write(key, at)
        table.writeUInt16LE(hash, at + 16)
        if (typeof value === "number") {
            table.writeUInt16LE(Type.Integer, at + 18)
            table.writeInt32LE(value | 0, at + 20)
        } else {
            table.writeUInt16LE(Type.String | (Buffer.byteLength(value) << 2), at + 18)
            table.writeUInt32LE(size, at + 20)
            strings.push(Buffer.from(`${value}\0`))
            size += Buffer.byteLength(value) + 1
        }
    })
    table.fill(0xff, table.length - ENTRY_BYTES + 1)
    table.set(MAGIC)
    table.writeUInt32LE(size, 8)
    table.writeUInt16LE(entries.length, 12)
    for (let bucket = 0; bucket < BUCKETS; bucket++)
        table.writeUInt16LE(entries.filter(({ hash }) => hash >> 11 < bucket).length, 24 + 2 * bucket)
    return Buffer.concat([table, ...strings])
}
