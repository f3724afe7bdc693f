// Reaches the nodes whose "uplink" is "none" through those that have a link, by the routes that `apply` takes.
//
// The site is held meanwhile. Each request brings one record to the server, as if the node had reported it, and is
// complete in itself. So a lost frame costs one repeat, and no node keeps any state.
//
// A building is held for ranging even if all its nodes have links. A call silences only those that overhear it, and
// the next ones would go on sending into the peer's ear.
import { RecordAnswer, TICKET_BYTES, Wanted } from "../../src/protocol/changes.js"
import { FIRST_CHANGEABLE_FIRMWARE } from "../../src/protocol/commands.js"
import { Exchange, Hello } from "../../src/protocol/records.js"
import type { Rig } from "../rig/rig.js"
import { titleOf } from "../server/nodes/wording.js"
import { IDENTIFY } from "../server/records/commands.js"
import type { AirSetting } from "../site/change.js"
import { hasLink, nodeById, nodesOf } from "../site/site.js"
import { ASKING_LINKS, Canvass, type Purpose } from "./apply/canvass.js"
import { HOLD_MS, RIDE_OUT_S } from "./apply/courier.js"
import { lacksKey, type NodeAnswer } from "./apply/messages.js"
import type { Effort, Route } from "./apply/route.js"
import { isBuilding } from "./building.js"
import { sleepHint, wakingS } from "./sleeping-tags.js"

/** For a node with a link to say hello. Opening its port may have reset it. */
const LINK_WAIT_S = 3
/** Each way to a node is tried four times, unless nothing has answered for this long. */
const SEARCH = { failures: 4, quietS: 12 }
/** A node that has answered before is given up after this long, which holds some twenty tries. */
const PATIENCE_S = 6
/** A tag that sleeps hears nothing before its next turn. */
const LONGEST_SLEEP_S = 30
/** At `cpuFactor` 1: taking fresh readings, and all of a call that is not its exchange. */
const WORK_MS = { readings: 4, call: 10 }

/** Whether the node has said hello by a link of its own, and so can be commanded by that. */
export function isLinked(rig: Rig, id: number): boolean {
    const hello = rig.server.helloOf(id)
    return !!hello && !hello.relayed
}

/** How long a node may take to notice that it is wanted. */
export function sleepOf({ site, schedule }: Rig, id: number): number {
    if (!site.tags.some(tag => tag.id === id)) return 0
    return Math.max(Math.min(LONGEST_SLEEP_S, 2 / schedule.rateHz), wakingS(site, [id]))
}

/** Records need no key, so a node relays them whichever it has. */
const FETCHING: Purpose = {
    question: "features",
    mayRelay: answer => !!answer.givesRecords && (lacksKey(answer) || answer.radioReady),
}

export class Relays {
    /** The nodes that `find` looked for. */
    private sought: number[] = []
    private readonly canvass: Canvass
    /** Nodes that answered once, and then no more. */
    private readonly lost = new Set<number>()
    private quietFromS = 0
    private ticket: number
    private readonly isBuilding: boolean

    constructor(private readonly rig: Rig) {
        this.canvass = new Canvass(rig, rig.site, rig.siteKey ?? "not known", FETCHING)
        this.ticket = Math.floor(rig.epochMs + 1000 * rig.nowS)
        this.isBuilding = rig.site.version > 1 && isBuilding(rig.site)
    }

    /** Lets the site work again however `work` ends. */
    static async finding<T>(
        rig: Rig,
        ids: readonly number[],
        work: (relays: Relays) => Promise<T>,
        otherAirs: readonly AirSetting[] = [],
    ): Promise<T> {
        const relays = new Relays(rig)
        try {
            await relays.find(ids, otherAirs)
            return await work(relays)
        } finally {
            await relays.release()
        }
    }

    /** The nodes that can be asked by radio. */
    get reached(): number[] {
        return this.sought.filter(id => this.reaches(id))
    }

    /** Whether the site is a building that `hold` pauses. */
    get holdsBuilding(): boolean {
        return this.isBuilding && this.canvass.routes.gateways.length > 0
    }

