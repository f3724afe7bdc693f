// What the boards that a run has not served still need, for the site to work as its file says.
import { InputError } from "../../errors.js"
import { contentDigest, contentOf, planOf } from "../../site/change.js"
import type { KnownBoard } from "../../site/inventory.js"
import type { Schedule } from "../../site/schedule.js"
import { nodesOf, type Site, type SiteNode } from "../../site/site.js"
import type { Attached } from "../attached.js"
import { changeNumber, hasSiteKey, holdingOf, knownNodes } from "./holdings.js"
import { VERSION_1_PLAN } from "./memory.js"

const LISTED_NODES = 12

export interface Others {
    needApply: SiteNode[]
    needFlash: SiteNode[]
    /** Nothing is known of what these hold, or whether they have a board. */
    unknown: SiteNode[]
}

export interface Knowledge {
    remembered: readonly KnownBoard[]
    /** The boards that were seen and not served, by their nodes' ids. */
    attached: ReadonlyMap<number, Attached>
    /** Undefined in a version 1 site, and where none is at hand. */
    siteKey: string | undefined
    /** Nodes that were flashed before that key was made, or without one. */
    keyless: ReadonlySet<number>
}

/** Undefined for a node that the site cannot give settings as it stands. */
function wantedDigest(site: Site, schedule: Schedule, id: number): number | undefined {
    try {
        return contentDigest(contentOf(site, schedule, id))
    } catch (error) {
        if (error instanceof InputError) return undefined
        throw error
    }
}

export function findOthers(site: Site, schedule: Schedule, knowledge: Knowledge): Others {
    const { remembered, attached, siteKey, keyless } = knowledge
    const known = knownNodes(remembered, attached, siteKey)
    const change = changeNumber(planOf(site), known)
    const others: Others = { needApply: [], needFlash: [], unknown: [] }
    for (const node of nodesOf(site)) {
        const board = attached.get(node.id)
        const holds = board ? holdingOf(board) : known.find(entry => entry.node === node.id)?.holds
        if (!holds) {
            others.unknown.push(node)
            continue
        }
        const differs = holds.digest !== wantedDigest(site, schedule, node.id)
        const hasKey = board
            ? hasSiteKey(board, siteKey)
            : holds.plan !== VERSION_1_PLAN && !keyless.has(node.id)
        if (site.version === 1 || !hasKey) {
            if (differs || siteKey) others.needFlash.push(node)
        } else if (differs || holds.change !== change) others.needApply.push(node)
    }
    return others
}

export function namesOf(nodes: readonly { role: string; id: number }[]): string {
    const names = nodes.slice(0, LISTED_NODES).map(({ role, id }) => `${role} ${id}`)
    return names.join(", ") + (nodes.length > names.length ? ` and ${nodes.length - names.length} more` : "")
}

export function describeOthers(site: Site, sitePath: string, others: Others): string[] {
    const { needApply, needFlash, unknown } = others
    const [apply, flash] = [`\`uwb apply ${sitePath}\``, `\`uwb flash ${sitePath}\``]
    const why = site.version === 1 ? "hold other settings than the site file gives" : "lack the site's key"
    const lines = []
    if (needApply.length)
        lines.push(`Run ${apply} to bring these up to the site file: ${namesOf(needApply)}.`)
    if (needFlash.length) lines.push(`These ${why}, so plug them in and run ${flash}: ${namesOf(needFlash)}.`)
    if (unknown.length && !lines.length)
        lines.push(
            `Any board that was flashed for an earlier state of the file needs ${site.version === 1 ? flash : apply}.`,
        )
    return lines
}
