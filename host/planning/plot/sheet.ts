// The scale at which a floor is drawn, and how a long one is cut into strips that fit the page.
import type { Area } from "../grid.js"

/** The room for a floor that is drawn whole. A long one may also run this far down the page. */
const ROOM_PX = { width: 1040, height: 620, length: 1040 }
/** A floor is cut into strips until its short side gets this many pixels, or there are too many. */
const LEAST_SIDE_PX = 130
const MOST_STRIPS = 24
/** Around the floor, for the symbols and labels at its edge. Strips overlap by as much. */
export const PADDING_PX = 26

/** A part of the drawing, in its pixels. */
export interface Strip {
    x: number
    y: number
    width: number
    height: number
}

/** Its pixels count from the floor's upper left corner. */
export class Sheet {
    readonly pxPerM: number
    readonly strips: Strip[]

    constructor(readonly area: Area) {
        const [widthM, depthM] = [area.right - area.left, area.top - area.bottom]
        const [longM, shortM] = [Math.max(widthM, depthM), Math.min(widthM, depthM)]
        const count = Math.min(MOST_STRIPS, Math.ceil((LEAST_SIDE_PX * longM) / (shortM * ROOM_PX.length)))
        const isTall = depthM > 2 * widthM
        this.pxPerM =
            count > 1
                ? (count * ROOM_PX.length) / longM
                : Math.min(ROOM_PX.width / widthM, (isTall ? ROOM_PX.length : ROOM_PX.height) / depthM)
        const width = (widthM * this.pxPerM) / (isTall ? 1 : count)
        const height = (depthM * this.pxPerM) / (isTall ? count : 1)
        this.strips = Array.from({ length: count }, (_, i) => ({
            x: (isTall ? 0 : i * width) - PADDING_PX,
            y: (isTall ? (count - 1 - i) * height : 0) - PADDING_PX,
            width: width + 2 * PADDING_PX,
            height: height + 2 * PADDING_PX,
        }))
    }

    x(metres: number): number {
        return (metres - this.area.left) * this.pxPerM
    }

    y(metres: number): number {
        return (this.area.top - metres) * this.pxPerM
    }

    /** The shortest of 1, 2 or 5 times a power of ten metres that is at least this long on the page. */
    roundLengthM(leastPx: number): number {
        const leastM = leastPx / this.pxPerM
        const power = 10 ** Math.floor(Math.log10(leastM))
        return power * ([1, 2, 5].find(factor => power * factor >= leastM) ?? 10)
    }
}
