// Whether another network is about.
import { millis } from "../dw1000/bus.js"
import { counters } from "../platform/counters.js"
import { Counter } from "../protocol/records.js"

/** A neighbour that has drifted into step with this site is hidden under its frames, so it is remembered for long. */
const REMEMBERED_MS = 60000
/** One foreign frame may be one of ours that was spoilt and still passed its checksum. */
const LEAST_FRAMES = 2

let framesCounted = 0
let recentFrames = 0
let heardMs = 0

export function counted(counter: Counter): number {
    return counters.getAt(2 * counter, "u16")
}

/** It goes by the counter, so that taking a frame costs no more than before. Receive errors alone prove nothing. */
export function hasNeighbour(): boolean {
    const frames = (counted(Counter.ForeignFrame) - framesCounted) & 0xffff
    if (millis() - heardMs > REMEMBERED_MS) recentFrames = 0
    if (frames) {
        framesCounted = (framesCounted + frames) & 0xffff
        recentFrames = Math.min(LEAST_FRAMES, recentFrames + frames)
        heardMs = millis()
    }
    return recentFrames === LEAST_FRAMES
}
