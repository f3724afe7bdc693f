// Where one node may stand while the others stay put: at the places where two of its ranges cross.
import { distanceM } from "../../geometry.js"
import { judge, PAIR_SIGMA_M } from "../calibration/pair-errors.js"
import type { Position } from "../types.js"
import { edgesOf, type Network, type NetworkFit, peerOf } from "./network.js"

/** A link to a node that stays put. */
export interface Spoke {
    centre: Position
    rangeM: number
    blockedChance: number
}

/** More links than this add time and no better crossing. */
const MOST_CROSSED_LINKS = 10

/** The negative log-likelihood of a place, which is rough, since it has not been fitted. */
export function seatCost(spokes: readonly Spoke[], place: Position): number {
    return spokes.reduce(
        (cost, { rangeM, centre, blockedChance }) =>
            cost + judge(rangeM - distanceM(place, centre), blockedChance, 2 * PAIR_SIGMA_M).cost,
        0,
    )
}

/** Both crossings of each two ranges at height `z`. */
export function crossings(spokes: readonly Spoke[], z: number): Position[] {
    const crossed = spokes
        .toSorted((a, b) => a.blockedChance - b.blockedChance)
        .slice(0, MOST_CROSSED_LINKS)
        .map(({ centre, rangeM }) => ({ centre, flatM2: Math.max(0, rangeM ** 2 - (centre[2] - z) ** 2) }))
    return crossed.flatMap(({ centre: [x, y], flatM2 }, i) =>
        crossed.slice(i + 1).flatMap(other => {
            const [dx, dy] = [other.centre[0] - x, other.centre[1] - y]
            const squared = dx * dx + dy * dy
            if (squared < PAIR_SIGMA_M ** 2) return []
            const along = (flatM2 - other.flatM2 + squared) / (2 * squared)
            const across = Math.sqrt(Math.max(0, flatM2 / squared - along ** 2))
            return [across, -across].map((side): Position => [
                x + along * dx - side * dy,
                y + along * dy + side * dx,
                z,
            ])
        }),
    )
}

type Layout = Pick<NetworkFit, "positions" | "delaysM">

export function spokesOf(network: Network, { positions, delaysM }: Layout, node: number): Spoke[] {
    return edgesOf(network, node).map(edge => {
        const peer = peerOf(edge, node)
        return { ...edge, rangeM: edge.rangeM - delaysM[node] - delaysM[peer], centre: positions[peer] }
    })
}

/** The best place for one node at height `z`. */
export function reseat(network: Network, layout: Layout, node: number, z: number): Position {
    const { positions } = layout
    const spokes = spokesOf(network, layout, node)
    const now: Position = [positions[node][0], positions[node][1], z]
    // Of two crossings that fit alike, the nearer wins.
    return [now, ...crossings(spokes, z)]
        .map(place => ({ place, cost: seatCost(spokes, place) + 0.3 * Math.log1p(distanceM(place, now)) }))
        .reduce((best, seat) => (seat.cost < best.cost ? seat : best)).place
}
