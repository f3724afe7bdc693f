// The words for what can be wrong with a server's gateways.
import type { Problem } from "../../problem.js"
import { GATEWAY_VERSION } from "./messages.js"
import { TOPIC_FLAG } from "./topics.js"

export interface GatewayProblem extends Problem {
    /** The name of the one that it is about. */
    gateway?: string
}

const OTHER_SITE = `If it is another site's, give one of the two sites another name or ${TOPIC_FLAG}.`

export function noGateway(root: string): GatewayProblem {
    return {
        code: "no-gateway",
        message: `No gateway answers under ${root}/.`,
        remedy: `Start uwb gateway with the same broker, and the same site name or ${TOPIC_FLAG}.`,
    }
}

export function silent(name: string, nodes: readonly number[]): GatewayProblem {
    const those = nodes.length
        ? ` It had the link${nodes.length > 1 ? "s of nodes" : " of node"} ${nodes.join(", ")}.`
        : ""
    return {
        code: "gateway-silent",
        gateway: name,
        message: `Gateway ${name} has fallen silent, or its messages come too late.${those}`,
        remedy: "Check that uwb gateway runs on its computer, and that computer's way to the broker.",
    }
}

export function losing(name: string, lostRecords: number): GatewayProblem {
    return {
        code: "gateway-losses",
        gateway: name,
        message: `Records from gateway ${name} were lost or came too late, ${lostRecords} so far.`,
        remedy: "Unless the broker was away, check the network and the load of the gateway, the broker and this computer.",
    }
}

export function unproved(name: string, roundTripS: number): GatewayProblem {
    return {
        code: "gateway-unproved",
        gateway: name,
        message: `Gateway ${name} sends but does not answer within ${roundTripS} s, so it is not believed.`,
        remedy: "Use a nearer broker, and check that it lets the server write and the gateway read the topic that ends in /down. Old messages that are played again look the same.",
    }
}

export function otherKey(name: string): GatewayProblem {
    return {
        code: "gateway-key",
        gateway: name,
        message: `Gateway ${name} does not have this site's key, so it is not believed.`,
        remedy: `If it is yours, give it this computer's UWB_SITE_KEY or secrets file. ${OTHER_SITE}`,
    }
}

export function otherNetwork(name: string, network: number): GatewayProblem {
    return {
        code: "gateway-network",
        gateway: name,
        message: `Gateway ${name} has a site file with "network" ${network}, which is not this site's, so it is not believed.`,
        remedy: `If it is yours, copy the site file to it and start it again. ${OTHER_SITE}`,
    }
}

export function otherVersion(name: string): GatewayProblem {
    return {
        code: "gateway-version",
        gateway: name,
        message: `Gateway ${name} sends messages that this release cannot read, since they are not of version ${GATEWAY_VERSION}.`,
        remedy: "Install the same release of uwb-ips on both computers.",
    }
}

export function tooMany(name: string, most: number): GatewayProblem {
    return {
        code: "gateway-limit",
        gateway: name,
        message: `Gateway ${name} is not used, because a server takes at most ${most}.`,
        remedy: "Plug more boards into fewer gateways.",
    }
}
