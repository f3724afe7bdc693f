// The logs of the boards behind gateways. Following them takes nothing away from a server.
import { RecordHeader } from "../../../src/protocol/records.js"
import { gatewayAccess } from "../../rig/gateway-site.js"
import type { GatewayChoice } from "../../rig/rig.js"
import { Gateways } from "../../server/links/gateways/gateways.js"
import { u16 } from "../../server/records/fields.js"
import { isIntact, isRelayed } from "../../server/records/records.js"
import type { SiteFile } from "../diagnosis.js"
import { BoardLog, type BoardLogOptions } from "./board-log.js"

export interface GatewayLogsOptions extends BoardLogOptions, Pick<GatewayChoice, "gatewayTopic"> {
    now(): number
    warn(message: string): void
}

export class GatewayLogs {
    private readonly gateways: Gateways
    /** By link. */
    private readonly logs = new Map<string, BoardLog>()
    private readonly nodes = new Map<string, number>()

    constructor(
        url: string,
        { site, path }: SiteFile,
        private readonly options: GatewayLogsOptions,
    ) {
        const { now, warn } = options
        this.gateways = new Gateways(
            url,
            {
                now,
                record: (bytes, _, link) => this.takeRecord(bytes, link),
                line: (text, link) => this.logOf(link).takeLine(text, now()),
                image: (sha256, link) => (this.logOf(link).exceptions.imageHash = sha256),
                warning: warn,
            },
            gatewayAccess(site, path, options),
        )
    }

    /** Whether any gateway has been believed. */
    get hasHeard(): boolean {
        return this.gateways.health().length > 0
    }

    start(): Promise<void> {
        return this.gateways.start()
    }

    tick(nowS: number): void {
        this.gateways.tick()
        for (const { exceptions } of this.logs.values()) exceptions.tick(nowS)
    }

    close(): Promise<void> {
        for (const { exceptions } of this.logs.values()) exceptions.flush()
        return this.gateways.close()
    }

    private takeRecord(bytes: Uint8Array, link: string): void {
        if (isIntact(bytes) && !isRelayed(bytes)) this.nodes.set(link, u16(bytes, RecordHeader.Node))
        this.logOf(link).takeRecord(bytes)
    }

    private logOf(link: string): BoardLog {
        const log = this.logs.get(link) ?? new BoardLog(link, () => this.nodes.get(link), this.options)
        this.logs.set(link, log)
        return log
    }
}
