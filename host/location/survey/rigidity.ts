// Which nodes the links hold in place, seen from above, and how firmly.
import { Matrix, pseudoInverse } from "ml-matrix"
import type { Network, NetworkFit } from "./network.js"
import { centreOf } from "./plane.js"

/** The largest below 2^26, so that a product of two is exact in a double. */
const PRIME = 67_108_859

/** The same every time, and without pattern: a number from 0 to 1 for each pair of whole numbers. */
export function scrambled(a: number, b: number): number {
    const wave = Math.sin(a * 12.9898 + b * 78.233 + 1) * 43758.5453
    return wave - Math.floor(wave)
}

/**
 * The largest set of nodes that cannot flex, which holds the nodes with a position if there are two or more.
 * That depends only on who links with whom, so it is tested exactly, on a made-up layout modulo a prime.
 */
export function rigidCore({ nodes, edges }: Network): number[] {
    const all = [...nodes.keys()]
    const known = all.filter(i => nodes[i].position)
    const bars = [
        ...known.flatMap(i => known.filter(j => j > i).map(j => [i, j])),
        ...edges.map(({ from, to }) => [from, to]),
    ]
    const modulo = (value: number): number => ((value % PRIME) + PRIME) % PRIME
    const place = (node: number, axis: number): number => Math.floor(PRIME * scrambled(node, axis))
    // Gaussian elimination: what is left of a bar's constraint after those of the bars before it.
    const basis: { pivot: number; row: number[] }[] = []
    const remainderOf = (i: number, j: number): number[] => {
        let left = new Array<number>(2 * nodes.length).fill(0)
        for (const axis of [0, 1]) {
            left[2 * i + axis] = modulo(place(i, axis) - place(j, axis))
            left[2 * j + axis] = modulo(place(j, axis) - place(i, axis))
        }
        for (const { pivot, row } of basis) {
            const factor = left[pivot]
            if (factor) left = left.map((value, k) => modulo(value * row[pivot] - row[k] * factor))
        }
        return left
    }
    for (const [i, j] of bars) {
        const row = remainderOf(i, j)
        if (row.some(Boolean)) basis.push({ pivot: row.findIndex(Boolean), row })
    }
    const isHeld = (i: number, j: number): boolean => !remainderOf(i, j).some(Boolean)
    const held = all.map(i => all.map(j => isHeld(i, j)))
    return (known.length > 1 ? bars.slice(0, 1) : bars)
        .map(([i, j]) => all.filter(node => held[node][i] && held[node][j]))
        .reduce((largest, body) => (body.length > largest.length ? body : largest), [])
}

/**
 * Each node's horizontal error as a root mean square; 0 for a fixed one. Where the frame is a matter of
 * choice, shifting or turning the whole layout does not count as error.
 */
export function planSigmasM({ slots, positions, covariance }: NetworkFit): number[] {
    const free = slots.flatMap((slot, node) => (slot[0] < 0 ? [] : [node]))
    if (!free.length) return slots.map(() => 0)
    const fixed = positions.filter((_, node) => !free.includes(node))
    const places = free.flatMap(node => slots[node].slice(0, 2))
    let spread = covariance.selection(places, places)
    if (fixed.length < 2) {
        const [x, y] = centreOf(fixed.length ? fixed : positions)
        const turn = free.flatMap(node => [y - positions[node][1], positions[node][0] - x])
        const shifts = fixed.length ? [] : [free.flatMap(() => [1, 0]), free.flatMap(() => [0, 1])]
        const motions = new Matrix([turn, ...shifts])
        const rest = Matrix.eye(places.length).sub(pseudoInverse(motions).mmul(motions))
        spread = rest.mmul(spread).mmul(rest)
    }
    const variances = spread.diag()
    return slots.map((_, node) => {
        const at = 2 * free.indexOf(node)
        return at < 0 ? 0 : Math.sqrt(Math.max(0, variances[at] + variances[at + 1]))
    })
}
