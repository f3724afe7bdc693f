// Who may ask. Any web page that the user visits can send requests to this port, from its own origin or
// through a name of its own that resolves to this machine, so both are checked, on loopback too.
import { createHash, timingSafeEqual } from "node:crypto"
import type { IncomingMessage } from "node:http"
import { isIP } from "node:net"
import { hostname } from "node:os"
import { InputError } from "../../errors.js"

/** Nothing slows down guessing, so the token itself has to. */
const MIN_TOKEN_LENGTH = 12

export interface AccessOptions {
    /** The address to listen on. */
    host: string
    /** Further names that the server is reached by, such as a proxy's. */
    allowedHosts?: readonly string[]
    /** Those whose pages may use the server besides its own. */
    allowedOrigins?: readonly string[]
    token?: string
}

export interface Refusal {
    status: number
    error: string
}

function isLoopback(name: string): boolean {
    return name === "localhost" || name === "::1" || (isIP(name) === 4 && name.startsWith("127."))
}

/** The name or address of a `Host` header, without port and brackets. */
function nameIn(host: string): string | undefined {
    const match = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d{1,5})?$/.exec(host.toLowerCase())
    return match?.[1] ?? match?.[2]
}

/** As a browser would send it. */
function originIn(text: string): string {
    const url = URL.canParse(text) ? new URL(text) : undefined
    if (url?.host && !url.host.includes("*")) {
        const origin = `${url.protocol}//${url.host}`
        if (url.href.replace(/\/$/, "") === origin) return origin
    }
    throw new InputError(
        `--allow-origin: "${text}" is no origin. Give one such as https://app.example or http://localhost:3000, without a path or a wildcard.`,
    )
}

const digestOf = (text: string): Buffer => createHash("sha256").update(text).digest()

export class Access {
    private readonly onNetwork: boolean
    private readonly names: Set<string>
    private readonly origins: Set<string>
    private readonly tokenDigest: Buffer | undefined

    constructor({ host, allowedHosts = [], allowedOrigins = [], token }: AccessOptions) {
        this.origins = new Set(allowedOrigins.map(originIn))
        const given = [host, ...allowedHosts].map(name => {
            const bare = isIP(name) ? name : nameIn(name)
            if (bare) return bare
            throw new InputError(
                `"${name}" is no host name or address. Give one such as 0.0.0.0 or lab.example.`,
            )
        })
        this.onNetwork = !given.every(isLoopback)
        const machine = hostname().toLowerCase()
        this.names = new Set(this.onNetwork ? [...given, machine, `${machine}.local`] : [])

        if (this.onNetwork && token === undefined)
            throw new InputError(
                "a server that is open to a network needs a token. " +
                    `Set UWB_HTTP_TOKEN to a password of at least ${MIN_TOKEN_LENGTH} characters, or give --token.`,
            )
        if (token !== undefined && (token.length < MIN_TOKEN_LENGTH || /[^!-~]/.test(token)))
            throw new InputError(
                `the token will not do. Use at least ${MIN_TOKEN_LENGTH} ASCII characters, without spaces.`,
            )
        this.tokenDigest = token === undefined ? undefined : digestOf(token)
    }

    /** Refuses a request that names another host, or that another site's page made. */
    checkSource({ headers: { host = "", origin } }: IncomingMessage): Refusal | undefined {
        const name = nameIn(host) ?? ""
        if (!(isLoopback(name) || this.names.has(name) || (this.onNetwork && isIP(name))))
            return {
                status: 403,
                error: "Unknown host name. Use the server's address, or serve with --allow-host.",
            }
        if (origin === undefined || this.origins.has(origin)) return undefined
        if (origin.replace(/^https?:\/\//, "").toLowerCase() === host.toLowerCase()) return undefined
        return {
            status: 403,
            error: "Pages of other origins may not use this server. Name them with --allow-origin.",
        }
    }

    /** What lets a page of an allowed origin read the answer, and send a token or an order. Undefined for any other. */
    corsHeaders({ headers: { origin = "" } }: IncomingMessage): Record<string, string> | undefined {
        if (!this.origins.has(origin)) return undefined
        return {
            "Access-Control-Allow-Origin": origin,
            "Access-Control-Allow-Headers": "Authorization, Content-Type",
            "Access-Control-Allow-Private-Network": "true",
            "Access-Control-Max-Age": "600",
            Vary: "Origin",
        }
    }

    /** The query is for browsers, whose WebSocket cannot set a header. */
    checkToken({ headers }: IncomingMessage, query: URLSearchParams): Refusal | undefined {
        if (!this.tokenDigest) return undefined
        const offered = /^Bearer +(.+)$/i.exec(headers.authorization ?? "")?.[1] ?? query.get("token") ?? ""
        if (timingSafeEqual(digestOf(offered), this.tokenDigest)) return undefined
        return {
            status: 401,
            error: "The token is missing or wrong. Send it as: Authorization: Bearer TOKEN",
        }
    }
}
