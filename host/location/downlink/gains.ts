// How far each anchor's counter jumps ahead in a cycle. Some radios' counters run fast while a delayed send is armed,
// which at 0.5 ppm is worth 15 cm for each millisecond. Every stamp between two of an anchor's packets then reads early
// against the straight line through them, and the stamps around three anchors no longer add up.
import { CholeskyDecomposition, Matrix } from "ml-matrix"

/** Three anchors in the order of their packets. */
export interface Loop {
    anchors: [number, number, number]
    /** Of a cycle: from the first packet to the second, and from that to the third. */
    shares: [number, number]
    /** The mean of so many values. */
    misclosureM: number
    count: number
}

/** What all the anchors gain, and how much each differs from that. */
const COMMON_SIGMA_M = 0.3
const OWN_SIGMA_M = 0.08
/** Of one misclosure, allowing for the stamps that loops share; and what no averaging removes. */
const LOOP_NOISE_M = 0.15
const LOOP_OFFSET_M = 0.01

/** In metres, by anchor. The loops say little of a gain that acts like an antenna delay, and that is left to the delays. */
export function fitGains(anchors: number, loops: readonly Loop[]): number[] {
    if (!loops.length) return new Array<number>(anchors).fill(0)
    // The common gain is the last unknown.
    const normal = Matrix.diag([...new Array<number>(anchors).fill(OWN_SIGMA_M ** -2), COMMON_SIGMA_M ** -2])
    const pull = new Array<number>(anchors + 1).fill(0)
    for (const { anchors: three, shares, misclosureM, count } of loops) {
        const unknowns = [...three, anchors]
        const slopes = [shares[1], 1 - shares[0] - shares[1], shares[0], 1].map(share => -share / 2)
        const weight = 1 / (LOOP_NOISE_M ** 2 / count + LOOP_OFFSET_M ** 2)
        unknowns.forEach((row, i) => {
            pull[row] += weight * slopes[i] * misclosureM
            unknowns.forEach((column, j) =>
                normal.set(row, column, normal.get(row, column) + weight * (slopes[i] * slopes[j])),
            )
        })
    }
    const solved = new CholeskyDecomposition(normal).solve(Matrix.columnVector(pull)).to1DArray()
    return solved.slice(0, anchors).map(ownM => ownM + solved[anchors])
}
