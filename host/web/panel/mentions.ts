// Finds the nodes that a problem's message speaks of, as in "Tag 201 is silent" or "anchors 1 (Door) and 2".
import type { SiteNode } from "../node.js"

/** "A tag 201 that is not this site's" is someone else's. */
const NOUN = /(?<!\ba )\b(anchor|tag|node)(s?) (?=\d)/gi
const ID = /^\d+(?![.,]?\d)/
const SEPARATOR = /^(?:,? and |,? or |, )(?=\d)/

/** With the text that stands for it: the id, and the name that the map shows. */
export interface Mention {
    node: SiteNode
    text: string
}

/** The message in parts. Each named node gains its name, unless the server has given it already. */
export function mentionsIn(message: string, nodes: ReadonlyMap<number, SiteNode>): (string | Mention)[] {
    const parts: (string | Mention)[] = []
    let done = 0
    for (const { 0: opening, 1: noun, 2: plural, index } of message.matchAll(NOUN)) {
        // It lies within a name.
        if (index < done) continue
        for (let [start, at] = [index, index + opening.length]; ;) {
            const id = ID.exec(message.slice(at))?.[0] ?? ""
            const node = nodes.get(Number(id))
            if (!node || ![node.site.role, "node"].includes(noun.toLowerCase())) break
            const name = node.name ? ` (${node.name})` : ""
            at += id.length
            parts.push(message.slice(done, start), { node, text: message.slice(start, at) + name })
            done = at += message.startsWith(name, at) ? name.length : 0
            const separator = plural && SEPARATOR.exec(message.slice(at))?.[0]
            if (!separator) break
            start = at += separator.length
        }
    }
    return [...parts, message.slice(done)]
}
