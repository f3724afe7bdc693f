// Draws one frame of the map: grid, anchors, trails, error circles, tags, and what labels there is room for.
import { type Model, type SiteNode, TRAIL_MS } from "./model.js"
import type { Bounds, Viewport } from "./viewport.js"

/** A trail fades in steps, since a stroke has one opacity. */
const TRAIL_BANDS = 6
/** A tag with no fix for longer is drawn hollow, and its trail has a gap. */
const STALE_MS = 3000
/** Twice the estimated error holds about 95 % of the true ones. */
const SIGMAS = 2
const MAX_LABEL_LENGTH = 24
const LABEL_HEIGHT_PX = 20
/** More could not be read, and placing them takes the square of their number. */
const MAX_LABELS = 150
/** Labels leave out the height when each node in sight has less of the map than this. */
const ROOMY_PX2 = 15_000

const COLOURS = ["surface", "floor", "line", "grid", "text", "muted", "anchor", "warning", "bad"] as const
type Theme = Record<(typeof COLOURS)[number] | "tagLightness" | "font", string>
type Box = [left: number, top: number, width: number, height: number]

interface LabelOptions {
    /** Even where it covers something. */
    always: boolean
    withHeight: boolean
}

const overlap = (a: Box, b: Box): boolean =>
    a[0] < b[0] + b[2] && b[0] < a[0] + a[2] && a[1] < b[1] + b[3] && b[1] < a[1] + a[3]

export function readTheme(): Theme {
    const style = getComputedStyle(document.documentElement)
    const colours = Object.fromEntries(COLOURS.map(name => [name, style.getPropertyValue(`--${name}`)]))
    return {
        ...colours,
        tagLightness: style.getPropertyValue("--tag-lightness"),
        font: style.fontFamily,
    } as Theme
}

/** Where a node is on the floor, if that is known. */
export function placeOf({ site, shown }: SiteNode): { x: number; y: number } | undefined {
    return site.position ? { x: site.position[0], y: site.position[1] } : shown
}

export class Painter {
    theme = readTheme()
    /** What labels must not cover in this frame. */
    private taken: Box[] = []
    /** The side that each label last had, so that it does not flit about. */
    private readonly sides = new WeakMap<SiteNode, number>()

    constructor(
        private readonly pen: CanvasRenderingContext2D,
        private readonly view: Viewport,
    ) {}

    /** `floor` is filled in where there is no picture. */
    paint(model: Model, floor: Bounds | undefined, nowMs: number): void {
        const { pen, view } = this
        pen.clearRect(0, 0, view.widthPx, view.heightPx)
        pen.lineJoin = "round"
        pen.textBaseline = "middle"
        pen.globalAlpha = 1
        this.taken = []
        if (floor) this.floor(floor)
        this.grid()

        const { selected } = model
        const opacity = (node: SiteNode): number => (selected?.fix && node.fix && node !== selected ? 0.3 : 1)
        for (const tag of model.inView(model.tags)) this.trail(tag, opacity(tag), nowMs)
        const visible = model.inView([...model.tags, ...model.fixed]).flatMap(node => {
            const place = placeOf(node)
            if (!place) return []
            const [x, y] = [view.xPx(place.x), view.yPx(place.y)]
            return x > -20 && y > -20 && x < view.widthPx + 20 && y < view.heightPx + 20
                ? [{ node, x, y }]
                : []
        })
        for (const { node, x, y } of [...visible].reverse()) {
            pen.globalAlpha = opacity(node)
            if (node.fix)
                this.tag(node, node.fix.sigmaM, x, y, nowMs - node.fixAtMs > STALE_MS && !node.isResting)
            else this.anchor(node, x, y)
            if (node === selected) this.disc(x, y, 13, undefined, this.colourOf(node))
            this.taken.push([x - 8, y - 8, 16, 16])
        }
        visible.sort((a, b) => Number(b.node === selected) - Number(a.node === selected))
        const roomy = view.widthPx * view.heightPx > visible.length * ROOMY_PX2
        for (const { node, x, y } of visible.slice(0, MAX_LABELS)) {
            pen.globalAlpha = opacity(node)
            this.label(node, x, y, { always: node === selected, withHeight: roomy || node === selected })
        }
    }

