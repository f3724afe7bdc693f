// Beside the map: the search, the problems, the lists of nodes, and the details of the selected one.
import type { Problem } from "../../server/problem.js"
import type { Clock } from "../clock.js"
import { byId, setText } from "../dom.js"
import { count, figure } from "../format.js"
import type { Model } from "../model.js"
import type { SiteNode } from "../node.js"
import { DetailsPane } from "./details-pane.js"
import { Finder } from "./finder.js"
import { NodeList } from "./node-list.js"
import { ProblemList } from "./problem-list.js"

interface Actions {
    select(node: SiteNode | undefined): void
    toggle(node: SiteNode): void
    /** The model's `found` has changed. */
    searched(): void
}

function summaryOf({ tags, fixed }: Model, problems: number): string {
    const online = (nodes: SiteNode[], noun: string): string =>
        `${nodes.filter(node => node.health?.online).length} of ${count(nodes.length, noun)}`
    const anchors = fixed.filter(node => node.site.role === "anchor")
    const rateHz = tags.reduce((sum, tag) => sum + (tag.health?.rateHz ?? 0), 0)
    const state = problems ? count(problems, "problem") : "no problems"
    return `${online(tags, "tag")} · ${online(anchors, "anchor")} · ${figure(rateHz, 0)} fixes/s · ${state}`
}

export class Panel {
    private readonly finder: Finder
    private readonly list: NodeList
    private readonly details: DetailsPane
    private problems: ProblemList | undefined
    private model: Model | undefined
    /** How many nodes the model had when the lists were made. */
    private known = 0

    constructor(
        private readonly clock: Clock,
        private readonly actions: Actions,
    ) {
        const list = (this.list = new NodeList(actions.toggle))
        this.details = new DetailsPane(actions.select)
        const finder = (this.finder = new Finder(() => {
            this.relist()
            byId("lists").scrollTop = 0
            actions.searched()
        }))
        finder.field.addEventListener("keydown", event => {
            const best = list.listed.find(node => finder.isExactly(node)) ?? list.listed.at(0)
            if (!best || !["Enter", "ArrowDown"].includes(event.key)) return
            event.preventDefault()
            // This also puts a phone's keyboard away.
            list.focus(best)
            if (event.key === "Enter") actions.select(best)
        })
    }

    show(model: Model): void {
        this.model = model
        this.problems = new ProblemList(model, this.actions.select)
        this.relist()
        this.showSelection()
    }

    showSelection(): void {
        const { model, details, list } = this
        if (!model) return
        const [before, hadFocus] = [details.node, details.hasFocus]
        const focused = document.activeElement as HTMLElement
        details.showSelection(model)
        details.show(this.clock.nowMs)
        list.showSelection(model.selected)
        // The control that had the focus may be gone: it was in the details, or on a phone they have taken its place.
        if (!hadFocus && (focused === document.body || focused.offsetParent)) return
        if (model.selected) details.focus()
        else list.focus(before)
    }

    /** `others` are the problems of no one node. */
    showHealth(others: readonly Problem[]): void {
        const { model, problems, list } = this
        if (!model || !problems) return
        setText(byId("summary"), summaryOf(model, problems.show(others)))
        this.relist(list.isPointedAt)
    }

    showFigures(): void {
        if (this.model?.nodes.size !== this.known) this.relist()
        this.list.showPlaces("in sight")
        this.details.show(this.clock.nowMs)
    }

    /** With `inPlace`, the rows stay as they are and only their figures change. */
    private relist(inPlace = false): void {
        const { model, finder, list } = this
        if (!model) return
        const found = (model.found = finder.find(model))
        const shown = (nodes: SiteNode[]): SiteNode[] =>
            finder.sorted(nodes.filter(node => found?.has(node) ?? true))
        if (!inPlace) {
            this.known = model.nodes.size
            list.list(shown(model.tags), shown(model.fixed))
        }
        list.showHealth()
        list.showPlaces("all")
        setText(
            byId("found"),
            found ? `${found.size || "None"} of ${count(model.nodes.size, "node")} found` : "",
        )
    }
}
