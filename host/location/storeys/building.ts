// A building's storeys as one tag meets them: which anchors are on each, and where on it the tag can be.
import { FLAT_M, type Layout, layoutOf } from "../layout.js"
import type { Space } from "../space.js"
import type { HeightRange, Heights, Position, Storey } from "../types.js"

/** A fix stays this far under the next floor, so that its z names its storey even when it is rounded. */
const UNDER_NEXT_FLOOR_M = 0.01
/** Unless its range says otherwise, a tag is taken to be on the side of level anchors that holds this height. */
export const CARRIED_M = 1
/** The top storey ends this far above anchors that are overhead, that is at least so far above its floor. */
const ROOF = { aboveAnchorsM: 0.5, overheadM: 1.8 }
/** As shares of the height from the floor to the anchors overhead. Level anchors alone leave z, and so x and y, loose. */
const USUAL_Z = { mean: 0.45, sigma: 0.22 }

export interface Level {
    name: string
    /** 0 is the lowest. */
    index: number
    floorM: number
    anchors: readonly Position[]
    /** Whether those are off one line when seen from above, so that they can locate a tag by themselves. */
    isSpreadOut: boolean
    /** Undefined if the tag's height or range of heights keeps it off this storey. */
    space: Readonly<Space> | undefined
}

/** The lowest storey first. */
export type Building = readonly Level[]

/** The index of the storey that holds `z`. The lowest also takes what lies under its floor. */
export function levelOf(building: readonly { floorM: number }[], z: number): number {
    let index = 0
    while (index + 1 < building.length && building[index + 1].floorM <= z) index++
    return index
}

/** Needs at least one anchor and one storey. The storeys may be in any order. */
export function buildingOf(
    anchors: readonly Position[],
    storeys: readonly Storey[],
    heights: Heights,
): Building {
    const floors = storeys.map(({ name, z }) => ({ name, floorM: z })).sort((a, b) => a.floorM - b.floorM)
    for (const [i, { name, floorM }] of floors.entries())
        if (
            !Number.isFinite(floorM) ||
            floors.slice(0, i).some(other => other.floorM === floorM || other.name === name)
        )
            throw new RangeError(
                `storeys has "${name}" at ${floorM}. Give each storey a name and a finite z of its own.`,
            )

    const { heightRangeM: given } = heights
    const isThin = given && given[1] - given[0] <= 2 * UNDER_NEXT_FLOOR_M
    const heightM = heights.heightM ?? (isThin ? given[0] : undefined)
    return floors.map(({ name, floorM }, index): Level => {
        const own = anchors.filter(anchor => levelOf(floors, anchor[2]) === index)
        const isSpreadOut = own.length >= 3 && layoutOf(own.map(([x, y]) => [x, y, 0])).widthM > FLAT_M
        const level = { name, index, floorM, anchors: own, isSpreadOut, space: undefined }
        const layoutFor = (tagsZ: number): Layout => layoutOf(isSpreadOut ? own : anchors, tagsZ)
        if (heightM !== undefined) {
            if (levelOf(floors, heightM) !== index) return level
            const layout = layoutFor(heightM)
            return { ...level, space: { layout, heightM, heightRangeM: undefined, usualZ: undefined } }
        }
        const topM = (floors[index + 1]?.floorM ?? Infinity) - UNDER_NEXT_FLOOR_M
        const [lowM, highM] = given
            ? [index === 0 ? given[0] : Math.max(given[0], floorM), Math.min(given[1], topM)]
            : [floorM, topM < Infinity ? topM : roofM(floorM, own)]
        if (lowM >= highM) return level
        const isWhole = !given || (lowM <= floorM && highM === topM)
        const layout = layoutFor(isWhole ? floorM + CARRIED_M : (lowM + highM) / 2)
        const heightRangeM: HeightRange = [lowM, highM]
        return { ...level, space: { layout, heightM, heightRangeM, usualZ: usualZOf(layout, heightRangeM) } }
    })
}

function usualZOf({ side, normal, centre }: Layout, [lowM, highM]: HeightRange): Space["usualZ"] {
    const roomM = (side && normal[2] < 0 ? Math.min(highM, centre[2]) : highM) - lowM
    return roomM > 0 && roomM < Infinity
        ? { meanM: lowM + USUAL_Z.mean * roomM, sigmaM: USUAL_Z.sigma * roomM }
        : undefined
}

function roofM(floorM: number, anchors: readonly Position[]): number {
    const isOverhead = anchors.length > 0 && anchors.every(([, , z]) => z >= floorM + ROOF.overheadM)
    return isOverhead ? Math.max(...anchors.map(([, , z]) => z)) + ROOF.aboveAnchorsM : Infinity
}
