// Why the selected tag is where it is: what each anchor measured, and how its fixes have gone over the last minute.
import type { FixMessage } from "../../server/outputs/api.js"
import type { RangeView } from "../../server/outputs/ranges-api.js"
import { age, count, signed } from "../format.js"
import type { Model } from "../model.js"
import type { SiteNode } from "../node.js"
import type { Details, DetailsKind } from "./details.js"
import { LEFT_OUT, type LinkRow, LinkTable } from "./link-table.js"
import { Plot, type PlotKind, type Series, seriesOf } from "./plot.js"

/** An anchor that is missing from the newest fix keeps its row for this long. */
const UNHEARD_MS = 10_000

const PLOTS: (PlotKind & { read(fix: FixMessage): number | null })[] = [
    { title: "Error", unit: "m", decimals: 2, leastSpan: 0.2, fromZero: true, read: fix => fix.sigmaM },
    {
        title: "Speed",
        unit: "m/s",
        decimals: 1,
        leastSpan: 1,
        fromZero: true,
        read: ({ velocity }) => velocity && Math.hypot(...velocity),
    },
    { title: "Height", unit: "m", decimals: 2, leastSpan: 0.5, read: fix => fix.z },
]

const residualsOf = (tag: SiteNode, anchor: number) => (): Series =>
    seriesOf(tag.ranges, ranges => ranges.find(range => range.anchor === anchor)?.residualM)

/** `node` is the end that the row names: the range's anchor, or the tag. */
export function rowOf(node: SiteNode, tag: SiteNode, range: RangeView): LinkRow {
    const residuals = residualsOf(tag, range.anchor)
    const { rangeM, residualM, signalDbm, leftOut } = range
    const state = leftOut ? "left-out" : "used"
    return {
        node,
        lengthM: rangeM,
        residualM,
        signalDbm,
        residuals,
        state,
        note: leftOut ? LEFT_OUT[leftOut] : "",
    }
}

function rowsOf(tag: SiteNode, { fixed }: Model, nowMs: number): LinkRow[] {
    const heardAtMs = new Map<number, number>()
    for (const { atMs, value } of tag.ranges.points)
        for (const { anchor } of value) heardAtMs.set(anchor, atMs)
    return fixed.flatMap((node): LinkRow[] => {
        const { id } = node.site
        const range = tag.explained?.ranges.find(({ anchor }) => anchor === id)
        if (range) return [{ ...rowOf(node, tag, range), lengthM: range.differenceM ?? range.rangeM }]
        const isMissed = nowMs - (heardAtMs.get(id) ?? -Infinity) < UNHEARD_MS
        return isMissed ? [{ node, residuals: residualsOf(tag, id), state: "unheard" }] : []
    })
}

function summaryOf(tag: SiteNode, reference: SiteNode | undefined, nowMs: number): string {
    const { fix, explained } = tag
    if (!fix) return "It has had no fix yet."
    const ranges = explained?.ranges ?? []
    const offsetM = explained?.rangeOffsetM ?? 0
    return [
        tag.isStale(nowMs) && `Its last fix is ${age((nowMs - tag.fixAtMs) / 1000)} old.`,
        !fix.anchors && "The IMU alone carried this fix.",
        ranges.length &&
            `${ranges.filter(({ used }) => used).length} of ${count(ranges.length, "anchor")} used.`,
        reference && `Time differences are to ${reference.label}.`,
        Math.abs(offsetM) >= 0.01 && `A shared offset of ${signed(offsetM, 2)} m is taken off.`,
    ]
        .filter(Boolean)
        .join(" ")
}

export const tagDetails: DetailsKind = (tag, model, onPick): Details => {
    const plots = PLOTS.map(kind => new Plot(kind))
    const table = new LinkTable("Anchor", onPick)
    return {
        plots,
        tables: [table],
        show(nowMs) {
            const reference = model.nodes.get(tag.explained?.referenceAnchor ?? NaN)
            plots.forEach((plot, i) => plot.show(seriesOf(tag.fixes, PLOTS[i].read), nowMs))
            table.show(rowsOf(tag, model, nowMs), nowMs, reference)
            return summaryOf(tag, reference, nowMs)
        },
    }
}
