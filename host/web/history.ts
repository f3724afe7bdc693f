// The last minute of something, for the plots.

export const HISTORY_MS = 60_000
/** A plot has no room for more points. */
const STEP_MS = 500

export class History<T> {
    readonly points: { atMs: number; value: T }[] = []

    add(atMs: number, value: T): void {
        const { points } = this
        if (atMs - (points[points.length - 1]?.atMs ?? -Infinity) < STEP_MS) return
        points.push({ atMs, value })
        while (atMs - points[0].atMs > HISTORY_MS) points.shift()
    }
}
