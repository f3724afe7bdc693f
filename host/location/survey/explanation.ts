// One account of why ranges and given positions disagree: the faults that it takes, and how likely it is.
import { distanceM } from "../../geometry.js"
import { PAIR_SIGMA_M } from "../calibration/pair-errors.js"
import { isLarge, MOST_NODES_OF_ROOM, type Network, type NetworkFit } from "./network.js"

export interface Fault {
    kind: "moved" | "height" | "delay" | "factory-delays"
    /** Absent for `factory-delays`. */
    node?: number
    /** For a node that has `moved` to just where the site has this other one. */
    placeOf?: number
}

export interface Explanation {
    /** For each node, the node whose given position it takes: itself, unless boards were swapped. */
    places: readonly number[]
    fit: NetworkFit
    faults: Fault[]
    /** The fit's score plus a charge for each fault. Of two explanations the lower is likelier. */
    cost: number
}

/** Log-odds. A site of clear links that is as its file says gives a finding about once in a thousand runs. */
export const FAULT_COST = 4
/** Two nodes in each other's places are one mistake. */
export const SWAPPED_NODE_COST = FAULT_COST / 2
/** The search of a large network ends at this many. A file with more is better surveyed afresh. */
export const MOST_FAULTS = 8
/** A wrong height can mimic the other faults, so it has to beat them clearly. */
const HEIGHT_COST = FAULT_COST + 2
/** In a symmetric layout several swaps fit exactly alike. This puts first the one that spares the first nodes. */
const TIE_BREAK = 1e-6
/** Clear links alone can move a node this far. */
const LEAST_MOVE_M = 0.3
/** Against the error of one link. A calibration with three nodes leaves nearly half of this. */
const LEAST_DELAY_SIGMAS = 2

export function explanationOf({ nodes }: Network, places: readonly number[], fit: NetworkFit): Explanation {
    // Each further node is another chance for a false finding.
    const crowdCost = Math.log(Math.max(1, nodes.length / MOST_NODES_OF_ROOM))
    const { plan, height, delay, factoryDelays } = fit.freedom
    const faults: Fault[] = []
    let cost = fit.score
    const add = (fault: Fault, charge = FAULT_COST): void => {
        faults.push(fault)
        cost += charge + crowdCost
    }
    if (factoryDelays) add({ kind: "factory-delays" })
    for (const [node, { position }] of nodes.entries()) {
        if (!position) continue
        const isSwapped = places[node] !== node
        if (isSwapped) cost += SWAPPED_NODE_COST - TIE_BREAK * node
        if (height.includes(node)) add({ kind: "height", node }, HEIGHT_COST)
        else if (plan.includes(node)) add({ kind: "moved", node })
        else if (isSwapped) add({ kind: "moved", node, placeOf: places[node] }, 0)
        if (delay.includes(node)) add({ kind: "delay", node })
    }
    return { places, fit, faults, cost }
}

/** The network as it would be if the site gave each node the position that `places` says. */
export function rearranged(network: Network, places: readonly number[]): Network {
    const { nodes } = network
    return { ...network, nodes: nodes.map((node, i) => ({ ...node, position: nodes[places[i]].position })) }
}

/** Whether the search for faults gives up here, so that more may be wrong than it has found. */
export function isFull(network: Network, { faults }: Explanation): boolean {
    return isLarge(network) && faults.length >= MOST_FAULTS
}

export function isPlace({ kind }: Pick<Fault, "kind">): boolean {
    return kind === "moved" || kind === "height"
}

export function isSameFault(a: Fault, b: Fault): boolean {
    return a.node === b.node && a.placeOf === b.placeOf && isPlace(a) === isPlace(b)
}

/** Whether each fault is larger than what the errors of clear links bring about. */
export function isNotable({ nodes, sigmaM }: Network, { faults, fit, places }: Explanation): boolean {
    return faults.every(({ kind, node, placeOf }) => {
        if (node === undefined) return true
        if (kind === "delay")
            return (
                Math.abs(fit.delaysM[node]) >
                LEAST_DELAY_SIGMAS * Math.max(fit.sigmaM, sigmaM ?? PAIR_SIGMA_M)
            )
        const from = nodes[placeOf === undefined ? places[node] : node].position!
        const to = fit.positions[node]
        return (kind === "height" ? Math.abs(to[2] - from[2]) : distanceM(to, from)) > LEAST_MOVE_M
    })
}
