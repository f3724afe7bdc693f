// The links of the selected anchor or sync node: to the tags that it measures, and along the way of the syncs.
import type { NodeHealth } from "../../server/outputs/api.js"
import { age, count } from "../format.js"
import type { Model } from "../model.js"
import { type SiteNode, STALE_MS } from "../node.js"
import type { Details, DetailsKind } from "./details.js"
import { type LinkRow, LinkTable } from "./link-table.js"
import { Plot, type PlotKind, seriesOf } from "./plot.js"
import { rowOf } from "./tag-details.js"

const PLOTS: (PlotKind & { read(health: NodeHealth): number | null })[] = [
    { title: "Rate", unit: "Hz", decimals: 0, leastSpan: 10, fromZero: true, read: health => health.rateHz },
    {
        title: "Lost",
        unit: "%",
        decimals: 0,
        leastSpan: 10,
        fromZero: true,
        read: ({ loss }) => loss && 100 * loss,
    },
    { title: "Signal", unit: "dBm", decimals: 0, leastSpan: 10, read: health => health.signalDbm },
]

const aged = (row: LinkRow, ageS: number): LinkRow =>
    1000 * ageS > STALE_MS ? { ...row, state: "unheard", note: `Last heard ${age(ageS)} ago` } : row

function tagRows({ links, nodes }: Model): LinkRow[] {
    return (links?.tags ?? []).flatMap(link => {
        const tag = nodes.get(link.tag)
        return tag ? aged(rowOf(tag, tag, link), link.ageS) : []
    })
}

/** Those whose syncs the node hears, or those that hear its own. */
function syncRows({ links, nodes }: Model, { site }: SiteNode, own: "anchor" | "sender"): LinkRow[] {
    return (links?.syncs ?? []).flatMap(link => {
        const node = link[own] === site.id && nodes.get(own === "anchor" ? link.sender : link.anchor)
        return node ? aged({ node, signalDbm: link.signalDbm, state: "used" }, link.ageS) : []
    })
}

function summaryOf({ site, health }: SiteNode, { links }: Model): string {
    const used = links?.tags.filter(({ used }) => used).length ?? 0
    const leftOut = (links?.tags.length ?? 0) - used
    return [
        links &&
            site.role === "anchor" &&
            `Used for ${count(used, "tag")}${leftOut ? `, and left out for ${leftOut}` : ""}.`,
        health?.byRadio ? "It reports by radio." : health?.link && `It reports over ${health.link}.`,
    ]
        .filter(Boolean)
        .join(" ")
}

export const anchorDetails: DetailsKind = (node, model, onPick): Details => {
    const plots = PLOTS.map(kind => new Plot(kind))
    const [heard, heardBy, tags] = ["Hears syncs from", "Its syncs reach", "Tag"].map(
        title => new LinkTable(title, onPick),
    )
    for (const { table } of [heard, heardBy]) table.classList.add("signal-only")
    return {
        plots,
        tables: [heard, heardBy, tags],
        show(nowMs) {
            plots.forEach((plot, i) => plot.show(seriesOf(node.healths, PLOTS[i].read), nowMs))
            heard.show(syncRows(model, node, "anchor"), nowMs)
            heardBy.show(syncRows(model, node, "sender"), nowMs)
            tags.show(tagRows(model), nowMs)
            return summaryOf(node, model)
        },
    }
}
