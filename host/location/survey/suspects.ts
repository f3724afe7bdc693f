// The nodes that are worth trying for a fault. A fault shows on its node's own links, so in a large network the
// search can pass over all those whose links look as usual.
import { judge } from "../calibration/pair-errors.js"
import { isLarge, type Network, type NetworkFit } from "./network.js"

const MOST_SUSPECTS = 4
/** A node's links must cost this much more than usual, or no fault of it could pay its charge. */
const LEAST_EXCESS = 6

/** Of the nodes that the fit holds at their given position. */
export function suspectsIn(network: Network, fit: NetworkFit): number[] {
    const { nodes, edges } = network
    const held = [...nodes.keys()].filter(node => nodes[node].position && fit.slots[node][0] < 0)
    if (!isLarge(network)) return held
    const excesses = nodes.map(() => 0)
    edges.forEach(({ from, to, blockedChance }, link) => {
        const costOf = (residualM: number): number => judge(residualM, blockedChance, fit.sigmaM).cost
        // A link that is known to be blocked costs more than a clear one, and that is no sign of a fault.
        const excess =
            costOf(fit.residualsM[link]) - Math.max(costOf(fit.sigmaM), blockedChance * costOf(0.5))
        excesses[from] += excess
        excesses[to] += excess
    })
    return held
        .filter(node => excesses[node] > LEAST_EXCESS)
        .sort((a, b) => excesses[b] - excesses[a])
        .slice(0, MOST_SUSPECTS)
}
