// How long a standby really lasts. The ESP32 family times its deep sleep by an RC oscillator, which is calibrated
// while the chip is warm and then drifts. Users report 0.3 %; the sizes here are assumptions, and well above that.
import type { Random } from "../random.js"

/** A chip's own error is up to this share, either way. */
const MOST_ERROR = 0.03
/** The standard deviation from one standby to the next. */
const SCATTER = 0.001
/** From waking until the runtime starts: the boot ROM, and the boot loader's check of the flash. An assumption. */
export const BOOT_LOADER_NS = 300e6

export class SleepTimer {
    private readonly error: number

    constructor(private readonly random: Random) {
        this.error = random.between(-MOST_ERROR, MOST_ERROR)
    }

    durationNs(askedMs: number): number {
        return askedMs * 1e6 * (1 + this.error + SCATTER * this.random.normal())
    }
}
