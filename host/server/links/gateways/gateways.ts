// The gateways of one server: its connection to the broker, and their state for the API and for warnings.
import { rounded } from "../../../text/rounded.js"
import { credentialsFromEnvironment, parseBroker } from "../../mqtt/broker.js"
import type { GatewayHealth } from "../../outputs/api.js"
import type { Problem } from "../../problem.js"
import { BrokerConnection } from "./broker-connection.js"
import { GatewayLinks, type GatewayLinksOptions, type GatewayListener } from "./gateway-links.js"
import type { GatewayProblem } from "./problems.js"
import { TOPIC_FLAG } from "./topics.js"

const REVIEW_PERIOD_S = 0.25
/** No problem is warned of again sooner, and no more than `MAX_WARNINGS` are in that time. */
const WARNING_PERIOD_S = 10
const MAX_WARNINGS = 32

export class Gateways {
    private readonly connection: BrokerConnection
    private readonly links: GatewayLinks
    private found: GatewayProblem[] = []
    /** When each problem that has had its warning was last there. */
    private readonly warned = new Map<string, number>()
    private listeningSinceS = Infinity
    private reviewedS = -Infinity

    /** Checks the URL, and opens nothing. */
    constructor(
        url: string,
        private readonly listener: GatewayListener,
        private readonly options: GatewayLinksOptions,
    ) {
        const broker = parseBroker(
            url,
            { url: "--gateways", topic: TOPIC_FLAG },
            credentialsFromEnvironment(),
        )
        this.connection = new BrokerConnection(broker, "Until then no gateway is heard.")
        this.links = new GatewayLinks(listener, this.connection, options)
    }

    get problems(): Problem[] {
        const { problem } = this.connection
        return problem ? [problem] : this.found
    }

    start(): Promise<void> {
        return this.connection.open(this.options.topics.everyUp, {
            message: (topic, payload) => this.links.take(topic, payload),
            connected: () => (this.listeningSinceS = this.listener.now()),
            trouble: problem => {
                this.listeningSinceS = Infinity
                this.warn(problem)
            },
        })
    }

    /** Cheap enough for every tick. */
    tick(): void {
        const { warned } = this
        const nowS = this.listener.now()
        if (nowS - this.reviewedS < REVIEW_PERIOD_S) return
        this.reviewedS = nowS
        for (const [key, seenS] of warned) if (nowS - seenS > WARNING_PERIOD_S) warned.delete(key)
        this.found = this.links.review(this.listeningSinceS)
        for (const problem of this.found) {
            const key = `${problem.code} ${problem.gateway}`
            if (!warned.has(key)) {
                if (warned.size >= MAX_WARNINGS) continue
                this.warn(problem)
            }
            warned.set(key, nowS)
        }
    }

    send(node: number, command: Uint8Array): boolean {
        return this.links.send(node, command)
    }

    nodeOn(link: string): number | undefined {
        return this.links.nodeOn(link)
    }

    health(): GatewayHealth[] {
        const nowS = this.listener.now()
        return this.links.gateways
            .map(gateway => ({
                name: gateway.name,
                online: this.links.isOnline(gateway),
                heardAgoS: rounded(nowS - gateway.heardS, 3),
                nodes: this.links.nodesOf(gateway),
                roundTripS: rounded(gateway.clock.roundTripS, 4),
                delayS: rounded(gateway.delayS, 4),
                ...gateway.totals,
            }))
            .sort((a, b) => a.name.localeCompare(b.name))
    }

    close(): Promise<void> {
        return this.connection.close()
    }

    private warn({ message, remedy }: Problem): void {
        this.listener.warning(`${message} ${remedy}`)
    }
}
