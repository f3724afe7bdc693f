// A table of the selected node's measurements, with a row for the node at the other end of each.
import type { RangeView } from "../../server/outputs/ranges-api.js"
import { arrange, columnHead, element, setData, setLine, setText } from "../dom.js"
import { figure, signed, UNKNOWN } from "../format.js"
import type { SiteNode } from "../node.js"
import { nodeButton } from "./node-button.js"
import { type Series, Sparkline } from "./plot.js"
import { Sight } from "./sight.js"

/** Every row has the same scale, so that a bad one stands out. */
const RESIDUAL_SCALE_M = 0.5

export const LEFT_OUT: Record<NonNullable<RangeView["leftOut"]>, string> = {
    outlier: "Left out: it disagrees with the others",
    stuck: "Left out: its range is stuck",
    contradicted: "Left out: the measurements contradict this anchor",
    "through-floor": "Left out: its path is through a floor",
    "power-gap": "Left out: its first path is weak",
}

export interface LinkRow {
    node: SiteNode
    /** The range, or the time difference. Whatever is not known is left out. */
    lengthM?: number
    residualM?: number
    signalDbm?: number | null
    residuals?(): Series
    /** A line under the row. */
    note?: string
    state: "used" | "left-out" | "unheard"
}

interface Cells {
    body: HTMLElement
    figures: HTMLElement[]
    line: Sparkline
    note: HTMLElement
}

export class LinkTable {
    readonly table = Object.assign(element("table"), { className: "links" })
    private readonly lengthTitle = element("span")
    private readonly lengthHead = columnHead(this.lengthTitle, "m", "")
    private readonly sight = new Sight()
    private readonly head: HTMLElement
    private readonly rows = new Map<SiteNode, Cells>()

    constructor(
        title: string,
        private readonly onPick: (node: SiteNode) => void,
    ) {
        const heads = [
            this.lengthHead,
            columnHead("Residual", "m", "The measurement less what the fix would give"),
            columnHead("Signal", "dBm", "Received power"),
            columnHead("Last minute", `± ${RESIDUAL_SCALE_M} m`, "The residual"),
        ]
        this.head = element("thead", element("tr", element("th", title), ...heads))
    }

    /** With a `reference`, the lengths are time differences to that anchor. */
    show(rows: readonly LinkRow[], nowMs: number, reference?: SiteNode): void {
        const { lengthHead } = this
        setText(this.lengthTitle, reference ? "TDOA" : "Range")
        lengthHead.title = reference
            ? `How much further away than ${reference.label} it is, by the time difference of arrival`
            : "The measured distance"
        this.table.toggleAttribute("hidden", !rows.length)
        const bodies = rows.map(row => {
            const { body, figures, line, note } = this.rows.get(row.node) ?? this.add(row.node)
            const { lengthM, residualM, signalDbm } = row
            setData(body, "link", row.state)
            setText(figures[0], lengthM === undefined ? UNKNOWN : (reference ? signed : figure)(lengthM, 2))
            setText(figures[1], residualM === undefined ? UNKNOWN : signed(residualM, 2))
            setText(figures[2], figure(signalDbm, 0))
            if (this.sight.has(body))
                line.show(row.residuals?.() ?? [], -RESIDUAL_SCALE_M, RESIDUAL_SCALE_M, nowMs)
            setLine(note, row.note ?? "")
            return body
        })
        arrange(this.table, [this.head, ...bodies])
    }

    private add(node: SiteNode): Cells {
        const figures = [element("td"), element("td"), element("td")]
        const [line, note] = [new Sparkline(), Object.assign(element("td"), { colSpan: 5 })]
        const first = element("tr", element("th", nodeButton(node)), ...figures, element("td", line.svg))
        const cells = { body: element("tbody", first, element("tr", note)), figures, line, note }
        cells.body.onclick = () => this.onPick(node)
        this.sight.watch(cells.body)
        this.rows.set(node, cells)
        return cells
    }
}
