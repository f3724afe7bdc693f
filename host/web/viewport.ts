// Which part of the floor the map shows, and the gestures that change it. On the floor y points up.

const MIN_PX_PER_M = 0.05
const MAX_PX_PER_M = 2000
/** Room for the labels of the outermost anchors, and above and below for the buttons and the scale. */
const MARGIN_PX = { x: 32, y: 72 }
/** A finger never rests quite still. */
const TAP_SLACK_PX = 6
const KEY_STEP_PX = 60
export const ZOOM_STEP = 1.5

export interface Bounds {
    left: number
    right: number
    bottom: number
    top: number
}

export class Viewport {
    widthPx = 1
    heightPx = 1
    pxPerM = 50
    centreX = 0
    centreY = 0
    /** Until the user has moved the map, it shows the whole site whatever the window does. */
    moved = false

    xPx(x: number): number {
        return this.widthPx / 2 + (x - this.centreX) * this.pxPerM
    }

    yPx(y: number): number {
        return this.heightPx / 2 - (y - this.centreY) * this.pxPerM
    }

    xAt(xPx: number): number {
        return this.centreX + (xPx - this.widthPx / 2) / this.pxPerM
    }

    yAt(yPx: number): number {
        return this.centreY - (yPx - this.heightPx / 2) / this.pxPerM
    }

    /** The shortest of 1, 2 or 5 times a power of ten metres that is at least this long on the screen. */
    roundLengthM(leastPx: number): number {
        const leastM = leastPx / this.pxPerM
        const power = 10 ** Math.floor(Math.log10(leastM))
        return power * ([1, 2, 5].find(factor => power * factor >= leastM) ?? 10)
    }

    fit({ left, right, bottom, top }: Bounds): void {
        this.centreX = (left + right) / 2
        this.centreY = (bottom + top) / 2
        const along = (px: number, marginPx: number, metres: number): number =>
            Math.max(px - 2 * marginPx, px / 2) / Math.max(metres, 1)
        this.setScale(
            Math.min(
                along(this.widthPx, MARGIN_PX.x, right - left),
                along(this.heightPx, MARGIN_PX.y, top - bottom),
            ),
        )
    }

    pan(rightPx: number, downPx: number): void {
        this.centreX -= rightPx / this.pxPerM
        this.centreY += downPx / this.pxPerM
        this.moved = true
    }

    /** The point of the floor under the given pixel stays there. */
    zoom(factor: number, xPx = this.widthPx / 2, yPx = this.heightPx / 2): void {
        const [x, y] = [this.xAt(xPx), this.yAt(yPx)]
        this.setScale(this.pxPerM * factor)
        this.pan(xPx - this.xPx(x), yPx - this.yPx(y))
    }

    private setScale(pxPerM: number): void {
        this.pxPerM = Math.min(MAX_PX_PER_M, Math.max(MIN_PX_PER_M, pxPerM))
    }
}

/** Drag, pinch, wheel and keys. */
export function addGestures(
    target: HTMLElement,
    view: Viewport,
    on: { change(): void; tap(xPx: number, yPx: number): void },
): void {
    const pointers = new Map<number, { x: number; y: number }>()
    let travelPx = 0

    target.onpointerdown = ({ pointerId, button, offsetX: x, offsetY: y }) => {
        if (button !== 0) return
        target.setPointerCapture(pointerId)
        travelPx = pointers.size ? Infinity : 0
        pointers.set(pointerId, { x, y })
    }
    target.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
        const last = pointers.get(pointerId)
        if (!last) return
        const other = [...pointers.values()].find(pointer => pointer !== last)
        pointers.set(pointerId, { x, y })
        travelPx += Math.hypot(x - last.x, y - last.y)
        if (travelPx < TAP_SLACK_PX) return
        view.pan((x - last.x) / pointers.size, (y - last.y) / pointers.size)
        if (other) {
            const span = (from: typeof last): number =>
                Math.max(1, Math.hypot(from.x - other.x, from.y - other.y))
            view.zoom(span({ x, y }) / span(last), (x + other.x) / 2, (y + other.y) / 2)
        }
        on.change()
    }
    target.onpointerup = ({ pointerId, offsetX, offsetY }) => {
        if (pointers.delete(pointerId) && travelPx < TAP_SLACK_PX) on.tap(offsetX, offsetY)
    }
    target.onpointercancel = ({ pointerId }) => pointers.delete(pointerId)
    target.onwheel = event => {
        event.preventDefault()
        const deltaPx = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30)
        // A touchpad's pinch comes as small turns of the wheel with Ctrl held.
        view.zoom(Math.exp(-deltaPx / (event.ctrlKey ? 100 : 400)), event.offsetX, event.offsetY)
        on.change()
    }

    const keys: Record<string, (() => void) | undefined> = {
        ArrowLeft: () => view.pan(KEY_STEP_PX, 0),
        ArrowRight: () => view.pan(-KEY_STEP_PX, 0),
        ArrowUp: () => view.pan(0, KEY_STEP_PX),
        ArrowDown: () => view.pan(0, -KEY_STEP_PX),
        "+": () => view.zoom(ZOOM_STEP),
        "=": () => view.zoom(ZOOM_STEP),
        "-": () => view.zoom(1 / ZOOM_STEP),
        "0": () => (view.moved = false),
    }
    target.onkeydown = event => {
        const action = keys[event.key]
        if (!action || event.ctrlKey || event.metaKey || event.altKey) return
        event.preventDefault()
        action()
        on.change()
    }
}
