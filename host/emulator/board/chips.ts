// How the runtimes of the microcontrollers differ, from their sources.
import type { Arch } from "../../images/boards.js"

export interface Chip {
    /** The bus's real rate when `hz` is asked for, or undefined if the driver refuses it. */
    spiHz(hz: number): number | undefined
    /** Whether a transfer may leave out one of its buffers. */
    halfDuplex: boolean
    /** What giving the bus another rate costs. An assumption. */
    spiSetUpInstructions: number
    /** The lines that the runtime logs when it does. */
    spiSetUpLog(miso: number, mosi: number, sck: number, hz: number): string[]
    /** Pins that ignore a request for a pull-up or pull-down. */
    pinsWithoutPulls: number[]
    oneCore: boolean
    /** The port is the microcontroller's own, and so leaves the computer at every reset. */
    nativeUsb: boolean
    serialBytesPerSecond: number
    /** Otherwise the log leaves only behind a frame. */
    sendsLogUnasked: boolean
    /** Whether the boot ROM talks on the port, at a rate that the host is not listening at. */
    bootNoise: boolean
    wifi: boolean
    /** Otherwise `standby` resets it at once. */
    deepSleep: boolean
    /** What an analog pin reads as 1. A real ESP32's differs from chip to chip, and is not quite linear. */
    analogFullScaleV: number
    flashBytes: number
}

/** Full-speed USB, with one 64-byte packet in flight at a time. An assumption. */
const NATIVE_USB_BYTES_PER_SECOND = 500_000

const esp32: Chip = {
    // The nearest division of 80 MHz. Through the pin matrix, full duplex works up to a third of it.
    spiHz(hz) {
        const [faster, slower] = [Math.floor, Math.ceil].map(round => 80e6 / Math.max(1, round(80e6 / hz)))
        const nearest = faster - hz < hz - slower ? faster : slower
        return nearest <= 80e6 / 3 ? nearest : undefined
    },
    halfDuplex: true,
    // The driver frees the bus, its DMA channel and its pins, and builds them again.
    spiSetUpInstructions: 60_000,
    spiSetUpLog: (miso, mosi, sck, hz) => [
        ...[mosi, miso, sck].map(
            pin => `I gpio: GPIO[${pin}]| InputEn: 0| OutputEn: 0| OpenDrain: 0| Pullup: 1`,
        ),
        `SPI init: miso=${miso} mosi=${mosi} sck=${sck} hz=${hz}`,
    ],
    pinsWithoutPulls: [34, 35, 36, 37, 38, 39],
    oneCore: false,
    nativeUsb: false,
    // 1.5 Mbaud, ten bits a byte.
    serialBytesPerSecond: 150_000,
    sendsLogUnasked: true,
    bootNoise: true,
    wifi: true,
    deepSleep: true,
    analogFullScaleV: 3.1,
    flashBytes: 256 * 1024,
}

const nativeUsb = { nativeUsb: true, serialBytesPerSecond: NATIVE_USB_BYTES_PER_SECOND, bootNoise: false }

export const CHIPS: Record<Arch, Chip> = {
    esp32,
    esp32c3: { ...esp32, ...nativeUsb, sendsLogUnasked: false, pinsWithoutPulls: [], oneCore: true },
    esp32s3: { ...esp32, ...nativeUsb, sendsLogUnasked: false, pinsWithoutPulls: [] },
    rp2040: {
        ...nativeUsb,
        // An even division of 125 MHz, never above the rate asked for.
        spiHz: hz => 125e6 / (2 * Math.ceil(125e6 / (2 * hz))),
        halfDuplex: false,
        spiSetUpInstructions: 10_000,
        spiSetUpLog: (miso, mosi, sck, hz) => [`SPI: sck=${sck} miso=${miso} mosi=${mosi} hz=${hz}`],
        pinsWithoutPulls: [],
        oneCore: false,
        sendsLogUnasked: true,
        wifi: false,
        deepSleep: false,
        analogFullScaleV: 3.3,
        flashBytes: 128 * 1024,
    },
}
