// Nodes joined by measured links, and the fit of whichever coordinates and delays are set free.
// Within this folder a node goes by its place in `Network.nodes`.
import { distanceM } from "../../geometry.js"
import { blockedChances, type PairRange } from "../calibration/pair-errors.js"
import { fitPairs, type PairFit, median, type Row, type Unknown } from "../calibration/pair-fit.js"
import type { Position } from "../types.js"

export interface SurveyNode {
    id: number
    /** Where the site says it is. */
    position?: Position
    /** Its z, if only that is known. */
    heightM?: number
    /** Where it was thought to be. This only chooses the frame. */
    former?: Position
    /** Its antenna delay has been measured. */
    calibrated?: boolean
}

export interface Edge {
    from: number
    to: number
    rangeM: number
    blockedChance: number
}

export interface Network {
    nodes: readonly SurveyNode[]
    edges: readonly Edge[]
    /** The z of nodes that have no height. */
    levelM: number
    /** The error of a clear link. Left out, it is estimated. */
    sigmaM?: number
}

/** Which nodes have unknown x and y, unknown z, or an antenna delay that is wrong by any amount. */
export interface Freedom {
    plan: readonly number[]
    height: readonly number[]
    delay: readonly number[]
    /** Every node that is not calibrated has a delay as boards come from the factory. */
    factoryDelays: boolean
}

export interface NetworkFit extends PairFit {
    freedom: Freedom
    positions: Position[]
    /** How much each node lengthens its links. */
    delaysM: number[]
    /** Each node's places in `values` and `variances`: x, y, z and delay, or -1 where fixed. */
    slots: number[][]
}

/** How far a free coordinate is expected to lie from its start. It sets what the score charges for one. */
const PLAN_PRIOR_M = 1
/** A long building can bend by metres and fit its ranges as well, and a narrow prior would hide that. */
const UNPLACED_PRIOR_M = 100
const HEIGHT_PRIOR_M = 1.5
const WRONG_DELAY_PRIOR_M = 0.3
/** Boards of one make share most of their delay: about 85 ticks from the default, and 45 from each other. */
const SHARED_DELAY_PRIOR_M = 0.4
const OWN_DELAY_PRIOR_M = 0.2

/** Up to this size every node can be tried for every fault, and a layout can be sketched as a whole. */
export const MOST_NODES_OF_ROOM = 33

export const isLarge = ({ nodes }: Network): boolean => nodes.length > MOST_NODES_OF_ROOM

/** Links to nodes that are not in `nodes` are left out. */
export function networkOf(
    nodes: readonly SurveyNode[],
    links: readonly PairRange[],
    sigmaM?: number,
): Network {
    const places = new Map(nodes.map((node, i) => [node.id, i]))
    const chances = blockedChances(links)
    const edges = links.flatMap(({ a, b, rangeM }, i) => {
        const [from, to] = [places.get(a), places.get(b)]
        return from === undefined || to === undefined ? [] : [{ from, to, rangeM, blockedChance: chances[i] }]
    })
    return { nodes, edges, levelM: median(nodes.flatMap(node => givenHeightM(node) ?? [])), sigmaM }
}

export function givenHeightM(node: SurveyNode): number | undefined {
    return node.position?.[2] ?? node.heightM
}

const edgesByNode = new WeakMap<readonly Edge[], Edge[][]>()

export function edgesOf({ nodes, edges }: Network, node: number): readonly Edge[] {
    let byNode = edgesByNode.get(edges)
    if (!byNode) {
        edgesByNode.set(edges, (byNode = nodes.map(() => [])))
        for (const edge of edges) for (const end of [edge.from, edge.to]) byNode[end].push(edge)
    }
    return byNode[node]
}

export function peerOf(edge: Edge, node: number): number {
    return edge.from === node ? edge.to : edge.from
}

/** For `startErrorM`, see `PairEquations`. */
export function fitNetwork(
    network: Network,
    freedom: Freedom,
    start: readonly Position[],
    startErrorM?: number,
): NetworkFit {
    const { nodes, edges } = network
    const unknowns: Unknown[] = []
    const add = (value: number, sigma: number, mean = value): number =>
        unknowns.push({ start: value, mean, sigma }) - 1
    const excessM = (node: number): number =>
        median(edgesOf(network, node).map(edge => edge.rangeM - distanceM(start[edge.from], start[edge.to])))
    const isFactory = nodes.map(
        (node, i) => freedom.factoryDelays && !node.calibrated && !freedom.delay.includes(i),
    )
    const shared = isFactory.includes(true) ? add(0, SHARED_DELAY_PRIOR_M) : -1
    const slots = nodes.map((node, i) => {
        const [x, y, z] = start[i]
        const priorM = isLarge(network) && !node.position ? UNPLACED_PRIOR_M : PLAN_PRIOR_M
        const plan = freedom.plan.includes(i) ? [add(x, priorM), add(y, priorM)] : [-1, -1]
        const usualZ = givenHeightM(node) ?? network.levelM
        const height = freedom.height.includes(i) ? add(z, HEIGHT_PRIOR_M, usualZ) : -1
        if (freedom.delay.includes(i)) return [...plan, height, add(excessM(i), WRONG_DELAY_PRIOR_M)]
        return [...plan, height, isFactory[i] ? add(0, OWN_DELAY_PRIOR_M) : -1]
    })

    const positionsAt = (values: readonly number[]): Position[] =>
        slots.map(([x, y, z], i) => [
            x < 0 ? start[i][0] : values[x],
            y < 0 ? start[i][1] : values[y],
            z < 0 ? start[i][2] : values[z],
        ])
    const delaysAt = (values: readonly number[]): number[] =>
        slots.map(([, , , own], i) => (own < 0 ? 0 : values[own]) + (isFactory[i] ? values[shared] : 0))
    const rowsAt = (values: readonly number[]): Row[] => {
        const positions = positionsAt(values)
        const delaysM = delaysAt(values)
        return edges.map(({ from, to, rangeM }) => {
            const lengthM = distanceM(positions[from], positions[to])
            const slopes: Row["slopes"] = []
            for (let axis = 0; axis < 4; axis++) {
                const along = axis < 3 ? (positions[to][axis] - positions[from][axis]) / (lengthM || 1) : 1
                if (slots[to][axis] >= 0) slopes.push([slots[to][axis], along])
                if (slots[from][axis] >= 0) slopes.push([slots[from][axis], axis < 3 ? -along : 1])
            }
            if (isFactory[from] || isFactory[to]) slopes.push([shared, +isFactory[from] + +isFactory[to]])
            return { residualM: rangeM - lengthM - delaysM[from] - delaysM[to], slopes }
        })
    }
    const chances = edges.map(edge => edge.blockedChance)
    const fit = fitPairs({ unknowns, rowsAt, blockedChances: chances, sigmaM: network.sigmaM, startErrorM })
    return { ...fit, freedom, slots, positions: positionsAt(fit.values), delaysM: delaysAt(fit.values) }
}
