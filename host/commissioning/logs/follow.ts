// Follows the logs of the attached boards, through unplugging and plugging in, and of those behind gateways.
import { setTimeout as sleep } from "node:timers/promises"
import { InputError } from "../../errors.js"
import { loadImages } from "../../images/images.js"
import { ownBoards } from "../../rig/own-boards.js"
import type { GatewayChoice } from "../../rig/rig.js"
import { LOG_POLL_MS } from "../../serial/framing.js"
import type { Attachment } from "../../server/links/links.js"
import { unpolledProducts } from "../../server/links/log-poll.js"
import { PortWatcher } from "../../server/links/port-watcher.js"
import { nodesOf } from "../../site/site.js"
import type { SiteFile } from "../diagnosis.js"
import { GatewayLogs } from "./gateway-logs.js"
import { PortLog, type PortLogOptions } from "./port-log.js"

export interface FollowOptions extends Pick<PortLogOptions, "allRecords" | "onEntry">, GatewayChoice {
    /** Left out: every port that may be a board, or with `gateways` none. */
    ports?: readonly string[]
    file?: SiteFile
    seconds?: number
    signal?: AbortSignal
    warn(message: string): void
}

/**
 * Returns when the time is up or the signal is given, with false if there was neither a port nor a gateway. Without
 * `gateways` it does so at once.
 */
export async function followLogs(options: FollowOptions): Promise<boolean> {
    const { ports = [], file, seconds = Infinity, signal, gateways } = options
    if (gateways !== undefined && !file)
        throw new InputError(
            "--gateways needs the site, for its name and its key: uwb logs SITE --gateways URL",
        )
    const forEachPort: PortLogOptions = {
        ...options,
        images: Object.values(await loadImages()),
        nodes: file ? nodesOf(file.site) : [],
        unpolled: unpolledProducts(file && ownBoards(file.site, file.path)),
    }
    const now = (): number => performance.now() / 1000
    const logs = new Set<PortLog>()
    const attachSerial = (port: string, write: (bytes: Uint8Array) => void): Attachment => {
        const log = new PortLog(port, write, forEachPort, now())
        logs.add(log)
        return { push: bytes => log.push(bytes), close: () => void (logs.delete(log) && log.close()) }
    }
    const remote =
        gateways === undefined
            ? undefined
            : new GatewayLogs(gateways, file!, { ...options, ...forEachPort, now })
    const watcher =
        remote && !ports.length ? undefined : new PortWatcher({ attachSerial }, ports, options.warn)
    try {
        await Promise.all([watcher?.start(), remote?.start()])
        const hasPort = logs.size > 0
        if (!hasPort && !remote) return false
        for (const endS = now() + seconds; now() < endS && !signal?.aborted; await sleep(LOG_POLL_MS)) {
            for (const log of logs) log.tick(now())
            remote?.tick(now())
        }
        return hasPort || !!remote?.hasHeard
    } finally {
        await Promise.all([watcher?.stop(), remote?.close()])
    }
}
