// Joins the watch on zones to a server, ahead of all who listen for its fixes.
import type { EventEmitter } from "node:events"
import type { Schedule } from "../../site/schedule.js"
import type { Site } from "../../site/site.js"
import type { ServerEvents } from "../types.js"
import { ZoneWatch } from "./zone-watch.js"

const EXPIRY_PERIOD_S = 0.25

interface Server extends EventEmitter<ServerEvents> {
    site: Site
    schedule: Schedule
    nowS: number
    longestWaitS: number
}

export class Zones {
    private readonly watch: ZoneWatch
    private expiryS = -Infinity

    constructor(private readonly server: Server) {
        const rateHz = (): number => server.schedule.rateHz
        const watch = new ZoneWatch(server.site, rateHz, event => server.emit("zone", event))
        // Smoothed fixes come later and lie elsewhere, so they have zones of their own, and give no events.
        const smoothed = new ZoneWatch(server.site, rateHz)
        this.watch = watch
        server
            .on("fix", fix => watch.take(fix))
            .on("smoothed", fix => smoothed.take(fix))
            .on("site", site => [watch, smoothed].forEach(each => each.changeSite(site, server.nowS)))
    }

    tick(nowS: number): void {
        if (nowS < this.expiryS) return
        this.expiryS = nowS + EXPIRY_PERIOD_S
        this.watch.expire(nowS - this.server.longestWaitS)
    }

    occupants(): ReturnType<ZoneWatch["occupants"]> {
        return this.watch.occupants()
    }
}
