// Changes values in a site file and leaves every other byte as it was: comments, layout, line ends, encoding.
import { accessSync, constants, readFileSync, statSync } from "node:fs"
import { createScanner, type Node, parseTree } from "jsonc-parser"
import { InputError, messageOf, RunError } from "../errors.js"
import { childOf } from "../files/json-file.js"
import { writeFileWhole } from "../files/output-file.js"
import type { SurveyedLink } from "./radio-links.js"

export interface NodeChange {
    id: number
    /** Null removes the key. */
    antennaDelay?: number | null
    position?: readonly number[]
}

/** A site file as it is now. Make one before a long measurement, so that no later edit is overwritten. */
export class SiteUpdate {
    private original: Buffer

    constructor(private readonly path: string) {
        try {
            if (!statSync(path).isFile()) throw new Error("it is not an ordinary file")
            accessSync(path, constants.W_OK)
            this.original = readFileSync(path)
        } catch (error) {
            throw new InputError(`cannot update ${path}: ${messageOf(error)}. Use a copy that you may write.`)
        }
    }

    static requireWritable(path: string): void {
        new SiteUpdate(path)
    }

    /** `links` take the place of the file's `surveyedLinks`. */
    write(changes: readonly NodeChange[], links?: readonly SurveyedLink[]): void {
        this.edit(text => {
            for (const { id, ...values } of changes)
                for (const [key, value] of Object.entries(values))
                    if (value === null) text = withoutKey(text, this.findNode(text, id), key)
                    else if (value !== undefined) text = withValue(text, this.findNode(text, id), key, value)
            return links ? withLinks(text, links) : text
        })
    }

    /** Sets a number at the top of the file, such as `cpuFactor`. */
    writeKey(key: string, value: number): void {
        this.edit(text => withValue(text, rootOf(text), key, value))
    }

    private edit(change: (text: string) => string): void {
        const codec = codecOf(this.original)
        const edited = codec.encode(change(codec.decode(this.original)))
        if (!this.isUnchanged())
            throw new RunError(
                `${this.path} was changed while the boards were measuring, so nothing was written. Run the command again.`,
            )
        writeFileWhole(this.path, edited)
        this.original = edited
    }

    private isUnchanged(): boolean {
        try {
            return readFileSync(this.path).equals(this.original)
        } catch {
            return false
        }
    }

    private findNode(text: string, id: number): Node {
        const root = rootOf(text)
        const at = (key: string): Node | undefined => childOf(root, key)
        const nodes = [...(at("anchors")?.children ?? []), at("sync"), ...(at("tags")?.children ?? [])]
        const node = nodes.find(node => childOf(node, "id")?.value === id)
        if (!node) throw new RunError(`${this.path} has no node ${id}, so nothing was written.`)
        return node
    }
}

const rootOf = (text: string): Node => parseTree(text, [], { allowTrailingComma: true })!

interface Codec {
    decode(bytes: Buffer): string
    encode(text: string): Buffer
}

/**
 * JSON's own characters are ASCII, so any 8-bit encoding survives being read as Latin-1. The parser skips a
 * byte-order mark as a stray token. A site file starts with ASCII, which shows UTF-16 by its zero byte.
 */
function codecOf([first, second]: Buffer): Codec {
    const isBigEndian = first === 0xfe || first === 0
    const encoding = isBigEndian || first === 0xff || second === 0 ? "utf16le" : "latin1"
    const ordered = (bytes: Buffer): Buffer => (isBigEndian ? Buffer.from(bytes).swap16() : bytes)
    return {
        decode: bytes => ordered(bytes).toString(encoding),
        encode: text => ordered(Buffer.from(text, encoding)),
    }
}

