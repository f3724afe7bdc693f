// An MQTT broker as the user names it, and what to say when it cannot be used. The output of fixes and both ends of
// a gateway's link share this.
import type { IClientOptions } from "mqtt"
import { InputError } from "../../errors.js"
import type { Problem } from "../problem.js"

const DEFAULT_PORTS: Record<string, number> = { mqtt: 1883, mqtts: 8883, ws: 80, wss: 443 }
/** CONNACK: bad user name or password, and not authorised. */
const REFUSED_CODES = [4, 5]

export interface Credentials {
    username?: string
    password?: string
}

export interface Broker {
    /** Fit to print. */
    name: string
    options: IClientOptions
}

/** The flags that name a broker and a topic on it, for messages. */
export interface BrokerFlags {
    url: string
    topic: string
}

export type BrokerError = Error & { code?: string | number }

export function credentialsFromEnvironment(): Credentials {
    return {
        username: process.env.UWB_MQTT_USERNAME || undefined,
        password: process.env.UWB_MQTT_PASSWORD || undefined,
    }
}

/** `beside` is for a URL that has no credentials. No message quotes the URL: a mistyped one may hold a password anywhere. */
export function parseBroker(text: string, flags: BrokerFlags, beside: Credentials): Broker {
    const broker = readUrl(text, beside)
    if (!broker)
        throw new InputError(
            `${flags.url}: give mqtt://HOST[:PORT], or the same with mqtts, ws or wss. Put a user and password in ` +
                `UWB_MQTT_USERNAME and UWB_MQTT_PASSWORD, or percent-encoded in the URL, and a topic in ${flags.topic}.`,
        )
    if (broker.options.password !== undefined && broker.options.username === undefined)
        throw new InputError(`${flags.url}: a password needs a user name. Set UWB_MQTT_USERNAME.`)
    return broker
}

function readUrl(text: string, { username, password }: Credentials): Broker | undefined {
    try {
        const url = new URL(text)
        const protocol = url.protocol.slice(0, -1)
        const isWebSocket = protocol.startsWith("ws")
        const path = url.pathname + url.search
        const pathFits = isWebSocket ? !path.includes("@") : path.length <= 1
        if (!Object.hasOwn(DEFAULT_PORTS, protocol) || !url.hostname || !pathFits || url.hash)
            return undefined
        const port = Number(url.port || DEFAULT_PORTS[protocol])
        return {
            name: `${protocol}://${url.hostname}:${port}`,
            options: {
                protocol: protocol as IClientOptions["protocol"],
                // For a WebSocket the library makes a URL again, in which an IPv6 address needs its brackets.
                hostname: isWebSocket ? url.hostname : url.hostname.replace(/^\[|\]$/g, ""),
                port,
                path: isWebSocket ? path : undefined,
                username: decodeURIComponent(url.username) || username,
                password: decodeURIComponent(url.password) || password,
            },
        }
    } catch {
        return undefined
    }
}

/**
 * The problem that a lost or failed connection is, unless `known` has said as much. `meanwhile` is a sentence on what
 * becomes of the messages.
 */
export function newOutage(
    { name }: Broker,
    error: BrokerError | undefined,
    known: Problem | undefined,
    meanwhile: string,
): Problem | undefined {
    if (REFUSED_CODES.some(code => code === error?.code)) {
        if (known?.code === "mqtt-refused") return undefined
        return {
            code: "mqtt-refused",
            message: `The MQTT broker ${name} refuses the user or the password.`,
            remedy: "Check UWB_MQTT_USERNAME and UWB_MQTT_PASSWORD, or those in the URL.",
        }
    }
    if (known) return undefined
    return {
        code: "mqtt-unreachable",
        message: `No connection to the MQTT broker ${name}${error?.code ? ` (${error.code})` : ""}.`,
        remedy: `Check that it runs. ${meanwhile}`,
    }
}