    private colourOf(node: SiteNode): string {
        const { theme } = this
        if (node.site.role === "tag") return `hsl(${node.hue} 72% ${theme.tagLightness})`
        return { good: theme.anchor, warning: theme.warning, failed: theme.bad, offline: theme.muted }[
            node.state
        ]
    }

    private floor({ left, right, bottom, top }: Bounds): void {
        const { pen, view, theme } = this
        const box: Box = [
            view.xPx(left),
            view.yPx(top),
            (right - left) * view.pxPerM,
            (top - bottom) * view.pxPerM,
        ]
        pen.fillStyle = theme.floor
        pen.strokeStyle = theme.line
        pen.lineWidth = 1.5
        pen.fillRect(...box)
        pen.strokeRect(...box)
    }

    private grid(): void {
        const { pen, view, theme } = this
        const stepM = view.roundLengthM(40)
        const multiples = (from: number, to: number): number[] => {
            const first = Math.ceil(from / stepM)
            return Array.from({ length: Math.floor(to / stepM) - first + 1 }, (_, i) => (first + i) * stepM)
        }
        const text = (metres: number): string => String(Number(metres.toFixed(2)))
        const columns = multiples(view.xAt(0), view.xAt(view.widthPx))
        const rows = multiples(view.yAt(view.heightPx), view.yAt(0))
        pen.fillStyle = theme.grid
        for (const x of columns) pen.fillRect(Math.round(view.xPx(x)), 0, 1, view.heightPx)
        for (const y of rows) pen.fillRect(0, Math.round(view.yPx(y)), view.widthPx, 1)

        pen.fillStyle = theme.muted
        pen.font = `10px ${theme.font}`
        // Map coordinates can be longer than a square is wide.
        let freeFromPx = 24
        for (const x of columns) {
            if (view.xPx(x) < freeFromPx) continue
            pen.fillText(text(x), view.xPx(x) + 4, view.heightPx - 9)
            freeFromPx = view.xPx(x) + pen.measureText(text(x)).width + 10
        }
        for (const y of rows)
            if (view.yPx(y) > 14 && view.yPx(y) < view.heightPx - 16)
                pen.fillText(text(y), 5, view.yPx(y) - 7)
    }

    private trail(tag: SiteNode, opacity: number, nowMs: number): void {
        const { pen, view } = this
        if (!tag.shown) return
        // The newest point is ahead of the tag, which is still gliding there.
        const points = [...tag.trail.slice(0, -1), { ...tag.shown, atMs: tag.fixAtMs }]
        pen.strokeStyle = this.colourOf(tag)
        for (let band = 0, i = 1; band < TRAIL_BANDS; band++) {
            const freshness = (band + 1) / TRAIL_BANDS
            pen.beginPath()
            for (
                let joined = false;
                i < points.length && points[i].atMs <= nowMs - TRAIL_MS * (1 - freshness);
                i++
            ) {
                const [from, to] = [points[i - 1], points[i]]
                const drawn = to.atMs - from.atMs < STALE_MS && nowMs - to.atMs < TRAIL_MS
                if (drawn && !joined) pen.moveTo(view.xPx(from.x), view.yPx(from.y))
                if (drawn) pen.lineTo(view.xPx(to.x), view.yPx(to.y))
                joined = drawn
            }
            pen.globalAlpha = opacity * 0.85 * freshness
            pen.lineWidth = 1.5 + 1.5 * freshness
            pen.stroke()
        }
    }

    private tag(tag: SiteNode, sigmaM: number, x: number, y: number, stale: boolean): void {
        const { pen, view, theme } = this
        const colour = this.colourOf(tag)
        if (stale) return this.disc(x, y, 5, theme.surface, colour)
        const opacity = pen.globalAlpha
        const radiusPx = SIGMAS * sigmaM * view.pxPerM
        pen.globalAlpha = opacity * 0.14
        this.disc(x, y, radiusPx, colour)
        pen.globalAlpha = opacity * 0.45
        this.disc(x, y, radiusPx, undefined, colour, 1)
        pen.globalAlpha = opacity
        this.disc(x, y, 6.5, colour, theme.surface)
    }

