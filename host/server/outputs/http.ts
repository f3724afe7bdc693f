// The HTTP server: the page, the API and the way into the stream. Nothing of a site can be changed
// through it; only the player of a recording takes orders.
import { once } from "node:events"
import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http"
import type { AddressInfo } from "node:net"
import { networkInterfaces } from "node:os"
import type { Duplex } from "node:stream"
import { InputError, messageOf, RunError } from "../../errors.js"
import { Access, type AccessOptions, type Refusal } from "./access.js"
import { API_VERSION, type FixMessage, type ReplayState, type ZoneMessage, type ZonesAnswer } from "./api.js"
import { type FloorPlans, loadFloorPlans, loadPage, type ServedFile } from "./files.js"
import { DEFAULT_HTTP_HOST, DEFAULT_HTTP_PORT } from "./http-defaults.js"
import type { Log } from "./log.js"
import { METRICS_TYPE, metricsOf } from "./metrics.js"
import type { Feed, Output, OutputContext } from "./output.js"
import { type ReplayControl, takeOrder } from "./replay-api.js"
import { FixStream, MAX_STREAM_CLIENTS, type Subscription, subscriptionIn } from "./stream.js"
import { asksForWebSocket, declineUpgrade } from "./upgrades.js"

const STREAM_ROUTE = "/api/stream"
const REPLAY_ROUTE = "/api/replay"
/** Leaves file descriptors for the boards' links, whatever clients do. */
const MAX_CONNECTIONS = 400
/** Frees the place of a connection that neither asks nor reads. */
const IDLE_TIMEOUT_MS = 30_000

const HEADERS = {
    "Content-Security-Policy":
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; " +
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}

export interface HttpFlags {
    httpHost?: string
    httpPort?: number
    allowHost?: string[]
    allowOrigin?: string[]
    token?: string
}

interface HttpOptions extends AccessOptions, FloorPlans {
    /** 0 for any that is free. */
    port: number
    /** The floor plans of a changed site are looked for beside it. Left out: in the working directory. */
    sitePath?: string
    replay?: ReplayControl
}

export function httpOptionsOf(flags: HttpFlags): HttpOptions {
    return {
        host: flags.httpHost ?? DEFAULT_HTTP_HOST,
        port: flags.httpPort ?? DEFAULT_HTTP_PORT,
        allowedHosts: flags.allowHost,
        allowedOrigins: flags.allowOrigin,
        token: flags.token ?? (process.env.UWB_HTTP_TOKEN || undefined),
    }
}

export function createOutput(flags: HttpFlags, { site, sitePath, log }: OutputContext): Output {
    const options = {
        ...httpOptionsOf(flags),
        ...loadFloorPlans(site, sitePath),
        sitePath,
    }
    return new HttpOutput(options, log)
}

const jsonFile = (value: unknown): ServedFile => ({
    type: "application/json; charset=utf-8",
    bytes: Buffer.from(`${JSON.stringify(value)}\n`),
})

function targetOf({ url = "" }: IncomingMessage): { route: string; query: URLSearchParams } {
    const [route] = url.split("?", 1)
    return { route, query: new URLSearchParams(url.slice(route.length)) }
}

/** The answer for the nodes that the query names under `key`. */
function forIds(
    query: URLSearchParams,
    key: string,
    answer: (ids: number[]) => unknown,
): ServedFile | Refusal {
    const ids = query.getAll(key).map(Number)
    return ids.every(id => Number.isInteger(id) && id > 0)
        ? jsonFile(answer(ids))
        : { status: 400, error: `Give each ${key} by its id, as in ?${key}=1&${key}=2.` }
}

export class HttpOutput implements Output {
    urls: string[] = []
    private readonly access: Access
    private readonly stream: FixStream
    /** Set before the port opens. */
    private feed!: Feed
    private plans: FloorPlans
    private fixes = 0
    private page = new Map<string, ServedFile>()
    private readonly server = createServer(
        { requestTimeout: IDLE_TIMEOUT_MS },
        (request, response) => void this.answer(request, response),
    )

