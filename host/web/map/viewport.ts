// Which part of the floor the map shows. On the floor y points up.

const MIN_PX_PER_M = 0.05
const MAX_PX_PER_M = 2000
/** Room for the labels of the outermost anchors, and above and below for the buttons and the scale. */
const MARGIN_PX = { x: 48, y: 72 }

export interface Bounds {
    left: number
    right: number
    bottom: number
    top: number
}

type Spot = { x: number; y: number }

export function boundsOf(points: readonly (readonly number[])[]): Bounds {
    const [xs, ys] = [points.map(point => point[0]), points.map(point => point[1])]
    return { left: Math.min(...xs), right: Math.max(...xs), bottom: Math.min(...ys), top: Math.max(...ys) }
}

/** The shortest of 1, 2 or 5 times a power of ten metres that is at least this long. */
export function roundLengthM(leastM: number): number {
    const power = 10 ** Math.floor(Math.log10(leastM))
    return power * ([1, 2, 5].find(factor => power * factor >= leastM) ?? 10)
}

export function multiples(step: number, from: number, to: number): number[] {
    const first = Math.ceil(from / step)
    return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, i) => (first + i) * step)
}

export class Viewport {
    widthPx = 1
    heightPx = 1
    pxPerM = 50
    centreX = 0
    centreY = 0
    /** Until the user has moved the map, it shows the whole site whatever the window does. */
    moved = false

    xPx(x: number): number {
        return this.widthPx / 2 + (x - this.centreX) * this.pxPerM
    }

    yPx(y: number): number {
        return this.heightPx / 2 - (y - this.centreY) * this.pxPerM
    }

    xAt(xPx: number): number {
        return this.centreX + (xPx - this.widthPx / 2) / this.pxPerM
    }

    yAt(yPx: number): number {
        return this.centreY - (yPx - this.heightPx / 2) / this.pxPerM
    }

    pixelOf({ x, y }: Spot): [xPx: number, yPx: number] {
        return [this.xPx(x), this.yPx(y)]
    }

    get gridStepM(): number {
        return roundLengthM(40 / this.pxPerM)
    }

    shows(spot: Spot): boolean {
        const [xPx, yPx] = this.pixelOf(spot)
        return xPx >= 0 && yPx >= 0 && xPx <= this.widthPx && yPx <= this.heightPx
    }

    centreOn({ x, y }: Spot): void {
        this.centreX = x
        this.centreY = y
        this.moved = true
    }

    fit({ left, right, bottom, top }: Bounds): void {
        this.centreX = (left + right) / 2
        this.centreY = (bottom + top) / 2
        const along = (px: number, marginPx: number, metres: number): number =>
            Math.max(px - 2 * marginPx, 0.7 * px) / Math.max(metres, 1)
        this.setScale(
            Math.min(
                along(this.widthPx, MARGIN_PX.x, right - left),
                along(this.heightPx, MARGIN_PX.y, top - bottom),
            ),
        )
    }

    pan(rightPx: number, downPx: number): void {
        this.centreX -= rightPx / this.pxPerM
        this.centreY += downPx / this.pxPerM
        this.moved = true
    }

    /** The point of the floor under the given pixel stays there. */
    zoom(factor: number, xPx = this.widthPx / 2, yPx = this.heightPx / 2): void {
        const [x, y] = [this.xAt(xPx), this.yAt(yPx)]
        this.setScale(this.pxPerM * factor)
        this.pan(xPx - this.xPx(x), yPx - this.yPx(y))
    }

    private setScale(pxPerM: number): void {
        this.pxPerM = Math.min(MAX_PX_PER_M, Math.max(MIN_PX_PER_M, pxPerM))
    }
}
