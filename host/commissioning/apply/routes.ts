// Finds the way to each node by trial. Every node that has answered may relay to the others, and the way that has
// failed least is tried next: the node's own link, then the nearest relay.
import { distanceM } from "../../geometry.js"
import { type AirSetting, airSettingOf } from "../../site/change.js"
import type { Inventory } from "../../site/inventory.js"
import { RADIO_PROFILES, type RadioProfile } from "../../site/radio-profiles.js"
import { nodesOf, type Site, type SiteNode } from "../../site/site.js"
import type { Geography } from "./geography.js"
import { STAGE_OVERHEAD_BYTES } from "./messages.js"
import { roomOn, type Route, type Stop } from "./route.js"

/** A longer route leaves less room in a frame, and one that leaves less than this is not taken. */
const LEAST_PIECE_BYTES = 16
/** A way that has worked is tried this many times for each try of another. */
const TRUST = 6
/** What counts against a way besides its failures, each of which is 1. */
const COST = { hop: 0.05, metre: 0.004, unknownPlace: 0.1, otherAir: 0.5, syncMaster: 0.03 }
/**
 * In a building a fixed node has many relays, so the failure of each counts a little against them all. Those that
 * are out of its reach come last, in case its position is wrong.
 */
const SHARED_COST = { near: 1 / 8, far: 1 / 2, outOfReach: 1.5 }

export interface Way {
    route: Route
    cost: number
}

interface Trials {
    failures: number
    worked: boolean
}

/** The tries to reach one node with one radio setting. */
interface Tries {
    /** By the last relay, or `BY_LINK`. */
    ways: Map<number, Trials>
    /** In a building: the failures of all relays together, of those in reach and of the others. */
    near: number
    far: number
}

const BY_LINK = -1

/** Which relays a way may take. */
interface Detours {
    /** It does not lead through this node. */
    avoided?: number
    /** Its last relay is one of these. */
    among?: ReadonlySet<number>
}

/** The radio settings that a node may have been left with. Without an inventory, the two profiles are the best guess. */
export function airsToTry(
    site: Site,
    { airSettings }: Inventory,
    guesses = !airSettings.length,
): AirSetting[] {
    const profiles = guesses ? (Object.keys(RADIO_PROFILES) as RadioProfile[]) : []
    return [
        airSettingOf(site),
        ...airSettings,
        ...profiles.map(radio => airSettingOf({ radio, network: site.network })),
    ]
}

export class Routes {
    /** To the nodes that may relay. */
    private readonly relays = new Map<number, Route>()
    private readonly trials = new Map<number, Map<AirSetting, Tries>>()
    private readonly nodes: Map<number, SiteNode>

    /** A site has a `geography` if it is a building. */
    constructor(
        private readonly site: Site,
        readonly geography?: Geography,
    ) {
        this.nodes = new Map(nodesOf(site).map(node => [node.id, node]))
    }

    /** The nodes that have a link and may relay. */
    get gateways(): Stop[] {
        return [...this.relays.values()].flatMap(route => (route.length === 1 ? route : []))
    }

    /** How many hops by air it may take to the farthest node. */
    get hops(): number {
        return Math.max(1, ...[...this.relays.values()].map(route => route.length - 1))
    }

    /** What it takes to try every relay once, counted in tries by one that has a link. */
    get searchLength(): number {
        const routes = [...this.relays.values()]
        return this.geography ? routes.reduce((total, route) => total + route.length, 0) : routes.length
    }

