// A gateway has two topics: ROOT/NAME/up for what it sends, and ROOT/NAME/down for what servers do.
import { checkedTopic, topicLevel } from "../../mqtt/topics.js"

export const TOPIC_FLAG = "--gateway-topic"

export function isGatewayName(text: string): boolean {
    return /^[\p{L}\p{M}\p{N}._-]{1,64}$/u.test(text)
}

export class GatewayTopics {
    /** What all begin with. */
    readonly root: string

    constructor(siteName: string, root?: string) {
        // Not under uwb/, whose subscribers expect JSON.
        this.root = checkedTopic(root ?? `uwb-gateways/${topicLevel(siteName)}`, TOPIC_FLAG)
    }

    get everyUp(): string {
        return this.up("+")
    }

    up(name: string): string {
        return `${this.root}/${name}/up`
    }

    down(name: string): string {
        return `${this.root}/${name}/down`
    }

    /** Undefined unless it is the `up` topic of a name that a gateway can have. */
    senderOf(topic: string): string | undefined {
        const name = topic.slice(this.root.length + 1, -"/up".length)
        return isGatewayName(name) && topic === this.up(name) ? name : undefined
    }
}