    /** For each node that was looked for and cannot be asked: why, and the remedy. */
    get problems(): Map<number, string> {
        const others = this.sought.filter(id => !this.reaches(id) && !isLinked(this.rig, id))
        return new Map(
            others.map(id => {
                const { message, remedy } = this.whyNot(id)
                return [id, `${message} ${remedy}`]
            }),
        )
    }

    reaches(id: number): boolean {
        return this.sought.includes(id) && !this.lost.has(id) && !!this.contactOf(id)?.answer.givesRecords
    }

    /** What a node said when it was found by radio, and the way to it. */
    contactOf(id: number): { answer: NodeAnswer; route: Route } | undefined {
        const contact = this.canvass.contacts.get(id)
        return contact && contact.route.length > 1 ? contact : undefined
    }

    /** A relay waits for its answer, and hears no call meanwhile. */
    canCall(caller: number, peer: number): boolean {
        return this.reaches(caller) && !this.contactOf(caller)!.route.some(({ id }) => id === peer)
    }

    canRestart(id: number): boolean {
        return this.reaches(id) && !lacksKey(this.contactOf(id)!.answer)
    }

    whyNot(id: number, sitePath = "SITE"): { message: string; remedy: string } {
        const title = (node: number): string => titleOf(nodeById(this.rig.site, node).role, node)
        const flash = (node: number): string => `Flash it once by cable: uwb flash ${sitePath} --node ${node}`
        const reach = "Check its power, and that it is within reach of a node that answers."
        if (this.lost.has(id)) return { message: `${title(id)} stopped answering by radio.`, remedy: reach }
        if (this.contactOf(id))
            return {
                message: `${title(id)} runs firmware ${FIRST_CHANGEABLE_FIRMWARE}, which reports nothing by radio.`,
                remedy: flash(id),
            }
        const unasked = `${title(id)} has no link, and cannot be asked by radio:`
        if (this.canvass.routes.gateways.length)
            return {
                message: `${title(id)} did not answer by radio.`,
                remedy: `${reach} If it does not help, plug it in and run uwb doctor.${sleepHint(this.rig.site, [id])}`,
            }
        const linked = nodesOf(this.rig.site).find(node => isLinked(this.rig, node.id))
        if (!linked)
            return {
                message: `${unasked} no other node answers on a link.`,
                remedy: 'Plug in the tag that has an "uplink", or any node of the site.',
            }
        const { firmwareVersion } = this.rig.server.helloOf(linked.id)!
        if (firmwareVersion > FIRST_CHANGEABLE_FIRMWARE)
            return {
                message: `${unasked} ${title(linked.id).toLowerCase()} has one, but cannot relay.`,
                remedy: "Mend that node first; uwb doctor says more.",
            }
        return {
            message: `${unasked} ${title(linked.id).toLowerCase()} runs firmware ${firmwareVersion}, which passes no reports on.`,
            remedy: flash(linked.id),
        }
    }

    /** Has the node's record reach the server. False if the node does not answer. */
    async fetch(id: number, wanted: Wanted): Promise<boolean> {
        const workMs = wanted === Wanted.Probe ? WORK_MS.readings * this.rig.schedule.cpuFactor : 0
        const effort = { workMs, answerBytes: RecordAnswer.Record + Hello.Length }
        return this.request(id, Uint8Array.of(...IDENTIFY, wanted), effort)
    }

    /** The same for each of `wanted` in turn, from every node that is reached. */
    async fetchAll(...wanted: Wanted[]): Promise<void> {
        for (const id of this.reached) for (const each of wanted) await this.fetch(id, each)
    }

    /** Has `caller` make one call by this `Command.Range`. The exchange, if there is one, reaches the server. */
    async call(caller: number, peer: number, command: Uint8Array, exchangeS: number): Promise<boolean> {
        const workMs = WORK_MS.call * this.rig.schedule.cpuFactor + 1000 * exchangeS
        await this.hold()
        await this.canvass.courier.wait(this.quietFromS - this.rig.nowS)
        return this.request(
            caller,
            command,
            { workMs, answerBytes: RecordAnswer.Record + Exchange.Length },
            peer,
        )
    }

