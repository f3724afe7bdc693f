// What the selected node measures: a tag's circles or hyperbolas, or an anchor's links.
import type { RangeView } from "../../server/outputs/ranges-api.js"
import type { Model } from "../model.js"
import type { Place, SiteNode } from "../node.js"
import { hyperbola, levelRadiusM } from "./loci.js"
import type { Pen } from "./pen.js"
import type { Viewport } from "./viewport.js"

const LEFT_OUT_DASHES_PX = [6, 5]
const SYNC_DASHES_PX = [2, 4]
/** Dashes along a curve that is mostly off the canvas would take seconds to draw. */
const MAX_DASHED_PX = 20_000

function strokeMeasurement(
    pen: Pen,
    tag: SiteNode,
    { used }: RangeView,
    lengthPx: number,
    opacity: number,
): void {
    if (used) pen.stroke(pen.colourOf(tag), 1, opacity)
    else pen.stroke(pen.theme.bad, 1.5, 0.9, lengthPx < MAX_DASHED_PX ? LEFT_OUT_DASHES_PX : undefined)
}

/** Begins the path, and returns about how long it is. */
function traceLine(pen: Pen, view: Viewport, from: Place, to: Place): number {
    pen.trace([view.pixelOf(from), view.pixelOf(to)])
    return Math.hypot(from.x - to.x, from.y - to.y) * view.pxPerM
}

function paintRanges(pen: Pen, view: Viewport, model: Model, tag: SiteNode): void {
    const { explained, place } = tag
    if (!explained?.fix || !place) return
    const { ranges, fix, referenceAnchor } = explained
    const reference = referenceAnchor === null ? undefined : model.nodes.get(referenceAnchor)?.place
    const reachM = Math.hypot(view.widthPx, view.heightPx) / view.pxPerM
    for (const range of ranges) {
        const anchor = model.nodes.get(range.anchor)?.place
        if (!anchor) continue
        // The spoke shows whose curve is whose.
        traceLine(pen, view, anchor, place)
        pen.stroke(range.used ? pen.theme.muted : pen.theme.bad, 1, 0.22)
        if (range.differenceM === null) {
            const radiusPx = levelRadiusM(anchor, range.rangeM, fix.z) * view.pxPerM
            pen.circle(...view.pixelOf(anchor), radiusPx)
            strokeMeasurement(pen, tag, range, 2 * Math.PI * radiusPx, 0.75)
        } else if (reference) {
            const points = hyperbola(reference, anchor, range.differenceM, fix, reachM)
            const pixels = points.map(([x, y]) => view.pixelOf({ x, y }))
            // A narrow hyperbola's arms run very far, so it is cut off well outside the canvas.
            const isNear = (px: number): boolean => Math.abs(px) < 2 * reachM * view.pxPerM
            pen.trace(pixels.filter(pixel => pixel.every(isNear)))
            strokeMeasurement(pen, tag, range, 0, 0.75)
        }
    }
}

function paintLinks(pen: Pen, view: Viewport, { links, nodes }: Model, nowMs: number): void {
    for (const { anchor, sender } of links?.syncs ?? []) {
        const [from, to] = [anchor, sender].map(id => nodes.get(id)?.place)
        if (!from || !to) continue
        const lengthPx = traceLine(pen, view, from, to)
        pen.stroke(pen.theme.anchor, 1.5, 0.8, lengthPx < MAX_DASHED_PX ? SYNC_DASHES_PX : undefined)
    }
    for (const link of links?.tags ?? []) {
        const [anchor, tag] = [nodes.get(link.anchor)?.place, nodes.get(link.tag)]
        if (anchor && tag?.place && !tag.isStale(nowMs))
            strokeMeasurement(pen, tag, link, traceLine(pen, view, anchor, tag.place), 0.5)
    }
}

export function paintMeasurements(pen: Pen, view: Viewport, model: Model, nowMs: number): void {
    if (model.selected?.isTag) paintRanges(pen, view, model, model.selected)
    else paintLinks(pen, view, model, nowMs)
}
