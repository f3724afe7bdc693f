// Talks to many nodes in turn, until each has had its say or is given up. It keeps what each node last said.
import { FIRST_CHANGEABLE_FIRMWARE } from "../../../src/protocol/commands.js"
import { DEFAULT_NETWORK } from "../../../src/protocol/frames.js"
import type { Rig } from "../../rig/rig.js"
import type { HelloRecord } from "../../server/records/types.js"
import { airSetting, type AirSetting } from "../../site/change.js"
import type { Site } from "../../site/site.js"
import { isBuilding } from "../building.js"
import { Courier } from "./courier.js"
import { Geography } from "./geography.js"
import { routesAtOnce, type Search } from "./lanes.js"
import { ChangeSigner, lacksKey, type NodeAnswer } from "./messages.js"
import { roomOn, type Route } from "./route.js"
import { Routes, type Way } from "./routes.js"

/** A link that has failed this often in a row is left alone until the node sends another hello. */
const LINK_FAILURES = 3
const IDLE_S = 0.05

/** The talk with one node. */
export interface Errand {
    /** The node is left alone until then. */
    readyS?: number
    /** Its command may go by several routes at once. */
    isSearch?: boolean
    /** The radio settings that the node may have now, the likeliest first. */
    airs(): readonly AirSetting[]
    /** `room` is the most bytes that it may have. */
    command(room: number): Buffer
    /** Returns whether the talk is over. */
    take(answer: NodeAnswer): boolean
}

/** When nodes that have not answered are given up: after `leastS`, once either of the other limits is reached. */
export interface Patience {
    leastS: number
    /** Of every way to them. */
    failures: number
    /** Since any node last answered. */
    quietS: number
    /** It ends as soon as this holds. */
    until?: () => boolean
}

/** For errands with no `airs`, which try only links: until `LINK_FAILURES`. */
export const ASKING_LINKS: Patience = { leastS: 0, failures: Infinity, quietS: Infinity }

/** What the nodes are first asked, and which of them may then relay. */
export interface Purpose {
    question: "status" | "features"
    mayRelay(answer: NodeAnswer): boolean
}

const CHANGING: Purpose = { question: "status", mayRelay: answer => !lacksKey(answer) && answer.radioReady }

interface Contact {
    answer: NodeAnswer
    /** Its last stop has the node's radio settings. */
    route: Route
}

export class Canvass {
    readonly courier: Courier
    readonly routes: Routes
    /** By node id. */
    readonly contacts = new Map<number, Contact>()
    /** Whether a node that had answered by air has since failed to. */
    sawLoss = false
    /** Attempts that had no answer. */
    failures = 0
    private readonly linkFailures = new Map<number, { hello: HelloRecord; count: number }>()

    constructor(
        private readonly rig: Rig,
        private readonly site: Site,
        siteKey: string,
        private readonly purpose = CHANGING,
    ) {
        this.courier = new Courier(rig, new ChangeSigner(siteKey))
        this.routes = new Routes(
            site,
            isBuilding(site) ? new Geography(site, rig.server.lastFixes()) : undefined,
        )
    }

    helloOf(id: number): HelloRecord | undefined {
        return this.rig.server.helloOf(id)
    }

