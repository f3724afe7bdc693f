// Opens, feeds and closes a live server's outputs. None can hold up another.
import type { Gateways } from "../links/gateways/gateways.js"
import type { LocationServer } from "../server.js"
import type { TagFix, ZoneEvent } from "../types.js"
import type { NodesAnswer } from "./api.js"
import type { Feed, Output } from "./output.js"
import { MeasuredLinks } from "./ranges.js"
import { Status } from "./status.js"

const REFRESH_PERIOD_MS = 1000

/** A rig is one. */
type Source = Pick<Feed, "server" | "emulated" | "epochMs"> & {
    gateways?: Pick<Gateways, "health" | "problems">
    /** The wall clock at a time of the server, where that is not this computer's now. */
    unixSOf?(timeS: number): number
}

export class Outputs {
    fixes = 0
    private readonly server: LocationServer
    private readonly status: Status
    private readonly feed: Feed
    private timer: NodeJS.Timeout | undefined

    /** `start` lets the records in, once all are open. If anything fails, every output is discarded. */
    static async open(
        source: Source,
        list: readonly Output[],
        start?: () => Promise<unknown>,
    ): Promise<Outputs> {
        const outputs = new Outputs(source, list)
        try {
            for (const output of list) await output.open?.(outputs.feed)
            source.server
                .on("fix", outputs.publish)
                .on("zone", outputs.publishZone)
                .on("site", outputs.changeSite)
            await start?.()
        } catch (error) {
            await outputs.end(output => (output.discard ? output.discard() : output.close()))
            throw error
        }
        for (const output of list) output.start?.()
        outputs.status.sample()
        outputs.timer = setInterval(() => outputs.refresh(), REFRESH_PERIOD_MS)
        return outputs
    }

    private constructor(
        private readonly source: Source,
        private readonly list: readonly Output[],
    ) {
        const { server, emulated } = source
        const status = (this.status = new Status(server, emulated, source.unixSOf))
        const links = new MeasuredLinks(server)
        this.server = server
        this.feed = {
            server,
            emulated,
            get epochMs() {
                return source.epochMs
            },
            site: () => status.site(),
            tags: ids => status.tags(ids),
            links: anchors => links.answer(anchors),
            nodes: () => this.nodes(),
        }
    }

    /** Where the page is, this machine's own address first. */
    get urls(): string[] {
        return this.list.flatMap(({ urls = [] }) => urls)
    }

    /** The first output's reason for the command to end with a failure. Read it after `close`. */
    get failure(): string | undefined {
        return this.list.find(({ failure }) => failure)?.failure
    }

    /** It runs by itself once a second. A source whose time is faster than the wall clock calls it too. */
    refresh(): void {
        this.status.sample()
        for (const output of this.list) output.refresh?.(this.feed)
    }

    /** Call it after the server's last `flush`. */
    close(): Promise<void> {
        return this.end(output => output.close())
    }

    private async end(ending: (output: Output) => void | Promise<void>): Promise<void> {
        clearInterval(this.timer)
        this.server.off("fix", this.publish).off("zone", this.publishZone).off("site", this.changeSite)
        await Promise.all(this.list.map(async output => ending(output)))
    }

    private readonly publish = (fix: TagFix): void => {
        const message = this.status.addFix(fix)
        const json = JSON.stringify(message)
        this.fixes++
        for (const output of this.list) output.publish?.(message, json)
    }

    private readonly publishZone = (event: ZoneEvent): void => {
        const message = this.status.zoneMessage(event)
        const json = JSON.stringify(message)
        for (const output of this.list) output.publishZone?.(message, json)
    }

    private readonly changeSite = (): void => {
        for (const output of this.list) output.changeSite?.(this.feed)
    }

    private nodes(): NodesAnswer {
        const answer = this.status.nodes()
        const { gateways } = this.source
        answer.problems.push(...[...this.list, gateways].flatMap(part => part?.problems ?? []))
        return gateways ? { ...answer, gateways: gateways.health() } : answer
    }
}
