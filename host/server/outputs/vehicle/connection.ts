// Keeps a wire open to a vehicle's software. It has no queue: what cannot leave now is dropped, and a wire on which
// bytes are held up is closed with them in it.
import { setTimeout as sleep } from "node:timers/promises"
import { messageOf } from "../../../errors.js"
import { PortError } from "../../../serial/ports.js"
import type { Address } from "./address.js"
import { openSerialWire } from "./serial-wire.js"
import { openTcpWire } from "./tcp-wire.js"
import type { Troubles } from "./troubles.js"
import { openUdpWire } from "./udp-wire.js"
import { openWebSocketWire } from "./websocket-wire.js"
import type { Wire, WireContext } from "./wire.js"

const RETRY_MS = 500
const OPEN_TIMEOUT_MS = 3000
/**
 * Bytes that outlast two whole periods are held up: TCP may delay an acknowledgement for one. Periods are counted
 * and not timed, so that a pause of this process is not blamed on the peer.
 */
const CHECK_PERIOD_MS = 200

export interface Listener {
    /** A new wire is open, and its peer knows nothing of the earlier ones. */
    connected?(): void
    receive?(bytes: Buffer): void
}

function openWire(address: Address, context: WireContext): Promise<Wire> {
    if (address.kind === "serial") return openSerialWire(address, context)
    return { udp: openUdpWire, tcp: openTcpWire, ws: openWebSocketWire }[address.kind](address, context)
}

export class Connection {
    private wire: Wire | undefined
    /** Bytes, on all wires. */
    private written = 0
    /** Ends the present wire, with the reason. */
    private attempt = new AbortController()
    private readonly closing = new AbortController()
    private running: Promise<void> | undefined
    private wasOpen = false

    constructor(
        readonly address: Address,
        private readonly troubles: Troubles,
        private readonly listener: Listener,
    ) {}

    get isOpen(): boolean {
        return this.wire !== undefined
    }

    /** Whether something that was sent now would leave at once. */
    get isFree(): boolean {
        return this.wire?.isBusy === false
    }

    start(): void {
        this.running = this.run()
    }

    /** Send nothing that goes out of date unless the wire `isFree`. Without a wire it is dropped. */
    send(bytes: Buffer): void {
        if (!this.wire) return
        this.written += bytes.length
        this.wire.write(bytes)
    }

    async close(): Promise<void> {
        this.closing.abort()
        this.attempt.abort()
        await this.running
    }

    private async run(): Promise<void> {
        const { signal } = this.closing
        while (!signal.aborted) {
            const attempt = (this.attempt = new AbortController())
            await this.useWire(attempt).catch(error => attempt.abort(error))
            if (signal.aborted) return
            this.troubles.raise("unreachable", ...this.explain(attempt.signal.reason))
            await sleep(RETRY_MS, undefined, { signal }).catch(() => {})
        }
    }

    /** Ends when the attempt is aborted, or throws. */
    private async useWire(attempt: AbortController): Promise<void> {
        const { signal } = attempt
        const timeout = setTimeout(() => attempt.abort(new Error("no answer")), OPEN_TIMEOUT_MS)
        const wire = await openWire(this.address, {
            signal,
            receive: bytes => this.listener.receive?.(bytes),
            lose: reason => attempt.abort(reason),
            miss: reason => this.troubles.notice("unreachable", ...this.explain(reason)),
        }).finally(() => clearTimeout(timeout))
        try {
            signal.throwIfAborted()
            this.wire = wire
            if (this.troubles.clear("unreachable") || !this.wasOpen)
                this.troubles.note(`sending to ${this.address.name}`)
            this.wasOpen = true
            this.listener.connected?.()
            await this.watch(wire, attempt)
        } finally {
            this.wire = undefined
            await wire.close(!this.closing.signal.aborted)
        }
    }

    private async watch(wire: Wire, attempt: AbortController): Promise<void> {
        const { signal } = attempt
        // How much had been written at each of the last two checks.
        const marks = [0, 0]
        for (;;) {
            await sleep(CHECK_PERIOD_MS, undefined, { signal })
            const backlog = await wire.backlog()
            if (this.written - backlog < marks.shift()!)
                return attempt.abort(new Error("it stopped taking data"))
            marks.push(this.written)
        }
    }

    private explain(reason: unknown): [message: string, remedy: string] {
        const { name, kind } = this.address
        if (reason instanceof PortError)
            return [
                `${reason.problem}.`,
                reason.kind === "missing" ? "Check the name, and plug the device in." : reason.remedy,
            ]
        const cause = (reason as NodeJS.ErrnoException).code ?? messageOf(reason)
        const check =
            kind === "serial" ? "the cable and the device" : "the address, and that the program there runs"
        return [`Cannot reach ${name} (${cause}).`, `Check ${check}. Fixes are dropped until it is back.`]
    }
}
