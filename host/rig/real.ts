// Real boards on serial ports, on WiFi and behind gateways, and a server that runs on the computer's clock.
import { setTimeout as sleep } from "node:timers/promises"
import { InputError, messageOf } from "../errors.js"
import { LOG_POLL_MS } from "../serial/framing.js"
import { Gateways } from "../server/links/gateways/gateways.js"
import { Links } from "../server/links/links.js"
import { PortWatcher } from "../server/links/port-watcher.js"
import type { LocatingOptions } from "../server/measuring/tags.js"
import { titleOf } from "../server/nodes/wording.js"
import { LocationServer } from "../server/server.js"
import { REAL_CPU_FACTOR } from "../site/board-kinds.js"
import { startingSchedule } from "../site/held-schedule.js"
import type { Schedule } from "../site/schedule.js"
import { findSiteKey, secretsPath } from "../site/secrets.js"
import { hasLink, hasWifi, nodesOf, reportingNodes, type Site, uplinkOf } from "../site/site.js"
import { builtImages, ExceptionWarnings } from "./exception-warnings.js"
import { gatewayAccess } from "./gateway-site.js"
import { KeyFinder } from "./key-finder.js"
import { NodeListeners, requireWifiFor } from "./node-listeners.js"
import { ownBoards } from "./own-boards.js"
import type { GatewayChoice, ListenAddress, Rig } from "./rig.js"

const HELLO_WAIT_S = 5

const lacksKey = (sitePath: string): string =>
    `${sitePath}: its nodes report over WiFi, but the site's key is not known. ` +
    `Set UWB_SITE_KEY, or bring ${secretsPath(sitePath)}, which uwb flash writes.`

export interface RealRigOptions extends LocatingOptions, GatewayChoice {
    /** Left out: every port that may be a board. Empty: none. */
    ports?: string[]
    reservedPorts?: readonly string[]
    listen?: ListenAddress
    /** Left out: from the environment or the site's private file. */
    siteKey?: string
}

export class RealRig implements Rig {
    readonly emulated = false
    readonly server: LocationServer
    readonly epochMs = Date.now()
    readonly gateways: Gateways | undefined
    siteKey: string | undefined
    private readonly zeroMs = performance.now()
    private readonly links: Links
    private readonly watcher: PortWatcher | undefined
    private readonly listeners: NodeListeners
    private readonly keyFinder: KeyFinder
    private usesWifi: boolean
    private exceptions: ExceptionWarnings | undefined
    private timer: NodeJS.Timeout | undefined
    private closed = false

    constructor(
        site: Site,
        private readonly sitePath: string,
        private readonly options: RealRigOptions = {},
    ) {
        const schedule = startingSchedule(site, REAL_CPU_FACTOR, sitePath)
        const server = (this.server = new LocationServer(site, schedule, options))
        this.usesWifi = hasWifi(site)
        this.keyFinder = new KeyFinder(sitePath)
        const access =
            options.gateways === undefined
                ? undefined
                : gatewayAccess(site, sitePath, options, () => this.site)
        if (access) this.siteKey = access.siteKey
        else if (this.usesWifi) this.siteKey = options.siteKey ?? findSiteKey(sitePath)
        else this.siteKey = this.findKey()
        if (this.usesWifi && !this.siteKey) throw new InputError(lacksKey(sitePath))
        requireWifiFor(options.listen, site, sitePath)
        const listener = {
            now: () => this.nowS,
            record: server.accept.bind(server),
            line: (text: string, link: string) => {
                this.exceptions?.line(text, link)
                server.emit("log", text, link)
            },
            image: (sha256: string | undefined, link: string) => this.exceptions?.image(sha256, link),
            warning: this.warn,
        }
        this.links = new Links(listener, { siteKey: this.siteKey, boards: ownBoards(site, sitePath) })
        if (access) this.gateways = new Gateways(options.gateways!, listener, access)
        this.listeners = new NodeListeners(this.links, options.listen)
        if (options.ports?.length !== 0)
            this.watcher = new PortWatcher(this.links, options.ports ?? [], this.warn, options.reservedPorts)
    }

    get site(): Site {
        return this.server.site
    }

    get schedule(): Schedule {
        return this.server.schedule
    }

    get nowS(): number {
        return (performance.now() - this.zeroMs) / 1000
    }

    /** The newest port that nodes on WiFi are accepted on, once started. */
    get listeningPort(): number | undefined {
        return this.listeners.port
    }

