// A site without syncs may be silent for long. Once it has been changed, its anchors then send a beacon, so that a
// node which was off hears of the change before it sends.
import { millis } from "../dw1000/bus.js"
import { random } from "../platform/random.js"
import { synced } from "../platform/settings.js"
import { applied, ownMark } from "../platform/standing.js"
import { BOOT_LISTEN_MS } from "../protocol/changes.js"
import { BROADCAST_ADDRESS, FunctionCode } from "../protocol/frames.js"
import { ownAir, sendMessage } from "./messages.js"

/** A listening node gets two or three, and of several anchors the first keeps the others silent. */
const LEAST_SILENCE_MS = BOOT_LISTEN_MS / 4

let sentMs = 0

/** Call where no poll is due, with the receiver on. `heardMs` is when the last frame came. */
export async function tendBeacon(heardMs: number): Promise<void> {
    if (synced || !applied || millis() - Math.max(heardMs, sentMs) < LEAST_SILENCE_MS * (1 + random())) return
    sentMs = millis()
    await sendMessage(ownAir(), FunctionCode.Beacon, BROADCAST_ADDRESS, Buffer.from([ownMark]))
}
