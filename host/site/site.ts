// A checked site, and the questions that every command asks of one.
import type { z } from "zod"
import { ROUND_ANCHORS } from "../../src/protocol/frames.js"
import { InputError } from "../errors.js"
import type { Heights } from "../location/types.js"
import { requireMetres } from "./lengths.js"
import { MAX_TAGS } from "./limits.js"
import { modeOf } from "./modes/modes.js"
import type { siteSchema } from "./schema.js"

/** Plain JSON with the defaults filled in: `parseSite` takes it back. */
export type Site = z.output<typeof siteSchema>
export type SiteInput = z.input<typeof siteSchema>
export type Point = [number, number, number]
/** Also the name of the node's image. */
export type RoleName = "anchor" | "tag" | "sync-node"
export type SiteNode = Site["tags"][number] & { role: RoleName }

/** Anchors, then the sync node, then tags. */
export function nodesOf(site: Site): SiteNode[] {
    return [
        ...site.anchors.map(node => ({ ...node, role: "anchor" as const })),
        ...(site.sync ? [{ ...site.sync, role: "sync-node" as const }] : []),
        ...site.tags.map(node => ({ ...node, role: "tag" as const })),
    ]
}

export function nodeById(site: Site, id: number): SiteNode {
    const nodes = nodesOf(site)
    const node = nodes.find(node => node.id === id)
    if (node) return node
    throw new InputError(`the site has no node ${id}. Its ids are ${nodes.map(node => node.id).join(", ")}.`)
}

/** A tag uses WiFi only if it says so itself. */
export function uplinkOf(site: Site, node: SiteNode): Site["uplink"] {
    return node.uplink ?? (node.role === "tag" && site.uplink === "wifi" ? "serial" : site.uplink)
}

export function hasLink(site: Site, node: SiteNode): boolean {
    return uplinkOf(site, node) !== "none"
}

export function hasWifi(site: Site): boolean {
    return nodesOf(site).some(node => uplinkOf(site, node) === "wifi")
}

export function linkedAnchors(site: Site): Site["anchors"] {
    return site.anchors.filter(anchor => (anchor.uplink ?? site.uplink) !== "none")
}

/** Whether the site asks this tag to report its own ranges. Its schedule says whether there is room for that. */
export function isToReportRanges(site: Site, { uplink }: Site["tags"][number]): boolean {
    return site.version > 1 && modeOf(site).hasRounds && uplink !== undefined && uplink !== "none"
}

/** Whether some ranges reach a server only from the tags. Otherwise the site works without their reports. */
export function needsRangeReports(site: Site): boolean {
    return (
        linkedAnchors(site).length < site.anchors.length && site.tags.some(tag => isToReportRanges(site, tag))
    )
}

/** The nodes whose hellos show that a site has started: the anchors that have a link, or with none, such tags. */
export function reportingNodes(site: Site): SiteNode[] {
    const role = linkedAnchors(site).length ? "anchor" : "tag"
    return nodesOf(site).filter(node => node.role === role && hasLink(site, node))
}

/** Undefined for the default board. */
export function boardOf(site: Site, node: SiteNode): string | undefined {
    return node.board ?? site.board
}

/**
 * What is known of a tag's z: a height, a range, or neither. Its own keys beat the site's range, which is all that
 * a tag has if the site does not list it.
 */
export function heightOf(site: Site, tag: Site["tags"][number] | undefined): Heights {
    if (tag?.height !== undefined) return { heightM: tag.height }
    const range = tag?.heightRange ?? site.heightRange
    return range && range[0] === range[1] ? { heightM: range[0] } : { heightRangeM: range }
}

/** 0 for every tag that only listens. */
export function slotOf(site: Site, tagId: number): number {
    if (modeOf(site).tagsListen) return 0
    const place = site.tags.findIndex(tag => tag.id === tagId)
    return site.tags[place].slot ?? place
}

/** The tags that the schedule has room for. */
export function tagSlotsOf(site: Site): number {
    if (modeOf(site).tagsListen) return MAX_TAGS
    return site.tagSlots ?? Math.max(1, ...site.tags.map((tag, i) => (tag.slot ?? i) + 1))
}

/** The anchors in a two-way round. */
export function roundSizeOf(site: Site): number {
    return Math.min(ROUND_ANCHORS, site.anchors.length)
}

/** The anchors that take part in a tag's turn. */
export function anchorsPerTurn(site: Site): number {
    return modeOf(site).hasRounds ? roundSizeOf(site) : site.anchors.length
}

/** Otherwise a tag chooses among the anchors, and those that no tag is near may rest. */
export function usesEveryAnchor(site: Site): boolean {
    return anchorsPerTurn(site) === site.anchors.length
}

/** The first node that lacks a position which fixes depend on. */
export function firstUnplaced(site: Site): SiteNode | undefined {
    return nodesOf(site).find(
        node =>
            !node.position &&
            (node.role === "anchor" || (node.role === "sync-node" && modeOf(site).reportsSyncs)),
    )
}

/** Refuses a site that cannot give fixes. Ranging tests and surveys need less, and do not ask. */
export function requireLocatable(site: Site, source: string): void {
    const unplaced = firstUnplaced(site)
    if (unplaced)
        throw new InputError(
            `${source}: ${unplaced.role} ${unplaced.id} has no "position". Measure it, or find the anchors with: uwb survey`,
        )
    requireMetres(site, source)
    const free = site.tags.find(tag => heightOf(site, tag).heightM === undefined)
    const { withHeight, withoutHeight } = modeOf(site).leastAnchors
    const least = free ? withoutHeight : withHeight
    if (site.anchors.length < least)
        throw new InputError(
            `${source}: anchors: ${site.anchors.length} are too few to locate in ${site.mode}; it takes at least ${least}. ` +
                (least > withHeight ? `Add anchors, or give tag ${free?.id} a "height".` : "Add anchors."),
        )
    const unreported = unreportedTags(site)
    if (unreported.length && unreported.length === site.tags.length)
        throw new InputError(`${source}: uplink: ${whyUnreported(site, unreported[0])}`)
}

/** The tags whose measurements reach no server, because too few anchors have a link. */
export function unreportedTags(site: Site): Site["tags"] {
    const { withHeight, withoutHeight } = modeOf(site).leastAnchors
    const { length } = linkedAnchors(site)
    if (length === site.anchors.length || modeOf(site).tagsListen) return []
    const least = (tag: Site["tags"][number]): number =>
        heightOf(site, tag).heightM === undefined ? withoutHeight : withHeight
    return site.tags.filter(tag => length < least(tag) && !isToReportRanges(site, tag))
}

export function whyUnreported(site: Site, { id }: Site["tags"][number]): string {
    const { length } = linkedAnchors(site)
    const own = `give tag ${id} its own "uplink", "serial" or "wifi"`
    const remedy = !modeOf(site).hasRounds
        ? `use "mode": "downlink-tdoa" and ${own}`
        : site.version === 1
          ? `set "version": 2, ${own}, and flash every board once`
          : own
    return `${length ? `only ${length} of the anchors have` : "no anchor has"} a link, so nothing can locate tag ${id}. Give more anchors one, or ${remedy}.`
}
