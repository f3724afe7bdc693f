// Finds the neighbours of nodes whose place is not known, in a building where trying every pair would take hours.
//
// Installers mostly number their anchors as they go, so the next in the file is tried first. Then come the neighbours
// of a node's neighbours, the nearest first. Where that leaves the network in pieces, the nodes tell who overhears whom.
import type { Site } from "../../site/site.js"
import { levelAt } from "../../site/storeys.js"
import { reachOf } from "../building.js"
import { SLAB_FACTOR } from "../ranging/neighbours.js"
import { overhearersOf } from "../ranging/overhearing.js"
import type { Pair } from "../ranging/pairs.js"
import type { TriedPairs } from "./tried-pairs.js"

/** The links that a node looks for on its own storey and on each of the next ones, and the most tries that it makes for them. */
const QUOTA = { own: { links: 8, tries: 14 }, other: { links: 3, tries: 5 } }
/** With fewer links than this, a node also tries those whose way through a neighbour is longer than a radio's reach. */
const FEW_LINKS = 5
const LONGEST_DETOUR = 1.5
/** Fewer links do not hold a node in place. */
export const LEAST_LINKS = 3
/** Of the nodes that overhear one, so many are ranged with it. */
const MOST_OVERHEARERS = 6
/** Nodes that cannot tell who overhears them try this many on either side in the file. */
const FILE_SPAN = 8

export class Exploration {
    private readonly site: Site
    private readonly ids: number[]
    private readonly levels: Map<number, number>
    /** By node and storey. */
    private readonly tries = new Map<string, number>()
    private readonly called = new Set<number>()

    /** `nodes` are in the order of the file. */
    constructor(
        private readonly tried: TriedPairs,
        nodes: readonly { id: number; heightM?: number }[],
    ) {
        this.site = tried.rig.site
        this.ids = nodes.map(({ id }) => id)
        this.levels = new Map(nodes.map(({ id, heightM = 0 }) => [id, levelAt(this.site, heightM)]))
    }

    /** Goes on until the `lost` nodes have their neighbours and the network is in one piece, or nothing is left to try. */
    async run(lost: readonly number[]): Promise<void> {
        const { tried, ids } = this
        const earlier = (this.site.surveyedLinks ?? [])
            .filter(({ between, rangeM }) => rangeM !== undefined && between.every(id => ids.includes(id)))
            .map(({ between: [a, b] }) => ({ a, b }))
        const inFile = ids.slice(1).map((b, i) => ({ a: ids[i], b }))
        await tried.add([...earlier, ...inFile].filter(({ a, b }) => lost.includes(a) || lost.includes(b)))
        for (;;) {
            await this.spread(lost)
            const pieces = this.pieces()
            const strays = [
                ...pieces.slice(0, -1).flat(),
                ...ids.filter(id => tried.neighboursOf(id).length < LEAST_LINKS),
            ]
            const caller = strays.find(id => !this.called.has(id))
            if (caller === undefined) return
            const piece = pieces.find(each => each.includes(caller))!
            await this.callOut(
                caller,
                tried.neighboursOf(caller).length < LEAST_LINKS ? ids : ids.filter(id => !piece.includes(id)),
            )
        }
    }

    /** Has a node range with some of those among `asked` that overhear it. Each node does that only once. */
    async callOut(caller: number, asked: readonly number[]): Promise<void> {
        const { tried, ids } = this
        if (this.called.has(caller)) return
        this.called.add(caller)
        const apart = (id: number): number => Math.abs(ids.indexOf(id) - ids.indexOf(caller))
        const untried = asked
            .filter(id => id !== caller && !tried.has(caller, id))
            .sort((a, b) => apart(a) - apart(b))
        const { overhearers, mute } = await overhearersOf(tried.rig, tried.relays, caller, untried)
        const own = this.circleOf(caller)
        const peers = [
            ...overhearers.slice(0, MOST_OVERHEARERS),
            ...mute.filter(id => apart(id) <= FILE_SPAN),
        ]
        await tried.add(peers.map(b => ({ a: caller, b })))
        // Two pieces would swing about a single link, or a single node.
        const bridge = tried.neighboursOf(caller).find(({ id }) => peers.includes(id))
        const far = bridge ? this.circleOf(bridge.id) : []
        await tried.add(own.flatMap(a => far.filter(b => b !== a).map(b => ({ a, b }))))
    }

    /** A node and its two nearest neighbours. */
    private circleOf(id: number): number[] {
        return [
            id,
            ...this.tried
                .neighboursOf(id)
                .slice(0, 2)
                .map(neighbour => neighbour.id),
        ]
    }

    private async spread(lost: readonly number[]): Promise<void> {
        while (await this.tried.add(lost.flatMap(id => this.nextTry(id) ?? [])));
    }

    /** The neighbour of a neighbour with the shortest way to it, of those that the node still needs. */
    private nextTry(a: number): Pair | undefined {
        const { tried, levels, tries } = this
        const reachM = reachOf(this.site)
        const own = tried.neighboursOf(a)
        const triesKey = (b: number): string => `${a} ${levels.get(b)}`
        const isWanted = (b: number, wayM: number): boolean => {
            const floors = Math.abs(levels.get(b)! - levels.get(a)!)
            const quota = floors ? QUOTA.other : QUOTA.own
            const there = own.filter(({ id }) => levels.get(id) === levels.get(b))
            const farM = ((there.length < FEW_LINKS ? LONGEST_DETOUR : 1) * reachM) / SLAB_FACTOR ** floors
            return (
                (tries.get(triesKey(b)) ?? 0) < quota.tries && wayM < (there[quota.links - 1]?.rangeM ?? farM)
            )
        }
        const next = own
            .flatMap(via =>
                tried.neighboursOf(via.id).map(({ id, rangeM }) => ({ b: id, wayM: via.rangeM + rangeM })),
            )
            .filter(({ b }) => b !== a && !tried.has(a, b))
            .sort((x, y) => x.wayM - y.wayM)
            .find(({ b, wayM }) => isWanted(b, wayM))
        if (next) tries.set(triesKey(next.b), (tries.get(triesKey(next.b)) ?? 0) + 1)
        return next && { a, b: next.b }
    }

    /** The groups of nodes that links join, the largest last. */
    private pieces(): number[][] {
        const left = new Set(this.ids)
        const pieces: number[][] = []
        for (const first of left) {
            left.delete(first)
            const piece = [first]
            for (const id of piece)
                for (const neighbour of this.tried.neighboursOf(id))
                    if (left.delete(neighbour.id)) piece.push(neighbour.id)
            pieces.push(piece)
        }
        return pieces.sort((a, b) => a.length - b.length)
    }
}
