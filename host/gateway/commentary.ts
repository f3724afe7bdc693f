// What a gateway tells its user about the servers and its losses: each change once, and no flood of anything.
import { GATEWAY_VERSION, type Refusal } from "../server/links/gateways/messages.js"
import { TOPIC_FLAG } from "../server/links/gateways/topics.js"
import type { Log } from "../server/outputs/log.js"
import type { Forwarder } from "./forwarder.js"

const WARNING_PERIOD_S = 60
/** A server answers a gateway's first heartbeat. */
const SERVER_WAIT_S = 5

const REFUSALS: Record<Refusal, string> = {
    "other-key":
        "A server does not have the same key as this gateway, so neither believes the other. If it is yours, copy its " +
        `UWB_SITE_KEY or secrets file to this computer. If it is another site's, give one of the two sites another name or ${TOPIC_FLAG}.`,
    "other-version": `A server sends messages that are not of version ${GATEWAY_VERSION}. Install the same release of uwb-ips on both computers.`,
}

export class Commentary {
    private readonly warnedS = new Map<string, number>()
    private toldServers: number | undefined
    private toldDropped = 0
    private connectedS = Infinity

    /** `place` is the topic and the broker, in words. */
    constructor(
        private readonly place: string,
        private readonly log: Log,
    ) {}

    connected(nowS: number): void {
        this.connectedS = nowS
        this.log.note(`Passing records on to ${this.place}.`)
    }

    disconnected(): void {
        this.connectedS = Infinity
    }

    refused(refusal: Refusal, nowS: number): void {
        if (this.mayWarn(refusal, nowS)) this.log.warn(REFUSALS[refusal])
    }

    /** Cheap enough for every tick. */
    review({ serverCount, droppedRecords }: Forwarder, nowS: number): void {
        if (nowS < this.connectedS) return
        if (droppedRecords > this.toldDropped && this.mayWarn("dropped", nowS)) {
            this.toldDropped = droppedRecords
            this.log.warn(
                `${droppedRecords} records have been dropped so far, because the broker was away or too slow.`,
            )
        }
        if (serverCount === this.toldServers || (!serverCount && nowS - this.connectedS < SERVER_WAIT_S))
            return
        this.toldServers = serverCount
        if (serverCount)
            this.log.note(`${serverCount} ${serverCount > 1 ? "servers are" : "server is"} listening.`)
        else
            this.log.note(
                `No server is listening. Start uwb serve --gateways with the same broker, and the same site name or ${TOPIC_FLAG}.`,
            )
    }

    private mayWarn(subject: string, nowS: number): boolean {
        if (nowS - (this.warnedS.get(subject) ?? -Infinity) < WARNING_PERIOD_S) return false
        this.warnedS.set(subject, nowS)
        return true
    }
}
