// Gateways and servers that meet on a broker in memory, in virtual time and each with a clock of its own.
import { Forwarder } from "../../host/gateway/forwarder.js"
import { EntryKind } from "../../host/server/links/gateways/bodies.js"
import { GatewayLinks } from "../../host/server/links/gateways/gateway-links.js"
import { GatewayTopics } from "../../host/server/links/gateways/topics.js"

export const SITE_KEY = "the key of the gateways"
const STEP_S = 0.005

export class VirtualBroker {
    nowS = 0
    /** Every message so far, as an eavesdropper has it. */
    log = []
    private underWay = []
    private readonly ends = new Set()

    /** Its `delayS` is that of its messages to the broker, and with `loses` they get no further. */
    gateway({
        name = "east",
        site = "Room",
        siteKey = SITE_KEY,
        network = 7,
        nodes = [1],
        zeroS = 1e5,
    } = {}) {
        const topics = new GatewayTopics(site)
        const end = this.join(topic => topic === topics.down(name), {
            commands: [],
            refusals: [],
            zeroS,
            rate: 1,
        })
        const forwarder = new Forwarder(end, {
            name,
            siteKey,
            topics,
            now: () => end.zeroS + this.nowS * end.rate,
            describe: () => ({ network, nodes, ports: [{ path: "/dev/a", node: nodes[0], image: "f00d" }] }),
            command: (node, command) => nodes.includes(node) && end.commands.push([node, ...command]) > 0,
            refused: refusal => end.refusals.push(refusal),
        })
        return Object.assign(end, {
            forwarder,
            take: forwarder.take.bind(forwarder),
            tick: () => forwarder.flush(),
            pass: bytes => forwarder.add(EntryKind.Record, "/dev/a", bytes),
        })
    }

    /** Its clock is the broker's. */
    server({ site = "Room", siteKey = SITE_KEY, accept = () => {} } = {}) {
        const topics = new GatewayTopics(site)
        const end = this.join(topic => topic.startsWith(topics.root) && topic.endsWith("/up"), {
            records: [],
            said: [],
        })
        const listener = {
            now: () => this.nowS,
            record(bytes, receivedS, link, delayS) {
                end.records.push({ bytes: Buffer.from(bytes), link, timeS: receivedS - delayS })
                accept(bytes, receivedS, link, delayS)
            },
            line: (text, link) => end.said.push([link, text]),
            warning: text => end.said.push(text),
        }
        const links = new GatewayLinks(listener, end, {
            siteKey,
            topics,
            isOwnNetwork: network => network === 7,
        })
        const sinceS = this.nowS
        return Object.assign(end, {
            links,
            take: links.take.bind(links),
            tick: () => (end.problems = links.review(sinceS)),
            codes: () => end.problems.map(({ code }) => code),
        })
    }

    publish(topic, payload, delayS = 0) {
        this.underWay.push({ topic, payload, dueS: this.nowS + delayS })
    }

    /** Publishes these again, in their order. */
    replay(messages) {
        for (const { topic, payload } of messages) this.publish(topic, payload)
    }

    run(seconds, eachStep = () => {}) {
        for (let steps = Math.round(seconds / STEP_S); steps > 0; steps--) {
            eachStep()
            for (const end of this.ends) end.tick()
            this.nowS += STEP_S
            const due = this.underWay.filter(({ dueS }) => dueS <= this.nowS)
            this.underWay = this.underWay.filter(({ dueS }) => dueS > this.nowS)
            for (const { topic, payload } of due)
                for (const end of this.ends) if (end.isReady && end.wants(topic)) end.take(topic, payload)
        }
    }

    private join(wants, more) {
        const end = {
            ...more,
            wants,
            isReady: true,
            loses: false,
            delayS: 0,
            publish: (topic, payload) => {
                this.log.push({ topic, payload })
                if (!end.loses) this.publish(topic, payload, end.delayS)
            },
            kill: () => this.ends.delete(end),
        }
        this.ends.add(end)
        return end
    }
}
