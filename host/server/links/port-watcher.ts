// Keeps serial ports attached while boards are unplugged and plugged in again.
import type { SerialPort } from "serialport"
import { messageOf } from "../../errors.js"
import { closePort, findPorts, openPort } from "../../serial/ports.js"
import { isSamePort } from "../../serial/same-port.js"
import type { Links } from "./links.js"

/** Listing every port is too costly to do as often as opening a named one. */
const SCAN_PERIOD_MS = { named: 250, found: 1000 }
/** A port that takes no bytes is not sent more: polls would pile up without end. */
const MAX_UNSENT_BYTES = 1024

export class PortWatcher {
    private readonly ports = new Map<string, SerialPort>()
    /** The last failure of each port, so that it is said once. */
    private readonly failures = new Map<string, string>()
    private timer: NodeJS.Timeout | undefined
    private scanning: Promise<void> = Promise.resolve()
    private stopped = false

    /** With no `named` ports, it takes every port that may be a board, except the `reserved` ones. */
    constructor(
        private readonly links: Pick<Links, "attachSerial">,
        private readonly named: readonly string[],
        private readonly warn: (message: string) => void,
        private readonly reserved: readonly string[] = [],
    ) {}

    /** Opens what is there now, and goes on looking. */
    async start(): Promise<void> {
        await (this.scanning = this.scan())
        const periodMs = this.named.length ? SCAN_PERIOD_MS.named : SCAN_PERIOD_MS.found
        if (!this.stopped) this.timer = setTimeout(() => void this.start(), periodMs)
    }

    /** Whether the last look showed no port at all, not even one that fails to open. */
    get foundNone(): boolean {
        return this.ports.size + this.failures.size === 0
    }

    async stop(): Promise<void> {
        this.stopped = true
        clearTimeout(this.timer)
        await this.scanning
        await Promise.all([...this.ports.values()].map(closePort))
    }

    private async scan(): Promise<void> {
        const paths = new Set(this.named.length ? this.named : (await findPorts()).map(({ path }) => path))
        for (const path of paths) if (this.isReserved(path)) paths.delete(path)
        // A port appears a moment before the link by which it is reserved, and may have been opened meanwhile.
        for (const [path, port] of this.ports) if (this.isReserved(path)) await closePort(port)
        for (const path of this.failures.keys()) if (!paths.has(path)) this.failures.delete(path)
        await Promise.all([...paths].filter(path => !this.ports.has(path)).map(path => this.open(path)))
    }

    private isReserved(path: string): boolean {
        return this.reserved.some(other => isSamePort(path, other))
    }

    private async open(path: string): Promise<void> {
        try {
            this.attach(path, await openPort(path))
            this.failures.delete(path)
        } catch (error) {
            if (this.failures.get(path) !== messageOf(error)) this.warn(messageOf(error))
            this.failures.set(path, messageOf(error))
        }
    }

    private attach(path: string, port: SerialPort): void {
        const link = this.links.attachSerial(path, bytes => {
            if (port.isOpen && port.writableLength < MAX_UNSENT_BYTES) port.write(bytes)
        })
        this.ports.set(path, port)
        port.on("data", link.push)
        const detach = (): void => {
            if (this.ports.get(path) !== port) return
            this.ports.delete(path)
            link.close()
            void closePort(port)
            if (!this.stopped && !this.isReserved(path))
                this.warn(`${path} was unplugged. It is used again as soon as it is back.`)
        }
        for (const event of ["close", "end", "error"]) port.on(event, detach)
    }
}