/** Edits by hand: the parser's own `modify` lays out afresh every line that it touches. */
function withValue(text: string, object: Node, key: string, value: number | readonly number[]): string {
    const splice = (within: string, node: Node, json: string): string =>
        within.slice(0, node.offset) + json + within.slice(node.offset + node.length)
    const json = typeof value === "number" ? String(value) : `[${value.join(", ")}]`
    const existing = childOf(object, key)
    if (existing?.children && typeof value !== "number")
        return existing.children.reduceRight(
            (edited, item, i) => splice(edited, item, String(value[i])),
            text,
        )
    if (existing) return splice(text, existing, json)

    // The new key follows a node's id or the site's version, on a line of its own if that has one.
    const leader = (childOf(object, "id") ?? childOf(object, "version"))?.parent ?? object.children![0]
    const end = endOf(leader)
    const lineStart = /(?:\r\n?|\n)[ \t]*$/.exec(text.slice(object.offset, leader.offset))?.[0]
    const [rest, comma] = /^(?:[ \t]*(,))?[ \t]*(?:\/\/[^\r\n]*)?(?=[\r\n])/.exec(text.slice(end)) ?? []
    const entry = `"${key}": ${json}`
    if (!lineStart || rest === undefined) return `${text.slice(0, end)}, ${entry}${text.slice(end)}`
    const added = comma ? `${rest}${lineStart}${entry},` : `,${rest}${lineStart}${entry}`
    return text.slice(0, end) + added + text.slice(end + rest.length)
}

/** One link on each line, indented as the file is. A new list goes last, because it is long. */
function withLinks(text: string, links: readonly SurveyedLink[]): string {
    const root = rootOf(text)
    const last = root.children!.at(-1)!
    const [, lineEnd = "\n", indent = "    "] = /(\r\n?|\n)([ \t]*)$/.exec(text.slice(0, last.offset)) ?? []
    const lineStart = lineEnd + indent
    const lineOf = ({ between, ...measured }: SurveyedLink): string => {
        const rest = Object.entries(measured).map(([key, value]) => `, "${key}": ${value}`)
        return `${lineStart}${indent}{ "between": [${between.join(", ")}]${rest.join("")} }`
    }
    const json = `[${links.map(lineOf).join(",")}${lineStart}]`
    const existing = childOf(root, "surveyedLinks")
    if (existing) return text.slice(0, existing.offset) + json + text.slice(endOf(existing))

    const comma = commaAfter(text, last)
    const end = comma === undefined ? endOf(last) : comma + 1
    const remark = /^[ \t]*\/\/[^\r\n]*/.exec(text.slice(end))?.[0] ?? ""
    const entry = `${remark}${lineStart}"surveyedLinks": ${json}`
    return (
        text.slice(0, end) +
        (comma === undefined ? `,${entry}` : `${entry},`) +
        text.slice(end + remark.length)
    )
}

const endOf = (node: Node): number => node.offset + node.length

/** Where the comma after `node` is, past any comments. */
function commaAfter(text: string, node: Node): number | undefined {
    const scanner = createScanner(text, true)
    scanner.setPosition(endOf(node))
    scanner.scan()
    return text[scanner.getTokenOffset()] === "," ? scanner.getTokenOffset() : undefined
}

/** Takes out the entry and one comma, and its line if nothing else is on that. Comments around it stay. */
function withoutKey(text: string, object: Node, key: string): string {
    const entry = childOf(object, key)?.parent
    if (!entry) return text
    let [before, after] = [text.slice(0, entry.offset), text.slice(endOf(entry))]
    const ownComma = commaAfter(text, entry)
    if (ownComma !== undefined) after = text.slice(endOf(entry), ownComma) + text.slice(ownComma + 1)
    else {
        const comma = commaAfter(text, object.children!.at(-2)!)!
        before = before.slice(0, comma) + before.slice(comma + 1)
    }
    const [head, tail] = [before.replace(/[ \t]+$/, ""), after.replace(/^[ \t]+/, "")]
    if (/[\r\n]$/.test(head))
        return /^[\r\n]/.test(tail) ? head + tail.replace(/^(?:\r\n?|\n)/, "") : before + tail
    return head.endsWith("{") ? before + tail : head + after
}
