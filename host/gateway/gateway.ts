// A gateway: this computer's boards, on serial ports and WiFi, joined to an MQTT broker.
import { hostname } from "node:os"
import { DEFAULT_NETWORK } from "../../src/protocol/frames.js"
import { InputError, messageOf } from "../errors.js"
import { gatewayKey } from "../rig/gateway-site.js"
import { NodeListeners, requireWifiFor } from "../rig/node-listeners.js"
import { ownBoards } from "../rig/own-boards.js"
import type { ListenAddress } from "../rig/rig.js"
import { LOG_POLL_MS } from "../serial/framing.js"
import { EntryKind } from "../server/links/gateways/bodies.js"
import { BrokerConnection } from "../server/links/gateways/broker-connection.js"
import { GatewayTopics, isGatewayName, TOPIC_FLAG } from "../server/links/gateways/topics.js"
import { Links } from "../server/links/links.js"
import { PortWatcher } from "../server/links/port-watcher.js"
import { credentialsFromEnvironment, parseBroker } from "../server/mqtt/broker.js"
import type { Log } from "../server/outputs/log.js"
import { hasWifi, type Site } from "../site/site.js"
import { Commentary } from "./commentary.js"
import { Forwarder } from "./forwarder.js"

/** Records wait this long for others to share their message, which keeps the messages under 200 a second. */
const BATCH_MS = 5

/** The flags of `uwb gateway`. */
export interface GatewayOptions {
    mqtt: string
    gatewayTopic?: string
    /** Left out: the computer's. */
    name?: string
    /** Left out: every port that may be a board. Empty: none. */
    port?: string[]
    listen?: ListenAddress
}

const now = (): number => performance.now() / 1000

function checkedName(given: string | undefined): string {
    const name = given ?? [hostname(), "gateway"].find(isGatewayName)!
    if (isGatewayName(name)) return name
    throw new InputError(
        "--name: give up to 64 letters, digits, dots, hyphens and underscores, such as east-wing.",
    )
}

export class Gateway {
    private readonly connection: BrokerConnection
    private readonly downTopic: string
    private readonly forwarder: Forwarder
    private readonly commentary: Commentary
    private readonly links: Links
    private readonly listeners: NodeListeners
    private readonly watcher: PortWatcher | undefined
    /** The SHA-256 of the image on each serial port, by which a server explains that board's exceptions. */
    private readonly images = new Map<string, string>()
    private ticker: NodeJS.Timeout | undefined
    private batchTimer: NodeJS.Timeout | undefined

    /** Checks the options, and opens nothing. The site's key is looked for beside `sitePath`. */
    constructor(
        private readonly site: Site,
        sitePath: string,
        private readonly options: GatewayOptions,
        private readonly log: Log,
    ) {
        const broker = parseBroker(
            options.mqtt,
            { url: "--mqtt", topic: TOPIC_FLAG },
            credentialsFromEnvironment(),
        )
        const name = checkedName(options.name)
        const topics = new GatewayTopics(site.name, options.gatewayTopic)
        const siteKey = gatewayKey(sitePath)
        requireWifiFor(options.listen, site, sitePath)
        if (options.port?.length === 0 && !hasWifi(site))
            throw new InputError(
                `With --port none and no node on WiFi, there is nothing to pass on. Leave out --port none, or set "uplink" in ${sitePath}.`,
            )
        this.downTopic = topics.down(name)
        this.connection = new BrokerConnection(broker, "Until then records are dropped and counted.")
        this.commentary = new Commentary(`${topics.up(name)} on ${broker.name}`, log)
        const links = (this.links = new Links(
            {
                now,
                record: (bytes, receivedS, link) => this.pass(EntryKind.Record, link, bytes, receivedS),
                line: (text, link) => this.pass(EntryKind.Line, link, text),
                image: (sha256, link) => this.takeImage(sha256, link),
                warning: this.warn,
            },
            { siteKey, boards: ownBoards(site, sitePath) },
        ))
        this.forwarder = new Forwarder(this.connection, {
            name,
            siteKey,
            topics,
            now,
            describe: () => ({
                network: site.network ?? DEFAULT_NETWORK,
                nodes: links.nodes(),
                ports: [...this.images].map(([path, image]) => ({ path, node: links.nodeOn(path), image })),
            }),
            command: (node, command) => links.send(node, command),
            refused: refusal => this.commentary.refused(refusal, now()),
        })
        this.listeners = new NodeListeners(links, options.listen)
        if (options.port?.length !== 0) this.watcher = new PortWatcher(links, options.port ?? [], this.warn)
    }

    /** The port that nodes on WiFi are accepted on, once started. */
    get listeningPort(): number | undefined {
        return this.listeners.port
    }

    get sentRecords(): number {
        return this.forwarder.sentRecords
    }

    get droppedRecords(): number {
        return this.forwarder.droppedRecords
    }

    /** Returns once the links are open. The broker need not be there yet. Call `close` even if it throws. */
    async start(): Promise<void> {
        const { commentary, forwarder, log } = this
        await this.connection.open(this.downTopic, {
            message: (topic, payload) => forwarder.take(topic, payload),
            connected: () => commentary.connected(now()),
            trouble: ({ message, remedy }) => {
                commentary.disconnected()
                log.warn(`${message} ${remedy}`)
            },
        })
        if (hasWifi(this.site)) await this.listen()
        this.ticker = setInterval(() => {
            this.links.tick()
            if (!this.batchTimer) forwarder.flush()
            commentary.review(forwarder, now())
        }, LOG_POLL_MS)
        await this.watcher?.start()
        if (this.watcher?.foundNone && !this.listeningPort)
            log.warn("No board is on a serial port. Plug the boards in, or name their ports with --port.")
    }

    async close(): Promise<void> {
        clearInterval(this.ticker)
        this.listeners.close()
        this.links.close()
        clearTimeout(this.batchTimer)
        this.forwarder.flush()
        await Promise.all([this.watcher?.stop(), this.connection.close()])
    }

    /** Unless it was asked for, the port may well belong to a server or another gateway on this computer. */
    private async listen(): Promise<void> {
        try {
            await this.listeners.openFor(this.site)
            this.log.note(`Accepting nodes on WiFi on port ${this.listeningPort}.`)
        } catch (error) {
            if (this.options.listen || !this.watcher) throw error
            this.log.warn(messageOf(error))
        }
    }

    private takeImage(sha256: string | undefined, port: string): void {
        if (sha256) this.images.set(port, sha256)
        else this.images.delete(port)
        this.pass(EntryKind.Image, port, sha256 ?? "")
    }

    private pass(kind: EntryKind, link: string, data: Uint8Array | string, timeS?: number): void {
        this.forwarder.add(kind, link, data, timeS)
        this.batchTimer ??= setTimeout(() => {
            this.batchTimer = undefined
            this.forwarder.flush()
        }, BATCH_MS)
    }

    private readonly warn = (message: string): void => {
        this.log.warn(message)
        this.pass(EntryKind.Warning, "", message)
    }
}
