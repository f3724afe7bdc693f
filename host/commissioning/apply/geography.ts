// What a building's layout says of the ways by air: which relay is likely to reach a node, and which relays are
// too far apart to disturb each other.
import { distanceM } from "../../geometry.js"
import { RadioLinks } from "../../site/radio-links.js"
import { nodesOf, type Point, type Site } from "../../site/site.js"
import { reachOf } from "../building.js"

/** In units of one failure. Within reach, a way with fewer hops always wins unless its last link is weak. */
const COST = {
    wholeReach: 0.04,
    weak: 0.1,
    unknown: 0.2,
    placeInFile: 0.02,
    nearFailure: 0.2,
    nearFailures: 0.4,
}
/** With less to spare, a link loses more than one frame in twenty. */
const WEAK_DB = 1
/** Each relay's peer may be a whole reach nearer to the other. */
const APART_REACHES = 2.5

export class Geography {
    private readonly reachM: number
    private readonly links: RadioLinks
    private readonly tags: Set<number>
    private readonly placesInFile: Map<number, number>
    private readonly places: Map<number, Point | undefined>
    /** By node and relay: how much the failures of other relays around there count against it. */
    private readonly searched = new Map<number, Map<number, number>>()

    /** `lastFixes` are where tags were last seen. */
    constructor(site: Site, lastFixes: readonly { tag: number; x: number; y: number; z: number }[]) {
        const nodes = nodesOf(site)
        this.reachM = reachOf(site)
        this.links = new RadioLinks(site)
        this.tags = new Set(site.tags.map(({ id }) => id))
        this.placesInFile = new Map(nodes.map(({ id }, i) => [id, i]))
        this.places = new Map(nodes.map(({ id, position }) => [id, position]))
        for (const { tag, x, y, z } of lastFixes) this.places.set(tag, [x, y, z])
    }

    /** Whether the node may be anywhere, so that every relay has to try. */
    roams(id: number): boolean {
        return this.tags.has(id) || !this.places.get(id)
    }

    /** Only of a node that does not roam. */
    isOutOfReach(relay: number, id: number): boolean {
        return !this.roams(id) && (this.marginDb(relay, id) ?? 0) < 0
    }

    /** What counts against this relay for this node. It is less than one failure. */
    handicapOf(relay: number, id: number): number {
        const searched = this.searched.get(id)?.get(relay) ?? 0
        const marginDb = this.marginDb(relay, id)
        if (marginDb !== undefined) {
            const farness = COST.wholeReach * Math.min(10 ** (-marginDb / 20), 5)
            return searched + farness + (marginDb < WEAK_DB ? COST.weak : 0)
        }
        if (this.tags.has(id)) return searched + COST.unknown
        const apart = Math.abs(this.placesInFile.get(relay)! - this.placesInFile.get(id)!)
        return Math.min(COST.nearFailures, COST.placeInFile * apart)
    }

    /** A node that one relay does not reach is less likely near its neighbours, so the search spreads out. */
    noteFailure(relay: number, id: number): void {
        const centre = this.places.get(relay)
        if (!centre || !this.tags.has(id)) return
        const searched = this.searched.get(id) ?? new Map<number, number>()
        this.searched.set(id, searched)
        for (const [other, place] of this.places) {
            if (!place || this.tags.has(other)) continue
            const nearness = 1 - 10 ** (-this.links.predictedMarginDb(centre, place) / 20)
            if (nearness > 0)
                searched.set(
                    other,
                    Math.min(COST.nearFailures, (searched.get(other) ?? 0) + COST.nearFailure * nearness),
                )
        }
    }

    noteSuccess(relay: number, id: number): void {
        if (!this.tags.has(id)) return
        this.searched.delete(id)
        this.places.set(id, this.places.get(relay))
    }

    forgive(): void {
        this.searched.clear()
    }

    /** Whether both can ask a peer at once. */
    areApart(one: number, other: number): boolean {
        const [from, to] = [this.places.get(one), this.places.get(other)]
        return !!from && !!to && distanceM(from, to) > APART_REACHES * this.reachM
    }

    private marginDb(relay: number, id: number): number | undefined {
        const [from, to] = [this.places.get(relay), this.places.get(id)]
        return from && to && this.links.marginDb({ id: relay, position: from }, { id, position: to })
    }
}
