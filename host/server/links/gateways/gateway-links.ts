// A server's end of the link to its gateways, whatever carries the messages. The protocol is in messages.ts.
import { RecordHeader } from "../../../../src/protocol/records.js"
import { rounded } from "../../../text/rounded.js"
import { harmless } from "../../../text/safe-text.js"
import { IDENTIFY } from "../../records/commands.js"
import { u16 } from "../../records/fields.js"
import { isIntact, isRelayed } from "../../records/records.js"
import type { LinkListener } from "../links.js"
import { decodeBatch, decodeReport, encodeCommand, type Entry, EntryKind } from "./bodies.js"
import type { Publisher } from "./broker-connection.js"
import { EVERYONE, type Message, MessageKind, type Refusal, Signer, type Stamp } from "./messages.js"
import * as problems from "./problems.js"
import { RemoteGateway } from "./remote-gateway.js"
import { Strangers } from "./strangers.js"
import type { GatewayTopics } from "./topics.js"

const PING_PERIOD_S = { unproved: 0.2, proved: 1 }
/** A gateway's times are late by no more than its quickest round trip, so it has to show one as short as this. */
const MAX_ROUND_TRIP_S = 0.25
/** A dozen heartbeats. It must exceed `MAX_ECHO_AGE_S`, so that the pongs of a run that is forgotten are too old to replay. */
const SILENCE_S = 3
const LOSSES_SHOW_S = 10
const MAX_GATEWAYS = 256

export interface GatewayListener extends Omit<LinkListener, "record"> {
    /** The gateway got it `delayS` before `receivedS`. */
    record(bytes: Uint8Array, receivedS: number, link: string, delayS: number): void
}

export interface GatewayLinksOptions {
    siteKey: string
    topics: GatewayTopics
    /** Whether a site file with this `network` can be a copy of the server's, perhaps an earlier one. */
    isOwnNetwork(network: number): boolean
}

export class GatewayLinks {
    private readonly signer: Signer
    /** By run, since two gateways may have the same name. */
    private readonly runs = new Map<string, RemoteGateway>()
    private readonly routes = new Map<number, RemoteGateway>()
    private readonly strangers = new Strangers()
    private refusedS = -Infinity

    constructor(
        private readonly listener: GatewayListener,
        private readonly broker: Publisher,
        private readonly options: GatewayLinksOptions,
    ) {
        this.signer = new Signer(options.siteKey)
    }

    get gateways(): RemoteGateway[] {
        return [...this.runs.values()]
    }

    /** Takes any bytes. */
    take(topic: string, bytes: Buffer): void {
        const name = this.options.topics.senderOf(topic)
        if (name === undefined) return
        const nowS = this.listener.now()
        const message = this.signer.verify(topic, bytes)
        if (typeof message === "string") return this.refuse(name, message, nowS)
        if (message.kind === MessageKind.Pong) return this.takePong(name, message, nowS)
        if (message.kind !== MessageKind.Batch) return
        const gateway = this.runs.get(message.from.run)
        if (gateway) this.takeBatch(gateway, message, nowS)
        else this.challenge(name, message.from, nowS)
    }

    /** False if no gateway that is heard leads to the node. */
    send(node: number, command: Uint8Array): boolean {
        const gateway = this.routes.get(node)
        if (!gateway || !this.isOnline(gateway)) return false
        return this.publish(gateway.name, MessageKind.Command, gateway.stamp, encodeCommand(node, command))
    }

    isOnline({ heardS }: RemoteGateway): boolean {
        return this.listener.now() - heardS < SILENCE_S
    }

    /** Those whose commands go to this gateway, in order. */
    nodesOf(gateway: RemoteGateway): number[] {
        return [...this.routes]
            .flatMap(([node, route]) => (route === gateway ? node : []))
            .sort((a, b) => a - b)
    }

    /** The node that last spoke on a gateway's serial port. */
    nodeOn(link: string): number | undefined {
        const ports = this.gateways.flatMap(gateway =>
            gateway.report.ports.filter(({ path }) => linkName(gateway, path) === link),
        )
        return ports.at(-1)?.node
    }

    /** Call it a few times a second. It forgets the runs that have ended, and gives what is wrong now. */
    review(listeningSinceS: number): problems.GatewayProblem[] {
        const nowS = this.listener.now()
        this.strangers.review(nowS)
        for (const gateway of this.gateways) if (!this.isOnline(gateway)) this.replaceIfRestarted(gateway)
        const hasListened = nowS - listeningSinceS > SILENCE_S
        const found = this.gateways.flatMap(gateway => {
            const { name, lostS, totals } = gateway
            if (!this.isOnline(gateway))
                return hasListened ? problems.silent(name, this.nodesOf(gateway)) : []
            return nowS - lostS < LOSSES_SHOW_S ? problems.losing(name, totals.lostRecords) : []
        })
        if (hasListened && !this.runs.size) found.push(problems.noGateway(this.options.topics.root))
        return [...found, ...this.strangers.problems()]
    }

