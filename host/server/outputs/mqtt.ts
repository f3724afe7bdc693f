// Fixes and node status to an MQTT broker. Everything goes at QoS 1, so a fix is either acknowledged,
// still queued, or counted as dropped.
import { randomBytes } from "node:crypto"
import { setTimeout as sleep } from "node:timers/promises"
import mqtt, { type MqttClient } from "mqtt"
import {
    type Broker,
    type BrokerError,
    type Credentials,
    credentialsFromEnvironment,
    newOutage,
    parseBroker,
} from "../mqtt/broker.js"
import { checkedTopic, defaultTopic } from "../mqtt/topics.js"
import type { Problem } from "../problem.js"
import { API_VERSION, type FixMessage, type NodesAnswer, type ZoneMessage } from "./api.js"
import type { Log } from "./log.js"
import type { Feed, Output, OutputContext } from "./output.js"

/** 20 s of a full site, which is longer than a broker takes to restart. The oldest go first. */
export const MAX_QUEUED_FIXES = 10_000
/** They wait apart from the fixes, so that those do not push them out. */
const MAX_QUEUED_EVENTS = 10_000
/** Unacknowledged messages: enough for 5000 a second to a broker 50 ms away. */
const WINDOW = 250
/** A node's figures are refreshed this often; a change in its problems or its rest goes out at once. */
const STATUS_PERIOD_MS = 10_000
const RECONNECT_MS = 1000
/** A broker tells of a lost server after one and a half times this. */
const KEEPALIVE_S = 10
const CLOSE_WAIT_MS = 2000
const FLAGS = { url: "--mqtt", topic: "--mqtt-topic" }
/** A retained message without a payload has the broker forget its topic. */
const WITHDRAWN = ""

export interface MqttFlags {
    mqtt?: string
    mqttTopic?: string
}

/** Its credentials are for a URL that has none. */
interface MqttOptions extends Credentials {
    url: string
    /** What every topic begins with. */
    topic: string
    /** Whether `topic` was made from the site's name. */
    isNamedBySite?: boolean
}

export function createOutput(flags: MqttFlags, { site, log }: OutputContext): Output {
    const options = {
        url: flags.mqtt!,
        topic: flags.mqttTopic ?? defaultTopic(site.name),
        isNamedBySite: flags.mqttTopic === undefined,
        ...credentialsFromEnvironment(),
    }
    return new MqttOutput(options, log)
}

export class MqttOutput implements Output {
    private droppedFixes = 0
    private readonly broker: Broker
    private readonly topic: string
    private readonly client: MqttClient
    private readonly fixes: { tag: number; json: string }[] = []
    private readonly events: { topic: string; json: string }[] = []
    private droppedEvents = 0
    /** Retained messages to send, by topic. Only the newest of each matters. */
    private readonly statuses = new Map<string, string>()
    /** By topic: what last made a status go out, and when. */
    private readonly told = new Map<string, { gist: string; atMs: number }>()
    /** The nodes whose health the broker may be retaining. */
    private readonly retained = new Set<number>()
    /** What the site's present name would make of `topic`. Undefined if the topic was given. */
    private topicByName: string | undefined
    private unacknowledged = 0
    private outage: Problem | undefined
    private closing = false

    constructor(
        options: MqttOptions,
        private readonly log: Log,
    ) {
        this.broker = parseBroker(options.url, FLAGS, options)
        this.topic = checkedTopic(options.topic, FLAGS.topic)
        if (options.isNamedBySite) this.topicByName = this.topic
        this.client = mqtt.connect({
            ...this.broker.options,
            clientId: `uwb${randomBytes(8).toString("hex")}`,
            manualConnect: true,
            keepalive: KEEPALIVE_S,
            connectTimeout: KEEPALIVE_S * 1000,
            reconnectPeriod: RECONNECT_MS,
            reconnectOnConnackError: true,
            will: { topic: `${this.topic}/status`, payload: serverStatus(false), qos: 1, retain: true },
        })
        this.client.on("connect", () => this.connected())
        this.client.on("error", error => this.lost(error))
        this.client.on("close", () => this.lost())
    }

    /** Returns at once: fixes wait in the queue until the broker is there. */
    start(): void {
        this.client.connect()
    }

    get problems(): Problem[] {
        return this.outage ? [this.outage] : []
    }

    publish({ tag }: FixMessage, json: string): void {
        this.fixes.push({ tag, json })
        if (this.fixes.length > MAX_QUEUED_FIXES) {
            this.fixes.shift()
            if (this.droppedFixes++ === 0)
                this.log.warn(
                    `MQTT: ${MAX_QUEUED_FIXES} fixes wait for ${this.broker.name}; the oldest are being dropped.`,
                )
        }
        this.send()
    }

    publishZone({ zone }: ZoneMessage, json: string): void {
        if (
            this.events.push({ topic: `${this.topic}/zones/${topicLevel(zone)}`, json }) > MAX_QUEUED_EVENTS
        ) {
            this.events.shift()
            if (this.droppedEvents++ === 0)
                this.log.warn(
                    `MQTT: ${MAX_QUEUED_EVENTS} events of zones wait for ${this.broker.name}; the oldest are being dropped.`,
                )
        }
        this.send()
    }

