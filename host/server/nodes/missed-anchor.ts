// Whether an anchor's silence on the air counts against it. A tag that walks off or is shielded silences the
// anchors one by one, the farthest first, and that says nothing about them.
import { distanceM } from "../../geometry.js"
import { freeSpaceDbm } from "../../location/signal.js"
import { modeOf } from "../../site/modes/modes.js"
import { extraLossDb, GOOD_MARGIN_DB, marginDb } from "../../site/reach.js"
import { tagsFindAnchors } from "../../site/settings.js"
import { hasLink, type Point, usesEveryAnchor } from "../../site/site.js"
import type { TagFix } from "../types.js"
import { presentFixOf } from "./no-fix.js"
import type { Node } from "./node.js"
import { reportsItself } from "./reporting.js"
import type { Situation } from "./situation.js"

/** Longer than it takes to find an anchor absent. */
const LAST_PLACE_S = 6

/** Whether the other anchors have, since that time, measured frames that this one should have heard too. */
export function shouldHaveHeard(anchor: Node, sinceS: number, situation: Situation): boolean {
    const { site, schedule, nodeOf, lastMeasurementS } = situation
    // In a larger two-way site an anchor rests whenever no tag is near it.
    if (!usesEveryAnchor(site)) return false
    // Every anchor has to hear the syncs, and their sender stays where it is.
    if (modeOf(site).reportsSyncs) return lastMeasurementS >= sinceS

    // Where half of the running anchors miss a tag, the cause is more likely with the tag.
    const running = site.anchors
        .map(({ id }) => nodeOf(id))
        .filter(node => Math.max(node.lastRecordS, node.lastByRadioS) >= sinceS).length
    return site.tags.some(
        tag =>
            (hasLink(site, anchor.site!) || reportsItself(site, schedule, tag)) &&
            witnessesOf(nodeOf(tag.id), anchor, sinceS, situation) > running / 2,
    )
}

/** A tag that only listens has no ranges to go by when its fixes stop, so its last one stands for a while. */
function placeOf(tag: Node, situation: Situation): TagFix | undefined {
    const { site, tags, nowS } = situation
    const last = modeOf(site).tagsListen ? tags.find(tag.id)?.lastFix : undefined
    return last && nowS - last.timeS < LAST_PLACE_S ? last : presentFixOf(tag.id, situation)
}

/** How many anchors hear the tag from farther off than this one is, or so well that it has to be in reach too. */
export function witnessesOf(tag: Node, anchor: Node, sinceS: number, situation: Situation): number {
    const { site, schedule, nodeOf } = situation
    const { radio } = schedule
    const { position } = anchor.site!
    if (!position) return 0
    const fix = placeOf(tag, situation)
    const fromFixM = (to: Point | undefined): number | undefined =>
        fix && to && distanceM(to, [fix.x, fix.y, fix.z])
    const contacts = [...tag.contacts].flatMap(([id, contact]) => {
        const place = nodeOf(id).site!.position
        const { atS, rangeM = fromFixM(place), rxPowerDbm = -Infinity } = contact
        return atS >= sinceS && rangeM !== undefined ? [{ place, rangeM, rxPowerDbm }] : []
    })
    // Without a fix, the tag is at worst on the far side of each anchor that measures it.
    const awayM =
        fromFixM(position) ??
        Math.min(
            ...contacts.map(({ place, rangeM }) => (place ? rangeM + distanceM(position, place) : Infinity)),
        )
    // A tag that finds its own anchors never tries most of those that it has in reach.
    const clearMarginDb = tagsFindAnchors(site, schedule)
        ? -Infinity
        : marginDb(radio, freeSpaceDbm(radio.channel, awayM))
    return contacts.filter(
        ({ rangeM, rxPowerDbm }) =>
            rangeM >= awayM ||
            clearMarginDb - Math.max(0, extraLossDb(radio, rangeM, rxPowerDbm)) >= GOOD_MARGIN_DB,
    ).length
}
