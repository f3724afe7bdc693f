// Which nodes the links hold in place, seen from above, and how firmly.
import { sum } from "../calibration/pair-fit.js"
import type { Network, NetworkFit } from "./network.js"
import { type Bar, Framework } from "./pebbles.js"
import { centreOf } from "./plane.js"

/**
 * The largest set of nodes that cannot flex, which holds the nodes with a position if there are two or more.
 * That depends only on who links with whom.
 */
export function rigidCore({ nodes, edges }: Network): number[] {
    const known = [...nodes.keys()].filter(i => nodes[i].position)
    const bars = [
        ...known.flatMap((node, i) => known.slice(0, Math.min(i, 2)).map((other): Bar => [other, node])),
        ...edges.map(({ from, to }): Bar => [from, to]),
    ]
    const framework = new Framework(nodes.length, bars)
    const bodies: Set<number>[] = []
    for (const bar of known.length > 1 ? bars.slice(0, 1) : bars)
        if (!bodies.some(body => bar.every(node => body.has(node))))
            bodies.push(new Set(framework.bodyOf(bar)))
    return [...bodies.reduce((largest, body) => (body.size > largest.size ? body : largest), new Set())]
}

const dot = (a: readonly number[], b: readonly number[]): number => sum(a.map((value, i) => value * b[i]))

/**
 * Each node's horizontal error as a root mean square; 0 for a fixed one. Where the frame is a matter of
 * choice, shifting or turning the whole layout does not count as error.
 */
export function planSigmasM(fit: NetworkFit): number[] {
    const motions = openMotions(fit)
    const spreads = motions.map(motion => fit.factors.solve(motion))
    const between = motions.map(motion => spreads.map(spread => dot(motion, spread)))
    // The diagonal of (I - Q Q') C (I - Q Q'), where the motions are the columns of Q.
    const varianceOf = (slot: number): number => {
        const shares = motions.map(motion => motion[slot])
        const rest = shares.map((share, k) => share * (dot(between[k], shares) - 2 * spreads[k][slot]))
        return fit.variances[slot] + sum(rest)
    }
    return fit.slots.map(([x, y]) => (x < 0 ? 0 : Math.sqrt(Math.max(0, varianceOf(x) + varianceOf(y)))))
}

/** The turn and the shifts that the fixed nodes allow. Each has length 1, and they are at right angles. */
function openMotions({ slots, positions, values }: NetworkFit): number[][] {
    const fixed = positions.filter((_, node) => slots[node][0] < 0)
    if (fixed.length > 1) return []
    const [x, y] = centreOf(fixed.length ? fixed : positions)
    const motionOf = (step: (node: number) => number[]): number[] => {
        const motion = values.map(() => 0)
        slots.forEach(([slotX, slotY], node) => {
            if (slotX >= 0) [motion[slotX], motion[slotY]] = step(node)
        })
        const length = Math.hypot(...motion) || 1
        return motion.map(value => value / length)
    }
    const turn = motionOf(node => [y - positions[node][1], positions[node][0] - x])
    return fixed.length ? [turn] : [turn, motionOf(() => [1, 0]), motionOf(() => [0, 1])]
}
