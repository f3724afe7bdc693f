// Beside the map: what is wrong and what to do about it, then each node's health.
import type { NodeHealth } from "../server/outputs/api.js"
import type { Problem } from "../server/problem.js"
import { byId, element, setText } from "./dom.js"
import type { Model, SiteNode } from "./model.js"

const UNKNOWN = "–"
/** Problems with one remedy share a card, which spells out this many and counts the rest. */
const MAX_MESSAGES = 3

/** With a true minus sign, and none on a zero. */
function figure(value: number | null, decimals: number): string {
    if (value === null) return UNKNOWN
    return value
        .toFixed(decimals)
        .replace(/^-(?=[0.]*$)/, "")
        .replace("-", "−")
}

function age(seconds: number | null): string {
    if (seconds === null) return "never"
    if (seconds < 2) return "now"
    if (seconds < 120) return `${Math.round(seconds)} s`
    return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`
}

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

const count = (n: number, noun: string): string => `${n} ${noun}${n === 1 ? "" : "s"}`

function radioLine({ reportedAgoS, restarts }: NodeHealth): string {
    const when = age(reportedAgoS)
    const report =
        reportedAgoS === null ? "no report yet" : `last report ${when === "now" ? "just now" : `${when} ago`}`
    return ["By radio", report, ...(restarts ? [count(restarts, "restart")] : [])].join(" · ")
}

function powerLine({ online, resting, standby, batteryV }: NodeHealth): string {
    return [
        ...(online && resting ? ["At rest"] : []),
        ...(online && standby ? ["Standby between fixes"] : []),
        ...(batteryV === null ? [] : [`Battery ${figure(batteryV, 2)} V`]),
    ].join(" · ")
}

interface Row {
    body: HTMLElement
    button: HTMLElement
    cells: HTMLElement[]
    /** The second line: a tag's place, or how an anchor without a link is reached. */
    detail: HTMLElement
    /** The third, if there is anything to say: rest, standby and the battery. */
    power: HTMLElement
}

export class Panel {
    private readonly rows = new Map<SiteNode, Row>()
    private shownProblems = ""

    constructor(
        private readonly model: Model,
        private readonly onPick: (node: SiteNode) => void,
    ) {
        // Anchors first, as their problems matter most.
        this.fill(byId("anchors"), "Anchors", model.fixed)
        this.fill(byId("tags"), "Tags", model.tags)
    }

    addTag(tag: SiteNode): void {
        byId("tags").hidden = false
        byId("tags").append(this.row(tag))
    }

    /** `others` are the problems of no one node. */
    showHealth(others: readonly Problem[]): void {
        const listed = [...others]
        for (const [node, { body, button, cells, detail, power }] of this.rows) {
            const { health } = node
            if (!health) continue
            body.dataset.state = node.state
            button.title = [
                `${node.label}, id ${health.id}`,
                ...health.problems.map(({ message }) => message),
            ].join("\n")
            COLUMNS.forEach((column, i) => setText(cells[i], column.text(health)))
            listed.push(...health.problems)
            setText(power, powerLine(health))
            power.parentElement!.hidden = !power.textContent
            if (node.site.role === "tag") continue
            detail.parentElement!.hidden = !health.byRadio
            setText(detail, health.byRadio ? radioLine(health) : "")
        }
        // Anchors that share a problem each have it.
        const problems = [...new Map(listed.map(problem => [problem.message, problem])).values()]
        const { tags, fixed } = this.model
        const online = (nodes: SiteNode[], noun: string): string =>
            `${nodes.filter(node => node.health?.online).length} of ${count(nodes.length, noun)}`
        const anchors = fixed.filter(node => node.site.role === "anchor")
        const rateHz = tags.reduce((sum, tag) => sum + (tag.health?.rateHz ?? 0), 0)
        const state = problems.length ? count(problems.length, "problem") : "no problems"
        setText(
            byId("summary"),
            `${online(tags, "tag")} · ${online(anchors, "anchor")} · ${figure(rateHz, 0)} fixes/s · ${state}`,
        )
        this.showProblems(problems)
    }

    showPlaces(): void {
        for (const [{ fix }, { detail }] of this.rows) {
            if (!fix) continue
            const [x, y, z, sigma] = [fix.x, fix.y, fix.z, fix.sigmaM].map(metres => figure(metres, 2))
            const source = fix.anchors > 0 ? count(fix.anchors, "anchor") : "IMU only"
            const storey = fix.storey === undefined ? "" : `${fix.storey}\n`
            setText(detail, `${storey}x ${x}   y ${y}   z ${z}   ± ${sigma} m   ${source}`)
        }
    }

    showSelection(): void {
        for (const [node, { body, button }] of this.rows) {
            button.setAttribute("aria-pressed", String(node === this.model.selected))
            if (node === this.model.selected) body.scrollIntoView({ block: "nearest" })
        }
    }

    private fill(table: HTMLElement, title: string, nodes: readonly SiteNode[]): void {
        const heads = COLUMNS.map(({ title, unit, hint }) =>
            Object.assign(element("th", title, element("small", unit)), { title: hint }),
        )
        table.hidden = !nodes.length
        table.replaceChildren(
            element("thead", element("tr", element("th", title), ...heads)),
            ...nodes.map(node => this.row(node)),
        )
    }

    private row(node: SiteNode): HTMLElement {
        const button = element("button", node.label)
        const cells = COLUMNS.map(() => element("td", UNKNOWN))
        const body = element("tbody", element("tr", element("th", button), ...cells))
        const isTag = node.site.role === "tag"
        const detail = Object.assign(element("td", isTag ? "No fix yet" : ""), {
            colSpan: COLUMNS.length + 1,
        })
        body.append(Object.assign(element("tr", detail), { hidden: !isTag }))
        const power = Object.assign(element("td"), { colSpan: COLUMNS.length + 1 })
        body.append(Object.assign(element("tr", power), { hidden: true }))
        body.dataset.role = node.site.role
        body.style.setProperty("--hue", String(node.hue))
        body.onclick = () => this.onPick(node)
        this.rows.set(node, { body, button, cells, detail, power })
        return body
    }

    /** Rebuilt only on a change, so that a command in a remedy can be selected and copied. */
    private showProblems(problems: readonly Problem[]): void {
        const gist = JSON.stringify(problems)
        if (gist === this.shownProblems) return
        this.shownProblems = gist
        const byRemedy = new Map<string, string[]>()
        for (const { message, remedy } of problems)
            byRemedy.set(remedy, [...(byRemedy.get(remedy) ?? []), message])
        const cards = [...byRemedy].map(([remedy, messages]) => {
            const unsaid = messages.splice(MAX_MESSAGES).length
            if (unsaid) messages.push(`And ${unsaid} more like this.`)
            return element(
                "li",
                ...messages.map(message => element("strong", message)),
                element("span", remedy),
            )
        })
        byId("problems").replaceChildren(...cards)
    }
}
