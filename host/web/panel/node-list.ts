// The lists of the tags and the anchors, with each node's health. The Tab key stops at one row, and arrows move on.
import type { NodeHealth } from "../../server/outputs/api.js"
import { arrange, byId, columnHead, element, setData, setLine, setText } from "../dom.js"
import { age, figure, UNKNOWN } from "../format.js"
import type { SiteNode } from "../node.js"
import { markAs, nodeButton } from "./node-button.js"
import { areasLine, placeLine, powerLine, radioLine } from "./node-lines.js"
import { Sight } from "./sight.js"

const COLUMNS: { title: string; unit: string; hint: string; text(health: NodeHealth): string }[] = [
    {
        title: "Rate",
        unit: "Hz",
        hint: "A tag's fixes, or an anchor's measurements, a second",
        text: ({ rateHz }) => figure(rateHz, rateHz && rateHz < 0.1 ? 2 : (rateHz ?? 0) < 100 ? 1 : 0),
    },
    {
        title: "Lost",
        unit: "%",
        hint: "Measurements that went missing",
        text: ({ loss }) => figure(loss && loss * 100, 0),
    },
    { title: "Signal", unit: "dBm", hint: "Received power", text: ({ signalDbm }) => figure(signalDbm, 0) },
    {
        title: "Clock",
        unit: "ppm",
        hint: "The offset of its crystal",
        text: ({ clockPpm }) => figure(clockPpm, 1),
    },
    { title: "Heard", unit: "last", hint: "When it was last heard", text: ({ heardAgoS }) => age(heardAgoS) },
]

const STEPS: Record<string, number | undefined> = {
    ArrowUp: -1,
    ArrowDown: 1,
    PageUp: -10,
    PageDown: 10,
    Home: -Infinity,
    End: Infinity,
}

interface Row {
    body: HTMLElement
    button: HTMLElement
    cells: HTMLElement[]
    /** The lines under the figures. Each is there only if it has something to say. */
    lines: Record<"place" | "areas" | "radio" | "power", HTMLElement>
}

function headOf(title: string): HTMLElement {
    const heads = COLUMNS.map(({ title, unit, hint }) => columnHead(title, unit, hint))
    return element("thead", element("tr", element("th", title), ...heads))
}

export class NodeList {
    /** The nodes that have a row now, from the top. */
    listed: readonly SiteNode[] = []
    private readonly rows = new WeakMap<SiteNode, Row>()
    private readonly heads = { tags: headOf("Tags"), anchors: headOf("Anchors") }
    private readonly sight = new Sight()
    private selected: SiteNode | undefined
    private tabStop: SiteNode | undefined

    constructor(private readonly onPick: (node: SiteNode) => void) {}

    /** A row must not move away from under the pointer. */
    get isPointedAt(): boolean {
        return matchMedia("(hover: hover)").matches && !!document.querySelector("#lists tbody:hover")
    }

    list(tags: readonly SiteNode[], anchors: readonly SiteNode[]): void {
        for (const [id, nodes] of [
            ["tags", tags],
            ["anchors", anchors],
        ] as const) {
            byId(id).hidden = !nodes.length
            arrange(byId(id), [this.heads[id], ...nodes.map(node => this.rowOf(node).body)])
        }
        this.listed = [...tags, ...anchors]
        if (!this.listed.includes(this.tabStop!)) this.stopAt(this.listed[0])
    }

    focus(node: SiteNode | undefined): void {
        if (node) this.rowOf(node).button.focus()
    }

    showSelection(node: SiteNode | undefined): void {
        if (this.selected) this.rowOf(this.selected).button.setAttribute("aria-pressed", "false")
        this.selected = node
        if (!node) return
        this.rowOf(node).button.setAttribute("aria-pressed", "true")
        this.rowOf(node).body.scrollIntoView({ block: "nearest" })
    }

    showHealth(): void {
        for (const node of this.listed) {
            const { body, button, cells, lines } = this.rowOf(node)
            const { health, state, label } = node
            if (!health) continue
            setData(body, "state", state)
            button.title = [
                `${label}, id ${health.id}`,
                ...health.problems.map(({ message }) => message),
            ].join("\n")
            COLUMNS.forEach((column, i) => setText(cells[i], column.text(health)))
            setLine(lines.power, powerLine(health))
            setLine(lines.radio, health.byRadio && !node.isTag ? radioLine(health) : "")
        }
    }

    /** Rows that are scrolled out of sight need not change as often. */
    showPlaces(which: "all" | "in sight"): void {
        for (const tag of this.listed.filter(node => node.isTag)) {
            const { body, lines } = this.rowOf(tag)
            const { place, areas } = lines
            if (which === "in sight" && !this.sight.has(body)) continue
            setLine(place, placeLine(tag))
            setLine(areas, areasLine(tag))
        }
    }

    private stopAt(node: SiteNode | undefined): void {
        if (this.tabStop) this.rowOf(this.tabStop).button.tabIndex = -1
        if (node) this.rowOf(node).button.tabIndex = 0
        this.tabStop = node
    }

    private rowOf(node: SiteNode): Row {
        if (!this.rows.has(node)) this.rows.set(node, this.newRow(node))
        return this.rows.get(node)!
    }

    private newRow(node: SiteNode): Row {
        const button = Object.assign(nodeButton(node), { tabIndex: -1 })
        const cells = COLUMNS.map(() => element("td", UNKNOWN))
        const body = element("tbody", element("tr", element("th", button), ...cells))
        const line = (className: string): HTMLElement => {
            const cell = Object.assign(element("td"), { colSpan: COLUMNS.length + 1, className })
            body.append(Object.assign(element("tr", cell), { hidden: true }))
            return cell
        }
        const lines = {
            place: line("place"),
            areas: line("areas"),
            radio: line("radio"),
            power: line("power"),
        }
        markAs(body, node)
        this.sight.watch(body)
        body.onclick = () => this.onPick(node)
        button.setAttribute("aria-pressed", "false")
        button.onfocus = () => this.stopAt(node)
        button.onkeydown = event => {
            const { listed } = this
            const step = STEPS[event.key]
            if (!step) return
            event.preventDefault()
            this.focus(listed[Math.max(0, Math.min(listed.length - 1, listed.indexOf(node) + step))])
        }
        return { body, button, cells, lines }
    }
}
