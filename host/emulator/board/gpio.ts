// The board's pins, and the wires from them to the radio, the LED and the battery.
import { RunError } from "../../errors.js"
import type { Pins } from "../../images/boards.js"
import type { RadioPins } from "../radio-pins.js"
import type { Battery } from "./battery.js"
import type { Chip } from "./chips.js"
import { CONTEXT, PIN } from "./layout.js"
import type { Processor } from "./processor.js"

/** A mode is one of these, plus a pull or a level. */
const Base = { Off: 0, Input: 1, Output: 2 }
const ANALOG_IN = 3
/** One reading, with the driver's work around it. An assumption. */
const CONVERSION_NS = 100_000
/** How long a floating chip select has been low when the radio takes notice. */
const FLOATED_NS = 1e6
const HIGH = 0x10
const LOW = 0x20
/** The upper word of a value that is an integer. */
const INTEGER_TAG = -1

export class Gpio {
    /** When chip select fell, or undefined while it is high. */
    selectedAtNs: number | undefined
    /** Transfers since chip select fell. */
    transfersWhileSelected = 0
    led = false
    private resetHeld = false
    private wakeHigh = false
    private irqPulledDown = false

    constructor(
        private readonly processor: Processor,
        private readonly radio: RadioPins,
        private readonly wiring: Pins,
        private readonly chip: Chip,
        private readonly battery: Battery,
    ) {}

    /** Undefined while nothing holds the line at either level. */
    get irq(): boolean | undefined {
        return this.radio.irq() ?? (this.irqPulledDown ? false : undefined)
    }

    /** After a reset of the processor every pin floats. */
    release(): void {
        this.selectedAtNs = undefined
        this.led = this.resetHeld = this.wakeHigh = this.irqPulledDown = false
        this.radio.setReset(false)
        this.radio.setWake(false)
    }

    /** After `release`, on a board where nothing pulls chip select up. */
    letChipSelectFall(): void {
        const { processor, radio } = this
        processor.at(processor.clock.nowNs + FLOATED_NS, () =>
            radio.transact(new Uint8Array(1), new Uint8Array(1), 1, FLOATED_NS),
        )
    }

    /** `pin.setMode(mode)` */
    setMode(context: number): void {
        const { processor, wiring, radio } = this
        const { vm } = processor
        const pin = this.pinOf(context, context + CONTEXT.self)
        if (!pin) return
        const mode = vm.call.devs_arg_int(context, 0)
        const base = mode & 0x0f
        if (mode !== ANALOG_IN && (mode < 0 || base > Base.Output || mode > (LOW | Base.Output)))
            return vm.raise(context, "invalid pin mode")
        vm.bytes[pin + PIN.mode] = mode
        processor.charge(processor.costs.setModeNs)

        const gpio = vm.bytes[pin + PIN.gpio]
        const high = mode === (HIGH | Base.Output)
        const low = base === Base.Output && !high
        if (gpio === wiring.RST && high)
            throw new RunError(
                "RSTn is driven high, against the radio, which pulls it low whenever it starts",
            )
        if (gpio === wiring.IRQ)
            this.irqPulledDown = mode === (LOW | Base.Input) && !this.chip.pinsWithoutPulls.includes(gpio)
        else if (gpio === wiring.CS) {
            if (!low) this.selectedAtNs = undefined
            else if (this.selectedAtNs === undefined) {
                this.selectedAtNs = processor.nowNs
                this.transfersWhileSelected = 0
            }
        } else if (gpio === wiring.RST && low !== this.resetHeld) {
            this.resetHeld = low
            processor.at(processor.nowNs, () => radio.setReset(low))
        } else if (gpio === wiring.WAKE && high !== this.wakeHigh) {
            this.wakeHigh = high
            processor.at(processor.nowNs, () => radio.setWake(high))
        } else if (gpio === wiring.LED) this.led = high
    }

    /** `pin.value`. The IRQ line is seen as it was when the VM was resumed: the air has got no further. */
    read(result: number, context: number, self: number): void {
        const { bytes, words } = this.processor.vm
        const pin = this.pinOf(context, self)
        const mode = pin && bytes[pin + PIN.mode]
        const input = (mode & 0x0f) === Base.Input
        const gpio = bytes[pin + PIN.gpio]
        if (mode === ANALOG_IN) return this.readAnalog(result, gpio)
        const pulledUp = gpio === this.wiring.RST || (mode & HIGH) !== 0
        // A floating line may read either way, and high is the one that misleads.
        const high = input && (gpio === this.wiring.IRQ ? (this.irq ?? true) : pulledUp)
        words[result >> 2] = high ? 1 : 0
        words[(result >> 2) + 1] = input ? INTEGER_TAG : 0
    }

    private readAnalog(result: number, gpio: number): void {
        const { processor } = this
        processor.charge(CONVERSION_NS)
        const share = gpio === this.wiring.BATTERY ? this.battery.read() : 0
        processor.vm.doubles[result >> 3] = share
        if (!share) processor.vm.words[(result >> 2) + 1] = INTEGER_TAG
    }

    /** The state of the pin whose object is at `value`. Anything else throws in the program and gives 0. */
    private pinOf(context: number, value: number): number {
        const { vm } = this.processor
        const first = vm.word(context + CONTEXT.pins)
        const end = first + PIN.size * vm.bytes[context + CONTEXT.pinCount]
        for (let pin = first; pin < end; pin += PIN.size)
            if (vm.word(pin) === vm.word(value) && vm.word(pin + 4) === vm.word(value + 4)) return pin
        vm.raise(context, "expecting a GPIO")
        return 0
    }
}
