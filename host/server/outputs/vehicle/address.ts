// Where a vehicle's output sends to, as the user writes it.
import { existsSync, statSync } from "node:fs"
import { isIP } from "node:net"
import { InputError } from "../../../errors.js"

/** It carries 50 fixes a second of either MAVLink or NMEA. */
const DEFAULT_BAUD_RATE = 115_200
/** From NMEA's own rate to the most that USB adapters reach. */
const BAUD_RATES = { least: 4800, most: 12_000_000 }

export interface SerialAddress {
    kind: "serial"
    /** For messages. */
    name: string
    path: string
    baudRate: number
}

export interface NetworkAddress {
    kind: "udp" | "tcp" | "ws"
    /** The whole URL. */
    name: string
    /** Without brackets. */
    host: string
    port: number
}

export type Address = SerialAddress | NetworkAddress

function isHost(host: string, isBracketed: boolean): boolean {
    if (isBracketed) return isIP(host) === 6
    // A name that ends in a number is a mistyped IPv4 address. 0.0.0.0 is where a program listens.
    if (/(^|\.)\d+$/.test(host)) return isIP(host) === 4 && host !== "0.0.0.0"
    return /^([\w-]+\.)*[\w-]+\.?$/.test(host)
}

function networkAddress(text: string): NetworkAddress | undefined {
    const match = /^(udp|tcp|ws):\/\/(?:\[(.+)\]|([^:/]+)):(\d{1,5})(\/[!-~]*)?$/i.exec(text)
    if (!match || !URL.canParse(text) || text.includes("#")) return undefined
    const [, scheme, bracketed, plain, digits, path = "/"] = match
    const kind = scheme.toLowerCase() as NetworkAddress["kind"]
    const [host, port] = [bracketed ?? plain, Number(digits)]
    if (!isHost(host, bracketed !== undefined) || port === 0 || (kind !== "ws" && path !== "/"))
        return undefined
    return { kind, name: text, host, port }
}

function serialAddress(flag: string, text: string): SerialAddress | undefined {
    const [, path, digits] = /^(.*?)(?::(\d+))?$/s.exec(text)!
    if (!/^(\.{0,2}\/.|(\\\\\.\\)?COM\d+$)/i.test(path)) return undefined
    // Only the names in /dev/serial/by-path and by-id have colons of their own.
    if (/[:,?]/.test(path) && !path.includes("/by-") && !existsSync(path)) return undefined
    if (process.platform !== "win32" && existsSync(path) && !statSync(path).isCharacterDevice())
        throw new InputError(`${flag}: ${path} is not a serial port. Give one such as /dev/ttyAMA0.`)
    const baudRate = Number(digits ?? DEFAULT_BAUD_RATE)
    if (baudRate < BAUD_RATES.least || baudRate > BAUD_RATES.most)
        throw new InputError(
            `${flag}: ${digits} is no baud rate. Give one from ${BAUD_RATES.least} to ${BAUD_RATES.most}, such as ${path}:57600.`,
        )
    return { kind: "serial", name: `${path} at ${baudRate} baud`, path, baudRate }
}

/** A serial port, or the peer's address for UDP or TCP. It need not be there yet. */
export function parseAddress(flag: string, text: string): Address {
    const address = networkAddress(text) ?? serialAddress(flag, text)
    if (address && address.kind !== "ws") return address
    throw new InputError(
        `${flag}: that is no address to send to. Give a serial port such as /dev/ttyAMA0, /dev/ttyAMA0:921600 or COM3, ` +
            "or udp://HOST:PORT or tcp://HOST:PORT, with an IPv6 address in brackets.",
    )
}

export function parseWebSocketAddress(flag: string, text: string): Address {
    const address = networkAddress(text)
    if (address?.kind === "ws") return address
    throw new InputError(
        `${flag}: that is no address to connect to. Give ws://HOST:PORT, such as ws://127.0.0.1:9090.`,
    )
}
