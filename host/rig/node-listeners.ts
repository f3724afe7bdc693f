// The ports on which a real rig accepts nodes on WiFi. One that an earlier site named stays open, for the boards
// that still hold it.
import { InputError } from "../errors.js"
import type { Links } from "../server/links/links.js"
import { listenForNodes, type TcpListener } from "../server/links/tcp-listener.js"
import { hasWifi, type Site } from "../site/site.js"
import type { ListenAddress } from "./rig.js"

/** Nodes reach the server over the network, and only those that know the site's key are heard. */
const EVERY_ADDRESS = "0.0.0.0"

export function requireWifiFor(listen: ListenAddress | undefined, site: Site, sitePath: string): void {
    if (listen && !hasWifi(site))
        throw new InputError(`${sitePath}: no node reports over WiFi. Leave out --listen, or set "uplink".`)
}

export class NodeListeners {
    /** The ports that are open or being opened, as they were asked for. */
    private readonly asked = new Set<number>()
    private readonly open: TcpListener[] = []
    private closed = false

    constructor(
        private readonly links: Links,
        private readonly address: ListenAddress | undefined,
    ) {}

    /** Of the one that was opened last. */
    get port(): number | undefined {
        return this.open.at(-1)?.port
    }

    /** Does nothing if the site's port is open already. One that has failed is tried again. */
    async openFor(site: Site, port = this.address?.port ?? site.server.port): Promise<void> {
        const { host = EVERY_ADDRESS } = this.address ?? {}
        if (this.closed || this.asked.has(port)) return
        this.asked.add(port)
        try {
            const listener = await listenForNodes(this.links, host, port)
            if (this.closed) listener.close()
            else this.open.push(listener)
        } catch (error) {
            this.asked.delete(port)
            throw error
        }
    }

    close(): void {
        this.closed = true
        for (const listener of this.open) listener.close()
    }
}
