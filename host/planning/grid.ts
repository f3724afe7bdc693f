// A rectangle of the floor, cut into square cells.

export interface Area {
    left: number
    right: number
    bottom: number
    top: number
}

export type PlanPoint = readonly [x: number, y: number, ...rest: number[]]

/** Anchors along one wall still get a strip of floor beside them. */
const LEAST_SIDE_M = 2
const LEAST_CELL_M = 0.05

/** The rectangle around at least one point. */
export function areaAround(points: readonly PlanPoint[]): Area {
    const [[left, right], [bottom, top]] = [0, 1].map(axis => {
        const values = points.map(point => point[axis])
        const [low, high] = [Math.min(...values), Math.max(...values)]
        const paddingM = Math.max(0, LEAST_SIDE_M - (high - low)) / 2
        return [low - paddingM, high + paddingM]
    })
    return { left, right, bottom, top }
}

export const cornersOf = ({ left, right, bottom, top }: Area): PlanPoint[] => [
    [left, bottom],
    [right, top],
]

/** Its cells are numbered row by row, from the lower left. They are as nearly square as the area allows. */
export class Grid {
    readonly columns: number
    readonly rows: number
    readonly cellWidthM: number
    readonly cellDepthM: number

    constructor(
        readonly area: Area,
        cells: number,
    ) {
        const [widthM, depthM] = [area.right - area.left, area.top - area.bottom]
        const sideM = Math.max(LEAST_CELL_M, Math.sqrt((widthM * depthM) / cells))
        this.columns = Math.min(cells, Math.ceil(widthM / sideM))
        this.rows = Math.min(cells, Math.ceil(depthM / sideM))
        this.cellWidthM = widthM / this.columns
        this.cellDepthM = depthM / this.rows
    }

    get size(): number {
        return this.columns * this.rows
    }

    middleOf(cell: number): [x: number, y: number] {
        return [
            this.area.left + ((cell % this.columns) + 0.5) * this.cellWidthM,
            this.area.bottom + (Math.floor(cell / this.columns) + 0.5) * this.cellDepthM,
        ]
    }

    /** The groups of cells that pass the test and touch each other, if only at a corner. */
    patchesOf(test: (cell: number) => boolean): number[][] {
        const { columns, rows, size } = this
        const seen = new Uint8Array(size)
        const patches: number[][] = []
        for (let first = 0; first < size; first++) {
            if (seen[first] || !test(first)) continue
            const patch = [first]
            seen[first] = 1
            for (const cell of patch) {
                const [column, row] = [cell % columns, Math.floor(cell / columns)]
                for (let r = Math.max(0, row - 1); r <= Math.min(rows - 1, row + 1); r++)
                    for (let c = Math.max(0, column - 1); c <= Math.min(columns - 1, column + 1); c++) {
                        const next = r * columns + c
                        if (!seen[next] && test(next)) patch.push(next)
                        seen[next] = 1
                    }
            }
            patches.push(patch)
        }
        return patches
    }
}