    refresh(feed: Feed): void {
        this.publishNodes(feed.nodes())
    }

    /** The topics keep their prefix, since a new one would cut off every subscriber. */
    changeSite(feed: Feed): void {
        const answer = feed.nodes()
        const listed = new Set(answer.nodes.map(({ id }) => id))
        for (const id of this.retained)
            if (!listed.has(id)) this.statuses.set(`${this.topic}/nodes/${id}`, WITHDRAWN)
        this.retained.clear()
        this.told.clear()
        this.publishNodes(answer)

        const byName = this.topicByName && defaultTopic(feed.server.site.name)
        if (byName !== this.topicByName && byName !== this.topic)
            this.log.note(
                `MQTT: topics stay under ${this.topic}/ for now, and move to ${byName}/ at the next start. To keep them, add --mqtt-topic ${this.topic}.`,
            )
        this.topicByName = byName
    }

    async close(): Promise<void> {
        this.closing = true
        const deadlineMs = Date.now() + CLOSE_WAIT_MS
        const settle = async (): Promise<void> => {
            while (this.client.connected && this.unacknowledged && Date.now() < deadlineMs) await sleep(10)
        }
        await settle()
        const unsent = this.droppedFixes + this.fixes.length
        if (unsent) this.log.warn(`MQTT: ${unsent} fixes did not reach ${this.broker.name}.`)
        const unsentEvents = this.droppedEvents + this.events.length
        if (unsentEvents)
            this.log.warn(`MQTT: ${unsentEvents} events of zones did not reach ${this.broker.name}.`)
        this.statuses.set(`${this.topic}/status`, serverStatus(false, unsent))
        this.send()
        await settle()
        // Cutting the connection has the broker publish the will, which says the same.
        if (this.client.stream) await this.client.endAsync(!this.client.connected || this.unacknowledged > 0)
    }

    private publishNodes({ nodes, problems }: Pick<NodesAnswer, "nodes" | "problems">): void {
        this.tell(
            `${this.topic}/status`,
            gistOf(true, problems),
            serverStatus(true, this.droppedFixes, problems),
        )
        for (const node of nodes) {
            this.retained.add(node.id)
            this.tell(
                `${this.topic}/nodes/${node.id}`,
                [gistOf(node.online, node.problems), node.resting, node.standby].join(),
                JSON.stringify({ version: API_VERSION, ...node }),
            )
        }
        this.send()
    }

    private tell(topic: string, gist: string, json: string): void {
        const [last, atMs] = [this.told.get(topic), performance.now()]
        if (last?.gist === gist && atMs - last.atMs < STATUS_PERIOD_MS) return
        this.told.set(topic, { gist, atMs })
        this.statuses.set(topic, json)
    }

    private send(): void {
        while (this.client.connected && this.unacknowledged < WINDOW) {
            const [status] = this.statuses
            if (status) {
                this.statuses.delete(status[0])
                this.sendOne(...status, true)
                continue
            }
            const event = this.events.shift()
            if (event) {
                this.sendOne(event.topic, event.json, false)
                continue
            }
            const fix = this.fixes.shift()
            if (!fix) return
            this.sendOne(`${this.topic}/tags/${fix.tag}`, fix.json, false)
        }
    }

    /** The client keeps what is unacknowledged across a reconnection, and sends it again. */
    private sendOne(topic: string, json: string, retain: boolean): void {
        this.unacknowledged++
        this.client.publish(topic, json, { qos: 1, retain }, error => {
            this.unacknowledged--
            if (!error) this.send()
            else if (!retain) this.droppedFixes++
        })
    }

    private connected(): void {
        const dropped = this.droppedFixes ? ` (${this.droppedFixes} fixes dropped so far)` : ""
        this.log.note(`MQTT: publishing under ${this.topic}/ on ${this.broker.name}${dropped}`)
        this.outage = undefined
        // A restarted broker may have forgotten what was retained.
        this.told.clear()
        for (const [topic, json] of this.statuses) if (json !== WITHDRAWN) this.statuses.delete(topic)
        this.publishNodes({ nodes: [], problems: [] })
    }

    private lost(error?: BrokerError): void {
        const meanwhile = `The newest ${MAX_QUEUED_FIXES} fixes are kept for it.`
        const outage = newOutage(this.broker, error, this.outage, meanwhile)
        if (this.closing || !outage) return
        this.outage = outage
        this.log.warn(`${outage.message} ${outage.remedy}`)
    }
}

/** A name as one level of a topic. What a broker would obey or refuse is percent-encoded, so no two names meet. */
function topicLevel(name: string): string {
    return name.replace(/[/+#%\p{C}]/gu, sign =>
        Buffer.from(sign).toString("hex").toUpperCase().replace(/../g, "%$&"),
    )
}

/** What has to change for a state to be sent again at once. */
function gistOf(online: boolean, problems: readonly Problem[]): string {
    return [online, ...problems.map(({ code }) => code)].join()
}

function serverStatus(
    online: boolean,
    droppedFixes: number | null = null,
    problems: readonly Problem[] = [],
): string {
    return JSON.stringify({ version: API_VERSION, online, droppedFixes, problems })
}
