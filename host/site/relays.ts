// Which nodes relay the syncs, and in which slots: a pure function of the site's layout and its surveyed links.
//
// Every relay sends in every period, so nothing has to take over when one is lost. The plan therefore keeps two relays
// within good reach of each node, and no relay whose loss would cut the chain, wherever the layout allows that.
import { distanceM } from "../geometry.js"
import { connectivityOf, type Neighbours } from "./graph.js"
import { modeOf } from "./modes/modes.js"
import { type PlacedNode, placedNodes, RadioLinks } from "./radio-links.js"
import { GOOD_MARGIN_DB } from "./reach.js"
import type { Site } from "./site.js"
import { levelAt } from "./storeys.js"

/** A link that loses about one frame in a hundred will do while a relay is lost. */
const SPARE_MARGIN_DB = 2
const RELAYS_PER_NODE = 2
/** A receiver takes the stronger of two frames that differ by this much, if the weaker is too faint to be noticed. */
const INTERFERENCE = { belowDb: 7, marginDb: -2 }
/** More would leave real boards too long from one sync to the next. Beyond it the farthest relays share a slot anyway. */
const MOST_SLOTS = 24

export interface Relay {
    id: number
    slot: number
}

export interface ChainLink {
    between: [number, number]
    distanceM: number
    marginDb: number
}

export interface RelayPlan {
    /** By slot. */
    relays: Relay[]
    slots: number
    /** The strongest links that join all the nodes of each island: between relays, and from each other node to a relay. */
    chain: ChainLink[]
    /** Those of `chain` that have no good margin. */
    weakLinks: ChainLink[]
    /** The relays whose loss would cut the chain. */
    soleRelays: number[]
    /** The ids of each group of nodes that hear each other, the largest first. A whole site has one. */
    islands: number[][]
    /** The best links that would join the islands. */
    gaps: ChainLink[]
}

/** The fixed nodes that can relay. A two-way tag begins its search for anchors with a relay, so that must be one. */
export function relayCandidates(site: Site): PlacedNode[] {
    return placedNodes([modeOf(site).reportsSyncs ? site.sync : undefined, ...site.anchors])
}

let last: { key: string; plan: RelayPlan } | undefined

/** What the relays would be, whether or not the site's schedule has any. Nodes without a position are left out. */
export function relayPlanOf(site: Site): RelayPlan {
    const nodes = relayCandidates(site)
    // One schedule is planned several times over, and a large site takes up to a second.
    const key = JSON.stringify([nodes, site.sync?.id, site.radio, site.storeys, site.surveyedLinks])
    if (last?.key !== key) last = { key, plan: new Planner(site, nodes).plan() }
    return last.plan
}

/** It knows the nodes by their places in `nodes`. */
class Planner {
    private readonly margins: number[][]
    private readonly good: Neighbours
    private readonly spare: Neighbours
    private readonly heard: Neighbours
    /** For each node, those that would serve it best as relays. */
    private readonly servers: Neighbours
    private readonly isRelay: boolean[]

    constructor(
        private readonly site: Site,
        private readonly nodes: PlacedNode[],
    ) {
        const links = new RadioLinks(site)
        this.margins = nodes.map(a => nodes.map(b => (a === b ? Infinity : links.marginDb(a, b))))
        const within = (leastDb: number): Neighbours =>
            this.margins.map((row, a) =>
                row.flatMap((marginDb, b) => (a !== b && marginDb >= leastDb ? [b] : [])),
            )
        this.good = within(GOOD_MARGIN_DB)
        this.spare = within(SPARE_MARGIN_DB)
        this.heard = within(0)
        const levels = nodes.map(({ position }) => levelAt(site, position[2]))
        this.servers = nodes.map((_, a) => {
            const choices = [this.good[a], this.spare[a], this.heard[a]]
            const onItsStorey = choices.map(choice => choice.filter(b => levels[b] === levels[a]))
            return (
                [...onItsStorey, ...choices].find(({ length }) => length >= RELAYS_PER_NODE) ?? this.heard[a]
            )
        })
        this.isRelay = nodes.map(() => true)
    }

