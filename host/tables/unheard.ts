// Tells a range from the numbers that loggers write for an anchor that did not answer.
import type { Anchor } from "../location/types.js"

/** The digits of 99.99, 9999 and their like, and of the largest 16-bit numbers, wherever the point is. */
const MARKER_DIGITS = /^(9{2,}|32767|65535)$/
/** A range that is this much longer than the layout is wide is suspect, if it has such digits. */
const BEYOND_LAYOUT_M = 10
/** A marker's value is a true range if the same anchor read this nearly the same, this shortly before. */
const SAME_M = 0.3
const RECENT_S = 1

/** The length of the diagonal of the box around the anchors. */
export function extentOf(anchors: readonly Anchor[]): number {
    const spans = [0, 1, 2].map(axis => {
        const values = anchors.map(({ position }) => position[axis])
        return Math.max(...values) - Math.min(...values)
    })
    return Math.hypot(...spans)
}

/** Whether a number, as it is written, is of the kind that stands for "none". */
export function looksLikeMarker(written: number): boolean {
    return written === 0 || written === -1 || MARKER_DIGITS.test(String(written).replace(/\D/g, ""))
}

/** Watches one tag's ranges. */
export class Unheard {
    private readonly lastM: number[] = []
    private readonly lastS: number[] = []
    private farM = 0
    private measuredAnchors = 0

    constructor(private readonly anchors: readonly Anchor[]) {}

    /** `anchor` is an index, and `written` is the range before its unit was applied. */
    isMarker(anchor: number, timeS: number, rangeM: number, written: number): boolean {
        if (this.measuredAnchors < this.anchors.length) {
            this.measuredAnchors = this.anchors.length
            this.farM = extentOf(this.anchors) + BEYOND_LAYOUT_M
        }
        if ((rangeM <= 0 || rangeM > this.farM) && looksLikeMarker(written))
            return !this.hasRead(anchor, rangeM, timeS) && !(rangeM === 0 && this.isAt(anchor, timeS))
        this.lastM[anchor] = rangeM
        this.lastS[anchor] = timeS
        return false
    }

    private hasRead(anchor: number, rangeM: number, timeS: number): boolean {
        return (
            Math.abs(timeS - this.lastS[anchor]) <= RECENT_S &&
            Math.abs(rangeM - this.lastM[anchor]) <= SAME_M
        )
    }

    /** Whether the other anchors have the tag at this one, where some firmware turns a negative range into 0. */
    private isAt(anchor: number, timeS: number): boolean {
        const [x, y, z] = this.anchors[anchor].position
        let [heard, agreeing] = [0, 0]
        this.lastS.forEach((lastS, other) => {
            if (other === anchor || Math.abs(timeS - lastS) > RECENT_S) return
            const { position } = this.anchors[other]
            heard++
            if (this.hasRead(other, Math.hypot(position[0] - x, position[1] - y, position[2] - z), timeS))
                agreeing++
        })
        return heard >= 2 && agreeing === heard
    }
}