    async start(waitS = HELLO_WAIT_S): Promise<number[]> {
        const { site, server, links, gateways } = this
        if (this.watcher || gateways)
            this.exceptions = new ExceptionWarnings(await builtImages(), {
                now: () => this.nowS,
                titleOf: link => this.titleOf(link),
                warning: this.warn,
            })
        if (this.usesWifi) await this.openListeners()
        else if (!this.watcher && !gateways)
            this.warn(
                `With --port none and no node on WiFi, nothing can report. Leave out --port none, or set "uplink" in ${this.sitePath}.`,
            )
        this.timer = setInterval(() => {
            links.tick()
            this.exceptions?.tick()
            if (this.takeUpKey()) this.listen()
            // After a pause of this process, the records that came meanwhile go before any deadline.
            setImmediate(() => {
                if (this.closed) return
                server.tick(this.nowS)
                gateways?.tick()
            })
        }, LOG_POLL_MS)
        await Promise.all([this.watcher?.start(), gateways?.start()])
        const reporting = reportingNodes(site)
        const wired = reporting.find(node => uplinkOf(site, node) === "serial")
        if (wired && this.watcher?.foundNone && !gateways)
            this.warn(
                `No board is on a serial port. Plug the ${wired.role}s in, name their ports with --port, or try --emulate.`,
            )
        const unheard = (id: number): boolean => !server.node(id)?.hello
        if (waitS > 0) await this.run(waitS, () => !reporting.some(({ id }) => unheard(id)))
        return nodesOf(site)
            .filter(node => hasLink(site, node))
            .map(({ id }) => id)
            .filter(unheard)
    }

    async run(seconds: number, until?: () => boolean): Promise<boolean> {
        const endS = this.nowS + seconds
        while (!until?.()) {
            if (this.closed || this.nowS >= endS) return false
            await sleep(Math.min(LOG_POLL_MS, (endS - this.nowS) * 1000))
        }
        return true
    }

    send(node: number, command: Uint8Array): boolean {
        return this.links.send(node, command) || !!this.gateways?.send(node, command)
    }

    changeSite(site: Site, schedule: Schedule): void {
        this.server.changeSite(site, schedule)
        this.usesWifi = hasWifi(site)
        this.takeUpKey()
        if (this.usesWifi && !this.siteKey) this.warn(lacksKey(this.sitePath))
        if (this.timer) this.listen()
    }

    /** Besides a port that was named in its place: nodes that are told of a new port come to that one. */
    listenOnSitePort(): void {
        if (this.usesWifi)
            this.listeners
                .openFor(this.site, this.site.server.port)
                .catch(error => this.warn(messageOf(error)))
    }

    async close(): Promise<void> {
        if (this.closed) return
        this.closed = true
        clearInterval(this.timer)
        this.listeners.close()
        this.links.close()
        const leaving = this.gateways?.close()
        this.exceptions?.flush()
        this.server.flush()
        await Promise.all([this.watcher?.stop(), leaving])
    }

    private readonly warn = (message: string): void => {
        this.server.emit("warning", message)
        this.server.emit("linkWarning", message)
    }

    /** A version 1 site has no use for a key unless a node is on WiFi. */
    private findKey(): string | undefined {
        if (this.site.version === 1 && !this.usesWifi) return undefined
        return this.options.siteKey ?? this.keyFinder.find(this.nowS)
    }

    /** Whether the key has just become known, as when the site's first board is flashed. */
    private takeUpKey(): boolean {
        if (this.siteKey) return false
        this.siteKey = this.findKey()
        const fault = this.keyFinder.takeFault()
        if (fault) this.warn(fault)
        if (this.siteKey) this.links.useKey(this.siteKey)
        return this.siteKey !== undefined
    }

    /** Unless it was asked for, the port may well belong to a gateway or another server on this computer. */
    private async openListeners(): Promise<void> {
        try {
            await this.listeners.openFor(this.site)
        } catch (error) {
            if (this.options.listen || !this.gateways) throw error
            this.warn(messageOf(error))
        }
    }

    private listen(): void {
        if (!this.usesWifi || !this.siteKey) return
        this.listeners.openFor(this.site).catch(error => this.warn(messageOf(error)))
    }

    private titleOf(port: string): string {
        const id = this.links.nodeOn(port) ?? this.gateways?.nodeOn(port)
        return `${id ? titleOf(this.server.node(id)?.role, id) : "The board"} on ${port}`
    }
}
