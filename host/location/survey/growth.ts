// A first layout of a large network, grown node by node. Scaling it as a whole would fold a long hall, whose width
// is lost in the errors of the ways along it.
//
// The node whose place is the most certain always comes next, and the nodes around it are then fitted again, so
// that an error is mended before others are built on it.
import { distanceM } from "../../geometry.js"
import { PAIR_SIGMA_M } from "../calibration/pair-errors.js"
import { sum } from "../calibration/pair-fit.js"
import type { Position } from "../types.js"
import {
    type Edge,
    edgesOf,
    fitNetwork,
    type Freedom,
    givenHeightM,
    type Network,
    type NetworkFit,
    peerOf,
} from "./network.js"
import { alignments, leftOfM, planDistanceM } from "./plane.js"
import { crossings, seatCost, type Spoke } from "./seats.js"

const SEEDS = 3
/** A place this far from the best is another place, and no mere error. */
const OTHER_PLACE_M = 2
/** In log-odds: for each placed node that is nearer than the node's typical neighbour and yet has no link to it. */
const STRANGER_COST = 1.5
/** Wide enough for antenna delays that differ, and for the errors of the nodes that are held. */
const GROWING_SIGMA_M = 2 * PAIR_SIGMA_M

type Places = (Position | undefined)[]

/** Fits from several starts. */
export function grownLayouts(network: Network, freedom: Freedom): NetworkFit[] {
    const { nodes } = network
    const given = nodes.map(node => node.position)
    const known = nodes.map(node => node.position ?? node.former)
    const shapes = (): Position[][] => seedsOf(network).map(seed => new Growth(network, seed).finish())
    const fits =
        given.filter(Boolean).length >= nodes.length / 2
            ? [fitNetwork(network, freedom, new Growth(network, given).finish())]
            : onGivenPositions(network, freedom, shapes())
    if (known.every(place => place !== undefined)) fits.push(fitNetwork(network, freedom, known))
    return fits
}

/**
 * A long shape is bent by its errors, and has to be bent back to meet the given positions. But a position that is
 * wrong must not bend it, so both are tried.
 */
function onGivenPositions(network: Network, freedom: Freedom, shapes: Position[][]): NetworkFit[] {
    const given = network.nodes.map(node => node.position)
    const unplaced = { ...network, nodes: network.nodes.map(node => ({ ...node, position: undefined })) }
    const [free] = shapes
        .map(shape => fitNetwork(unplaced, { ...freedom, plan: [...shape.keys()] }, shape))
        .sort((a, b) => a.score - b.score)
    if (!given.some(Boolean)) return [free]
    return alignments(free.positions, given).flatMap(shape => {
        const start = shape.map((place, i) => given[i] ?? place)
        const offsetM = Math.max(...shape.map((place, i) => distanceM(place, start[i])))
        return [undefined, offsetM].map(errorM => fitNetwork(network, freedom, start, errorM))
    })
}

const heightOf = (network: Network, node: number): number =>
    givenHeightM(network.nodes[node]) ?? network.levelM

/** From each of several parts of the list of links, its stoutest triangle of clear ones. */
function seedsOf(network: Network): Places[] {
    const { nodes, edges } = network
    const triangleOn = ({
        from,
        to,
        rangeM,
        blockedChance,
    }: Edge): { seed: Map<number, Position>; merit: number } => {
        const riseM = heightOf(network, to) - heightOf(network, from)
        const a: Position = [0, 0, heightOf(network, from)]
        const b: Position = [Math.sqrt(Math.max(0.01, rangeM ** 2 - riseM ** 2)), 0, a[2] + riseM]
        let best = {
            seed: new Map([
                [from, a],
                [to, b],
            ]),
            merit: 0,
        }
        for (const one of edgesOf(network, from)) {
            const third = peerOf(one, from)
            const other = edgesOf(network, to).find(edge => peerOf(edge, to) === third)
            if (!other) continue
            const [c] = crossings(
                [
                    { ...one, centre: a },
                    { ...other, centre: b },
                ],
                heightOf(network, third),
            )
            if (!c) continue
            const stoutness =
                (Math.abs(leftOfM(c, a, b)) * b[0]) / Math.max(rangeM, one.rangeM, other.rangeM) ** 2
            const merit =
                stoutness * (1 - blockedChance) * (1 - one.blockedChance) * (1 - other.blockedChance)
            if (merit > best.merit)
                best = {
                    seed: new Map([
                        [from, a],
                        [to, b],
                        [third, c],
                    ]),
                    merit,
                }
        }
        return best
    }
    const count = Math.min(SEEDS, edges.length)
    return Array.from({ length: count }, (_, part) => {
        const { seed } = edges
            .slice((part * edges.length) / count, ((part + 1) * edges.length) / count)
            .map(triangleOn)
            .reduce((best, triangle) => (triangle.merit > best.merit ? triangle : best))
        return nodes.map((_, node) => seed.get(node))
    })
}

