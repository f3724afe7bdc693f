// Polygons on the floor plan. Their corners may run either way round.

export type Corner = readonly [x: number, y: number]

const isSame = (a: Corner, b: Corner): boolean => a[0] === b[0] && a[1] === b[1]

/** Without a corner that repeats the next, as the last of a closed ring repeats the first. */
export function distinctCorners<T extends Corner>(polygon: readonly T[]): T[] {
    return polygon.filter((corner, i) => !isSame(corner, polygon[(i + 1) % polygon.length]))
}

/** 1 if `c` is to the left of the line from `a` to `b`, -1 if to its right, and 0 if on it but for rounding. */
function sideOf(a: Corner, b: Corner, c: Corner): number {
    const areaM2 = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
    return Math.abs(areaM2) < 1e-9 ? 0 : Math.sign(areaM2)
}

function spansOverlap(a: number, b: number, c: number, d: number): boolean {
    return Math.max(a, b) >= Math.min(c, d) && Math.max(c, d) >= Math.min(a, b)
}

function edgesMeet(a: Corner, b: Corner, c: Corner, d: Corner): boolean {
    return (
        spansOverlap(a[0], b[0], c[0], d[0]) &&
        spansOverlap(a[1], b[1], c[1], d[1]) &&
        sideOf(a, b, c) * sideOf(a, b, d) <= 0 &&
        sideOf(c, d, a) * sideOf(c, d, b) <= 0
    )
}

export function isFlat(corners: readonly Corner[]): boolean {
    return corners.length < 3 || corners.every(corner => sideOf(corners[0], corners[1], corner) === 0)
}

/** Two edges that cross or touch though they are not neighbours. The corners must be distinct. */
export function crossingOf(corners: readonly Corner[]): [Corner, Corner, Corner, Corner] | undefined {
    const { length } = corners
    for (let i = 0; i < length; i++)
        for (let j = i + 2; j < (i === 0 ? length - 1 : length); j++)
            if (edgesMeet(corners[i], corners[i + 1], corners[j], corners[(j + 1) % length]))
                return [corners[i], corners[i + 1], corners[j], corners[(j + 1) % length]]
    return undefined
}

export class Polygon {
    private readonly corners: Corner[]
    private readonly low: Corner
    private readonly high: Corner

    constructor(polygon: readonly Corner[]) {
        this.corners = distinctCorners(polygon)
        const [xs, ys] = [polygon.map(([x]) => x), polygon.map(([, y]) => y)]
        this.low = [Math.min(...xs), Math.min(...ys)]
        this.high = [Math.max(...xs), Math.max(...ys)]
    }

    /** By the crossings of a ray towards +x. */
    contains(x: number, y: number): boolean {
        const { corners, low, high } = this
        if (x < low[0] || x > high[0] || y < low[1] || y > high[1]) return false
        let inside = false
        for (let i = 0, a = corners[corners.length - 1]; i < corners.length; a = corners[i++]) {
            const b = corners[i]
            if (a[1] > y !== b[1] > y && x < a[0] + ((y - a[1]) * (b[0] - a[0])) / (b[1] - a[1]))
                inside = !inside
        }
        return inside
    }

    /** 0 for a point inside. */
    distanceM(x: number, y: number): number {
        if (this.contains(x, y)) return 0
        const { corners } = this
        let leastM2 = Infinity
        for (let i = 0, a = corners[corners.length - 1]; i < corners.length; a = corners[i++]) {
            const [dx, dy] = [corners[i][0] - a[0], corners[i][1] - a[1]]
            const along = Math.min(1, Math.max(0, ((x - a[0]) * dx + (y - a[1]) * dy) / (dx ** 2 + dy ** 2)))
            leastM2 = Math.min(leastM2, (a[0] + along * dx - x) ** 2 + (a[1] + along * dy - y) ** 2)
        }
        return Math.sqrt(leastM2)
    }
}
