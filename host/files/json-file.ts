// Reads the JSON files that people write, and checks them so that each fault is named with its line.
import { closeSync, openSync, readSync } from "node:fs"
import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser"
import { InputError } from "../errors.js"
import { decodeText } from "../text/decode.js"
import { folded } from "./spelling.js"

/** Ten times a site with the most tags allowed. */
const MAX_FILE_BYTES = 8 * 2 ** 20
const MAX_FAULTS_SHOWN = 8

export type JsonPath = readonly PropertyKey[]

export interface JsonFault {
    path: JsonPath
    message: string
}

/** A parsed value that remembers where it came from. */
export interface JsonSource {
    name: string
    value: unknown
    lineOf?(path: JsonPath): number
}

function readBounded(path: string): Uint8Array {
    const bytes = Buffer.allocUnsafe(MAX_FILE_BYTES + 1)
    let length = 0
    try {
        const file = openSync(path, "r")
        try {
            for (let got = 1; got > 0 && length < bytes.length; length += got)
                got = readSync(file, bytes, length, bytes.length - length, null)
        } finally {
            closeSync(file)
        }
    } catch (error) {
        const { code, message } = error as NodeJS.ErrnoException
        const reason = code === "ENOENT" ? "no such file" : code === "EISDIR" ? "it is a folder" : message
        throw new InputError(`${path}: ${reason}. Check the path.`)
    }
    if (length > MAX_FILE_BYTES)
        throw new InputError(
            `${path}: larger than the limit of ${MAX_FILE_BYTES / 2 ** 20} MB. Is it the right file?`,
        )
    return bytes.subarray(0, length)
}

/** Takes any common encoding, comments and trailing commas. */
export function readJsonFile(path: string, onWarning?: (message: string) => void): JsonSource {
    const text = decodeText(readBounded(path), path, onWarning)
    const lineAt = (offset: number): number => text.slice(0, offset).split(/\r\n?|\n/).length
    const errors: ParseError[] = []
    let tree: Node | undefined
    try {
        tree = parseTree(text, errors, { allowTrailingComma: true })
    } catch {
        throw new InputError(`${path}: nested too deeply to be read. Is it the right file?`)
    }
    if (!text.trim()) throw new InputError(`${path}: the file is empty. uwb init writes a first site file.`)
    if (!tree || errors.length) {
        const { error, offset } = errors[0]
        const reason = printParseErrorCode(error)
            .replace(/\B[A-Z]/g, " $&")
            .toLowerCase()
        const near = text.slice(offset, offset + 20).split(/[\r\n]/)[0]
        throw new InputError(
            `${path}:${lineAt(offset)}: not valid JSON: ${reason}${near && ` at ${near}`}. ` +
                "Check the commas and brackets; use straight double quotes and decimal points.",
        )
    }
    const root = tree
    const repeated = findRepeatedKey(root)
    if (repeated)
        throw new InputError(
            `${path}:${lineAt(repeated.offset)}: the key "${repeated.value}" stands twice. Keep one.`,
        )
    const lineOf = (at: JsonPath): number => {
        const node = at.reduce<Node | undefined>(childOf, root)
        return node ? lineAt(node.offset) : lineOf(at.slice(0, -1))
    }
    return { name: path, value: getNodeValue(root), lineOf }
}

/** A list's item, or an object's value under any spelling of the key. */
export function childOf(node: Node | undefined, key: PropertyKey): Node | undefined {
    if (typeof key === "number") return node?.type === "array" ? node.children?.[key] : undefined
    const entries = node?.type === "object" ? node.children : undefined
    return entries?.find(entry => folded(entry.children![0].value) === folded(String(key)))?.children![1]
}

function findRepeatedKey(root: Node): Node | undefined {
    for (const pending = [root]; pending.length;) {
        const { type, children = [] } = pending.pop()!
        const keys = new Set<unknown>()
        for (const child of children) {
            pending.push(child)
            if (type !== "object") continue
            const key = child.children![0]
            if (keys.has(folded(key.value))) return key
            keys.add(folded(key.value))
        }
    }
    return undefined
}

export function refuse(source: JsonSource, faults: readonly JsonFault[]): never {
    const lines = faults.slice(0, MAX_FAULTS_SHOWN).map(({ path, message }) => {
        const place = path.map(key => (typeof key === "number" ? `[${key}]` : `.${String(key)}`)).join("")
        const line = source.lineOf ? `:${source.lineOf(path)}` : ""
        return `${source.name}${line}: ${place && `${place.replace(/^\./, "")}: `}${message}`
    })
    if (faults.length > lines.length) lines.push(`and ${faults.length - lines.length} more`)
    throw new InputError(lines.join("\n"))
}
