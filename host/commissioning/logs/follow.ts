// Follows the logs of the attached boards, through unplugging and plugging in.
import { setTimeout as sleep } from "node:timers/promises"
import { loadImages } from "../../images/images.js"
import { ownBoards } from "../../rig/own-boards.js"
import { LOG_POLL_MS } from "../../serial/framing.js"
import type { Attachment } from "../../server/links/links.js"
import { unpolledProducts } from "../../server/links/log-poll.js"
import { PortWatcher } from "../../server/links/port-watcher.js"
import { nodesOf } from "../../site/site.js"
import type { SiteFile } from "../diagnosis.js"
import { PortLog, type PortLogOptions } from "./port-log.js"

export interface FollowOptions extends Pick<PortLogOptions, "allRecords" | "onEntry"> {
    /** Left out: every port that may be a board. */
    ports?: readonly string[]
    file?: SiteFile
    seconds?: number
    signal?: AbortSignal
    warn(message: string): void
}

/** Returns when the time is up or the signal is given, and at once with false if no port can be opened. */
export async function followLogs(options: FollowOptions): Promise<boolean> {
    const { ports = [], file, seconds = Infinity, signal } = options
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
    const watcher = new PortWatcher({ attachSerial }, ports, options.warn)
    try {
        await watcher.start()
        if (!logs.size) return false
        for (const endS = now() + seconds; now() < endS && !signal?.aborted; await sleep(LOG_POLL_MS))
            for (const log of logs) log.tick(now())
        return true
    } finally {
        await watcher.stop()
    }
}
