// A Raspberry Pi Pico in rp2040js, with a radio on its pins.
import { RP2040 } from "rp2040js"
import { Random } from "../../../host/emulator/random.js"
import { FLASH_BYTES, FLASH_START } from "../files/uf2.js"
import { addFlashCache, MISS_CYCLES } from "./flash-cache.js"
import { addFlashChip } from "./flash-chip.js"
import { Pins } from "./pins.js"
import { Processor } from "./processor.js"
import { addRingOscillator } from "./ring-oscillator.js"
import { addSpi, CLOCKS_PER_BYTE } from "./spi.js"
import { addSystemReset } from "./system-reset.js"
import { UsbSerial } from "./usb.js"
import { WakeUps } from "./wake-ups.js"

export class Pico {
    /** Takes what the Pico sends on its serial port. */
    onData = () => {}
    /** Called when a reset takes its USB port off the computer. */
    onDisconnect = () => {}
    resets = 0
    wakeUps = new WakeUps()
    #options
    #random
    #uniqueId
    #usb
    #mcu
    #processor

    /** `{ name, seed, clock, radio, wiring, bootRom, flash, missCycles?, clocksPerByte? }`. It boots at once. */
    constructor(options) {
        this.name = options.name
        this.#options = options
        this.#random = new Random(options.seed, `pico ${options.name}`)
        this.#uniqueId = new Uint8Array(8).map(() => this.#random.next() * 256)
        options.radio.setPower(true)
        this.#boot(options.flash)
    }

    /** From the computer. Until the Pico has been enumerated the bytes are lost. */
    write(bytes) {
        this.#usb?.write(bytes)
    }

    /** The flash chip's present content. */
    get flash() {
        return this.#mcu.flash.subarray(0, FLASH_BYTES)
    }

    /** Cuts the power of the Pico and its radio for an instant. This is not counted in `resets`. */
    cycle() {
        this.#processor.halt()
        this.#options.radio.setPower(false)
        this.#options.radio.setPower(true)
        this.#bootAgain()
    }

    #bootAgain() {
        const { radio } = this.#options
        this.#usb = undefined
        this.onDisconnect()
        radio.setReset(false)
        radio.setWake(false)
        this.#boot(this.flash)
    }

    #boot(flash) {
        const { name, clock, radio, wiring, bootRom } = this.#options
        const { missCycles = MISS_CYCLES, clocksPerByte = CLOCKS_PER_BYTE } = this.#options
        const mcu = (this.#mcu = new RP2040())
        const fail = cause => {
            throw new Error(`${name}: ${cause}, at 0x${mcu.core.PC.toString(16)}`)
        }
        // Its warnings are of registers that it lacks, which the start-up code sets and nothing depends on.
        mcu.logger = { debug() {}, info() {}, warn() {}, error: (_part, message) => fail(message) }
        mcu.onBreak = () => fail("the runtime stopped at a breakpoint")
        mcu.loadBootrom(bootRom)
        mcu.flash.set(flash)
        // The ROM would only check the second stage of the boot, and jump to it.
        mcu.core.PC = FLASH_START

        const processor = (this.#processor = new Processor(mcu, clock))
        const pins = new Pins(mcu, processor, radio, wiring)
        const watcher = this.wakeUps.watch(processor, pins)
        addSpi(mcu, processor, { radio, wiring, pins, clocksPerByte, watcher })
        addFlashChip(mcu, processor, this.#uniqueId)
        addFlashCache(mcu, processor, missCycles)
        addRingOscillator(mcu, this.#random)

        const usb = new UsbSerial(mcu, processor, {
            onEnumerated: () => (this.#usb = usb),
            onData: bytes => this.onData(bytes),
        })
        addSystemReset(mcu, () => {
            processor.halt()
            processor.output(() => {
                this.resets++
                this.#bootAgain()
            })
        })
    }
}
