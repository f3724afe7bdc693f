// A battery behind a board's divider, as its analog-to-digital converter reads it.
import type { BoardFile } from "../../images/boards.js"
import type { Random } from "../random.js"
import { CHIPS } from "./chips.js"

const CHARGED_V = 3.9
const STEPS = 4096
/** The standard deviation at the pin. An assumption. */
const NOISE_V = 0.005

export class Battery {
    private readonly fullScaleV: number
    private readonly divider: number

    constructor(
        { arch, config }: BoardFile,
        private readonly random: Random,
        public volts = CHARGED_V,
    ) {
        this.fullScaleV = CHIPS[arch].analogFullScaleV
        this.divider = parseFloat(config.uwb?.divider ?? "1")
    }

    /** From 0 up to 1. */
    read(): number {
        const pinV = this.volts / this.divider + NOISE_V * this.random.normal()
        return Math.min(STEPS - 1, Math.max(0, Math.round((STEPS * pinV) / this.fullScaleV))) / STEPS
    }
}
