// The battery's voltage, on a board whose file names a pin for it.
import * as ds from "@devicescript/core"
import { onRp2040 } from "../dw1000/bus.js"
import { batteryPin } from "../vm-internals.js"
import { boardFeature } from "./board.js"

/** The runtimes give a reading from 0 to 1, uncalibrated. An ESP32's full scale varies from chip to chip. */
enum FullScaleMv {
    Esp32 = 3100,
    Rp2040 = 3300,
}

/** The last reading; 0 without a pin. */
export let batteryMv = 0

let fullScaleMv = 0

export function prepareBattery(): void {
    if (!batteryPin) return
    batteryPin.setMode(ds.GPIOMode.AnalogIn)
    // Of a divider such as "2:1", the VM parses the first number.
    fullScaleMv =
        parseFloat(boardFeature("divider") || "") * (onRp2040 ? FullScaleMv.Rp2040 : FullScaleMv.Esp32)
    readBattery()
}

export function readBattery(): void {
    if (batteryPin) batteryMv = (batteryPin.value as number) * fullScaleMv
}
