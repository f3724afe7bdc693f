// What the page knows of the site, for the map and the panel alike.
import type { FixMessage, NodeHealth, SiteAnswer, SiteNodeView } from "../server/outputs/api.js"

export const TRAIL_MS = 8000
/** Faster fixes would add points, but nothing to see. */
const TRAIL_STEP_MS = 80
/** Far apart on the colour wheel; after these, the golden angle keeps neighbours apart. */
const FIRST_HUES = [217, 22, 160, 290, 345, 190, 45, 110]
const ROLE_NAMES = { anchor: "Anchor", "sync-node": "Sync", tag: "Tag" }

export interface TrailPoint {
    x: number
    y: number
    atMs: number
}

export type NodeState = "good" | "warning" | "failed" | "offline"

export class SiteNode {
    readonly label: string
    /** For the map, where room is short. */
    readonly shortLabel: string
    health: NodeHealth | undefined
    fix: FixMessage | undefined
    /** By `performance.now()`. */
    fixAtMs = -Infinity
    readonly trail: TrailPoint[] = []
    /** Where a tag is drawn, on its way to the newest fix. */
    shown: { x: number; y: number } | undefined

    constructor(
        readonly site: SiteNodeView,
        readonly hue: number,
    ) {
        this.label = site.name?.trim() || `${ROLE_NAMES[site.role]} ${site.id}`
        this.shortLabel =
            site.name?.trim() || { anchor: `A${site.id}`, "sync-node": "Sync", tag: `${site.id}` }[site.role]
    }

    get state(): NodeState {
        if (this.health?.problems.length) return this.health.online ? "warning" : "failed"
        return this.health?.online ? "good" : "offline"
    }

    /** Its fixes are far apart on purpose, and the last still holds. */
    get isResting(): boolean {
        return !!this.health?.online && this.health.resting
    }

    addFix(fix: FixMessage, atMs: number): void {
        this.fix = fix
        this.fixAtMs = atMs
        const { trail } = this
        if (atMs - (trail[trail.length - 1]?.atMs ?? -Infinity) >= TRAIL_STEP_MS)
            trail.push({ x: fix.x, y: fix.y, atMs })
        while (atMs - trail[0].atMs > TRAIL_MS) trail.shift()
    }
}

export class Model {
    readonly nodes = new Map<number, SiteNode>()
    readonly tags: SiteNode[] = []
    /** Anchors and the sync node. */
    readonly fixed: SiteNode[] = []
    selected: SiteNode | undefined

    /** The nodes that `earlier` has too keep their fixes, their trails and the selection. */
    constructor(
        readonly site: SiteAnswer,
        earlier?: Model,
    ) {
        for (const view of site.nodes) {
            const [node, old] = [this.add(view), earlier?.nodes.get(view.id)]
            if (old?.site.role !== view.role) continue
            const { health, fix, fixAtMs, trail, shown } = old
            Object.assign(node, { health, fix, fixAtMs, trail, shown })
            if (old === earlier?.selected) this.selected = node
        }
    }

    add(view: SiteNodeView): SiteNode {
        const node = new SiteNode(view, FIRST_HUES[this.tags.length] ?? (this.tags.length * 137.5) % 360)
        const group = view.role === "tag" ? this.tags : this.fixed
        group.push(node)
        this.nodes.set(view.id, node)
        return node
    }
}
