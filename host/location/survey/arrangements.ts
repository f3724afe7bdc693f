// Looks for ways in which the nodes may stand on the given positions: some in each other's places, and some
// elsewhere. Mending one fault at a time misses these, because half of a swap fits no better than none of it.
// Nothing is fitted here. A range is only compared with the distance between two given positions.
import { distanceM } from "../../geometry.js"
import { judge } from "../calibration/pair-errors.js"
import { sum } from "../calibration/pair-fit.js"
import { FAULT_COST, MOST_FAULTS, SWAPPED_NODE_COST } from "./explanation.js"
import { isLarge, type Network } from "./network.js"

export interface Arrangement {
    /** For each node, the node whose given position it takes. */
    places: readonly number[]
    /** The nodes that stand at no given position. */
    moved: readonly number[]
}

interface Rated extends Arrangement {
    cost: number
}

/** What a clear link reads beyond its length, between calibrated boards and between boards from the factory. */
const CALIBRATED = { meanM: 0, sigmaM: 0.12 }
const FROM_FACTORY = { meanM: 0.5, sigmaM: 0.4 }
/** With what a fit charges for two free coordinates. */
const MOVED_NODE_COST = FAULT_COST + 4
/** A link that costs more than this puts both its ends under suspicion. */
const ODD_LINK_COST = 2
/** The search goes on from this many arrangements at each step, and for so many steps without a better one. */
const BEAM_WIDTH = 24
const IDLE_STEPS = 2
/** So many are worth a fit, if they cost at most this much more than the best. */
const MOST_KEPT = 8
const KEPT_MARGIN = 12
/** In a large network some links are always odd, so only the few nodes that have mostly such links are tried. */
const LARGE = { oddShare: 0.5, suspects: 10 }

/** The likeliest first. The arrangement that the site gives is not among them. */
export function likelyArrangements(network: Network, factoryDelays: boolean): Arrangement[] {
    const { nodes } = network
    const edges = network.edges.filter(({ from, to }) => nodes[from].position && nodes[to].position)
    const given = [...nodes.keys()].filter(node => nodes[node].position)
    const { meanM, sigmaM } = factoryDelays ? FROM_FACTORY : CALIBRATED
    const known = edges.map(() => new Map<number, number>())
    const linksOf = nodes.map((): number[] => [])
    edges.forEach(({ from, to }, link) => [from, to].forEach(node => linksOf[node].push(link)))

    /** Beyond that of a usual clear link, which is what a moved node's links are taken to be. */
    const linkCost = ({ places, moved }: Arrangement, link: number): number => {
        const { from, to, rangeM, blockedChance } = edges[link]
        if (moved.includes(from) || moved.includes(to)) return 0
        const [a, b] = [places[from], places[to]]
        let cost = known[link].get(a * nodes.length + b)
        if (cost !== undefined) return cost
        const residualM = rangeM - meanM - distanceM(nodes[a].position!, nodes[b].position!)
        cost = judge(residualM, blockedChance, sigmaM).cost - judge(sigmaM, blockedChance, sigmaM).cost
        known[link].set(a * nodes.length + b, cost)
        return cost
    }
    const costOf = (arrangement: Arrangement, links: readonly number[]): number =>
        sum(links.map(link => linkCost(arrangement, link))) +
        MOVED_NODE_COST * arrangement.moved.length +
        SWAPPED_NODE_COST * arrangement.places.filter((place, node) => place !== node).length
    function* stepsFrom(from: Rated): Generator<Rated> {
        const { places, moved } = from
        const step = (to: Arrangement, ...changed: number[]): Rated => {
            const links = [...new Set(changed.flatMap(node => linksOf[node]))]
            return { ...to, cost: from.cost + costOf(to, links) - costOf(from, links) }
        }
        const isOdd = (link: number): boolean => linkCost(from, link) > ODD_LINK_COST
        const oddShare = (node: number): number => linksOf[node].filter(isOdd).length / linksOf[node].length
        const suspects = isLarge(network)
            ? given
                  .filter(node => oddShare(node) >= LARGE.oddShare)
                  .sort((a, b) => oddShare(b) - oddShare(a))
                  .slice(0, LARGE.suspects)
            : [...new Set(edges.filter((_, link) => isOdd(link)).flatMap(edge => [edge.from, edge.to]))]
        for (const node of suspects) {
            yield step({ places, moved: [...moved, node].sort((a, b) => a - b) }, node)
            for (const other of isLarge(network) ? suspects : given)
                if (other !== node && !moved.includes(other))
                    yield step(
                        { places: places.with(node, places[other]).with(other, places[node]), moved },
                        node,
                        other,
                    )
        }
    }

    const asGiven = { places: [...nodes.keys()], moved: [] }
    let beam: Rated[] = [{ ...asGiven, cost: costOf(asGiven, [...edges.keys()]) }]
    let leastCost = beam[0].cost
    const seen = new Set(beam.map(keyOf))
    const found: Rated[] = []
    const mostSteps = isLarge(network) ? MOST_FAULTS : Infinity
    for (
        let [idle, steps] = [0, 0];
        beam.length && idle <= IDLE_STEPS && steps < mostSteps;
        idle++, steps++
    ) {
        beam = beam
            .flatMap(arrangement => [...stepsFrom(arrangement)])
            .filter(step => seen.size < seen.add(keyOf(step)).size)
            .sort(byCost)
            .slice(0, BEAM_WIDTH)
        found.push(...beam)
        if (beam[0]?.cost < leastCost) [leastCost, idle] = [beam[0].cost, 0]
    }
    return found
        .filter(({ cost }) => cost < leastCost + KEPT_MARGIN)
        .sort(byCost)
        .slice(0, MOST_KEPT)
}

const keyOf = ({ places, moved }: Arrangement): string => `${places.join()} ${moved.join()}`
const byCost = (a: Rated, b: Rated): number => a.cost - b.cost