    constructor(
        private readonly options: HttpOptions,
        private readonly log: Log,
    ) {
        this.access = new Access(options)
        this.plans = options
        this.stream = new FixStream(message => log.warn(message))
        this.server.maxConnections = MAX_CONNECTIONS
        this.server.timeout = IDLE_TIMEOUT_MS
        this.server.on("upgrade", (request, socket, head) => this.upgrade(request, socket, head))
    }

    async open(feed: Feed): Promise<void> {
        this.feed = feed
        this.page = await loadPage()
        try {
            await once(this.server.listen(this.options.port, this.options.host), "listening")
        } catch (error) {
            throw listenError(error, this.options)
        }
        this.server.on("error", error => this.log.warn(`HTTP: ${error.message}`))
        const { address, port } = this.server.address() as AddressInfo
        const hosts = ["0.0.0.0", "::"].includes(address) ? ownAddresses() : [address]
        this.urls = hosts.map(host => `http://${host.includes(":") ? `[${host}]` : host}:${port}/`)
    }

    publish({ tag }: FixMessage, json: string): void {
        this.fixes++
        this.stream.publish("fixes", json, tag)
    }

    publishZone({ tag }: ZoneMessage, json: string): void {
        this.stream.publish("zones", json, tag)
    }

    publishReplay(state: ReplayState): void {
        this.stream.publish("replay", JSON.stringify(state))
    }

    changeSite({ server: { site } }: Feed): void {
        const { sitePath = "site" } = this.options
        try {
            this.plans = loadFloorPlans(site, sitePath)
        } catch (error) {
            this.plans = {}
            this.log.warn(messageOf(error))
        }
    }

    async close(): Promise<void> {
        this.stream.close()
        await new Promise(resolve => {
            this.server.close(resolve)
            this.server.closeAllConnections()
        })
    }

