// The site from the side, for heights. It has the map's scale along the floor, and a scale of its own for z.
import { byId, setText } from "../dom.js"
import { figure, shortened } from "../format.js"
import type { Model } from "../model.js"
import type { Place, SiteNode } from "../node.js"
import { paintColumns, paintRows } from "./ground.js"
import { type Mark, marksOf, nodeAt, opacitiesIn } from "./marks.js"
import { SIGMAS } from "./painter.js"
import { Pen } from "./pen.js"
import { multiples, roundLengthM, type Viewport } from "./viewport.js"

const MARGIN_PX = { top: 22, bottom: 24 }
/** The button in the lower right corner takes this much of the width. */
const BUTTON_PX = 96
const SYMBOL_PX = 6
const [NAME_FONT, STOREY_FONT] = ["600 11px", "11px"]
const MAX_LETTERS = 20
/** With more tags in sight, only the selected one has its name and its error bar. */
const MAX_NAMED = 8
/** A stray fix stretches the scale by no more than this beyond the anchors and floors. */
const MAX_STRETCH_M = 10

/** The lowest and highest z to show. The tags move them in whole metres, so that the scale keeps still. */
function heightsOf({ fixed, storeys, tags }: Model): [low: number, high: number] {
    const floors = storeys.length ? storeys.map(({ z }) => z) : [0]
    const built = fixed.flatMap(({ place }) => place?.z ?? [])
    // A site whose z is above sea level has no floor at 0.
    if (storeys.length || Math.abs(Math.min(...built)) < MAX_STRETCH_M || !built.length) built.push(...floors)
    const [low, high] = [Math.min(...built), Math.max(...built)]
    const zs = tags.flatMap(({ fix }) => fix?.z ?? [])
    const beyond = (metres: number[]): number => Math.min(MAX_STRETCH_M, Math.round(Math.max(0, ...metres)))
    return [
        low - beyond(zs.map(z => low - z + 0.3)),
        Math.max(low + 1, high + beyond(zs.map(z => z - high + 0.3))),
    ]
}

export class SideView {
    private readonly pen: Pen
    private axis: "x" | "y" = "x"
    private marks: Mark[] = []

    constructor(
        private readonly view: Viewport,
        redraw: () => void,
        onPick: (node: SiteNode | undefined) => void,
    ) {
        this.pen = new Pen(byId("side-canvas"), redraw)
        this.pen.canvas.onclick = ({ offsetX, offsetY }) => onPick(nodeAt(this.marks, offsetX, offsetY))
        byId("side-axis").onclick = () => {
            this.axis = this.axis === "x" ? "y" : "x"
            setText(byId("side-axis"), `z along ${this.axis}`)
            redraw()
        }
    }

    paint(model: Model, nowMs: number): void {
        const { pen, view, axis } = this
        const [low, high] = heightsOf(model)
        const pxPerM = Math.max(1, pen.heightPx - MARGIN_PX.top - MARGIN_PX.bottom) / (high - low)
        const yPx = (z: number): number => MARGIN_PX.top + (high - z) * pxPerM
        const centre = axis === "x" ? view.centreX : view.centreY
        const xPx = (metres: number): number => pen.widthPx / 2 + (metres - centre) * view.pxPerM
        const halfM = pen.widthPx / 2 / view.pxPerM

        pen.clear()
        paintColumns(pen, multiples(view.gridStepM, centre - halfM, centre + halfM), xPx)
        paintRows(pen, multiples(roundLengthM(22 / pxPerM), low, high), yPx)
        this.floors(model, yPx)
        const project = (place: Place): [number, number] => [xPx(place[axis]), yPx(place.z)]
        this.marks = marksOf([...model.tags, ...model.fixed], pen, project, opacitiesIn(model))
        const tags = this.marks.filter(({ node }) => node.isTag)
        const isFew = !model.selected && tags.length <= MAX_NAMED
        const named = isFew ? tags : this.marks.filter(({ node }) => node === model.selected)
        for (const mark of this.marks) {
            const { node, xPx, yPx, opacity } = mark
            const errorPx = named.includes(mark) ? SIGMAS * (node.fix?.sigmaZM ?? 0) * pxPerM : 0
            pen.context.globalAlpha = opacity
            pen.trace([
                [xPx, yPx - errorPx],
                [xPx, yPx + errorPx],
            ])
            if (errorPx) pen.stroke(pen.colourOf(node), 3, 0.35)
            pen.symbol(node, xPx, yPx, SYMBOL_PX, node.isTag && node.isStale(nowMs))
        }
        this.names(named, model.selected)
    }

    private floors({ storeys, storey }: Model, yPx: (z: number) => number): void {
        const { pen } = this
        const { text, muted } = pen.theme
        let freeAbovePx = Infinity
        for (const each of storeys.length ? storeys : [{ name: "", z: 0 }]) {
            const floorPx = Math.round(yPx(each.z)) + 0.5
            pen.trace([
                [0, floorPx],
                [pen.widthPx, floorPx],
            ])
            pen.stroke(muted, 1, each === storey ? 1 : 0.5)
            if (floorPx > freeAbovePx) continue
            pen.text(
                shortened(each.name, MAX_LETTERS),
                28,
                floorPx - 8,
                STOREY_FONT,
                each === storey ? text : muted,
            )
            freeAbovePx = floorPx - 14
        }
    }

    private names(named: readonly Mark[], selected: SiteNode | undefined): void {
        const { pen } = this
        const taken: { left: number; right: number; yPx: number }[] = []
        for (const { node, xPx, yPx, opacity } of named) {
            const name = `${shortened(node.shortLabel, MAX_LETTERS)}  ${figure(node.fix?.z ?? node.place?.z, 2)} m`
            const widthPx = pen.widthOf(name, NAME_FONT)
            const left = xPx + 12 + widthPx < pen.widthPx - BUTTON_PX ? xPx + 12 : xPx - 12 - widthPx
            const right = left + widthPx
            if (
                taken.some(
                    other => Math.abs(other.yPx - yPx) < 14 && other.left < right && left < other.right,
                )
            )
                continue
            taken.push({ left, right, yPx })
            pen.context.globalAlpha = opacity
            pen.context.beginPath()
            pen.context.roundRect(left - 2, yPx - 7, widthPx + 4, 15, 4)
            pen.fill(pen.theme.floor, 0.85)
            pen.text(name, left, yPx + 1, NAME_FONT, pen.theme.text)
            if (node !== selected) continue
            pen.circle(xPx, yPx, 9)
            pen.stroke(pen.colourOf(node), 1.5)
        }
    }
}
