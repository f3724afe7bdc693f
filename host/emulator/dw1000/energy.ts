// Adds up what the radio draws. The currents are second-hand quotations of the data sheet.
import type { VirtualClock } from "../clock.js"

export const CURRENT_MA = {
    off: 0,
    deepSleep: 0.0001,
    starting: 4,
    idle: 18,
    sendingPreamble: 83,
    sendingData: 52,
    hunting: 113,
    receivingData: 118,
} as const

export class EnergyMeter {
    private currentMa = 0
    private sinceNs = 0
    private chargeMaNs = 0

    constructor(
        private readonly clock: VirtualClock,
        private readonly volts: number,
    ) {}

    draw(currentMa: number): void {
        this.chargeMaNs += this.currentMa * (this.clock.nowNs - this.sinceNs)
        this.sinceNs = this.clock.nowNs
        this.currentMa = currentMa
    }

    get joules(): number {
        return (this.chargeMaNs + this.currentMa * (this.clock.nowNs - this.sinceNs)) * this.volts * 1e-12
    }
}
