// Drag, pinch, wheel and keys, which move and zoom the map.
import type { Viewport } from "./viewport.js"

/** A finger never rests quite still. */
const TAP_SLACK_PX = 6
const KEY_STEP_PX = 60
export const ZOOM_STEP = 1.5

interface Listener {
    change(): void
    /** The user has chosen where to look, and not only how closely. */
    steer(): void
    tap(xPx: number, yPx: number): void
}

export function addGestures(target: HTMLElement, view: Viewport, on: Listener): void {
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
        } else on.steer()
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
        if (!"+=-".includes(event.key)) on.steer()
        on.change()
    }
}
