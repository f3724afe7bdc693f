// What the pane under the lists shows of a node, by its role.
import type { Model } from "../model.js"
import type { SiteNode } from "../node.js"
import type { LinkTable } from "./link-table.js"
import type { Plot } from "./plot.js"

export interface Details {
    plots: Plot[]
    tables: LinkTable[]
    /** Brings them up to date, and returns a few sentences that sum them up. */
    show(nowMs: number): string
}

export type DetailsKind = (node: SiteNode, model: Model, onPick: (node: SiteNode) => void) => Details
