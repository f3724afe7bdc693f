// The faults that a site's `emulate.faults` can ask for.
import type { Site } from "../site/site.js"
import type { EmulatedBoard } from "./board/board.js"
import type { VirtualClock } from "./clock.js"
import type { Dw1000 } from "./dw1000/chip.js"
import type { Mpu } from "./imu/mpu.js"

export type Fault = Site["emulate"]["faults"][number]

interface Victim {
    board: EmulatedBoard
    radio: Dw1000
    imu?: Mpu
}

/** Longer than any run: what a stall with no end lasts. */
const FOR_EVER_S = 1e7

/** Each turns its fault on or off. */
const SWITCHES: Record<
    Exclude<Fault["kind"], "stall">,
    (victim: Victim, active: boolean, nowNs: number) => void
> = {
    "power-off": ({ board }, active) => (active ? board.powerOff() : board.powerOn()),
    "radio-reset": ({ radio }, active) => radio.setBrownOut(active),
    blocked: ({ radio }, active) => radio.setBlocked(active),
    "uplink-down": ({ board }, active) => {
        board.serial.unplugged = active
        board.wifi.setOutage(active)
    },
    "imu-unplugged": ({ imu }, active, nowNs) => imu?.setPlugged(!active, nowNs),
}

export class Faults {
    /** How many faults of a kind hold on a node. Where they overlap, the last to end lifts them. */
    private readonly holding = new Map<string, number>()

    constructor(private readonly clock: VirtualClock) {}

    schedule(fault: Fault, victim: Victim, zeroNs: number): void {
        const { kind, node, at, for: seconds = kind === "radio-reset" ? 0 : FOR_EVER_S } = fault
        this.clock.at(zeroNs + at * 1e9, () => {
            if (kind === "stall") return victim.board.stall(seconds * 1e9)
            const change = (step: 1 | -1): void => {
                const before = this.holding.get(`${kind} ${node}`) ?? 0
                this.holding.set(`${kind} ${node}`, before + step)
                if (!before || !(before + step)) SWITCHES[kind](victim, step > 0, this.clock.nowNs)
            }
            change(1)
            this.clock.after(seconds * 1e9, () => change(-1))
        })
    }
}
