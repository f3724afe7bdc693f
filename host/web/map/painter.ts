// Draws one frame of the map, from the ground up.
import type { Model } from "../model.js"
import { paintFloor, paintGrid } from "./ground.js"
import { type Box, Labels } from "./labels.js"
import { FAINT, FEW_TAGS, type Mark, marksOf, opacitiesIn } from "./marks.js"
import { paintMeasurements } from "./measurements.js"
import type { Pen } from "./pen.js"
import { paintTrail } from "./trails.js"
import type { Bounds, Viewport } from "./viewport.js"
import { paintZones } from "./zones.js"

/** Twice the estimated error holds about 95 % of the true ones. */
export const SIGMAS = 2
/** An anchor's symbol shrinks from the first size to the second as the anchors fill the map. */
const SYMBOL_PX = { most: 8, least: 4 }

interface Frame {
    /** Filled in where there is no picture. */
    floor: Bounds | undefined
    /** Where buttons lie over the canvas. */
    covered: readonly Box[]
    withTrails: boolean
    nowMs: number
}

export class Painter {
    private readonly labels: Labels

    constructor(
        private readonly pen: Pen,
        private readonly view: Viewport,
    ) {
        this.labels = new Labels(pen, view)
    }

    /** Returns the nodes that it has drawn. */
    paint(model: Model, { floor, covered, withTrails, nowMs }: Frame): Mark[] {
        const { pen, view } = this
        const { selected } = model
        const opacityOf = opacitiesIn(model)
        pen.clear()
        if (floor) paintFloor(pen, view, floor)
        paintGrid(pen, view)
        const zoneNames = paintZones(pen, view, model)
        const tags = model.inView(model.tags)
        for (const tag of withTrails ? tags : []) {
            // An anchor's links would be lost among bright trails.
            const opacity = model.links ? FAINT : opacityOf(tag)
            const isThin = tags.length > FEW_TAGS && tag !== selected
            paintTrail(pen, view, tag, { opacity, isThin }, nowMs)
        }
        paintMeasurements(pen, view, model, nowMs)

        // A node of another storey is there too if a measurement leads to it, but hollow.
        const own = new Set([...tags, ...model.inView(model.fixed)])
        const others = [...model.involved].flatMap(node => (node && !own.has(node) ? node : []))
        const marks = marksOf([...own, ...others], pen, place => view.pixelOf(place), opacityOf)
        const anchors = marks.filter(({ node }) => !node.isTag).length
        const spacingPx = Math.sqrt((pen.widthPx * pen.heightPx) / anchors)
        const anchorPx = Math.max(SYMBOL_PX.least, Math.min(SYMBOL_PX.most, spacingPx / 12))
        for (const mark of marks) {
            const { node, xPx, yPx, opacity } = mark
            const isHollow = !own.has(node) || (node.isTag && node.isStale(nowMs))
            pen.context.globalAlpha = opacity
            if (node.fix && !isHollow) this.errorCircle(mark, node.fix.sigmaM)
            pen.symbol(node, xPx, yPx, node.isTag || node === selected ? SYMBOL_PX.most : anchorPx, isHollow)
            if (node !== selected) continue
            pen.circle(xPx, yPx, 13)
            pen.stroke(pen.colourOf(node), 2)
        }
        this.labels.paint(marks, model, [...covered, ...zoneNames])
        return marks
    }

    private errorCircle({ node, xPx, yPx }: Mark, sigmaM: number): void {
        const { pen, view } = this
        pen.circle(xPx, yPx, SIGMAS * sigmaM * view.pxPerM)
        pen.fill(pen.colourOf(node), 0.14)
        pen.stroke(pen.colourOf(node), 1, 0.45)
    }
}
