// Searches for what is wrong when ranges and given positions disagree: a node stands elsewhere or in another's
// place, its antenna delay is wrong, or no board is calibrated. It starts from the site as given and from each
// likely arrangement of its nodes, and adds, drops or replaces one fault at a time for as long as that helps.
import type { Position } from "../types.js"
import { type Arrangement, likelyArrangements } from "./arrangements.js"
import {
    type Explanation,
    explanationOf,
    type Fault,
    isNotable,
    isFull,
    isPlace,
    rearranged,
} from "./explanation.js"
import { fitNetwork, type Freedom, givenHeightM, type Network, type NetworkFit } from "./network.js"
import { alignments } from "./plane.js"
import { reseat } from "./seats.js"
import { bestLayout, improved, variants } from "./search.js"
import { suspectsIn } from "./suspects.js"

export interface Explanations {
    /** The likeliest of those whose faults are all large enough to name. */
    best: Explanation
    /** Every one that was tried, the likeliest first. */
    tried: Explanation[]
}

/** In a level layer height has no first-order effect, so its fit starts above and below. */
const HEIGHT_TRIALS_M = [-1, 1]
/** So many starts are followed up: the likeliest, and those that cost at most this much more than the best result. */
const MOST_STARTS = 3
const START_MARGIN = 12
/** A smaller gain is the same fit, settled a little further. */
const LEAST_GAIN = 0.01

/** `asGiven` is the fit that takes the site at its word. */
export function explanationsOf(network: Network, asGiven: NetworkFit): Explanations {
    return new FaultSearch(network, asGiven).run()
}

class FaultSearch {
    private readonly tried: Explanation[] = []
    private readonly followed = new Set<string>()
    private readonly mayBeFromFactory: boolean
    private freeShape: Position[] | undefined

    constructor(
        private readonly network: Network,
        private readonly asGiven: NetworkFit,
    ) {
        this.mayBeFromFactory = network.nodes.filter(node => !node.calibrated).length > 2
    }

    run(): Explanations {
        const { network, asGiven } = this
        const places = [...network.nodes.keys()]
        let best = this.note(places, asGiven)
        const starts = [best]
        if (this.mayBeFromFactory && !asGiven.freedom.factoryDelays) {
            const fit = fitNetwork(network, { ...asGiven.freedom, factoryDelays: true }, asGiven.positions)
            starts.push(this.note(places, fit))
        }
        for (const start of starts) {
            // A site that is in order need not be searched a second time.
            if (!best.faults.length && start.cost > best.cost) break
            const { factoryDelays } = start.fit.freedom
            const arranged = likelyArrangements(network, factoryDelays).map(each =>
                this.arrange(each, factoryDelays),
            )
            const likeliest = [start, ...arranged, ...this.withOneMore(start)]
                .filter(other => other.cost <= start.cost && this.isNotable(other))
                .sort(byCost)
            for (const [rank, other] of likeliest.slice(0, MOST_STARTS).entries()) {
                if (rank && other.cost > best.cost + START_MARGIN) break
                const end = other === start ? start : this.followUp(other)
                if (end.cost < best.cost) best = end
            }
        }
        if (best.faults.some(isPlace))
            for (const { fit } of variants(rearranged(network, best.places), best.fit))
                this.note(best.places, fit)
        return { best, tried: this.tried.sort(byCost) }
    }

    private followUp(start: Explanation): Explanation {
        const key = JSON.stringify([start.places, start.faults])
        if (this.followed.has(key) || isFull(this.network, start)) return start
        this.followed.add(key)
        const betterOf = (others: Explanation[]): Explanation | undefined =>
            others.sort(byCost).find(other => other.cost < start.cost - LEAST_GAIN && this.isNotable(other))
        const fewer = start.faults
            .filter(({ kind }) => kind !== "factory-delays" || !this.asGiven.freedom.factoryDelays)
            .map(fault => this.without(start, fault))
        const better =
            betterOf([...fewer, ...this.withOneMore(start)]) ??
            betterOf(fewer.flatMap(other => [...this.withOneMore(other)]))
        if (!better) return start
        const settled = this.note(
            better.places,
            improved(rearranged(this.network, better.places), better.fit),
        )
        return this.followUp(settled.cost < better.cost && this.isNotable(settled) ? settled : better)
    }

