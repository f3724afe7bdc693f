// A first layout of a small network, as a whole, by classical scaling of the shortest ways between its nodes.
import { EigenvalueDecomposition, Matrix } from "ml-matrix"
import { distanceM } from "../../geometry.js"
import type { Position } from "../types.js"
import { type Freedom, givenHeightM, type Network } from "./network.js"
import { planDistanceM } from "./plane.js"

/** The same every time, and without pattern: a number from 0 to 1 for each pair of whole numbers. */
function scrambled(a: number, b: number): number {
    const wave = Math.sin(a * 12.9898 + b * 78.233 + 1) * 43758.5453
    return wave - Math.floor(wave)
}

/** Every start but the first does without some links, suspect ones most. */
export function sketch(network: Network, freedom: Freedom, start: number): Position[] {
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
