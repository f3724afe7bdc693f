// The search and the choice of order: which nodes the lists show, and which comes first.
import { byId } from "../dom.js"
import type { Model } from "../model.js"
import type { SiteNode } from "../node.js"

type Order = (a: SiteNode, b: SiteNode) => number

const names = new Intl.Collator(undefined, { numeric: true })
const URGENCY = { failed: 3, warning: 2, offline: 1, good: 0 }

/** The nodes without the figure come last. */
function largestFirst(read: (node: SiteNode) => number | null | undefined): Order {
    return (a, b) => {
        const [first, second] = [a, b].map(node => read(node) ?? -Infinity)
        return first === second ? 0 : second - first
    }
}

const negated = (value: number | null | undefined): number | undefined =>
    typeof value === "number" ? -value : undefined

/** The worst comes first, since that is the one to look at. */
const ORDERS: Record<string, Order> = {
    "Site order": () => 0,
    Name: (a, b) => names.compare(a.label, b.label),
    "Problems first": largestFirst(({ state }) => URGENCY[state]),
    "Largest error": largestFirst(({ fix }) => fix?.sigmaM),
    "Lowest rate": largestFirst(({ health }) => negated(health?.rateHz)),
    "Most lost": largestFirst(({ health }) => health?.loss),
    "Weakest signal": largestFirst(({ health }) => negated(health?.signalDbm)),
    "Longest silent": largestFirst(({ health }) => health && Math.floor(health.heardAgoS ?? Infinity)),
    "Lowest battery": largestFirst(({ health }) => negated(health?.batteryV)),
}

/** Without case or accents. */
const plain = (text: string): string => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase()

export class Finder {
    readonly field = byId<HTMLInputElement>("search")
    private readonly order = byId<HTMLSelectElement>("order")

    constructor(onChange: () => void) {
        const { field, order } = this
        order.append(...Object.keys(ORDERS).map(title => new Option(title)))
        field.oninput = order.onchange = onChange
        field.addEventListener("keydown", event => {
            if (event.key !== "Escape" || !field.value) return
            event.preventDefault()
            field.value = ""
            onChange()
        })
    }

    /** The nodes that have every word of the search in their name, id, storey or zones. Undefined without a search. */
    find(model: Model): Set<SiteNode> | undefined {
        const words = plain(this.field.value).split(/\s+/).filter(Boolean)
        if (!words.length) return undefined
        return new Set(
            [...model.nodes.values()].filter(node => {
                const { title, label, shortLabel, fix } = node
                const areas = [model.storeyOf(node)?.name ?? "", ...(fix?.zones ?? [])]
                const text = plain([title, label, shortLabel, ...areas].join(" "))
                return words.every(word => text.includes(word))
            }),
        )
    }

    /** Whether the search is the whole of the node's id or name. */
    isExactly({ site, title, label, shortLabel }: SiteNode): boolean {
        return [`${site.id}`, title, label, shortLabel].map(plain).includes(plain(this.field.value.trim()))
    }

    sorted(nodes: readonly SiteNode[]): SiteNode[] {
        return [...nodes].sort(ORDERS[this.order.value])
    }
}
