// The pane that opens under the lists for the selected node.
import { byId, element, setText } from "../dom.js"
import type { Model } from "../model.js"
import type { SiteNode } from "../node.js"
import { anchorDetails } from "./anchor-details.js"
import type { Details } from "./details.js"
import { markAs } from "./node-button.js"
import { placeLine } from "./node-lines.js"
import { tagDetails } from "./tag-details.js"

export class DetailsPane {
    private readonly pane = byId("details")
    private shown: { node: SiteNode; model: Model; details: Details } | undefined
    private shownAreas = ""

    constructor(private readonly onPick: (node: SiteNode | undefined) => void) {
        byId("details-close").onclick = () => onPick(undefined)
    }

    get node(): SiteNode | undefined {
        return this.shown?.node
    }

    get hasFocus(): boolean {
        return this.pane.contains(document.activeElement)
    }

    focus(): void {
        this.pane.focus({ preventScroll: true })
    }

    showSelection(model: Model): void {
        const node = model.selected
        if (node === this.node) return
        this.pane.hidden = !node
        this.shown = undefined
        if (!node) return
        const details = (node.isTag ? tagDetails : anchorDetails)(node, model, this.onPick)
        this.shown = { node, model, details }
        markAs(this.pane, node)
        setText(byId("details-name"), node.label)
        setText(byId("details-id"), node.name ? node.title : "")
        byId("plots").replaceChildren(...details.plots.map(({ figure }) => figure))
        byId("links").replaceChildren(...details.tables.map(({ table }) => table))
        this.pane.scrollTop = 0
    }

    show(nowMs: number): void {
        if (!this.shown) return
        const { node, model, details } = this.shown
        setText(byId("details-place"), placeLine(node))
        setText(byId("details-summary"), details.show(nowMs))
        this.showAreas(model.storeyOf(node)?.name, node.fix?.zones ?? [])
    }

    private showAreas(storey: string | undefined, zones: readonly string[]): void {
        const gist = JSON.stringify([storey, zones])
        if (gist === this.shownAreas) return
        this.shownAreas = gist
        const chip = (name: string, kind: string): HTMLElement =>
            Object.assign(element("li", name), { className: kind, title: `${kind}: ${name}` })
        byId("details-areas").replaceChildren(
            ...(storey === undefined ? [] : [chip(storey, "storey")]),
            ...zones.map(name => chip(name, "zone")),
        )
    }
}