    /** `errands` are by node id, and those that are over are removed. */
    async run(errands: Map<number, Errand>, patience: Patience, onAnswer?: () => void): Promise<void> {
        const { courier, routes } = this
        const startS = courier.nowS
        let awaitsSleepers = !!routes.geography && patience.leastS > 0
        for (let answeredS = startS; errands.size && !patience.until?.();) {
            await courier.renewHold(routes.gateways, routes.hops)
            // The one relay that reaches a tag may have tried before the tag listened.
            if (awaitsSleepers && courier.nowS - startS >= patience.leastS) {
                awaitsSleepers = false
                answeredS = courier.nowS
                routes.forgive()
            }
            const ready = [...errands].filter(([, { readyS = -Infinity }]) => courier.nowS >= readyS)
            const ways = ready
                .flatMap(([id, errand]) => routes.best(id, errand.airs(), this.hasLink(id)) ?? [])
                .sort((a, b) => a.cost - b.cost)
            const hasTriedAll = ready.length === errands.size && !(ways[0]?.cost < patience.failures)
            const isSpent = hasTriedAll || courier.nowS - answeredS > patience.quietS
            if (isSpent && courier.nowS - startS >= patience.leastS) return
            if (!ways.length) {
                await courier.wait(IDLE_S)
                continue
            }
            const worthwhile = ways.filter(
                ({ route, cost }, i) => !i || route.length === 1 || cost < ways[0].cost + 1,
            )
            const chosen = routesAtOnce(routes, worthwhile, this.searchesAmong(worthwhile, errands))
            const errandOn = (route: Route): Errand => errands.get(route.at(-1)!.id)!
            const answers = await courier.ask(
                chosen.map(route => ({ route, command: errandOn(route).command(roomOn(route)) })),
            )
            chosen.forEach((route, i) => {
                const answer = answers[i]
                if (!answer) return this.noteFailure(route)
                answeredS = courier.nowS
                this.noteAnswer(route, answer)
                if (errands.has(answer.node) && errandOn(route).take(answer)) errands.delete(answer.node)
                onAnswer?.()
            })
        }
    }

    /** Asks each node what it holds, and has it stay paused for `holdMs`. */
    async askStatus(
        ids: readonly number[],
        airs: (id: number) => readonly AirSetting[],
        patience: Patience,
        holdMs = 0,
        onAnswer?: () => void,
    ): Promise<void> {
        const { rig, courier } = this
        // The serial number only makes each question unlike any other, so that no old answer fits it.
        const serial = (): number => (rig.epochMs + 1000 * rig.nowS) >>> 0
        const errandFor = (node: number): Errand => ({
            isSearch: true,
            airs: () => airs(node),
            command: () => courier.signer[this.purpose.question]({ node, serial: serial(), holdMs }),
            take: () => true,
        })
        await this.run(new Map(ids.map(id => [id, errandFor(id)])), patience, onAnswer)
    }

    hasLink(id: number): boolean {
        const hello = this.helloOf(id)
        const failed = this.linkFailures.get(id)
        if (!hello || hello.relayed || hello.firmwareVersion < FIRST_CHANGEABLE_FIRMWARE) return false
        return failed?.hello !== hello || failed.count < LINK_FAILURES
    }

    /** For the nodes that may be anywhere. A way that has failed more often than their best can wait. */
    private searchesAmong(ways: readonly Way[], errands: ReadonlyMap<number, Errand>): Search[] {
        const { routes } = this
        return ways.flatMap(({ route, cost }) => {
            const { id } = route.at(-1)!
            const errand = errands.get(id)!
            if (route.length === 1 || !errand.isSearch || !routes.geography?.roams(id)) return []
            return (among: ReadonlySet<number>) => {
                const way = routes.best(id, errand.airs(), false, { among })
                return way && way.cost < cost + 1 ? way : undefined
            }
        })
    }

    private noteFailure(route: Route): void {
        const { id } = route.at(-1)!
        this.failures++
        this.routes.noteFailure(route)
        if (route.length > 1) return void (this.sawLoss ||= this.contacts.has(id))
        const hello = this.helloOf(id)!
        const before = this.linkFailures.get(id)
        const count = before?.hello === hello ? before.count + 1 : 1
        this.linkFailures.set(id, { hello, count })
        if (count === LINK_FAILURES) this.routes.dropRelay(id)
    }

    private noteAnswer(asked: Route, answer: NodeAnswer): void {
        const id = answer.node
        const network = lacksKey(answer) ? (this.site.network ?? DEFAULT_NETWORK) : answer.network
        const route = asked.length > 1 ? asked : [{ id, air: airSetting(this.helloOf(id)!.radio, network) }]
        if (route.length === 1) this.linkFailures.delete(id)
        this.routes.noteSuccess(route)
        this.contacts.set(id, { answer, route })
        if (this.purpose.mayRelay(answer)) this.routes.addRelay(route)
        else this.routes.dropRelay(id)
    }
}
