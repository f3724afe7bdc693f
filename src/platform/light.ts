// The LED, on boards that have one. It shows the node's activity as a pattern of eight steps.
import * as ds from "@devicescript/core"
import { ledPin } from "../vm-internals.js"
import { activity } from "./counters.js"

export const LIGHT_STEP_MS = 250

/**
 * By `Activity`: stopped flickers, working gives one flash, seeking blinks slowly, sending syncs gives two, paused is on,
 * and behind is on with a short gap.
 */
const PATTERNS = hex`55 01 0f 05 ff fe`

let step = 0

export function stepLight(): void {
    step = (step + 1) & 7
    if (ledPin)
        ledPin.setMode((PATTERNS[activity] >> step) & 1 ? ds.GPIOMode.OutputHigh : ds.GPIOMode.OutputLow)
}
