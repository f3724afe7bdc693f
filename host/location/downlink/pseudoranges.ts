// From one cycle's packets at a listener to one pseudorange for each anchor, as a blink would give them.
//
// Each anchor that heard an earlier packet of the cycle gives one difference of distances. Eight anchors give 28 for
// seven unknowns, so a wrong stamp, or a path between two anchors that has just been blocked, is outvoted.
import { median } from "../calibration/pair-fit.js"
import type { Baselines } from "./baselines.js"
import type { PlacedPacket } from "./listener.js"

export interface Pseudoranges {
    /** The instant that they hold for. */
    timeS: number
    /** In the order of the packets. Undefined for an anchor that no difference joins to most others. */
    valuesM: (number | undefined)[]
}

/** One packet's pseudorange is `differenceM` more than that of the packet `from`. */
interface Edge {
    from: number
    differenceM: number
}

/** How far one scatters from cycle to cycle: by the listener's stamp, and a little by the anchors'. */
export const PSEUDORANGE_NOISE_M = 0.04
/** Two distances differ by no more than that between their anchors, and this for an echo's detour. */
const MAX_DETOUR_M = 30
/** A difference that is this far from the rest counts half. */
const KNEE_M = 0.15
const SWEEPS = 4

/**
 * `packets` are at most one of each anchor. `speedsMps` says, in the same order, how fast the listener is thought to be
 * leaving each; with that, differences from all through the cycle are moved to one instant.
 */
export function pseudorangesOf(
    packets: readonly PlacedPacket[],
    baselines: Baselines,
    speedsMps?: readonly number[],
): Pseudoranges | undefined {
    baselines.update(packets[packets.length - 1].timeS)
    const pairs: { a: number; b: number; differenceM: number }[] = []
    let sumS = 0
    packets.forEach(({ anchor: hearer, hearings }, b) => {
        for (const { anchor, sentStamp, detourM, waitTicks } of hearings) {
            const a = packets.findIndex(packet => packet.anchor === anchor)
            if (packets[a]?.sentStamp !== sentStamp) continue
            const differenceM = baselines.differenceM(anchor, hearer, detourM, waitTicks) ?? Infinity
            if (Math.abs(differenceM) > baselines.distanceM(anchor, hearer) + MAX_DETOUR_M) continue
            pairs.push({ a, b, differenceM })
            sumS += packets[a].timeS
        }
    })
    if (!pairs.length) return undefined

    const timeS = sumS / pairs.length
    const edges = packets.map((): Edge[] => [])
    for (const { a, b, differenceM } of pairs) {
        const movedM = speedsMps ? (speedsMps[b] - speedsMps[a]) * (timeS - packets[a].timeS) : 0
        edges[b].push({ from: a, differenceM: differenceM + movedM })
        edges[a].push({ from: b, differenceM: -differenceM - movedM })
    }
    return { timeS, valuesM: adjust(edges) }
}

/** Robust least squares, from a start by medians. */
function adjust(edges: readonly Edge[][]): (number | undefined)[] {
    const valuesM = new Array<number | undefined>(edges.length).fill(undefined)
    const votesOf = (node: number): number[] => {
        const votesM = []
        for (const { from, differenceM } of edges[node])
            if (valuesM[from] !== undefined) votesM.push(valuesM[from] + differenceM)
        return votesM
    }

    // It grows from the best-joined anchor, each time by the one with the most differences to those that it has.
    const joined: number[] = []
    const support = edges.map(() => 0)
    let next = edges.reduce((best, own, node) => (own.length > edges[best].length ? node : best), 0)
    do {
        valuesM[next] = median(votesOf(next))
        joined.push(next)
        support[next] = -Infinity
        for (const { from } of edges[next]) support[from]++
        next = support.indexOf(Math.max(...support))
    } while (support[next] > 0)
    for (const node of joined) valuesM[node] = median(votesOf(node))

    for (let sweep = 0; sweep < SWEEPS; sweep++)
        for (const node of joined) {
            let weights = 0
            let pullM = 0
            for (const { from, differenceM } of edges[node]) {
                const residualM = valuesM[from]! + differenceM - valuesM[node]!
                const weight = 1 / (1 + (residualM / KNEE_M) ** 2)
                weights += weight
                pullM += weight * residualM
            }
            valuesM[node]! += pullM / weights
        }
    return valuesM
}
