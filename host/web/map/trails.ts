// A tag's way over the last seconds.
import { type SiteNode, STALE_MS, TRAIL_MS } from "../node.js"
import type { Pen } from "./pen.js"
import type { Viewport } from "./viewport.js"

/** A trail fades in steps, since a stroke has one opacity. */
const BANDS = 6
/** Points that are closer together add nothing to see. */
const LEAST_STEP_PX = 3

interface Look {
    opacity: number
    /** Without a graphics card, 50 wide trails take longer to draw than all the rest, and those of one pixel hardly any time. */
    isThin: boolean
}

export function paintTrail(
    pen: Pen,
    view: Viewport,
    tag: SiteNode,
    { opacity, isThin }: Look,
    nowMs: number,
): void {
    const { context } = pen
    if (!tag.shown) return
    // The newest point is ahead of the tag, which is still gliding there.
    const points = [...tag.trail.slice(0, -1), { ...tag.shown, atMs: tag.fixAtMs }]
    const colour = pen.colourOf(tag)
    const leastStepM = LEAST_STEP_PX / view.pxPerM
    let from = points[0]
    for (let band = 0, i = 1; band < BANDS; band++) {
        const freshness = (band + 1) / BANDS
        const untilMs = nowMs - TRAIL_MS * (1 - freshness)
        context.beginPath()
        for (let joined = false; i < points.length && points[i].atMs <= untilMs; i++) {
            const to = points[i]
            const drawn = to.atMs - points[i - 1].atMs < STALE_MS && nowMs - to.atMs < TRAIL_MS
            if (drawn && Math.abs(to.x - from.x) + Math.abs(to.y - from.y) < leastStepM) continue
            if (drawn && !joined) context.moveTo(view.xPx(from.x), view.yPx(from.y))
            if (drawn) context.lineTo(view.xPx(to.x), view.yPx(to.y))
            joined = drawn
            from = to
        }
        pen.stroke(colour, isThin ? 1 : 1.5 + 1.5 * freshness, opacity * (isThin ? 1 : 0.85) * freshness)
    }
}
