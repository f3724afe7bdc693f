// A site's boards and a server, real or emulated, behind one interface.
import type { Gateways } from "../server/links/gateways/gateways.js"
import type { LocatingOptions } from "../server/measuring/tags.js"
import type { LocationServer } from "../server/server.js"
import type { Schedule } from "../site/schedule.js"
import type { Site } from "../site/site.js"

export interface Rig {
    /** As the server uses it: an ideal emulated channel turns `rangeBias` off. */
    readonly site: Site
    /** The server's: in a version 2 site, the one that the boards hold once they have reported it. */
    readonly schedule: Schedule
    /** Listen to it before `start`. */
    readonly server: LocationServer
    readonly emulated: boolean
    /** Since time zero, on the boards' own time: virtual when they are emulated. */
    readonly nowS: number
    /** The wall clock at time zero. */
    readonly epochMs: number
    /** Of a version 2 site, or one with nodes on WiFi. A real rig goes on looking for it while it runs. */
    readonly siteKey: string | undefined
    readonly gateways?: Pick<Gateways, "health" | "problems">

    /**
     * Opens the links and waits for hellos: of the `reportingNodes` for up to `waitS`, or of every emulated node for as
     * long as a boot can take. Returns the ids of the site's nodes that have a link and have sent none.
     */
    start(waitS?: number): Promise<number[]>
    /** Lets time pass, until `until` holds or the rig is closed. Returns whether `until` holds. */
    run(seconds: number, until?: () => boolean): Promise<boolean>
    /** False if no link leads to the node yet. */
    send(node: number, command: Uint8Array): boolean
    /** Has the server go on with another site, in which any key may differ. No board is changed by it. */
    changeSite(site: Site, schedule: Schedule): void
    /** Ends the links, and has the server give out the fixes that still wait. */
    close(): Promise<void>
}

export interface ListenAddress {
    host: string
    port?: number
}

export interface GatewayChoice {
    /** The URL of the broker that gateways pass their boards to. */
    gateways?: string
    /** What their topics begin with. Left out: from the site's name. */
    gatewayTopic?: string
}

export interface RigOptions extends LocatingOptions {
    /** Emulated boards keep to the wall clock, as far as the computer can. */
    paced?: boolean
    /** Serial ports that the search for real boards leaves alone. */
    reservedPorts?: readonly string[]
}
