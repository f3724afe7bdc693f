// Small plots of the last minute. Now is at the right.
import { element, setText, svgElement } from "../dom.js"
import { figure } from "../format.js"
import { type History, HISTORY_MS } from "../history.js"

const [WIDTH, HEIGHT] = [120, 30]
/** The line breaks where a pause is this much longer than the usual one, and longer than a slow poll. */
const GAP = { times: 3, leastMs: 2500 }

export type Series = { atMs: number; value: number | undefined }[]

export function seriesOf<T>({ points }: History<T>, read: (value: T) => number | null | undefined): Series {
    return points.map(({ atMs, value }) => ({ atMs, value: read(value) ?? undefined }))
}

const valuesIn = (series: Series, nowMs: number): number[] =>
    series.flatMap(({ atMs, value }) => (nowMs - atMs <= HISTORY_MS ? (value ?? []) : []))

export class Sparkline {
    private readonly path = svgElement("path", {})
    readonly svg = svgElement(
        "svg",
        {
            class: "sparkline",
            viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
            preserveAspectRatio: "none",
            "aria-hidden": "true",
        },
        this.path,
    )

    /** A value beyond `low` or `high` is drawn at the edge. */
    show(series: Series, low: number, high: number, nowMs: number): void {
        const pausesMs = series.slice(1).map(({ atMs }, i) => atMs - series[i].atMs)
        const usualMs = pausesMs.sort((a, b) => a - b)[pausesMs.length >> 1] ?? 0
        const gapMs = Math.max(GAP.leastMs, GAP.times * usualMs)
        let [path, lastMs] = ["", -Infinity]
        for (const { atMs, value } of series) {
            if (value === undefined || nowMs - atMs > HISTORY_MS) {
                lastMs = -Infinity
                continue
            }
            const x = WIDTH * (1 - (nowMs - atMs) / HISTORY_MS)
            const y = HEIGHT * Math.min(1, Math.max(0, (high - value) / (high - low)))
            const point = `${x.toFixed(1)} ${y.toFixed(1)}`
            // A line of no length is drawn as a dot.
            path += atMs - lastMs > gapMs ? `M${point}h0` : `L${point}`
            lastMs = atMs
        }
        this.path.setAttribute("d", path)
    }
}

export interface PlotKind {
    title: string
    unit: string
    decimals: number
    /** The scale spans at least this, so that noise does not look like an event. */
    leastSpan: number
    fromZero?: boolean
}

/** A sparkline with its title, its newest value and the ends of its scale. */
export class Plot {
    private readonly line = new Sparkline()
    private readonly newest = element("output")
    private readonly ends = [element("small"), element("small")]
    readonly figure: HTMLElement

    constructor(private readonly kind: PlotKind) {
        // A screen reader would otherwise read out every new value.
        this.newest.setAttribute("aria-live", "off")
        const caption = element("figcaption", kind.title, this.newest)
        this.figure = element("figure", caption, this.line.svg, ...this.ends)
    }

    show(series: Series, nowMs: number): void {
        const { unit, decimals, leastSpan, fromZero } = this.kind
        const values = valuesIn(series, nowMs)
        const [least, most] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 0]
        const span = Math.max(leastSpan, most - (fromZero ? 0 : least))
        const low = fromZero ? 0 : (least + most - span) / 2
        this.line.show(series, low, low + span, nowMs)
        setText(this.newest, values.length ? `${figure(values.at(-1), decimals)} ${unit}` : figure(null, 0))
        this.ends.forEach((end, i) =>
            setText(end, values.length ? figure(i ? low : low + span, decimals) : ""),
        )
    }
}
