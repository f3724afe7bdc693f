// The nodes as they are drawn in one frame: where, and how strongly.
import type { Model } from "../model.js"
import type { Place, SiteNode } from "../node.js"
import type { Pen, Pixel } from "./pen.js"

/** Of a node that the selection or the search has nothing to do with. Beside a selection among few tags, it stays legible. */
export const FAINT = 0.3
const LEGIBLE = 0.65
/** More tags than this make a crowd. */
export const FEW_TAGS = 12
const OFF_CANVAS_PX = 20
const PICK_RADIUS_PX = 24

export interface Mark {
    node: SiteNode
    xPx: number
    yPx: number
    opacity: number
}

/** Gives each node's opacity. A selection with nothing to show yet dims nothing. */
export function opacitiesIn({ selected, involved, found, tags }: Model): (node: SiteNode) => number {
    return node => {
        if (involved.has(node)) return 1
        const isAside = involved.size > 1 || (!!selected?.fix && node.isTag)
        if (found) return found.has(node) ? 1 : FAINT
        if (!isAside) return 1
        return tags.length > FEW_TAGS ? FAINT : LEGIBLE
    }
}

/** Those of the nodes that have a place on the canvas, in the order in which to draw them: the faint ones first. */
export function marksOf(
    nodes: readonly SiteNode[],
    pen: Pen,
    project: (place: Place) => Pixel,
    opacityOf: (node: SiteNode) => number,
): Mark[] {
    const isWithin = (px: number, sizePx: number): boolean =>
        px > -OFF_CANVAS_PX && px < sizePx + OFF_CANVAS_PX
    const marks = nodes.flatMap(node => {
        const { place } = node
        if (!place) return []
        const [xPx, yPx] = project(place)
        const isInSight = isWithin(xPx, pen.widthPx) && isWithin(yPx, pen.heightPx)
        return isInSight ? [{ node, xPx, yPx, opacity: opacityOf(node) }] : []
    })
    return marks.reverse().sort((a, b) => a.opacity - b.opacity)
}

export function nodeAt(marks: readonly Mark[], xPx: number, yPx: number): SiteNode | undefined {
    let [nearest, nearestPx]: [SiteNode | undefined, number] = [undefined, PICK_RADIUS_PX]
    for (const mark of marks) {
        const px = Math.hypot(mark.xPx - xPx, mark.yPx - yPx)
        if (px < nearestPx) [nearest, nearestPx] = [mark.node, px]
    }
    return nearest
}
