// A tag's way over the last seconds.
import { type SiteNode, STALE_MS, TRAIL_MS } from "../node.js"
import type { Pen } from "./pen.js"
import type { Viewport } from "./viewport.js"

/** A trail fades in steps, since a stroke has one opacity. */
const BANDS = 6

export function paintTrail(pen: Pen, view: Viewport, tag: SiteNode, opacity: number, nowMs: number): void {
    const { context } = pen
    if (!tag.shown) return
    // The newest point is ahead of the tag, which is still gliding there.
    const points = [...tag.trail.slice(0, -1), { ...tag.shown, atMs: tag.fixAtMs }]
    const colour = pen.colourOf(tag)
    for (let band = 0, i = 1; band < BANDS; band++) {
        const freshness = (band + 1) / BANDS
        const untilMs = nowMs - TRAIL_MS * (1 - freshness)
        context.beginPath()
        for (let joined = false; i < points.length && points[i].atMs <= untilMs; i++) {
            const [from, to] = [points[i - 1], points[i]]
            const drawn = to.atMs - from.atMs < STALE_MS && nowMs - to.atMs < TRAIL_MS
            if (drawn && !joined) context.moveTo(view.xPx(from.x), view.yPx(from.y))
            if (drawn) context.lineTo(view.xPx(to.x), view.yPx(to.y))
            joined = drawn
        }
        pen.stroke(colour, 1.5 + 1.5 * freshness, opacity * 0.85 * freshness)
    }
}
