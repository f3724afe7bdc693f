// Finding and opening the serial ports that boards are on.
import { existsSync } from "node:fs"
import { promisify } from "node:util"
import type { SerialPort } from "serialport"
import { RunError, messageOf } from "../errors.js"
import { sysfsPorts, type UsbPort } from "./sysfs.js"

/** The classic ESP32's runtime fixes this rate. Boards with native USB ignore it. */
const BAUD_RATE = 1_500_000

/** The USB vendors of the boards' serial chips. Other ports are left alone unless they are named. */
const VENDORS: Record<string, string> = {
    "10c4": "Silicon Labs CP210x",
    "1a86": "WCH CH340 or CH9102",
    "0403": "FTDI",
    "303a": "Espressif USB",
    "2e8a": "Raspberry Pi RP2040",
}

export interface PortInfo {
    path: string
    description: string
}

export type PortFault = "missing" | "permission" | "busy" | "other"

export class PortError extends RunError {
    constructor(
        readonly kind: PortFault,
        readonly problem: string,
        readonly remedy: string,
    ) {
        super(`${problem}. ${remedy}`)
    }
}

/** Every USB serial port, whoever made it. */
export async function usbPorts(): Promise<UsbPort[]> {
    const ports = process.platform === "linux" ? (sysfsPorts() ?? []) : await systemPorts()
    return ports.sort((a, b) => a.path.localeCompare(b.path, "en", { numeric: true }))
}

async function systemPorts(): Promise<UsbPort[]> {
    const { SerialPort } = await import("serialport")
    const ports = await SerialPort.list().catch(() => [])
    return ports.flatMap(({ path, vendorId, productId = "", serialNumber }) => {
        if (!vendorId) return []
        const ids = { vendorId: vendorId.toLowerCase(), productId: productId.toLowerCase() }
        return [{ path, ...ids, serialNumber, present: true }]
    })
}

/** Undefined for a port that is no board's. */
function describe({ vendorId, serialNumber }: UsbPort): string | undefined {
    return VENDORS[vendorId] ?? (serialNumber?.startsWith("JD") ? "Jacdac" : undefined)
}

/** The ports that `UWB_PORTS` lists, between commas, or else the USB ports that may be boards. */
export async function findPorts(): Promise<PortInfo[]> {
    const named = (process.env.UWB_PORTS ?? "").split(",").map(path => path.trim())
    if (named.some(Boolean))
        return [...new Set(named)].filter(Boolean).map(path => ({ path, description: "from UWB_PORTS" }))
    return (await usbPorts()).flatMap(port => {
        const description = port.present && describe(port)
        return description ? [{ path: port.path, description }] : []
    })
}

/** What to tell the user when `findPorts` finds none. */
export function explainNoBoard(): string {
    const ports = process.platform === "linux" ? sysfsPorts() : []
    if (!ports)
        return "No board found: ports cannot be listed, because /sys is not mounted. Name each board's port with --port."
    const withheld = ports.find(port => !port.present && describe(port))
    if (withheld)
        return `No board found. Linux has ${withheld.path}, but there is no such file here. If this is a container, start it with \`--device ${withheld.path}\`.`
    return "No board found. Plug one in with a cable that carries data, or name its port with --port. A Pico has no port until `uwb flash` has installed its runtime. `uwb emulate SITE` gives boards to try this on."
}

/** Says what a failure to open `path` means, and what to do. */
export function explainOpenFailure(path: string, message: string): PortError {
    // Windows says "Access denied" of a port that is in use.
    if (/lock|busy|temporarily unavailable|access denied/i.test(message.replace(path, "")))
        return new PortError(
            "busy",
            `${path} is in use by another program`,
            "Close it: `uwb serve`, a serial monitor or ModemManager.",
        )
    if (/permission denied|not permitted/i.test(message))
        return new PortError(
            "permission",
            `You have no permission to open ${path}`,
            "Run `sudo usermod -aG dialout $USER` (on Arch Linux the group is uucp), then log out and in.",
        )
    if (/no such file|not found/i.test(message) || (path.startsWith("/") && !existsSync(path)))
        return new PortError(
            "missing",
            `There is no port ${path}`,
            "Plug the board in, with a cable that carries data.",
        )
    return new PortError(
        "other",
        `Cannot open ${path} as a serial port (${message})`,
        "Check the name, or plug the board in again.",
    )
}

/**
 * An ESP32 board is held in reset while RTS alone is raised, and starts its bootloader if DTR alone is.
 * A Pico sends only while DTR is raised. So both are raised, and stay so when the port is closed.
 */
export async function openPort(path: string, baudRate = BAUD_RATE): Promise<SerialPort> {
    const { SerialPort } = await import("serialport")
    const port = new SerialPort({ path, baudRate, hupcl: false, autoOpen: false })
    try {
        await promisify(port.open.bind(port))()
    } catch (error) {
        throw explainOpenFailure(path, messageOf(error))
    }
    // A write to a board that was just unplugged fails; "close" follows and tells the port's user.
    port.on("error", () => {})
    // A pseudo-terminal has no such lines and refuses.
    await new Promise(resolve => port.set({ dtr: true, rts: true }, resolve))
    // What the board said before anybody listened is out of date.
    await new Promise(resolve => port.flush(resolve))
    return port
}

export async function closePort(port: SerialPort): Promise<void> {
    if (port.isOpen) await new Promise(resolve => port.close(resolve))
}
