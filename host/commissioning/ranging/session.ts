// What `hil`, `calibrate` and `survey` share: the choice of nodes and a rig that is closed again.
import { InputError } from "../../errors.js"
import { openRig, type RigChoice } from "../../rig/open.js"
import { type Rig } from "../../rig/rig.js"
import { nodeById, nodesOf, type Site, type SiteNode } from "../../site/site.js"
import { Progress } from "../../text/progress.js"
import { note } from "../../text/terminal.js"

export interface SessionFlags extends RigChoice {
    nodes?: number[]
    exchanges?: number
    json?: boolean
}

/** What every run on a rig can be told. */
export interface SessionOptions {
    /** The ids to work on. Left out: all. */
    nodes?: readonly number[]
    /** For each pair and direction. Left out: fewer, the more pairs there are. */
    exchanges?: number
    /** The fixed error of a clear link, where it is known to differ from that of real rooms. */
    pairSigmaM?: number
    onProgress?(fraction: number, detail: string): void
}

/** Pairs range one at a time, so a hundred already take minutes. */
const MOST_TAGS = 100
/** The `ideal` channel has no link errors: what remains is the radio's own rounding. */
const IDEAL_PAIR_SIGMA_M = 0.02
/** Where standard error is no terminal, progress is a line for each such share of the work. */
const PROGRESS_STEP = 0.25

/** The nodes with these ids in the site's order, or all of them. */
export function chosenNodes(site: Site, ids?: readonly number[]): SiteNode[] {
    for (const id of ids ?? []) nodeById(site, id)
    return nodesOf(site).filter(node => !ids || ids.includes(node.id))
}

export function requireFewEnough(nodes: readonly SiteNode[]): void {
    const { length } = nodes.filter(node => node.role === "tag")
    if (length > MOST_TAGS)
        throw new InputError(
            `${length} tags are more than the ${MOST_TAGS} that one run takes. Choose some with --nodes.`,
        )
}

/** An emulated tag that has a `position` stands there instead of walking its path. */
function withTagsStanding(site: Site): Site {
    const tags = site.tags.map(tag =>
        tag.position && tag.emulate?.path ? { ...tag, emulate: { ...tag.emulate, path: undefined } } : tag,
    )
    return { ...site, tags }
}

/** Opens and starts the boards, and closes them however `work` ends. */
export async function withRig<T>(
    site: Site,
    sitePath: string,
    flags: SessionFlags,
    work: (rig: Rig, options: SessionOptions) => Promise<T>,
): Promise<T> {
    const rig = await openRig(withTagsStanding(site), sitePath, flags, {})
    const progress = new Progress("Ranging")
    let shown = 0
    const onProgress = (fraction: number, detail: string): void => {
        progress.update(fraction, detail)
        if (process.stderr.isTTY || fraction < shown) return
        shown = (Math.floor(fraction / PROGRESS_STEP) + 1) * PROGRESS_STEP
        note(`${Math.floor(fraction * 100)} %: ${detail}`)
    }
    try {
        rig.server.on("warning", message => note(`warning: ${message}`))
        await rig.start()
        const pairSigmaM = rig.emulated && flags.channelModel === "ideal" ? IDEAL_PAIR_SIGMA_M : undefined
        return await work(rig, { nodes: flags.nodes, exchanges: flags.exchanges, pairSigmaM, onProgress })
    } finally {
        progress.done()
        await rig.close()
    }
}
