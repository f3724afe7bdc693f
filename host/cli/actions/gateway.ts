import { Gateway, type GatewayOptions } from "../../gateway/gateway.js"
import { stoppable } from "../../serve/signals.js"
import { loadSite } from "../../site/load.js"
import type { Site } from "../../site/site.js"
import { note, warn } from "../../text/terminal.js"

interface Flags extends GatewayOptions {
    uplink?: Site["uplink"]
    seconds?: number
}

export async function run(sitePath: string, flags: Flags): Promise<void> {
    const site = loadSite(sitePath, { uplink: flags.uplink })
    const gateway = new Gateway(site, sitePath, flags, { note, warn })
    let stop!: () => void
    const stopped = new Promise<void>(resolve => (stop = resolve))
    if (flags.seconds !== undefined) setTimeout(stop, flags.seconds * 1000).unref()
    await stoppable(stop, async () => {
        try {
            await gateway.start()
            await stopped
        } finally {
            await gateway.close()
        }
    })
    note(`Stopped after passing on ${gateway.sentRecords} records and dropping ${gateway.droppedRecords}.`)
}
