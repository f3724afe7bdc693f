// Looks for the layout that fits the ranges best, and for others that fit as well. A fit alone would stop at
// the first fold or blocked link, so it starts many times, each from a different choice of links.
import { distanceM } from "../../geometry.js"
import { sum } from "../calibration/pair-fit.js"
import type { Position } from "../types.js"
import { grownLayouts } from "./growth.js"
import {
    fitNetwork,
    type Freedom,
    edgesOf,
    isLarge,
    type Network,
    type NetworkFit,
    peerOf,
} from "./network.js"
import { alignments, leftOfM, mirrored, ON_LINE_M, planDistanceM } from "./plane.js"
import { reseat, seatCost, spokesOf } from "./seats.js"
import { sketch } from "./sketch.js"

/** Small layouts need the most starts, since one bad link is a large share of theirs. */
const STARTS_TIMES_NODES = 200
const LEAST_STARTS = 8
/** Log-odds within which the ranges do not choose between two layouts. */
const TIE = 3
const MOST_ROUNDS = 8
/** A fit seldom makes up for more than this loss in log-odds. */
const PROMISING = { loss: 15, most: 24 }

export function bestLayout(network: Network, freedom: Freedom): NetworkFit {
    const given = network.nodes.map(node => node.position)
    if (given.every(position => position !== undefined)) return fitNetwork(network, freedom, given)
    if (isLarge(network)) return improved(network, likeliest(grownLayouts(network, freedom)))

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
        let best = fit
        for (const variant of variants(network, fit)) best = likeliest([best, variant.fit])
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
    const starts = [...reseatings(network, fit), ...foldings(network, fit)]
    for (const { moved, positions } of isLarge(network) ? promising(network, fit, starts) : starts)
        yield { moved, fit: fitNetwork(network, fit.freedom, positions) }
}

interface Start {
    moved: number[]
    positions: Position[]
}

function* reseatings(network: Network, fit: NetworkFit): Generator<Start> {
    const { freedom, positions } = fit
    for (const node of freedom.plan) {
        const place = reseat(network, fit, node, positions[node][2])
        if (distanceM(place, positions[node]) > ON_LINE_M / 2)
            yield { moved: [node], positions: positions.with(node, place) }
    }
}

function* foldings(network: Network, fit: NetworkFit): Generator<Start> {
    const { positions } = fit
    const clear = { ...network, edges: network.edges.filter((_, i) => fit.clearChances[i] > 0.1) }
    const tried = new Set<string>()
    for (const [a, b] of hinges(network).map(ends => ends.map(node => positions[node]))) {
        if (planDistanceM(a, b) < ON_LINE_M) continue
        for (const moved of hangingGroups(clear, fit, a, b)) {
            if (tried.has(moved.join())) continue
            tried.add(moved.join())
            yield {
                moved,
                positions: positions.map((place, j) => (moved.includes(j) ? mirrored(place, a, b) : place)),
            }
        }
    }
}

/** The pairs of nodes through which a line of folding may run. In a large network they are neighbours. */
function hinges(network: Network): number[][] {
    if (isLarge(network)) return network.edges.map(({ from, to }) => [from, to])
    const all = [...network.nodes.keys()]
    return all.flatMap(a => all.slice(a + 1).map(b => [a, b]))
}

/** Groups of free nodes that reach the main body only through nodes on the line. */
function hangingGroups(
    network: Network,
    { positions, slots }: NetworkFit,
    a: Position,
    b: Position,
): number[][] {
    const isLeft = positions.map(place => Math.abs(leftOfM(place, a, b)) > ON_LINE_M)
    const groups: number[][] = []
    for (const first of isLeft.keys()) {
        if (!isLeft[first]) continue
        isLeft[first] = false
        const group = [first]
        for (const node of group)
            for (const edge of edgesOf(network, node)) {
                const peer = peerOf(edge, node)
                if (isLeft[peer]) group.push(peer)
                isLeft[peer] = false
            }
        groups.push(group)
    }
    const free = groups.filter(group => group.every(node => slots[node][0] >= 0))
    const hanging = free.length < groups.length ? free : free.sort((x, y) => y.length - x.length).slice(1)
    return hanging.map(group => group.sort((i, j) => i - j))
}

/** A fit of a large network takes long, so only the starts that look best before it are worth one. */
function promising(network: Network, fit: NetworkFit, starts: readonly Start[]): Start[] {
    const isElsewhere = ({ moved, positions }: Start): boolean =>
        moved.some(node => distanceM(positions[node], fit.positions[node]) > 2 * ON_LINE_M)
    const costOf = (positions: Position[], nodes: readonly number[]): number =>
        sum(nodes.map(node => seatCost(spokesOf(network, { ...fit, positions }, node), positions[node])))
    return starts
        .filter(isElsewhere)
        .map(start => ({
            ...start,
            loss: costOf(start.positions, start.moved) - costOf(fit.positions, start.moved),
        }))
        .filter(({ loss }) => loss < PROMISING.loss)
        .sort((a, b) => a.loss - b.loss)
        .slice(0, PROMISING.most)
}