    /** The ping shows the sender, in its turn, that the two ends do not match. */
    private refuse(name: string, refusal: Refusal, nowS: number): void {
        const describe = refusal === "other-key" ? problems.otherKey : problems.otherVersion
        const stranger = this.strangers.hear(`${refusal} ${name}`, nowS)
        stranger.problem = describe(name)
        if (nowS - stranger.pingedS < PING_PERIOD_S.proved || nowS - this.refusedS < PING_PERIOD_S.unproved)
            return
        this.refusedS = stranger.pingedS = nowS
        this.publish(name, MessageKind.Ping, EVERYONE)
    }

    /** The batch may be an old one, played again. Only a gateway that runs now can answer. */
    private challenge(name: string, { run, timeS }: Stamp, nowS: number): void {
        const stranger = this.strangers.hear(run, nowS)
        stranger.stampS = Math.max(stranger.stampS, timeS)
        if (nowS - stranger.sinceS > SILENCE_S) stranger.problem ??= problems.unproved(name, MAX_ROUND_TRIP_S)
        if (nowS - stranger.pingedS < PING_PERIOD_S.unproved) return
        stranger.pingedS = nowS
        this.publish(name, MessageKind.Ping, { run, timeS: stranger.stampS })
    }

    private takePong(name: string, pong: Message, nowS: number): void {
        if (!this.signer.isFresh(pong, nowS)) return
        const report = decodeReport(pong.body)
        if (!report) return this.refuse(name, "other-version", nowS)
        const { run } = pong.from
        const joins = !this.runs.has(run) && this.mayJoin(name, pong, report.network, nowS)
        if (joins) {
            this.strangers.forget(run)
            this.runs.set(run, new RemoteGateway(name, pong, report, nowS))
        }
        const gateway = this.runs.get(run)
        if (!gateway?.admit(pong)) return
        gateway.takePong(pong, report, nowS)
        for (const { path, image } of report.ports) this.listener.image?.(image, linkName(gateway, path))
        for (const [node, route] of this.routes)
            if (route === gateway && !report.nodes.includes(node)) this.routes.delete(node)
        for (const node of report.nodes) {
            const route = this.routes.get(node)
            if (joins || !route || !this.isOnline(route)) this.routes.set(node, gateway)
            // The hello with which its link began went out before this server listened.
            if (joins) this.send(node, IDENTIFY)
        }
    }

    private mayJoin(name: string, { from, to }: Message, network: number, nowS: number): boolean {
        if (nowS - to.timeS > MAX_ROUND_TRIP_S) return false
        const stranger = this.strangers.hear(from.run, nowS)
        if (!this.options.isOwnNetwork(network)) {
            stranger.problem = problems.otherNetwork(name, network)
            return false
        }
        if (this.runs.size < MAX_GATEWAYS) return true
        const gone = this.gateways.find(gateway => !this.isOnline(gateway))
        if (gone) this.forget(gone)
        else stranger.problem = problems.tooMany(name, MAX_GATEWAYS)
        return !!gone
    }

    private takeBatch(gateway: RemoteGateway, message: Message, nowS: number): void {
        if (!gateway.admit(message)) return
        const batch = decodeBatch(message.body, message.from.timeS)
        if (!batch) return this.refuse(gateway.name, "other-version", nowS)
        if (nowS - gateway.pingedS >= PING_PERIOD_S[gateway.isProved(nowS) ? "proved" : "unproved"]) {
            gateway.pingedS = nowS
            this.publish(gateway.name, MessageKind.Ping, gateway.stamp)
        }
        for (const entry of gateway.takeBatch(message, batch, nowS)) this.takeEntry(gateway, entry, nowS)
    }

    private takeEntry(gateway: RemoteGateway, { kind, link, timeS, bytes }: Entry, nowS: number): void {
        const { listener } = this
        if (kind === EntryKind.Record) {
            const node = u16(bytes, RecordHeader.Node)
            // Checking costs a hash, so it is left to the few records that bring news.
            if (node && this.routes.get(node) !== gateway && !isRelayed(bytes) && isIntact(bytes))
                this.routes.set(node, gateway)
            const delayS = Math.max(0, rounded(nowS - gateway.clock.serverTimeOf(timeS), 6))
            listener.record(bytes, nowS, linkName(gateway, link), delayS)
        } else if (kind === EntryKind.Line) listener.line(bytes.toString(), linkName(gateway, link))
        else if (kind === EntryKind.Image)
            listener.image?.(bytes.toString() || undefined, linkName(gateway, link))
        else if (kind === EntryKind.Warning)
            listener.warning(`Gateway ${gateway.name}: ${harmless(bytes.toString())}`)
    }

    private replaceIfRestarted(old: RemoteGateway): void {
        const successor = this.gateways.find(({ name, joinedS }) => name === old.name && joinedS > old.heardS)
        if (!successor) return
        successor.succeed(old)
        this.forget(old)
    }

    private forget(gateway: RemoteGateway): void {
        this.runs.delete(gateway.stamp.run)
        for (const [node, route] of this.routes) if (route === gateway) this.routes.delete(node)
    }

    private publish(name: string, kind: MessageKind, to: Stamp, body?: Buffer): boolean {
        if (!this.broker.isReady) return false
        const topic = this.options.topics.down(name)
        this.broker.publish(topic, this.signer.sign(topic, kind, this.listener.now(), to, body))
        return true
    }
}

function linkName({ name }: RemoteGateway, link: string): string {
    return `${name}:${link}`
}
