// Turning, mirroring and shifting positions as seen from above. Heights stay as they are.
import { sum } from "../calibration/pair-fit.js"
import type { Position } from "../types.js"

/** A node this near a line hardly moves when it is mirrored in it. */
export const ON_LINE_M = 0.5

export function planDistanceM(a: Position, b: Position): number {
    return Math.hypot(a[0] - b[0], a[1] - b[1])
}

/** How far a point is to the left of the line from `a` to `b`. */
export function leftOfM(point: Position, a: Position, b: Position): number {
    const cross = (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0])
    return cross / (planDistanceM(a, b) || 1)
}

export function mirrored(point: Position, a: Position, b: Position): Position {
    const share = (2 * leftOfM(point, a, b)) / (planDistanceM(a, b) || 1)
    return [point[0] + share * (b[1] - a[1]), point[1] - share * (b[0] - a[0]), point[2]]
}

export function centreOf(points: readonly Position[]): Position {
    const mean = (axis: number): number => sum(points.map(point => point[axis])) / points.length
    return [mean(0), mean(1), mean(2)]
}

/** Turns the points about `from` by an angle, and carries `from` to `to`. */
export function carried(
    points: readonly Position[],
    from: Position,
    to: Position,
    radians: number,
): Position[] {
    const [cos, sin] = [Math.cos(radians), Math.sin(radians)]
    return points.map(([x, y, z]) => {
        const [dx, dy] = [x - from[0], y - from[1]]
        return [to[0] + cos * dx - sin * dy, to[1] + sin * dx + cos * dy, z]
    })
}

/**
 * The points as they best cover those of them that have a target, and their mirror image likewise: the
 * closer of the two first. With a `pivot`, that point lands exactly on its target.
 */
export function alignments(
    points: readonly Position[],
    targets: readonly (Position | undefined)[],
    pivot?: number,
): Position[][] {
    const aimed = targets.flatMap((target, i) => (target ? [{ i, target }] : []))
    if (!aimed.length) return [[...points]]
    const held = aimed.filter(({ i }) => pivot === undefined || i === pivot)
    const to = centreOf(held.map(({ target }) => target))
    const align = (shape: readonly Position[]): Position[] => {
        const from = centreOf(held.map(({ i }) => shape[i]))
        let [cross, dot] = [0, 0]
        for (const { i, target } of aimed) {
            const [x, y] = [shape[i][0] - from[0], shape[i][1] - from[1]]
            const [u, v] = [target[0] - to[0], target[1] - to[1]]
            cross += x * v - y * u
            dot += x * u + y * v
        }
        return carried(shape, from, to, Math.atan2(cross, dot))
    }
    const residual = (shape: Position[]): number =>
        sum(aimed.map(({ i, target }) => planDistanceM(shape[i], target) ** 2))
    return [align(points), align(points.map(([x, y, z]) => [x, -y, z]))].sort(
        (a, b) => residual(a) - residual(b),
    )
}
