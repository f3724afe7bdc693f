// Keeps the control channel open while a rig can take changes: its boards are real, its site is of version 2, and its
// key is known. The last two can come about while it runs.
import { messageOf } from "../../errors.js"
import type { Rig } from "../../rig/rig.js"
import type { Log } from "../../server/outputs/log.js"
import { type ControlHandler, type ControlListener, listenForControl } from "./listener.js"

export class ControlKeeper {
    /** It holds nothing if opening has failed, which is said once. */
    private listener: Promise<ControlListener | undefined> | undefined

    constructor(
        private readonly rig: Pick<Rig, "emulated" | "site" | "siteKey">,
        private readonly sitePath: string,
        private readonly handle: ControlHandler,
        private readonly log: Log,
    ) {}

    /** Cheap enough for every tick. */
    check(): void {
        const { sitePath, handle, log } = this
        const { emulated, site, siteKey } = this.rig
        if (emulated || site.version === 1 || !siteKey) return void (this.listener && this.close())
        this.listener ??= listenForControl({ siteKey, sitePath, handle }).catch(
            error => void log.warn(messageOf(error)),
        )
    }

    async close(): Promise<void> {
        const opening = this.listener
        this.listener = undefined
        const listener = await opening
        listener?.close()
    }
}