interface Seat {
    place: Position
    /** The log-odds against its best other place. */
    margin: number
}

class Growth {
    private readonly places: Places
    /** Of the nodes that have a link to a placed one. */
    private readonly seats = new Map<number, Seat>()

    constructor(
        private readonly network: Network,
        private readonly start: Places,
    ) {
        this.places = [...start]
    }

    /** A node that no link leads to is left at the origin. */
    finish(): Position[] {
        const { network, places, seats } = this
        for (const node of places.keys()) this.findSeat(node)
        while (seats.size) {
            const [node] = [...seats].reduce((best, next) => (next[1].margin > best[1].margin ? next : best))
            this.findSeat(node)
            places[node] = seats.get(node)!.place
            seats.delete(node)
            this.settle(node)
            for (const peer of this.peersOf(node)) this.findSeat(peer)
        }
        return places.map((place, node) => place ?? [0, 0, heightOf(network, node)])
    }

    private peersOf(node: number): number[] {
        return edgesOf(this.network, node).map(edge => peerOf(edge, node))
    }

    private findSeat(node: number): void {
        const { network, places } = this
        const edges = edgesOf(network, node)
        const spokes = edges.flatMap(edge => {
            const centre = places[peerOf(edge, node)]
            return centre ? [{ ...edge, centre }] : []
        })
        if (places[node] || !spokes.length) return
        const z = heightOf(network, node)
        const peers = this.peersOf(node)
        const typicalM = sum(edges.map(edge => edge.rangeM)) / edges.length
        const [{ centre, rangeM }] = spokes
        const strangers = places.filter(
            (place, other) => place && distanceM(place, centre) < rangeM + typicalM && !peers.includes(other),
        )
        const crowding = (place: Position): number =>
            sum(strangers.map(other => Math.max(0, 1 - distanceM(place, other!) / typicalM)))
        const crossed = crossings(spokes, z)
        const [best, ...others] = (crossed.length ? crossed : around(spokes[0], z))
            .map(place => ({ place, cost: seatCost(spokes, place) + STRANGER_COST * crowding(place) }))
            .sort((a, b) => a.cost - b.cost)
        const rival = others.find(({ place }) => planDistanceM(place, best.place) > OTHER_PLACE_M)
        // Ranges from one line hold a node on that line only weakly, although it has no other place.
        const margin = crossed.length ? (rival ? rival.cost - best.cost : 0) : -Infinity
        this.seats.set(node, { place: best.place, margin })
    }

    /** Fits the node and its placed neighbours, while theirs stay put. */
    private settle(node: number): void {
        const { network, places, start } = this
        const isFree = (each: number): boolean =>
            !!places[each] && !(start[each] && network.nodes[each].position)
        const free = [node, ...this.peersOf(node).filter(isFree)]
        const near = [...new Set([...free, ...free.flatMap(each => this.peersOf(each))])].filter(
            each => places[each],
        )
        const edges = [...new Set(free.flatMap(each => edgesOf(network, each)))]
            .filter(({ from, to }) => places[from] && places[to])
            .map(edge => ({ ...edge, from: near.indexOf(edge.from), to: near.indexOf(edge.to) }))
        const { positions } = fitNetwork(
            { ...network, nodes: near.map(each => network.nodes[each]), edges, sigmaM: GROWING_SIGMA_M },
            { plan: [...free.keys()], height: [], delay: [], factoryDelays: true },
            near.map(each => places[each]!),
        )
        free.forEach((each, i) => (places[each] = positions[i]))
    }
}

function around({ centre: [x, y], rangeM }: Spoke, z: number): Position[] {
    return [0, 1, 2, 3, 4, 5].map(k => [x + rangeM * Math.cos(k), y + rangeM * Math.sin(k), z])
}
