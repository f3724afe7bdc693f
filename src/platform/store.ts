// Raw values in the runtime's settings service. The library's `readSetting` and `writeSetting` take only JSON.
import * as ds from "@devicescript/core"
import { BootStep, noteDone, requireNotDone } from "../boot-order.js"
import { attachClient, detachClient } from "../vm-internals.js"

const store = new ds.Settings()

async function fetch(key: string): Promise<Buffer> {
    const report = await ds.actionReport(
        store,
        "get",
        async () => await store.get(key),
        packet => packet.decode()[0] === key,
    )
    return report.decode()[1] || Buffer.alloc(0)
}

/** The value under `key`; empty if there is none. Only during the boot. */
export async function readStored(key: string): Promise<Buffer> {
    requireNotDone(BootStep.FinishReadingSettings, "readStored")
    return await fetch(key)
}

/** The runtime would go on handing this client a packet twice a second, 0.15 ms each, whatever reply is due. */
export function finishReadingSettings(): void {
    detachClient(store)
    noteDone(BootStep.FinishReadingSettings)
}

/** Queues a write. The runtime carries them out in order, and skips one that changes nothing. */
export async function writeStored(key: string, value: Buffer): Promise<void> {
    await store.set(key, value)
}

/** Returns once the writes so far are in flash, which the answer to a read shows. Only after the boot. */
export async function awaitStored(key: string): Promise<void> {
    attachClient(store)
    await fetch(key)
    detachClient(store)
}
