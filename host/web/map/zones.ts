// The zones of the storey in view, each with its name and the number of tags in it.
import { count, shortened } from "../format.js"
import type { Model } from "../model.js"
import { type Box, overlap } from "./labels.js"
import type { Pen, Pixel } from "./pen.js"
import { boundsOf, type Viewport } from "./viewport.js"

const FONT = "600 11px"
const MAX_NAME_LETTERS = 28
/** From the outline to the name: clear of an anchor in the corner. */
const INSET_PX = { x: 16, y: 15 }
const LINE_PX = 16
const MAX_LINES_TRIED = 8

/** The stretches of a level line that lie inside the polygon. */
function spansAt(corners: readonly Pixel[], yPx: number): [left: number, right: number][] {
    const crossings = corners
        .flatMap(([x0, y0], i) => {
            const [x1, y1] = corners[(i + 1) % corners.length]
            return y0 <= yPx === y1 <= yPx ? [] : x0 + ((x1 - x0) * (yPx - y0)) / (y1 - y0)
        })
        .sort((a, b) => a - b)
    return crossings.flatMap((left, i) => (i % 2 ? [] : [[left, crossings[i + 1]]]))
}

/** The highest place in sight where a name fits inside its zone, and covers no other. */
function placeName(
    corners: readonly Pixel[],
    topPx: number,
    widthPx: number,
    taken: readonly Box[],
): Box | undefined {
    for (let line = 0; line < MAX_LINES_TRIED; line++) {
        const yPx = Math.max(0, topPx) + INSET_PX.y + line * LINE_PX
        for (const [left, right] of spansAt(corners, yPx)) {
            const roomPx = right - Math.max(0, left) - widthPx
            const xPx = Math.max(0, left) + Math.min(INSET_PX.x, roomPx / 2)
            const box: Box = [xPx, yPx - LINE_PX / 2, widthPx, LINE_PX]
            if (roomPx > 4 && !taken.some(other => overlap(box, other))) return box
        }
    }
    return undefined
}

/** Returns the places of the names. */
export function paintZones(pen: Pen, view: Viewport, model: Model): Box[] {
    const { zones, selected } = model
    if (!zones.length) return []
    const counts = new Map<string, number>()
    for (const { fix, health } of model.inView(model.tags))
        if (health?.online !== false)
            for (const name of fix?.zones ?? []) counts.set(name, (counts.get(name) ?? 0) + 1)

    const taken: Box[] = []
    for (const { name, polygon } of zones) {
        const corners = polygon.map(([x, y]): Pixel => [view.xPx(x), view.yPx(y)])
        // On the canvas y points down.
        const { left, right, bottom: topPx, top: bottomPx } = boundsOf(corners)
        if (right < 0 || left > pen.widthPx || bottomPx < 0 || topPx > pen.heightPx) continue
        const holdsSelected = !!selected?.fix?.zones?.includes(name)
        pen.trace(corners)
        pen.context.closePath()
        pen.fill(pen.theme.zone, holdsSelected ? 0.17 : 0.07)
        pen.stroke(pen.theme.zone, holdsSelected ? 2 : 1, holdsSelected ? 0.9 : 0.55)

        const short = shortened(name, MAX_NAME_LETTERS)
        const tags = counts.get(name)
        // The number is left out if only the name fits.
        for (const text of tags ? [`${short} · ${count(tags, "tag")}`, short] : [short]) {
            const widthPx = pen.widthOf(text, FONT)
            const box = widthPx < right - left && placeName(corners, topPx, widthPx, taken)
            if (!box) continue
            taken.push(box)
            pen.text(text, box[0], box[1] + LINE_PX / 2, FONT, pen.theme.zone)
            break
        }
    }
    return taken
}