    /** The next way to try. `airs` are the radio settings that the node may have, the likeliest first. */
    best(
        id: number,
        airs: readonly AirSetting[],
        hasLink: boolean,
        { avoided, among }: Detours = {},
    ): Way | undefined {
        // A link works whatever the radio settings are.
        const linkFailures = this.triesOf(id, "").ways.get(BY_LINK)?.failures ?? 0
        let best: Way | undefined = hasLink
            ? { route: [{ id, air: "" }], cost: linkFailures / TRUST }
            : undefined
        const tries = airs.map(air => this.triesOf(id, air))
        for (const [relay, route] of this.relays) {
            if (best?.cost === 0 || !airs.length) break
            if (among?.has(relay) === false) continue
            const handicap = this.handicapOf(relay, id) + COST.hop * route.length
            const isFar = this.geography?.isOutOfReach(relay, id)
            tries.forEach(({ ways, near, far }, place) => {
                const { failures = 0, worked = false } = ways.get(relay) ?? {}
                const shared = isFar
                    ? SHARED_COST.outOfReach + SHARED_COST.far * far
                    : SHARED_COST.near * near
                const cost = worked
                    ? failures / TRUST
                    : failures + shared + (handicap + (place ? COST.otherAir + place / 100 : 0))
                if ((best && cost >= best.cost) || route.some(stop => stop.id === id || stop.id === avoided))
                    return
                const longer = [...route, { id, air: airs[place] }]
                if (roomOn(longer) >= STAGE_OVERHEAD_BYTES + LEAST_PIECE_BYTES) best = { route: longer, cost }
            })
        }
        return best
    }

    /** The relays, of `among` or of all, that can ask a peer while this route is in use. */
    relaysApartFrom(used: Route, among: Iterable<number> = this.relays.keys()): Set<number> {
        const { geography } = this
        const isApart = ({ id }: Stop): boolean =>
            used.slice(0, -1).every(stop => geography?.areApart(id, stop.id))
        return new Set([...among].filter(relay => this.relays.get(relay)!.every(isApart)))
    }

    noteFailure(route: Route): void {
        const { geography } = this
        const { id, relay, tries } = this.lastHopOf(route)
        const { failures = 0, worked = false } = tries.ways.get(relay) ?? {}
        tries.ways.set(relay, { failures: failures + 1, worked })
        if (!geography || relay === BY_LINK || worked) return
        geography.noteFailure(relay, id)
        if (!geography.roams(id)) tries[geography.isOutOfReach(relay, id) ? "far" : "near"]++
    }

    noteSuccess(route: Route): void {
        const { id, relay, tries } = this.lastHopOf(route)
        tries.ways.set(relay, { failures: 0, worked: true })
        if (relay !== BY_LINK) this.geography?.noteSuccess(relay, id)
    }

    /** A tag may be carried off, so it relays only if it has the link. */
    addRelay(route: Route): void {
        const { id } = route.at(-1)!
        if (route.length === 1 || this.nodes.get(id)?.role !== "tag") this.relays.set(id, route)
    }

    /** Also drops the relays behind it. */
    dropRelay(id: number): void {
        for (const [relay, route] of this.relays)
            if (route.some(stop => stop.id === id)) this.relays.delete(relay)
    }

    /** After a switch, the ways that worked are likely to work with the new radio settings too. */
    carryOver(route: Route, air: AirSetting): void {
        const stop = route.at(-1)!
        if (stop.air === air || route.length === 1) return
        const { relay, tries } = this.lastHopOf(route)
        tries.ways.delete(relay)
        this.noteSuccess([...route.slice(0, -1), { id: stop.id, air }])
    }

    /** Gives every way a new chance. */
    forgive(): void {
        for (const byAir of this.trials.values())
            for (const tries of byAir.values()) {
                tries.near = tries.far = 0
                for (const way of tries.ways.values()) way.failures = 0
            }
        this.geography?.forgive()
    }

    private triesOf(id: number, air: AirSetting): Tries {
        const byAir = this.trials.get(id) ?? new Map<AirSetting, Tries>()
        const tries = byAir.get(air) ?? { ways: new Map(), near: 0, far: 0 }
        this.trials.set(id, byAir.set(air, tries))
        return tries
    }

    private lastHopOf(route: Route): { id: number; relay: number; tries: Tries } {
        const { id, air } = route.at(-1)!
        const relay = route.at(-2)?.id ?? BY_LINK
        return { id, relay, tries: this.triesOf(id, relay === BY_LINK ? "" : air) }
    }

    private handicapOf(relay: number, id: number): number {
        if (this.geography) return this.geography.handicapOf(relay, id)
        const [from, to] = [relay, id].map(node => this.nodes.get(node)?.position)
        // Outside a hold, relaying makes a sync master start its syncs again.
        const isMaster = relay === (this.site.sync ?? this.site.anchors[0]).id
        return (
            (from && to ? COST.metre * distanceM(from, to) : COST.unknownPlace) +
            (isMaster ? COST.syncMaster : 0)
        )
    }
}
