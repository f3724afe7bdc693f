// A gateway's or a server's connection to the broker. Everything goes at QoS 0 in a clean session: by the time that a
// message could be sent again it would be too old to use, and losses are counted from end to end.
import { randomBytes } from "node:crypto"
import { Socket } from "node:net"
import type { MqttClient } from "mqtt"
import { type Broker, type BrokerError, newOutage } from "../../mqtt/broker.js"
import type { Problem } from "../../problem.js"

const RECONNECT_MS = 500
const CONNECT_TIMEOUT_MS = 3000
/** A broker whose computer has gone is given up after one and a half times this. */
const KEEPALIVE_S = 2
/** Beyond what the system's socket holds. */
const MAX_UNSENT_BYTES = 65_536
const CLOSE_WAIT_MS = 500

export interface BrokerListener {
    /** Never a retained one, since that is old. */
    message(topic: string, payload: Buffer): void
    connected(): void
    /** Once for each problem. */
    trouble(problem: Problem): void
}

/** What the two ends of the link need of a broker. */
export interface Publisher {
    /** It is connected, and has taken what it was given. */
    readonly isReady: boolean
    publish(topic: string, payload: Buffer): void
}

export class BrokerConnection implements Publisher {
    problem: Problem | undefined
    private client: MqttClient | undefined
    private closed = false

    /** `meanwhile` is a sentence on what an outage means. */
    constructor(
        readonly broker: Broker,
        private readonly meanwhile: string,
    ) {}

    get isReady(): boolean {
        const { client } = this
        return !!client?.connected && client.stream.writableLength < MAX_UNSENT_BYTES
    }

    /** Returns before the broker has answered, and goes on trying for as long as it takes. */
    async open(topicFilter: string, listener: BrokerListener): Promise<void> {
        const { default: mqtt } = await import("mqtt")
        if (this.closed) return
        const client = (this.client = mqtt.connect({
            ...this.broker.options,
            clientId: `uwb${randomBytes(8).toString("hex")}`,
            keepalive: KEEPALIVE_S,
            connectTimeout: CONNECT_TIMEOUT_MS,
            reconnectPeriod: RECONNECT_MS,
            reconnectOnConnackError: true,
            resubscribe: false,
            queueQoSZero: false,
        }))
        const tell = (problem: Problem | undefined): void => {
            if (problem && !this.closed) listener.trouble((this.problem = problem))
        }
        const lost = (error?: BrokerError): void =>
            tell(newOutage(this.broker, error, this.problem, this.meanwhile))
        client.on("error", lost).on("close", lost)
        client.on("message", (topic, payload, { retain }) => {
            if (!retain && payload.length && !this.closed) listener.message(topic, payload)
        })
        client.on("connect", () => {
            // Nagle's algorithm would hold a batch back until the one before is acknowledged.
            if (client.stream instanceof Socket) client.stream.setNoDelay()
            this.problem = undefined
            client.subscribe(topicFilter, error => {
                if (!error) listener.connected()
                else if (client.connected) tell(this.forbidden(topicFilter))
            })
        })
    }

    publish(topic: string, payload: Buffer): void {
        if (this.client?.connected) this.client.publish(topic, payload)
    }

    /** What was published still goes out, unless the broker has stopped taking it. */
    async close(): Promise<void> {
        const { client } = this
        this.closed = true
        if (!client) return
        const timer = setTimeout(() => client.stream.destroy(), CLOSE_WAIT_MS)
        await client.endAsync(!client.connected)
        clearTimeout(timer)
    }

    private forbidden(topicFilter: string): Problem {
        return {
            code: "mqtt-forbidden",
            message: `The MQTT broker ${this.broker.name} refuses a subscription to ${topicFilter}.`,
            remedy: "Let this user read that topic in the broker's access control list, and start the command again.",
        }
    }
}