    private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
        const refusal = this.access.checkSource(request)
        const cors = this.access.corsHeaders(request)
        // A browser asks first, and without the token, whether a page may send that.
        if (!refusal && cors && request.method === "OPTIONS") return void response.writeHead(204, cors).end()
        const found = refusal ?? (await this.find(request))
        const status = "status" in found ? found.status : 200
        const { type, bytes } =
            "status" in found ? jsonFile({ version: API_VERSION, error: found.error }) : found
        if (status === 401) response.setHeader("WWW-Authenticate", "Bearer")
        if (status === 405) response.setHeader("Allow", this.methodsFor(request))
        // The rest of its body is not read.
        if (status === 413) response.setHeader("Connection", "close")
        response.writeHead(status, {
            ...HEADERS,
            ...cors,
            "Content-Type": type,
            "Content-Length": bytes.length,
        })
        response.end(bytes)
    }

    private methodsFor(request: IncomingMessage): string {
        return this.options.replay && targetOf(request).route === REPLAY_ROUTE
            ? "GET, HEAD, POST"
            : "GET, HEAD"
    }

    private async find(request: IncomingMessage): Promise<ServedFile | Refusal> {
        const { route, query } = targetOf(request)
        const { replay } = this.options
        if (replay && route === REPLAY_ROUTE && request.method === "POST") {
            const outcome = this.access.checkToken(request, query) ?? (await takeOrder(request, replay))
            return "status" in outcome ? outcome : jsonFile(outcome)
        }
        if (request.method !== "GET" && request.method !== "HEAD")
            return { status: 405, error: "Nothing can be changed here. Use GET." }
        // The page holds nothing of the site, and has to load before it can ask for the token.
        return this.page.get(route) ?? this.access.checkToken(request, query) ?? this.findInApi(route, query)
    }

    private findInApi(route: string, query: URLSearchParams): ServedFile | Refusal {
        switch (route) {
            case "/api/site":
                return jsonFile(this.feed.site())
            case "/api/tags":
                return forIds(query, "tag", ids => this.feed.tags(ids))
            case "/api/links":
                return forIds(query, "anchor", ids => this.feed.links(ids))
            case "/api/zones":
                return jsonFile({
                    version: API_VERSION,
                    zones: this.feed.server.zones.occupants(),
                } satisfies ZonesAnswer)
            case "/api/nodes":
                return jsonFile(this.feed.nodes())
            case "/api/floor-plan":
                return this.findFloorPlan(query.get("storey"))
            case "/metrics": {
                const text = metricsOf(this.feed, { fixes: this.fixes, streamClients: this.stream.size })
                return { type: METRICS_TYPE, bytes: Buffer.from(text) }
            }
            case REPLAY_ROUTE:
                return this.options.replay
                    ? jsonFile(this.options.replay.state())
                    : { status: 404, error: "This server is live. uwb replay --serve plays a recording." }
            case STREAM_ROUTE:
                return { status: 426, error: "Open this as a WebSocket." }
            default:
                return { status: 404, error: `Try /api/site, /api/tags, /api/nodes or ${STREAM_ROUTE}.` }
        }
    }

    private findFloorPlan(storey: string | null): ServedFile | Refusal {
        const { floorPlan, storeyPlans } = this.plans
        if (storey === null) return floorPlan ?? { status: 404, error: "The site has no floorPlan." }
        const error = "No storey of that name has a floorPlan. /api/site lists the storeys."
        return storeyPlans?.get(storey) ?? { status: 404, error }
    }

    private upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
        if (!asksForWebSocket(request)) return declineUpgrade(this.server, request, socket, head)
        socket.on("error", () => socket.destroy())
        const { route, query } = targetOf(request)
        const found =
            this.access.checkSource(request) ??
            this.access.checkToken(request, query) ??
            this.subscribe(route, query)
        if (!("status" in found)) return this.stream.accept(request, socket, head, found)
        const { status, error } = found
        const { type, bytes } = jsonFile({ version: API_VERSION, error })
        socket.write(
            `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n` +
                `Content-Type: ${type}\r\nContent-Length: ${bytes.length}\r\n\r\n`,
        )
        socket.end(bytes, () => socket.destroy())
    }

    private subscribe(route: string, query: URLSearchParams): Subscription | Refusal {
        if (route !== STREAM_ROUTE) return { status: 404, error: `The stream is at ${STREAM_ROUTE}.` }
        const subscription = subscriptionIn(query)
        if (typeof subscription === "string") return { status: 400, error: subscription }
        if (this.stream.isFull)
            return { status: 503, error: `The stream has its ${MAX_STREAM_CLIENTS} clients already.` }
        return subscription
    }
}

function ownAddresses(): string[] {
    const outer = Object.values(networkInterfaces())
        .flatMap(addresses => addresses ?? [])
        .filter(({ family, internal }) => family === "IPv4" && !internal)
    return [DEFAULT_HTTP_HOST, ...outer.map(({ address }) => address)]
}

function listenError(error: unknown, { host, port }: HttpOptions): Error {
    switch ((error as NodeJS.ErrnoException).code) {
        case "EADDRINUSE":
            return new RunError(
                `port ${port} on ${host} is in use, perhaps by another uwb serve. Stop that, or choose another with --http-port (0 takes any that is free).`,
            )
        case "EACCES":
            return new RunError(
                `this user may not listen on port ${port}. Choose one above 1023 with --http-port.`,
            )
        case "EADDRNOTAVAIL":
        case "ENOTFOUND":
        case "EAI_AGAIN":
            return new InputError(
                `--http-host ${host} is no address of this machine. Give one that is, or 0.0.0.0 for all.`,
            )
        default:
            return new RunError(`cannot listen on port ${port} of ${host}: ${messageOf(error)}`)
    }
}
