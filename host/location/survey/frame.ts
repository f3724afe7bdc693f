// Ranges give a shape. Where it stands, which way it faces and which way round it is come from the positions
// that the site gives, and from a stated convention for whatever those leave open.
import type { Position } from "../types.js"
import { MOST_NODES_OF_ROOM, type SurveyNode } from "./network.js"
import { alignments, carried, leftOfM, mirrored, ON_LINE_M, planDistanceM } from "./plane.js"

export interface Framed {
    positions: Position[]
    /** The frame in a sentence. */
    description: string
    /** Nothing that was given tells this layout from its mirror image. */
    mirrorOpen: boolean
}

/** `fixed` are the nodes that stand at their given position. `mirror` asks for the other of two open choices. */
export function inFrame(
    nodes: readonly SurveyNode[],
    shape: readonly Position[],
    fixed: readonly number[],
    mirror: boolean,
): Framed {
    const ids = (places: readonly number[]): string => places.map(i => nodes[i].id).join(", ")
    const named = fixed.length > MOST_NODES_OF_ROOM ? `${fixed.length} nodes` : `nodes ${ids(fixed)}`
    const given = `that of the positions given for ${named}`
    if (spansPlane(fixed.map(i => shape[i])))
        return { positions: [...shape], description: given, mirrorOpen: false }

    const origin = fixed[0] ?? 0
    const isAway = (i: number): boolean => planDistanceM(shape[i], shape[origin]) > ON_LINE_M
    const second = fixed.findLast(isAway)
    const targets = nodes.map((node, i) => (fixed.includes(i) ? node.position : node.former))
    if (second === undefined && spansPlane(targets.filter(target => target !== undefined))) {
        const [positions] = alignments(shape, targets, fixed[0])
        return { positions, description: "the closest to the former positions", mirrorOpen: false }
    }

    const axis = second ?? [...shape.keys()].find(isAway) ?? origin
    let positions = [...shape]
    let description = given
    if (second === undefined) {
        const bearing = Math.atan2(shape[axis][1] - shape[origin][1], shape[axis][0] - shape[origin][0])
        positions = carried(shape, shape[origin], fixed.length ? shape[origin] : [0, 0, 0], -bearing)
        const start = fixed.length ? "at its given position" : "at x = 0, y = 0"
        description = `node ${ids([origin])} ${start}, node ${ids([axis])} from there along +x`
    }

    const [a, b] = [positions[origin], positions[axis]]
    const offsetsM = positions.map(position => leftOfM(position, a, b))
    const widestM = Math.max(...offsetsM.map(Math.abs))
    if (widestM <= ON_LINE_M) return { positions, description, mirrorOpen: false }
    const witness = offsetsM.findIndex(offsetM => Math.abs(offsetM) > Math.max(ON_LINE_M, widestM / 3))
    const { former } = nodes[witness]
    const isRemembered = second !== undefined && former !== undefined
    const wantsLeft = (isRemembered ? leftOfM(former, a, b) > 0 : true) !== mirror
    if (offsetsM[witness] > 0 !== wantsLeft)
        positions = positions.map((place, i) => (fixed.includes(i) ? place : mirrored(place, a, b)))
    const side = `to the ${wantsLeft ? "left" : "right"} of the line from ${ids([origin])} to ${ids([axis])}`
    return {
        positions,
        description: `${description}, and node ${ids([witness])} ${side}, seen from above`,
        mirrorOpen: !isRemembered,
    }
}

/** Whether the points are not all near one line. */
export function spansPlane(points: readonly Position[]): boolean {
    if (points.length < 3) return false
    const farthestFrom = (from: Position): Position =>
        points.reduce((far, point) => (planDistanceM(point, from) > planDistanceM(far, from) ? point : far))
    const a = farthestFrom(points[0])
    const b = farthestFrom(a)
    return points.some(point => Math.abs(leftOfM(point, a, b)) > ON_LINE_M)
}
