// The names of the nodes, for as many as there is room for.
import { figure, shortened } from "../format.js"
import type { Model } from "../model.js"
import type { SiteNode } from "../node.js"
import type { Mark } from "./marks.js"
import type { Pen } from "./pen.js"
import type { Viewport } from "./viewport.js"

const MAX_LETTERS = 24
const HEIGHT_PX = 20
const [NAME_FONT, HEIGHT_FONT] = ["600 12px", "11px"]
/** More could not be read, and placing them takes the square of their number. */
const MAX_LABELS = 150
/** With less of the map than this for each node in sight, labels leave out the height. */
const ROOMY_PX2 = 15_000
/** With less than this, they are only for the tags and for the anchors that matter now. */
const CROWDED_PX2 = 6000
/** With more anchors in sight, labels may cover those that have none. */
const MAX_UNCOVERED_ANCHORS = 30

export type Box = [left: number, top: number, width: number, height: number]

export const overlap = (a: Box, b: Box): boolean =>
    a[0] < b[0] + b[2] && b[0] < a[0] + a[2] && a[1] < b[1] + b[3] && b[1] < a[1] + a[3]

export class Labels {
    /** What labels must not cover in this frame. */
    private taken: Box[] = []
    /** The side that each label last had, so that it does not flit about. */
    private readonly sides = new WeakMap<SiteNode, number>()

    constructor(
        private readonly pen: Pen,
        private readonly view: Viewport,
    ) {}

    /** `keepClear` are the places of buttons and of other text. */
    paint(marks: readonly Mark[], { selected, involved, found }: Model, keepClear: readonly Box[]): void {
        const { pen } = this
        const roomPx2 = (pen.widthPx * pen.heightPx) / marks.length
        const rankOf = ({ node }: Mark): number =>
            [
                node === selected,
                !!found?.has(node),
                involved.has(node),
                !!node.health?.problems.length,
                node.isTag,
                true,
            ].indexOf(true)
        const isWanted = ({ node, opacity }: Mark): boolean => {
            if (opacity < 1) return roomPx2 > ROOMY_PX2
            const matters =
                node.isTag || involved.has(node) || found?.has(node) || node.health?.problems.length
            return !!matters || roomPx2 > CROWDED_PX2
        }
        const labelled = marks.filter(isWanted)
        const fewAnchors = marks.filter(({ node }) => !node.isTag).length <= MAX_UNCOVERED_ANCHORS
        const symbols = (fewAnchors ? marks : labelled)
            .filter(mark => mark.opacity === 1 || labelled.includes(mark))
            .map(({ xPx, yPx }): Box => [xPx - 8, yPx - 8, 16, 16])
        this.taken = [...keepClear, ...symbols]
        for (const mark of labelled
            .sort((a, b) => rankOf(a) - rankOf(b) || a.node.site.id - b.node.site.id)
            .slice(0, MAX_LABELS)) {
            const isSelected = mark.node === selected
            pen.context.globalAlpha = mark.opacity
            this.label(mark, isSelected, isSelected || roomPx2 > ROOMY_PX2)
        }
    }

    /** The selected node has its label even where that covers something. */
    private label(mark: Mark, isSelected: boolean, withHeight: boolean): void {
        const { pen } = this
        const { node } = mark
        const name = shortened(node.shortLabel, MAX_LETTERS)
        const height = withHeight ? `z ${figure(node.fix?.z ?? node.site.position?.[2], 1)}` : ""
        const namePx = pen.widthOf(name, NAME_FONT)
        const widthPx = namePx + (withHeight ? pen.widthOf(height, HEIGHT_FONT) + 19 : 14)
        const boxes = this.boxesAround(mark, widthPx, isSelected ? 17 : 12)
        const side = this.freeSide(node, boxes)
        if (side === undefined && !isSelected) return
        const box = boxes[side ?? 0]
        if (node.isTag) this.sides.set(node, side ?? 0)
        this.taken.push(box)

        const { surface, line, text, muted } = pen.theme
        pen.context.beginPath()
        pen.context.roundRect(...box, 6)
        pen.fill(surface)
        pen.stroke(node.isTag ? pen.colourOf(node) : line, 1)
        const yPx = box[1] + HEIGHT_PX / 2 + 1
        pen.text(name, box[0] + 7, yPx, NAME_FONT, text)
        if (height) pen.text(height, box[0] + namePx + 12, yPx, HEIGHT_FONT, muted)
    }

    /** The best first. An anchor's label points away from the middle, where the tags are. */
    private boxesAround({ node, xPx: x, yPx: y }: Mark, w: number, gap: number): Box[] {
        const h = HEIGHT_PX
        const [right, left, above, below]: Box[] = [
            [x + gap, y - h / 2, w, h],
            [x - gap - w, y - h / 2, w, h],
            [x - w / 2, y - gap - h, w, h],
            [x - w / 2, y + gap - 1, w, h],
        ]
        if (node.isTag) return [right, left, above, below]
        return y < this.pen.heightPx / 2 ? [above, below, right, left] : [below, above, right, left]
    }

    /** One that is off the node's own trail, if it can be. */
    private freeSide(node: SiteNode, boxes: readonly Box[]): number | undefined {
        const { view, taken } = this
        const isFree = (box: Box): boolean =>
            box[0] >= 0 && box[0] + box[2] <= view.widthPx && !taken.some(other => overlap(box, other))
        const onTrail = (box: Box): boolean =>
            node.trail.some(point => overlap(box, [view.xPx(point.x), view.yPx(point.y), 0, 0]))
        const free = [this.sides.get(node) ?? 0, 0, 1, 2, 3].filter(side => isFree(boxes[side]))
        return free.find(side => !onTrail(boxes[side])) ?? free.at(0)
    }
}
