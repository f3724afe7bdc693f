// Where a tag can be: what the anchors' layout and the user say about its height.
import { isAtMidHeight, type Layout, layoutOf, mirrorOf } from "./layout.js"
import type { Observation } from "./observation.js"
import type { HeightRange, LocatorOptions, Position } from "./types.js"

/** A locator shares one with all its parts, and changes it as the tag moves on to other anchors. */
export interface Space {
    layout: Layout
    heightM: number | undefined
    heightRangeM: HeightRange | undefined
    /** On a storey: the z that a fit leans towards where the anchors say little. */
    usualZ: { meanM: number; sigmaM: number } | undefined
}

export function spaceOf(anchors: readonly Position[], { heightM, heightRangeM }: LocatorOptions): Space {
    if (heightM !== undefined || !heightRangeM)
        return { layout: layoutOf(anchors), heightM, heightRangeM: undefined, usualZ: undefined }
    const [lowM, highM] = heightRangeM
    if (!(lowM <= highM && Number.isFinite(highM - lowM)))
        throw new RangeError(`heightRangeM is [${lowM}, ${highM}]. Give two finite heights, the lower first.`)
    if (lowM === highM) return spaceOf(anchors, { heightM: lowM })
    // The side of a layer of anchors that has more of the range holds the mirror image of all of the other.
    return {
        layout: layoutOf(anchors, (lowM + highM) / 2),
        heightM,
        heightRangeM: [lowM, highM],
        usualZ: undefined,
    }
}

/** The nearest z that a tag can have. */
export function allowedZ({ heightM, heightRangeM }: Space, z: number): number {
    return heightM ?? (heightRangeM ? Math.min(heightRangeM[1], Math.max(heightRangeM[0], z)) : z)
}

/** The mirror image of a position across flat anchors, if the tag could just as well be there. */
export function possibleMirrorOf(space: Space, position: Position): Position | undefined {
    const { layout, heightM, heightRangeM } = space
    if (heightM !== undefined || layout.side !== "certain") return undefined
    if (!heightRangeM && !isAtMidHeight(layout.centre[2])) return undefined
    const mirror = mirrorOf(layout, position)
    return allowedZ(space, mirror[2]) === mirror[2] ? mirror : undefined
}

/** How many more independent values there are than unknowns. A blink's time of sending is one of those. */
export function redundancyOf({ heightM }: Space, observations: readonly Observation[]): number {
    const unknowns = (heightM === undefined ? 3 : 2) + (observations[0]?.kind === "arrival" ? 1 : 0)
    return observations.length - unknowns
}
