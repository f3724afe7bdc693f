// What the page knows of one anchor, sync node or tag.
import type { FixMessage, NodeHealth, SiteNodeView, TagView } from "../server/outputs/api.js"
import type { RangeView } from "../server/outputs/ranges-api.js"
import { History } from "./history.js"

export const TRAIL_MS = 8000
/** A tag with no fix for longer is drawn hollow, and its trail has a gap. */
export const STALE_MS = 3000
/** Faster fixes would add points, but nothing to see. */
const TRAIL_STEP_MS = 80
const ROLE_NAMES = { anchor: "Anchor", "sync-node": "Sync", tag: "Tag" }

export interface Place {
    x: number
    y: number
    z: number
}

export type NodeState = "good" | "warning" | "failed" | "offline"

/** All that came after the site. Times are by the page's `Clock`. */
class Heard {
    health: NodeHealth | undefined = undefined
    fix: FixMessage | undefined = undefined
    fixAtMs = -Infinity
    readonly trail: { x: number; y: number; atMs: number }[] = []
    /** Where a tag is drawn, on its way to the newest fix. */
    shown: Place | undefined = undefined
    /** The newest fix whose ranges have been asked for. It may be a little older than `fix`. */
    explained: TagView | undefined = undefined
    readonly fixes = new History<FixMessage>()
    readonly healths = new History<NodeHealth>()
    readonly ranges = new History<readonly RangeView[]>()
}

export class SiteNode extends Heard {
    /** As in "Anchor 3". */
    readonly title: string
    readonly name: string | undefined
    readonly label: string
    /** For the map, where room is short. */
    readonly shortLabel: string

    constructor(
        readonly site: SiteNodeView,
        readonly hue: number,
    ) {
        super()
        this.title = `${ROLE_NAMES[site.role]} ${site.id}`
        this.name = site.name?.trim() || undefined
        this.label = this.name ?? this.title
        this.shortLabel =
            this.name ?? { anchor: `A${site.id}`, "sync-node": "Sync", tag: `${site.id}` }[site.role]
    }

    get isTag(): boolean {
        return this.site.role === "tag"
    }

    get state(): NodeState {
        if (this.health?.problems.length) return this.health.online ? "warning" : "failed"
        return this.health?.online ? "good" : "offline"
    }

    /** Where it is drawn, if that is known. */
    get place(): Place | undefined {
        const { position } = this.site
        return position ? { x: position[0], y: position[1], z: position[2] } : this.shown
    }

    /** The fixes of a resting tag are far apart on purpose, and the last still holds. */
    isStale(nowMs: number): boolean {
        return nowMs - this.fixAtMs > STALE_MS && !(this.health?.online && this.health.resting)
    }

    addFix(fix: FixMessage, atMs: number): void {
        const { trail } = this
        // Its way here belongs on another storey's plan.
        if (fix.storey !== this.fix?.storey) [trail.length, this.shown] = [0, undefined]
        this.fix = fix
        this.fixAtMs = atMs
        this.fixes.add(atMs, fix)
        if (atMs - (trail[trail.length - 1]?.atMs ?? -Infinity) >= TRAIL_STEP_MS)
            trail.push({ x: fix.x, y: fix.y, atMs })
        while (atMs - trail[0].atMs > TRAIL_MS) trail.shift()
    }

    addRanges(view: TagView, atMs: number): void {
        if (view.fix?.timeS !== this.explained?.fix?.timeS) this.ranges.add(atMs, view.ranges)
        this.explained = view
    }

    addHealth(health: NodeHealth, atMs: number): void {
        this.health = health
        this.healths.add(atMs, health)
    }

    /** Takes over what was heard of the same node before the site changed, or with none, forgets it all. */
    carryOn(from: Heard = new Heard()): void {
        for (const key of Object.keys(new Heard()) as (keyof Heard)[])
            Object.assign(this, { [key]: from[key] })
    }
}
