// Looks for the layout that fits the ranges best, and for others that fit as well. A fit alone would stop at
// the first fold or blocked link, so it starts many times, each from a different choice of links.
import { EigenvalueDecomposition, Matrix } from "ml-matrix"
import { distanceM } from "../../geometry.js"
import type { Position } from "../types.js"
import {
    fitNetwork,
    type Freedom,
    givenHeightM,
    type Network,
    type NetworkFit,
    peerOf,
    reseat,
} from "./network.js"
import { alignments, leftOfM, mirrored, planDistanceM } from "./plane.js"
import { scrambled } from "./rigidity.js"

/** Small layouts need the most starts, since one bad link is a large share of theirs. */
const STARTS_TIMES_NODES = 200
const LEAST_STARTS = 8
/** A node this near a line hardly moves when it is mirrored in it. */
export const ON_LINE_M = 0.5
/** Log-odds within which the ranges do not choose between two layouts. */
const TIE = 3
const MOST_ROUNDS = 8

export function bestLayout(network: Network, freedom: Freedom): NetworkFit {
    const given = network.nodes.map(node => node.position)
    if (given.every(position => position !== undefined)) return fitNetwork(network, freedom, given)

    const starts = Math.max(LEAST_STARTS, STARTS_TIMES_NODES / network.nodes.length)
    const fits: NetworkFit[] = []
    for (let start = 0; start < starts; start++)
        for (const shape of alignments(sketch(network, freedom, start), given)) {
            const positions = shape.map((place, i) => given[i] ?? place)
            fits.push(fitNetwork(network, freedom, positions))
        }
    return improved(network, likeliest(fits))
}

/** Moves single nodes and unfolds groups for as long as that helps. */
export function improved(network: Network, start: NetworkFit): NetworkFit {
    let fit = fitNetwork(network, start.freedom, start.positions)
    for (let round = 0; round < MOST_ROUNDS; round++) {
        const best = likeliest([fit, ...[...variants(network, fit)].map(variant => variant.fit)])
        if (best.score > fit.score - 0.1) break
        fit = best
    }
    return fit
}

/** The nodes that have a second place, well away from the first, that the ranges allow as well. */
export function mirrorableNodes(network: Network, fit: NetworkFit): number[] {
    const doubtful = new Set<number>()
    for (const { moved, fit: other } of variants(network, fit)) {
        if (other.score > fit.score + TIE) continue
        const reshaped = (i: number): boolean =>
            fit.positions.some((place, j) => {
                const changeM =
                    distanceM(other.positions[i], other.positions[j]) - distanceM(fit.positions[i], place)
                return Math.abs(changeM) > 2 * ON_LINE_M
            })
        if (moved.some(reshaped)) for (const node of moved) doubtful.add(node)
    }
    return [...doubtful].sort((a, b) => a - b)
}

function likeliest(fits: NetworkFit[]): NetworkFit {
    return fits.reduce((best, fit) => (fit.score < best.score ? fit : best))
}

/** Fits begun with one node at its best crossing, or with a group mirrored in the line that it hangs on. */
export function* variants(
    network: Network,
    fit: NetworkFit,
): Generator<{ moved: number[]; fit: NetworkFit }> {
    const { freedom, positions } = fit
    for (const node of freedom.plan) {
        const place = reseat(network, fit, node, positions[node][2])
        if (distanceM(place, positions[node]) > ON_LINE_M / 2)
            yield { moved: [node], fit: fitNetwork(network, freedom, positions.with(node, place)) }
    }
    const tried = new Set<string>()
    for (const [i, a] of positions.entries())
        for (const b of positions.slice(i + 1)) {
            if (planDistanceM(a, b) < ON_LINE_M) continue
            for (const moved of hangingGroups(network, fit, a, b)) {
                if (tried.has(moved.join())) continue
                tried.add(moved.join())
                const start = positions.map((place, j) => (moved.includes(j) ? mirrored(place, a, b) : place))
                yield { moved, fit: fitNetwork(network, freedom, start) }
            }
        }
}

/** Groups of free nodes that reach the main body by clear links only through nodes on the line. */
function hangingGroups(network: Network, fit: NetworkFit, a: Position, b: Position): number[][] {
    const left = new Set(fit.positions.flatMap((p, i) => (Math.abs(leftOfM(p, a, b)) > ON_LINE_M ? [i] : [])))
    const clear = network.edges.filter((_, i) => fit.clearChances[i] > 0.1)
    const groups: number[][] = []
    for (const first of left) {
        left.delete(first)
        const group = [first]
        for (const node of group)
            for (const edge of clear)
                if ((edge.from === node || edge.to === node) && left.delete(peerOf(edge, node)))
                    group.push(peerOf(edge, node))
        groups.push(group.sort((i, j) => i - j))
    }
    const free = groups.filter(group => group.every(node => fit.freedom.plan.includes(node)))
    return free.length < groups.length ? free : free.sort((x, y) => y.length - x.length).slice(1)
}

/** A first layout by classical scaling. Every start but the first does without some links, suspect ones most. */
function sketch(network: Network, freedom: Freedom, start: number): Position[] {
    const { nodes, edges, levelM } = network
    const solid = freedom.height.length > 0
    const heightsM = nodes.map(node => givenHeightM(node) ?? levelM)
    const longestM = Math.max(...edges.map(edge => edge.rangeM), 1)
    const lengths = nodes.map((_, i) => nodes.map((_, j) => (i === j ? 0 : longestM * nodes.length)))
    for (const [i, { from, to, rangeM, blockedChance }] of edges.entries()) {
        const riseM = solid ? 0 : heightsM[from] - heightsM[to]
        const isLeftOut = start > 0 && scrambled(start, i) < 0.12 + 0.5 * blockedChance
        const flatM = Math.sqrt(Math.max(0.01, Math.max(0, rangeM) ** 2 - riseM ** 2))
        lengths[from][to] = lengths[to][from] = isLeftOut ? 1.5 * flatM : flatM
    }
    for (const [i, one] of nodes.entries())
        for (const [j, other] of nodes.entries())
            if (one.position && other.position)
                lengths[i][j] = (solid ? distanceM : planDistanceM)(one.position, other.position)
    for (const via of nodes.keys())
        for (const row of lengths)
            for (const j of nodes.keys()) row[j] = Math.min(row[j], row[via] + lengths[via][j])

    const products = new Matrix(lengths).pow(2).mul(-0.5).center("row").center("column")
    const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(products, {
        assumeSymmetric: true,
    })
    const along = (node: number, rank: number): number => {
        const column = nodes.length - 1 - rank
        if (column < 0) return 0
        // The floor keeps a flat sketch off the saddle where no link pulls across it.
        return eigenvectorMatrix.get(node, column) * Math.sqrt(Math.max(0.1, realEigenvalues[column]))
    }
    const up = start % 2 ? -1 : 1
    return nodes.map((_, i) => [
        along(i, 0),
        along(i, 1),
        heightsM[i] + (freedom.height.includes(i) ? up * along(i, 2) : 0),
    ])
}
