// What lies under everything else: the floor where there is no picture of it, and the grid with its metres.
import type { Pen } from "./pen.js"
import { type Bounds, multiples, type Viewport } from "./viewport.js"

export const AXIS_FONT = "10px"
export const axisText = (metres: number): string => String(Number(metres.toFixed(2)))

export function paintFloor(pen: Pen, view: Viewport, { left, right, bottom, top }: Bounds): void {
    pen.context.beginPath()
    pen.context.rect(
        view.xPx(left),
        view.yPx(top),
        (right - left) * view.pxPerM,
        (top - bottom) * view.pxPerM,
    )
    pen.fill(pen.theme.floor)
    pen.stroke(pen.theme.line, 1.5)
}

/** Upright lines at these metres, numbered along the bottom. */
export function paintColumns(pen: Pen, columns: readonly number[], xPx: (metres: number) => number): void {
    const { context, theme, heightPx } = pen
    context.fillStyle = theme.grid
    for (const x of columns) context.fillRect(Math.round(xPx(x)), 0, 1, heightPx)
    // Map coordinates can be longer than a square is wide.
    let freeFromPx = 24
    for (const x of columns) {
        if (xPx(x) < freeFromPx) continue
        pen.text(axisText(x), xPx(x) + 4, heightPx - 9, AXIS_FONT, theme.muted)
        freeFromPx = xPx(x) + pen.widthOf(axisText(x), AXIS_FONT) + 10
    }
}

/** Level lines at these metres, numbered down the left. */
export function paintRows(pen: Pen, rows: readonly number[], yPx: (metres: number) => number): void {
    const { context, theme } = pen
    context.fillStyle = theme.grid
    for (const y of rows) context.fillRect(0, Math.round(yPx(y)), pen.widthPx, 1)
    for (const y of rows)
        if (yPx(y) > 14 && yPx(y) < pen.heightPx - 16)
            pen.text(axisText(y), 5, yPx(y) - 7, AXIS_FONT, theme.muted)
}

export function paintGrid(pen: Pen, view: Viewport): void {
    const stepM = view.gridStepM
    paintColumns(pen, multiples(stepM, view.xAt(0), view.xAt(view.widthPx)), x => view.xPx(x))
    paintRows(pen, multiples(stepM, view.yAt(view.heightPx), view.yAt(0)), y => view.yPx(y))
}
