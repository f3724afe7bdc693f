// What can be wrong with a node's battery and its standby.
import type { NodeProblem } from "../types.js"
import type { Node } from "./node.js"
import { problem } from "./wording.js"

export function* powerProblems({ power, site }: Node, title: string): Generator<NodeProblem> {
    if (power.isBatteryLow)
        yield problem(
            "low-battery",
            `${title} has a low battery: ${power.batteryV!.toFixed(2)} V.`,
            'Charge or replace it. For another kind of battery than one lithium cell, set the node\'s "lowBatteryV".',
        )
    if (power.radioWasAwake && site?.standby)
        yield problem(
            "radio-awake",
            `${title} finds its radio awake after standby, which can drain its battery several times as fast.`,
            "Connect the radio's chip select to 3.3 V through 10 kΩ.",
        )
}
