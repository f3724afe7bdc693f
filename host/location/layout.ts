// The shape of a set of anchors: whether they lie in a plane or on a line, and what that means for a fix.
import { EigenvalueDecomposition, Matrix } from "ml-matrix"
import { distanceM } from "../geometry.js"
import type { Position } from "./types.js"

/** Anchors within a slab this thick cannot tell its two sides apart through the radio's usual errors. */
export const FLAT_M = 0.2
/** Up to this thickness they tell them apart only weakly. */
export const NEARLY_FLAT_M = 1.2
/** A level layer of anchors at least this high hangs above its tags; a lower one stands below them. */
const OVERHEAD_M = 1
/** Above a person's head, so even a sloping layer is taken for a ceiling. */
const CEILING_M = 1.8
/** Between this and a ceiling, tags are as often above a layer as below it. */
const FLOOR_M = 0.5
/** In a layout of a greater radius, a tag may be far from the centre and still among anchors. */
const NEIGHBOURHOOD_M = 25

export interface Layout {
    anchors: number
    centre: Position
    /** The greatest distance of an anchor from the centre. */
    radiusM: number
    /** The unit normal of the plane that fits best. With a `side`, it points to where the tags are. */
    normal: Position
    /** The anchors' extent along the normal, and across the line that fits best. */
    thicknessM: number
    widthM: number
    /** From the lowest anchor to the highest. */
    heightSpanM: number
    /** Whether tags are known to be on the normal's side, or only more likely there. */
    side?: "certain" | "likely"
}

/** Whether a layer of anchors is neither on the ceiling nor on the floor, as on tripods. */
export const isAtMidHeight = (z: number): boolean => z > FLOOR_M && z < CEILING_M

const dot = (a: Position, b: Position): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2]

function extent(values: readonly number[]): number {
    return Math.max(...values) - Math.min(...values)
}

/** Needs at least one position. `tagsZ` is a height on the tags' side of the anchors, if one is known. */
export function layoutOf(positions: readonly Position[], tagsZ?: number): Layout {
    const points = new Matrix(positions.map(position => [...position]))
    const [x, y, z] = points.mean("column")
    points.subRowVector([x, y, z])
    const scatter = points.transpose().mmul(points)
    const axes = new EigenvalueDecomposition(scatter, { assumeSymmetric: true }).eigenvectorMatrix
    const axis = (i: number, sign = 1): Position => [
        sign * axes.get(0, i),
        sign * axes.get(1, i),
        sign * axes.get(2, i),
    ]
    const tagsBelow = tagsZ === undefined ? z >= OVERHEAD_M : tagsZ <= z
    const normal = axis(0, axes.get(2, 0) > 0 === tagsBelow ? -1 : 1)
    const thicknessM = extent(positions.map(position => dot(position, normal)))
    const widthM = extent(positions.map(position => dot(position, axis(1))))

    const heights = positions.map(position => position[2])
    const isLayer =
        Math.abs(normal[2]) > 0.8 &&
        thicknessM <= NEARLY_FLAT_M &&
        (extent(heights) <= NEARLY_FLAT_M || Math.min(...heights) >= CEILING_M)
    return {
        anchors: positions.length,
        centre: [x, y, z],
        radiusM: Math.max(...positions.map(p => Math.hypot(p[0] - x, p[1] - y, p[2] - z))),
        normal,
        thicknessM,
        widthM,
        heightSpanM: extent(heights),
        side: !isLayer
            ? undefined
            : thicknessM <= FLAT_M
              ? "certain"
              : tagsZ !== undefined || !isAtMidHeight(z)
                ? "likely"
                : undefined,
    }
}

/**
 * The part of a wide layout that is around these anchors. The plane stays the whole layout's, since a few anchors may lie
 * in another by chance.
 */
export function layoutAround(layout: Layout, heard: readonly { anchor: Position }[]): Layout {
    if (layout.radiusM <= NEIGHBOURHOOD_M) return layout
    let [x, y, z] = [0, 0, 0]
    for (const { anchor } of heard) {
        x += anchor[0] / heard.length
        y += anchor[1] / heard.length
        z += anchor[2] / heard.length
    }
    const centre = alongNormal(layout, [x, y, z], -depthOf(layout, [x, y, z]))
    let radiusM = 0
    for (const { anchor } of heard) radiusM = Math.max(radiusM, distanceM(anchor, centre))
    return { ...layout, centre, radiusM }
}

/** How far a point is from the anchors' plane, positive on the normal's side. */
export function depthOf({ centre, normal }: Layout, point: ArrayLike<number>): number {
    return (
        (point[0] - centre[0]) * normal[0] +
        (point[1] - centre[1]) * normal[1] +
        (point[2] - centre[2]) * normal[2]
    )
}

/** Whether a point is on the wrong side of a layer of anchors, or far above or below anchors that fill a room. */
export function isUnlikely(layout: Layout, point: ArrayLike<number>): boolean {
    if (layout.side) return depthOf(layout, point) < 0
    return layout.heightSpanM >= CEILING_M && Math.abs(point[2] - layout.centre[2]) > 1.5 * layout.heightSpanM
}

export function alongNormal({ normal }: Layout, [x, y, z]: Position, byM: number): Position {
    return [x + byM * normal[0], y + byM * normal[1], z + byM * normal[2]]
}

export function mirrorOf(layout: Layout, position: Position): Position {
    return alongNormal(layout, position, -2 * depthOf(layout, position))
}

/** Moves a point along the normal, to the given depth. */
export function moveToDepth(layout: Layout, point: Float64Array, depthM: number): void {
    const byM = depthM - depthOf(layout, point)
    for (let i = 0; i < 3; i++) point[i] += byM * layout.normal[i]
}
