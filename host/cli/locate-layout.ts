// The anchors of `uwb locate`: from a table, from a site file, or from the log itself.
import { InputError } from "../errors.js"
import type { Anchor } from "../location/types.js"
import { readAnchors } from "../tables/anchors.js"
import type { LengthUnit } from "../tables/defaults.js"
import { nameKey } from "../tables/names.js"
import { linesOf, nameOf, sizeOf } from "../tables/records.js"
import type { Layout } from "../tables/source.js"
import { UNNAMED_TAG } from "../tables/tags.js"
import { note, warn } from "../text/terminal.js"

export interface LayoutFlags {
    anchors?: string
    recording?: string
    anchorUnit?: LengthUnit
}

/** `name` is what messages call the file that the anchors are from. */
export async function readLayout(
    logPath: string,
    flags: LayoutFlags,
): Promise<{ layout: Layout; name: string }> {
    const { anchors: path, recording, anchorUnit } = flags
    if (path !== undefined && !(await isSiteFile(path))) {
        const choice = { recording, measurementsPath: logPath, unit: anchorUnit, onNote: note }
        const { table, ...layout } = await readAnchors(path, choice)
        table.warnings.forEach(warn)
        return { layout, name: table.name }
    }
    if (recording !== undefined || anchorUnit !== undefined)
        throw new InputError(
            "--recording and --anchor-unit are for a table of anchors. Leave them out, or give such a table to --anchors.",
        )
    if (path !== undefined) return { layout: await siteLayout(path), name: path }
    const anchors: Anchor[] = []
    return { layout: { anchors, addAnchor: anchor => anchors.push(anchor) }, name: nameOf(logPath) }
}

/** By its first line that is neither blank nor a comment. A pipe can be read only once, so it goes by its name. */
async function isSiteFile(path: string): Promise<boolean> {
    if (/\.jsonc?$/i.test(path)) return true
    if (sizeOf(path) === undefined) return false
    for await (const { lines } of linesOf(path)) {
        const first = lines.find(line => !/^\s*(\/[/*]|\*|$)/.test(line))
        if (first !== undefined) return /^\s*\{/.test(first)
    }
    return false
}

async function siteLayout(path: string): Promise<Layout> {
    // The site's schema takes longer to load than a small table takes to locate.
    const { loadSite } = await import("../site/load.js")
    const { heightOf } = await import("../site/site.js")
    const { radioConfig } = await import("../site/radio.js")
    const site = loadSite(path)
    const { anchors, tags } = site
    const unplaced = anchors.filter(({ position }) => !position).map(({ id }) => id)
    if (unplaced.length > 0)
        warn(
            `${path}: anchors without a "position" are left out: ${unplaced.join(", ")}. uwb survey finds them.`,
        )
    return {
        anchors: anchors.flatMap(({ id, name, position }) => (position ? { id, name, position } : [])),
        storeys: site.storeys,
        prfMHz: radioConfig(site.radio).prfMHz,
        heightsOf(tag) {
            const key = nameKey(tag)
            const listed = tags.find(({ id, name }) => key === String(id) || (name && key === nameKey(name)))
            // A log that names no tag is of the site's only one.
            return heightOf(site, listed ?? (tag === UNNAMED_TAG && tags.length === 1 ? tags[0] : undefined))
        },
    }
}
