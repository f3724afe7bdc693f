// What the page knows of the site, for the map and the panel alike.
import type { FloorPlanView, SiteAnswer, SiteNodeView, StoreyView, ZoneView } from "../server/outputs/api.js"
import type { LinksAnswer } from "../server/outputs/ranges-api.js"
import { SiteNode } from "./node.js"

/** Far apart on the colour wheel; after these, the golden angle keeps neighbours apart. */
const FIRST_HUES = [217, 22, 160, 290, 345, 190, 45, 110]

export class Model {
    readonly nodes = new Map<number, SiteNode>()
    readonly tags: SiteNode[] = []
    /** Anchors and the sync node. */
    readonly fixed: SiteNode[] = []
    selected: SiteNode | undefined
    /** Those of the selected anchor or sync node, once they have come. */
    links: LinksAnswer | undefined
    /** The nodes that the search has found. Undefined while there is no search. */
    found: ReadonlySet<SiteNode> | undefined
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
            node.carryOn(old)
            if (old === earlier?.selected) this.selected = node
        }
    }

    get floorPlan(): FloorPlanView | null {
        return (this.storey ?? this.site).floorPlan
    }

    /** Those of the storey which the map shows. */
    get zones(): ZoneView[] {
        return (this.site.zones ?? []).filter(({ storey }) => storey === null || storey === this.storey?.name)
    }

    /** Undefined without storeys, and for a node whose place is not known. */
    storeyOf({ site, fix }: SiteNode): StoreyView | undefined {
        if (!this.storeys.length) return undefined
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

    /** The selected node, and those at the other ends of its measurements. */
    get involved(): Set<SiteNode | undefined> {
        const { selected, links } = this
        const ids = [
            ...(selected?.explained?.ranges.map(({ anchor }) => anchor) ?? []),
            ...(links?.tags.map(({ tag }) => tag) ?? []),
            ...(links?.syncs.flatMap(({ anchor, sender }) => [anchor, sender]) ?? []),
        ]
        return new Set([selected, ...ids.map(id => this.nodes.get(id))])
    }

    add(view: SiteNodeView): SiteNode {
        const node = new SiteNode(view, FIRST_HUES[this.tags.length] ?? (this.tags.length * 137.5) % 360)
        const group = node.isTag ? this.tags : this.fixed
        group.push(node)
        this.nodes.set(view.id, node)
        return node
    }

    private storeyAt(z: number): StoreyView | undefined {
        return this.storeys.filter(storey => storey.z <= z).pop() ?? this.storeys[0]
    }
}
