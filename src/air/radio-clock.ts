// The radio's counter against the board's milliseconds, to about a millisecond. Frames are timed by the
// first; naps, sleeps and patience by the second.
import * as ds from "@devicescript/core"
import { radioTime } from "../dw1000/control.js"
import { signedTicksBetween, TICKS_PER_SECOND } from "../protocol/time.js"

let pairedTicks = 0
let pairedMs = 0

/** Reads the radio's counter. `millisAt` holds for 8 s after, unless the chip sleeps or resets. */
export async function readClocks(): Promise<number> {
    pairedTicks = await radioTime()
    pairedMs = ds.millis()
    return pairedTicks
}

export function millisAt(ticks: number): number {
    return pairedMs + signedTicksBetween(pairedTicks, ticks) / (TICKS_PER_SECOND / 1000)
}

/** Reads the counter if the last reading is getting old. */
export async function keepClocksPaired(): Promise<void> {
    if (ds.millis() - pairedMs > 1000) await readClocks()
}
