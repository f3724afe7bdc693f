// Which zones each tag is in. A tag enters a zone at its edge, but leaves it only a margin beyond, and either takes
// more than one fix. So neither the scatter of a tag that stands at an edge nor a stray fix gives events.
import { Polygon } from "../../site/polygon.js"
import type { Site } from "../../site/site.js"
import type { TagFix, ZoneEvent } from "../types.js"

/** The margin is so many times the fix's estimated error, within these bounds. */
const MARGIN = { sigmas: 3, leastM: 0.3, mostM: 2 }
/** Fixes have to agree on a change for this long, in which a walker goes less than the least margin. */
const DWELL_S = 0.2
/** A fix that comes this long after the one before decides alone, since the next is too far off to wait for. */
const LONE_FIX_S = 2
/** A tag is lost when it has had no fix for this long, and for so many turns at its lowest rate. */
const LOST_AFTER = { leastS: 5, turns: 3.5 }

interface Zone {
    name: string
    storey?: string
    polygon: Polygon
}

interface Whereabouts {
    fix: TagFix
    inside: Set<string>
    /** By zone: since when the fixes have contradicted `inside`. */
    doubtedSinceS: Map<string, number>
}

export class ZoneWatch {
    private zones: Zone[] = []
    private listed = new Map<number, Site["tags"][number]>()
    private readonly tags = new Map<number, Whereabouts>()

    /** `rateHz` gives the fixes a second that the schedule has for each tag now. */
    constructor(
        site: Site,
        private readonly rateHz: () => number,
        private readonly tell: (event: ZoneEvent) => void = () => undefined,
    ) {
        this.changeSite(site, 0)
    }

    /** A zone goes by its name. Where it has another shape, the next fixes decide who is in it. */
    changeSite({ zones = [], tags }: Site, nowS: number): void {
        const listedBefore = this.listed
        this.zones = zones.map(zone => ({ ...zone, polygon: new Polygon(zone.polygon) }))
        this.listed = new Map(tags.map(tag => [tag.id, tag]))
        const names = new Set(zones.map(({ name }) => name))
        for (const [id, tag] of this.tags) {
            for (const name of tag.inside) if (!names.has(name)) this.leave(tag, name, "removed", nowS)
            tag.doubtedSinceS.clear()
            if (!zones.length || (listedBefore.has(id) && !this.listed.has(id)))
                this.forget(tag, "removed", nowS)
        }
    }

    /** Gives the fix its `zones`, where the site has any, and tells of each change. */
    take(fix: TagFix): void {
        if (!this.zones.length) return
        const known = this.tags.get(fix.tag)
        if (known) this.checkLost(known, fix.timeS)
        const tag = this.tags.get(fix.tag) ?? this.add(fix)
        const decidesAlone = tag !== known || fix.timeS - tag.fix.timeS >= LONE_FIX_S
        tag.fix = fix

        const entered: string[] = []
        fix.zones = []
        for (const zone of this.zones) {
            const { name } = zone
            const was = tag.inside.has(name)
            if (isIn(zone, fix, was) === was) tag.doubtedSinceS.delete(name)
            else if (decidesAlone || hasDwelt(tag, name)) {
                tag.doubtedSinceS.delete(name)
                if (was) this.leave(tag, name, "moved", fix.timeS)
                else {
                    tag.inside.add(name)
                    entered.push(name)
                }
            }
            if (tag.inside.has(name)) fix.zones.push(name)
        }
        for (const zone of entered)
            this.tell({ event: "enter", zone, reason: "moved", timeS: fix.timeS, fix })
    }

    /** No fix from before `settledS` is still to come. */
    expire(settledS: number): void {
        for (const tag of this.tags.values()) this.checkLost(tag, settledS)
    }

    /** Every zone in the site's order, with the tags that are in it. */
    occupants(): { name: string; tags: number[] }[] {
        const byZone = new Map(this.zones.map(({ name }) => [name, [] as number[]]))
        for (const [id, { inside }] of this.tags) for (const name of inside) byZone.get(name)!.push(id)
        return Array.from(byZone, ([name, tags]) => ({ name, tags: tags.sort((a, b) => a - b) }))
    }

    private add(fix: TagFix): Whereabouts {
        const tag = { fix, inside: new Set<string>(), doubtedSinceS: new Map<string, number>() }
        this.tags.set(fix.tag, tag)
        return tag
    }

    private checkLost(tag: Whereabouts, timeS: number): void {
        const lowestHz = Math.min(this.rateHz(), this.listed.get(tag.fix.tag)?.restRateHz ?? Infinity)
        const lostS = tag.fix.timeS + Math.max(LOST_AFTER.leastS, LOST_AFTER.turns / lowestHz)
        if (timeS > lostS) this.forget(tag, "lost", lostS)
    }

    private forget(tag: Whereabouts, reason: ZoneEvent["reason"], timeS: number): void {
        for (const name of tag.inside) this.leave(tag, name, reason, timeS)
        this.tags.delete(tag.fix.tag)
    }

    private leave(
        { inside, fix }: Whereabouts,
        zone: string,
        reason: ZoneEvent["reason"],
        timeS: number,
    ): void {
        inside.delete(zone)
        this.tell({ event: "leave", zone, reason, timeS, fix })
    }
}

function isIn({ polygon, storey }: Zone, fix: TagFix, was: boolean): boolean {
    if (storey !== undefined && storey !== fix.storey) return false
    if (!was) return polygon.contains(fix.x, fix.y)
    const marginM = Math.min(MARGIN.mostM, Math.max(MARGIN.leastM, MARGIN.sigmas * fix.sigmaM))
    return polygon.distanceM(fix.x, fix.y) <= marginM
}

function hasDwelt({ fix, doubtedSinceS }: Whereabouts, zone: string): boolean {
    if (!doubtedSinceS.has(zone)) doubtedSinceS.set(zone, fix.timeS)
    return fix.timeS - doubtedSinceS.get(zone)! >= DWELL_S
}
