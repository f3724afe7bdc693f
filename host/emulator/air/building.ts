// Walls and floors, and what they take from a signal that crosses them.

export type Point = readonly [number, number, number]
type PlanPoint = readonly [number, number]

export interface Wall {
    from: PlanPoint
    to: PlanPoint
    /** Left out: it has none. */
    bottom?: number
    top?: number
}

/** A slab between two opposite corners. */
export interface Floor {
    z: number
    from: PlanPoint
    to: PlanPoint
}

export interface Building {
    walls?: readonly Wall[]
    floors?: readonly Floor[]
}

/** Assumed: a light inner wall and a concrete slab. */
const WALL_LOSS_DB = 4
const FLOOR_LOSS_DB = 10

/** The loss on the straight line between two points; 0 means line of sight. */
export function obstructionDb({ walls = [], floors = [] }: Building, a: Point, b: Point): number {
    let lossDb = 0
    for (const wall of walls) if (crossesWall(wall, a, b)) lossDb += WALL_LOSS_DB
    for (const floor of floors) if (crossesFloor(floor, a, b)) lossDb += FLOOR_LOSS_DB
    return lossDb
}

const within = (value: number, one: number, other: number): boolean => (value - one) * (value - other) <= 0

function crossesWall({ from, to, bottom = -Infinity, top = Infinity }: Wall, a: Point, b: Point): boolean {
    const pathX = b[0] - a[0]
    const pathY = b[1] - a[1]
    const wallX = to[0] - from[0]
    const wallY = to[1] - from[1]
    const cross = pathX * wallY - pathY * wallX
    const alongPath = ((from[0] - a[0]) * wallY - (from[1] - a[1]) * wallX) / cross
    const alongWall = ((from[0] - a[0]) * pathY - (from[1] - a[1]) * pathX) / cross
    // A node that hangs on a wall is not behind it. Parallel lines give no number, and so no crossing.
    if (!(alongPath > 1e-9 && alongPath < 1 - 1e-9 && within(alongWall, 0, 1))) return false
    const z = a[2] + alongPath * (b[2] - a[2])
    return z >= bottom && z <= top
}

function crossesFloor({ z, from, to }: Floor, a: Point, b: Point): boolean {
    if ((a[2] - z) * (b[2] - z) >= 0) return false
    const along = (z - a[2]) / (b[2] - a[2])
    const x = a[0] + along * (b[0] - a[0])
    const y = a[1] + along * (b[1] - a[1])
    return within(x, from[0], to[0]) && within(y, from[1], to[1])
}
