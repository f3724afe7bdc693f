// Finds the way to each node by trial. Every node that has answered may relay to the others, and the way that has
// failed least is tried next: the node's own link, then the nearest relay.
import { distanceM } from "../../geometry.js"
import { type AirSetting, airSettingOf } from "../../site/change.js"
import type { Inventory } from "../../site/inventory.js"
import { RADIO_PROFILES, type RadioProfile } from "../../site/radio-profiles.js"
import { nodesOf, type Site, type SiteNode } from "../../site/site.js"
import { STAGE_OVERHEAD_BYTES } from "./messages.js"
import { roomOn, type Route, type Stop } from "./route.js"

/** A longer route leaves less room in a frame, and one that leaves less than this is not taken. */
const LEAST_PIECE_BYTES = 16
/** A way that has worked is tried this many times for each try of another. */
const TRUST = 6
/** What counts against a way besides its failures, each of which is 1. */
const COST = { hop: 0.05, metre: 0.004, unknownPlace: 0.1, otherAir: 0.5, syncMaster: 0.03 }

interface Way {
    route: Route
    cost: number
}

interface Trials {
    failures: number
    worked: boolean
}

const keyOf = (route: Route): string =>
    route.length === 1 ? `${route[0].id}` : `${route.at(-2)!.id} ${route.at(-1)!.id} ${route.at(-1)!.air}`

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
    private readonly trials = new Map<string, Trials>()
    private readonly nodes: Map<number, SiteNode>

    constructor(private readonly site: Site) {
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

    get relayCount(): number {
        return this.relays.size
    }

    /** The next way to try. `airs` are the radio settings that the node may have, the likeliest first. It does not lead through `avoided`. */
    best(id: number, airs: readonly AirSetting[], hasLink: boolean, avoided?: number): Way | undefined {
        let best: Way | undefined
        const consider = (route: Route, handicap: number, trusted = false): void => {
            const { failures = 0, worked = false } = this.trials.get(keyOf(route)) ?? {}
            const cost = worked || trusted ? failures / TRUST : failures + handicap
            if (!best || cost < best.cost) best = { route, cost }
        }
        // A link works whatever the radio settings are.
        if (hasLink) consider([{ id, air: "" }], 0, true)
        for (const [relay, route] of this.relays) {
            if (route.some(stop => stop.id === id || stop.id === avoided)) continue
            const handicap = this.handicapOf(relay, id) + COST.hop * route.length
            airs.forEach((air, place) => {
                const longer = [...route, { id, air }]
                if (roomOn(longer) >= STAGE_OVERHEAD_BYTES + LEAST_PIECE_BYTES)
                    consider(longer, handicap + (place ? COST.otherAir + place / 100 : 0))
            })
        }
        return best
    }

    noteFailure(route: Route): void {
        const { failures = 0, worked = false } = this.trials.get(keyOf(route)) ?? {}
        this.trials.set(keyOf(route), { failures: failures + 1, worked })
    }

    noteSuccess(route: Route): void {
        this.trials.set(keyOf(route), { failures: 0, worked: true })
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
        this.trials.delete(keyOf(route))
        this.noteSuccess([...route.slice(0, -1), { id: stop.id, air }])
    }

    /** Gives every way a new chance. */
    forgive(): void {
        for (const way of this.trials.values()) way.failures = 0
    }

    private handicapOf(relay: number, id: number): number {
        const [from, to] = [relay, id].map(node => this.nodes.get(node)?.position)
        // Outside a hold, relaying makes a sync master start its syncs again.
        const isMaster = relay === (this.site.sync ?? this.site.anchors[0]).id
        return (
            (from && to ? COST.metre * distanceM(from, to) : COST.unknownPlace) +
            (isMaster ? COST.syncMaster : 0)
        )
    }
}