    plan(): RelayPlan {
        const idsOf = (places: Iterable<number>): number[] =>
            [...places].sort((a, b) => a - b).map(a => this.nodes[a].id)
        const islands = connectivityOf(this.heard, this.isRelay).components.sort(
            (a, b) => b.length - a.length,
        )
        this.thinOut()
        const relays = this.giveSlots()
        const tree = this.strongestTree()
        const chain = tree.filter(({ marginDb }) => marginDb >= 0)
        return {
            relays,
            slots: (relays.at(-1)?.slot ?? -1) + 1,
            chain,
            weakLinks: chain.filter(({ marginDb }) => marginDb < GOOD_MARGIN_DB),
            soleRelays: idsOf(connectivityOf(this.heard, this.isRelay).cutVertices),
            islands: islands.map(idsOf),
            gaps: tree.filter(({ marginDb }) => marginDb < 0),
        }
    }

    /** All begin as relays. Those at the edges, which serve the fewest, are the first to be spared. */
    private thinOut(): void {
        const { nodes, servers, isRelay } = this
        const served = nodes.map((): number[] => [])
        servers.forEach((list, a) => list.forEach(server => served[server].push(a)))
        const relaysOf = servers.map(({ length }) => length)
        const worth = served.map((list, a) => list.reduce((sum, b) => sum + 1 + this.margins[a][b] / 1000, 0))
        const graphs = [this.good, this.spare, this.heard]
        let before = graphs.map(graph => connectivityOf(graph, isRelay))
        for (const a of [...nodes.keys()].sort((a, b) => worth[a] - worth[b])) {
            if (nodes[a].id === this.site.sync?.id || !this.heard[a].length) continue
            if (served[a].some(b => relaysOf[b] <= RELAYS_PER_NODE)) continue
            isRelay[a] = false
            const after = graphs.map(graph => connectivityOf(graph, isRelay))
            isRelay[a] = after.some(
                ({ components, cutVertices }, i) =>
                    components.length > before[i].components.length ||
                    (graphs[i] !== this.good && [...cutVertices].some(b => !before[i].cutVertices.has(b))),
            )
            if (isRelay[a]) continue
            before = after
            for (const b of served[a]) relaysOf[b]--
        }
    }

    /** Each relay takes the first slot that no rival has. Going along the site's length keeps the slots few. */
    private giveSlots(): Relay[] {
        const { nodes, margins } = this
        const places = [...nodes.keys()].filter(a => this.isRelay[a])
        const awayM = (a: number, b: number): number => distanceM(nodes[a].position, nodes[b].position)
        const end = places.reduce((best, a) => (awayM(a, 0) > awayM(best, 0) ? a : best), 0)
        const listeners = new Map(
            places.map(a => [
                a,
                [...nodes.keys()].filter(b => margins[a][b] >= GOOD_MARGIN_DB || this.servers[b].includes(a)),
            ]),
        )
        const disturbs = (a: number, rival: number): boolean =>
            listeners
                .get(a)!
                .some(
                    b =>
                        margins[rival][b] >
                        Math.min(INTERFERENCE.marginDb, margins[a][b] - INTERFERENCE.belowDb),
                )
        const slots: number[][] = []
        for (const a of places.sort((a, b) => awayM(a, end) - awayM(b, end))) {
            const free = slots.find(users => !users.some(b => disturbs(a, b) || disturbs(b, a)))
            const loudestDb = (users: number[]): number => Math.max(...users.map(b => margins[a][b]))
            if (free) free.push(a)
            else if (slots.length < MOST_SLOTS) slots.push([a])
            else slots.reduce((best, users) => (loudestDb(users) < loudestDb(best) ? users : best)).push(a)
        }
        return slots.flatMap((users, slot) => users.map(a => ({ id: nodes[a].id, slot })))
    }

    /** A maximum spanning tree, by Kruskal's method. Of two links that work, one between relays comes first. */
    private strongestTree(): ChainLink[] {
        const { nodes, margins, isRelay } = this
        const pairs = nodes.flatMap((_, a) =>
            nodes.slice(0, a).map((_, b) => ({ a, b, marginDb: margins[a][b] })),
        )
        const orderOf = ({ a, b, marginDb }: (typeof pairs)[number]): number =>
            marginDb < 0 ? 3 : 2 - Number(isRelay[a]) - Number(isRelay[b])
        pairs.sort((p, q) => orderOf(p) - orderOf(q) || q.marginDb - p.marginDb)
        let groups = [...nodes.keys()]
        const tree: ChainLink[] = []
        for (const { a, b, marginDb } of pairs) {
            const [kept, joined] = [groups[a], groups[b]]
            if (kept === joined) continue
            groups = groups.map(group => (group === joined ? kept : group))
            tree.push({
                between: [nodes[b].id, nodes[a].id],
                distanceM: distanceM(nodes[a].position, nodes[b].position),
                marginDb,
            })
        }
        return tree
    }
}
