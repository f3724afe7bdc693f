// A canvas with the page's colours, and the symbols that the map and the side view share.
import type { SiteNode } from "../node.js"

const COLOURS = [
    "surface",
    "floor",
    "line",
    "grid",
    "text",
    "muted",
    "anchor",
    "zone",
    "warning",
    "bad",
] as const
type Theme = Record<(typeof COLOURS)[number] | "tagLightness" | "font", string>
export type Pixel = readonly [xPx: number, yPx: number]

// prettier-ignore
const CORNERS = {
    anchor: [[0, -1], [1, 0.75], [-1, 0.75]],
    "sync-node": [[0, -1], [1, 0], [0, 1], [-1, 0]],
}
const MAX_KEPT_WIDTHS = 5000

function readTheme(): Theme {
    const style = getComputedStyle(document.documentElement)
    const colours = Object.fromEntries(COLOURS.map(name => [name, style.getPropertyValue(`--${name}`)]))
    return {
        ...colours,
        tagLightness: style.getPropertyValue("--tag-lightness"),
        font: style.fontFamily,
    } as Theme
}

export class Pen {
    readonly context: CanvasRenderingContext2D
    theme = readTheme()
    widthPx = 1
    heightPx = 1
    private readonly widthsPx = new Map<string, number>()
    private font = ""

    /** `onChange` is called when the canvas has another size or other colours, and needs drawing again. */
    constructor(
        readonly canvas: HTMLCanvasElement,
        onChange: () => void,
    ) {
        this.context = canvas.getContext("2d")!
        new ResizeObserver(([{ contentRect }]) => {
            this.widthPx = Math.max(1, contentRect.width)
            this.heightPx = Math.max(1, contentRect.height)
            onChange()
        }).observe(canvas)
        matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
            this.theme = readTheme()
            onChange()
        })
    }

    /** Begins a frame. */
    clear(): void {
        const { canvas, context } = this
        const [width, height] = [this.widthPx, this.heightPx].map(px => Math.round(px * devicePixelRatio))
        if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height })
        context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0)
        context.clearRect(0, 0, this.widthPx, this.heightPx)
        context.lineJoin = "round"
        context.textBaseline = "middle"
        context.globalAlpha = 1
        this.font = ""
    }

    colourOf(node: SiteNode): string {
        const { anchor, warning, bad, muted, tagLightness } = this.theme
        if (node.isTag) return `hsl(${node.hue} 72% ${tagLightness})`
        return { good: anchor, warning, failed: bad, offline: muted }[node.state]
    }

    /** `style` is a size in CSS, with or without a weight. */
    text(text: string, xPx: number, yPx: number, style: string, colour: string): void {
        this.useFont(style)
        this.context.fillStyle = colour
        this.context.fillText(text, xPx, yPx)
    }

    /** Measuring takes longer than drawing, so the widths are kept. */
    widthOf(text: string, style: string): number {
        const { widthsPx } = this
        const key = `${style}|${text}`
        if (!widthsPx.has(key)) {
            if (widthsPx.size >= MAX_KEPT_WIDTHS) widthsPx.clear()
            this.useFont(style)
            widthsPx.set(key, this.context.measureText(text).width)
        }
        return widthsPx.get(key)!
    }

    /** Begins a path through these points. */
    trace(points: readonly Pixel[]): void {
        this.context.beginPath()
        for (const [x, y] of points) this.context.lineTo(x, y)
    }

    fill(colour: string, opacity = 1): void {
        const { context } = this
        const { globalAlpha } = context
        context.fillStyle = colour
        context.globalAlpha *= opacity
        context.fill()
        context.globalAlpha = globalAlpha
    }

    stroke(colour: string, widthPx: number, opacity = 1, dashesPx?: number[]): void {
        const { context } = this
        const { globalAlpha } = context
        context.strokeStyle = colour
        context.lineWidth = widthPx
        context.globalAlpha *= opacity
        if (dashesPx) context.setLineDash(dashesPx)
        context.stroke()
        if (dashesPx) context.setLineDash([])
        context.globalAlpha = globalAlpha
    }

    /** Begins a path round it. */
    circle(xPx: number, yPx: number, radiusPx: number): void {
        this.context.beginPath()
        this.context.arc(xPx, yPx, radiusPx, 0, 2 * Math.PI)
    }

    /** A tag's dot, an anchor's triangle or the sync node's diamond. */
    symbol(node: SiteNode, xPx: number, yPx: number, sizePx: number, isHollow = false): void {
        const { role } = node.site
        const [colour, { surface }] = [this.colourOf(node), this.theme]
        if (role === "tag") this.circle(xPx, yPx, sizePx * (isHollow ? 0.6 : 0.7))
        else {
            this.trace(CORNERS[role].map(([right, down]) => [xPx + sizePx * right, yPx + sizePx * down]))
            this.context.closePath()
        }
        this.stroke(isHollow ? colour : surface, isHollow ? 3 : sizePx / 2)
        this.fill(isHollow ? surface : colour)
    }

    private useFont(style: string): void {
        if (style !== this.font) this.context.font = `${(this.font = style)} ${this.theme.font}`
    }
}