    /** Says whether the node's hello shows another boot within the limit. */
    async restart(id: number, limitS: number): Promise<boolean> {
        const { rig } = this
        const { courier } = this.canvass
        const bootOf = (): number | undefined => rig.server.helloOf(id)?.boot
        const boot = bootOf()
        if (boot === undefined) return false
        for (const endS = rig.nowS + limitS; bootOf() === boot && rig.nowS < endS;) {
            await this.hold()
            await courier.carry([
                { route: this.contactOf(id)!.route, command: courier.signer.restart(id, boot) },
            ])
            this.lost.delete(id)
            await this.fetch(id, Wanted.Hello)
        }
        return bootOf() !== boot
    }

    /** Pauses the site or keeps it paused, if it is a building or any node is asked by radio. */
    async hold(): Promise<void> {
        if (this.holdsBuilding || this.reached.length) await this.keepHeld()
    }

    async release(): Promise<void> {
        const { courier, routes } = this.canvass
        await courier.release(routes.gateways, routes.hops)
    }

    private async keepHeld(): Promise<void> {
        const { rig } = this
        const { courier, routes } = this.canvass
        if (courier.isHolding) return courier.renewHold(routes.gateways, routes.hops)
        if (rig.site.tags.some(({ id }) => !isLinked(rig, id))) this.quietFromS = rig.nowS + RIDE_OUT_S
        await courier.hold(routes.gateways, routes.hops)
    }

    /** Anchors that are not wanted are looked for too, for as long as they might lead to one that is. */
    private async find(ids: readonly number[], otherAirs: readonly AirSetting[]): Promise<void> {
        const { rig, canvass } = this
        const { routes, contacts } = canvass
        const nodes = nodesOf(rig.site)
        const isSought = (id: number): boolean =>
            !hasLink(rig.site, nodeById(rig.site, id)) && !isLinked(rig, id)
        if (!this.isBuilding && !ids.some(isSought)) return
        await rig.run(LINK_WAIT_S, () => nodes.some(({ id }) => isLinked(rig, id)))
        this.sought = ids.filter(isSought)
        const linked = nodes.filter(({ id }) => isLinked(rig, id)).map(({ id }) => id)
        await canvass.askStatus(linked, () => [], ASKING_LINKS)
        if (!routes.gateways.length || !this.sought.length) return

        await this.keepHeld()
        const useful = nodes.filter(
            ({ id, role }) => !contacts.has(id) && (role !== "tag" || this.sought.includes(id)),
        )
        const airs = [...new Set([...routes.gateways.map(({ air }) => air), ...otherAirs])]
        const patience = {
            leastS: RIDE_OUT_S + Math.max(0, ...this.sought.map(id => sleepOf(rig, id))),
            ...SEARCH,
            until: () => this.sought.every(id => contacts.has(id)),
        }
        await canvass.askStatus(
            useful.map(({ id }) => id),
            () => airs,
            patience,
            HOLD_MS,
        )
    }

    private async request(
        id: number,
        command: Uint8Array,
        effort: Effort,
        avoided?: number,
    ): Promise<boolean> {
        const { rig } = this
        const { courier, routes } = this.canvass
        if (!this.reaches(id)) return false
        const { air } = this.contactOf(id)!.route.at(-1)!
        for (const endS = rig.nowS + PATIENCE_S + sleepOf(rig, id); rig.nowS < endS;) {
            await this.keepHeld()
            const route = routes.best(id, [air], false, { avoided })?.route
            if (!route) break
            const ticket = Buffer.alloc(TICKET_BYTES)
            ticket.writeUInt32LE(++this.ticket >>> 0)
            const [answer] = await courier.carry([
                { route, command: Buffer.concat([command, ticket]), effort },
            ])
            if (answer?.length === RecordAnswer.Record) {
                routes.noteSuccess(route)
                return true
            }
            routes.noteFailure(route)
        }
        this.lost.add(id)
        return false
    }
}
