// Draws a run as one SVG: the anchors and the tracks from above, beside the distribution of the error.
import type { Anchor, Fix } from "../location/types.js"
import { Distribution, ErrorSummary, quantile, type Truth } from "./errors.js"
import { Chart, escapeXml, label } from "./svg.js"

/** More dots than this add nothing to the picture, so a longer run is thinned evenly. */
const MAX_DOTS = 8000
/** The Okabe-Ito palette, which colour-blind readers can tell apart. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]
const CHART_SIZE = 480
const TOP = 50
const WIDTH = 1150
const HEIGHT = 620

interface Dot {
    fix: Fix
    truth: Truth | undefined
}

export class Plot {
    private readonly tracks = new Map<string, { dots: Dot[]; seen: number }>()
    private readonly errors = new ErrorSummary()
    private readonly sigmas = new Distribution()
    private dots = 0
    private keepEvery = 1

    constructor(
        private readonly title: string,
        private readonly anchors: readonly Anchor[],
    ) {}

    add(tag: string | number, fix: Fix, truth?: Truth): void {
        if (truth) this.errors.add(fix, truth)
        this.sigmas.add(fix.sigmaM)
        const track = this.tracks.get(String(tag)) ?? { dots: [], seen: 0 }
        this.tracks.set(String(tag), track)
        if (track.seen++ % this.keepEvery !== 0) return
        track.dots.push({ fix, truth })
        if (++this.dots <= MAX_DOTS + this.tracks.size) return

        this.keepEvery *= 2
        this.dots = 0
        for (const each of this.tracks.values()) {
            each.dots = each.dots.filter((_, i) => i % 2 === 0)
            this.dots += each.dots.length
        }
    }

    toSvg(): string {
        return [
            `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="12">`,
            `<title>${escapeXml(this.title)}</title>`,
            `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
            label(70, 30, this.title, 'font-size="16" font-weight="bold"'),
            ...this.map(70),
            ...this.distribution(640),
            "</svg>\n",
        ].join("\n")
    }

    private map(left: number): string[] {
        const dots = [...this.tracks.values()].flatMap(track => track.dots)
        // A few wild fixes must not shrink everything else to a speck.
        const span = (axis: 0 | 1): [number, number] => {
            const fixes = dots.map(({ fix }) => (axis === 0 ? fix.x : fix.y))
            const values = [
                ...this.anchors.map(anchor => anchor.position[axis]),
                ...dots.flatMap(({ truth }) => (truth ? [truth[axis]] : [])),
                ...(fixes.length ? [quantile(fixes, 0.002), quantile(fixes, 0.998)] : []),
            ]
            return values.length ? [Math.min(...values), Math.max(...values)] : [0, 0]
        }
        const [[x0, x1], [y0, y1]] = [span(0), span(1)]
        const half = 0.58 * Math.max(x1 - x0, y1 - y0, 1)
        const [x, y] = [(x0 + x1) / 2, (y0 + y1) / 2]
        const across = { from: x - half, to: x + half, title: "x (m)" }
        const chart = new Chart(left, TOP, CHART_SIZE, across, {
            from: y - half,
            to: y + half,
            title: "y (m)",
        })

        const parts = chart.frame()
        const legend: [string, string][] = [["▲ anchor", "#000"]]
        if (this.errors.count > 0) legend.push(["● truth", "#999"])
        const scatter = (points: Truth[], colour: string, width: number): string => {
            const shown = points.filter(
                point => Math.abs(point[0] - x) <= half && Math.abs(point[1] - y) <= half,
            )
            const path = shown.map(point => `M${chart.point(point[0], point[1])}h0`).join("")
            return `<path d="${path}" stroke="${colour}" stroke-width="${width}" stroke-linecap="round"/>`
        }
        parts.push(
            scatter(
                dots.flatMap(({ truth }) => (truth ? [truth] : [])),
                "#bbb",
                5,
            ),
        )
        for (const [i, [tag, track]] of [...this.tracks].entries()) {
            const colour = COLOURS[i % COLOURS.length]
            parts.push(
                scatter(
                    track.dots.map(({ fix }) => [fix.x, fix.y]),
                    colour,
                    2.5,
                ),
            )
            if (i < COLOURS.length) legend.push([`● tag ${tag.slice(0, 12)}`, colour])
        }
        if (this.tracks.size > COLOURS.length)
            legend.push([`and ${this.tracks.size - COLOURS.length} more`, "#000"])
        for (const { id, position } of this.anchors)
            parts.push(
                `<path d="M${chart.point(position[0], position[1])}m0 -6l5 10h-10z"/>`,
                label(chart.x(position[0]) + 7, chart.y(position[1]) - 4, String(id)),
            )
        return parts.concat(
            legend.map(([text, colour], i) => label(left + 115 * i, HEIGHT - 20, text, `fill="${colour}"`)),
        )
    }

    /** Of the real error if the truth is known, and otherwise of the estimated one. */
    private distribution(left: number): string[] {
        const { errors } = this
        const known = errors.count > 0
        const named: [string, Distribution][] = known
            ? [
                  ["2D", errors.horizontal],
                  ["3D", errors.spatial],
              ]
            : [["sigma_m", this.sigmas]]
        const shares = Array.from({ length: 199 }, (_, i) => (i + 1) / 200)
        const curves = named
            .filter(([, each]) => each.count > 0)
            .map(([name, each]) => ({ name, values: each.at(shares) }))
        const to = 1.1 * Math.max(0.01, ...curves.map(({ values }) => values[shares.indexOf(0.98)]))
        const across = {
            from: 0,
            to,
            title: known ? "error (m)" : "estimated horizontal error (m); no truth given",
        }
        const chart = new Chart(left, TOP, CHART_SIZE, across, {
            from: 0,
            to: 100,
            title: "fixes within it (%)",
        })

        return chart.frame().concat(
            curves.flatMap(({ name, values }, i) => {
                const points = values.flatMap((value, k) =>
                    value <= to ? [chart.point(value, 100 * shares[k])] : [],
                )
                const [p50, p95] = [0.5, 0.95].map(share => values[shares.indexOf(share)].toFixed(3))
                return [
                    `<path d="M${points.join("L")}" fill="none" stroke="${COLOURS[i]}" stroke-width="2"/>`,
                    label(
                        left + CHART_SIZE - 10,
                        TOP + CHART_SIZE - 34 + 18 * i,
                        `${name}: p50 ${p50} m, p95 ${p95} m`,
                        `text-anchor="end" fill="${COLOURS[i]}"`,
                    ),
                ]
            }),
        )
    }
}
