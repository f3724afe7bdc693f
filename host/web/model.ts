// What the page knows of the site, for the map and the panel alike.
import type {
    FixMessage,
    FloorPlanView,
    NodeHealth,
    SiteAnswer,
    SiteNodeView,
    StoreyView,
} from "../server/outputs/api.js"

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
        const { trail } = this
        // Its way here belongs on another storey's plan.
        if (fix.storey !== this.fix?.storey) [trail.length, this.shown] = [0, undefined]
        this.fix = fix
        this.fixAtMs = atMs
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
    /** The lowest first, and the one that the map shows. */
    readonly storeys: readonly StoreyView[]
    storey: StoreyView | undefined

    /** The nodes that `earlier` has too keep their fixes, their trails and the selection. Its storey stays in view. */
    constructor(
        readonly site: SiteAnswer,
        earlier?: Model,
    ) {
        const storeys = (this.storeys = site.storeys ?? [])
        const { name, z } = earlier?.storey ?? {}
        this.storey = storeys.find(each => each.name === name) ?? this.storeyAt(z ?? 0)
        for (const view of site.nodes) {
            const [node, old] = [this.add(view), earlier?.nodes.get(view.id)]
            if (old?.site.role !== view.role) continue
            const { health, fix, fixAtMs, trail, shown } = old
            Object.assign(node, { health, fix, fixAtMs, trail, shown })
            if (old === earlier?.selected) this.selected = node
        }
    }

    get floorPlan(): FloorPlanView | null {
        return (this.storey ?? this.site).floorPlan
    }

    /** Undefined without storeys, and for a node whose place is not known. */
    storeyOf({ site, fix }: SiteNode): StoreyView | undefined {
        // A fix from before a change of the site may name a storey that is gone.
        const z = site.position?.[2] ?? fix?.z
        return (
            this.storeys.find(({ name }) => name === fix?.storey) ?? (z === undefined ? z : this.storeyAt(z))
        )
    }

    /** Those of the nodes that are on the storey which the map shows. */
    inView(nodes: readonly SiteNode[]): readonly SiteNode[] {
        return this.storey ? nodes.filter(node => this.storeyOf(node) === this.storey) : nodes
    }

    private storeyAt(z: number): StoreyView | undefined {
        return this.storeys.filter(storey => storey.z <= z).pop() ?? this.storeys[0]
    }

    add(view: SiteNodeView): SiteNode {
        const node = new SiteNode(view, FIRST_HUES[this.tags.length] ?? (this.tags.length * 137.5) % 360)
        const group = view.role === "tag" ? this.tags : this.fixed
        group.push(node)
        this.nodes.set(view.id, node)
        return node
    }
}