    private arrange({ places, moved }: Arrangement, factoryDelays: boolean): Explanation {
        const network = rearranged(this.network, places)
        const unplaced = this.asGiven.freedom.plan
        const freedom = { ...this.asGiven.freedom, plan: [...unplaced, ...moved], factoryDelays }
        if (unplaced.length) {
            const targets = network.nodes.map((node, i) => (moved.includes(i) ? undefined : node.position))
            const [fit] = alignments(this.shape(), targets)
                .map(shape => shape.map((place, i) => targets[i] ?? place))
                .map(start => fitNetwork(network, freedom, start))
                .sort((a, b) => a.score - b.score)
            return this.note(places, fit)
        }
        const positions = network.nodes.map(node => node.position!)
        const { delaysM } = this.asGiven
        // Each is put where its ranges to the nodes that already have their place cross.
        for (const [i, node] of moved.entries()) {
            const later = moved.slice(i + 1)
            const edges = network.edges.filter(({ from, to }) => !later.includes(from) && !later.includes(to))
            positions[node] = reseat({ ...network, edges }, { positions, delaysM }, node, positions[node][2])
        }
        return this.note(places, improved(network, fitNetwork(network, freedom, positions)))
    }

    /** The layout that the ranges give when no position is believed. */
    private shape(): Position[] {
        const { network, asGiven } = this
        const nodes = network.nodes.map(node => ({
            ...node,
            position: undefined,
            heightM: givenHeightM(node),
        }))
        return (this.freeShape ??= bestLayout(
            { ...network, nodes },
            { ...asGiven.freedom, plan: [...nodes.keys()] },
        ).positions)
    }

    private *withOneMore({ places, fit }: Explanation): Generator<Explanation> {
        const network = rearranged(this.network, places)
        const { freedom, positions } = fit
        const trial = (change: Partial<Freedom>, start = positions): Explanation =>
            this.note(places, fitNetwork(network, { ...freedom, ...change }, start))
        if (!freedom.factoryDelays && this.mayBeFromFactory) yield trial({ factoryDelays: true })

        for (const node of suspectsIn(network, fit)) {
            if (!freedom.delay.includes(node)) yield trial({ delay: [...freedom.delay, node] })
            const plan = [...freedom.plan, node]
            const seatedAt = (z: number): Position[] => positions.with(node, reseat(network, fit, node, z))
            const [x, y, z] = network.nodes[node].position!
            yield trial({ plan }, seatedAt(z))
            if (freedom.height.includes(node)) continue
            const height = [...freedom.height, node]
            for (const offsetM of HEIGHT_TRIALS_M) {
                yield trial({ height }, positions.with(node, [x, y, z + offsetM]))
                yield trial({ plan, height }, seatedAt(z + offsetM))
            }
        }
    }

    /** A node that has taken another's place gives it back, and the node that had its own takes that one. */
    private without({ places: former, fit }: Explanation, fault: Fault): Explanation {
        const { node = -1, placeOf } = fault
        const others = (nodes: readonly number[]): number[] => nodes.filter(other => other !== node)
        const places =
            placeOf === undefined ? former : former.with(former.indexOf(node), placeOf).with(node, node)
        const freedom = { ...fit.freedom }
        if (fault.kind === "factory-delays") freedom.factoryDelays = false
        else if (fault.kind === "delay") freedom.delay = others(freedom.delay)
        else [freedom.plan, freedom.height] = [others(freedom.plan), others(freedom.height)]
        const network = rearranged(this.network, places)
        const start = fit.positions.map((position, i) =>
            freedom.plan.includes(i) || freedom.height.includes(i) ? position : network.nodes[i].position!,
        )
        return this.note(places, fitNetwork(network, freedom, start))
    }

    private note(places: readonly number[], fit: NetworkFit): Explanation {
        const explanation = explanationOf(this.network, places, fit)
        this.tried.push(explanation)
        return explanation
    }

    private isNotable(explanation: Explanation): boolean {
        return isNotable(this.network, explanation)
    }
}

const byCost = (a: Explanation, b: Explanation): number => a.cost - b.cost