    private anchor(node: SiteNode, x: number, y: number): void {
        const { pen, theme } = this
        const corners =
            node.site.role === "anchor"
                ? [
                      [0, -8],
                      [8, 6],
                      [-8, 6],
                  ]
                : [
                      [0, -8],
                      [8, 0],
                      [0, 8],
                      [-8, 0],
                  ]
        pen.beginPath()
        for (const [right, down] of corners) pen.lineTo(x + right, y + down)
        pen.closePath()
        pen.strokeStyle = theme.surface
        pen.lineWidth = 4
        pen.stroke()
        pen.fillStyle = this.colourOf(node)
        pen.fill()
    }

    private disc(x: number, y: number, radiusPx: number, fill?: string, stroke?: string, strokePx = 2): void {
        const { pen } = this
        pen.beginPath()
        pen.arc(x, y, radiusPx, 0, 2 * Math.PI)
        if (fill) {
            pen.fillStyle = fill
            pen.fill()
        }
        if (stroke) {
            pen.strokeStyle = stroke
            pen.lineWidth = strokePx
            pen.stroke()
        }
    }

    /** The name and the height, on a free side of the node, and off its own trail if it can be. */
    private label(node: SiteNode, x: number, y: number, { always, withHeight }: LabelOptions): void {
        const { pen, view, theme } = this
        const letters = [...node.shortLabel]
        const name =
            letters.slice(0, MAX_LABEL_LENGTH).join("") + (letters.length > MAX_LABEL_LENGTH ? "…" : "")
        const height = withHeight ? `z ${(node.fix?.z ?? node.site.position?.[2])?.toFixed(1)}` : ""
        const [nameFont, heightFont] = [`600 12px ${theme.font}`, `11px ${theme.font}`]
        pen.font = nameFont
        const namePx = pen.measureText(name).width
        pen.font = heightFont
        const [w, h] = [namePx + (withHeight ? pen.measureText(height).width + 19 : 14), LABEL_HEIGHT_PX]

        const [right, left, above, below]: Box[] = [
            [x + 12, y - h / 2, w, h],
            [x - 12 - w, y - h / 2, w, h],
            [x - w / 2, y - 12 - h, w, h],
            [x - w / 2, y + 11, w, h],
        ]
        const outwards = (node.site.position?.[1] ?? 0) > view.centreY ? [above, below] : [below, above]
        const boxes = node.fix ? [right, left, above, below] : [...outwards, right, left]
        const isFree = (box: Box): boolean =>
            box[0] >= 0 && box[0] + w <= view.widthPx && !this.taken.some(other => overlap(box, other))
        const free = [this.sides.get(node) ?? 0, 0, 1, 2, 3].filter(side => isFree(boxes[side]))
        const onTrail = (box: Box): boolean =>
            node.trail.some(point => overlap(box, [view.xPx(point.x), view.yPx(point.y), 0, 0]))
        const side = free.find(side => !onTrail(boxes[side])) ?? free.at(0)
        if (side === undefined && !always) return
        const box = boxes[side ?? 0]
        if (node.fix) this.sides.set(node, side ?? 0)
        this.taken.push(box)

        pen.beginPath()
        pen.roundRect(...box, 6)
        pen.fillStyle = theme.surface
        pen.strokeStyle = node.fix ? this.colourOf(node) : theme.line
        pen.lineWidth = 1
        pen.fill()
        pen.stroke()
        pen.fillStyle = theme.muted
        pen.fillText(height, box[0] + namePx + 12, box[1] + h / 2 + 1)
        pen.font = nameFont
        pen.fillStyle = theme.text
        pen.fillText(name, box[0] + 7, box[1] + h / 2 + 1)
    }
}
