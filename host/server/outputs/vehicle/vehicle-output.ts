// What the outputs that a vehicle steers by have in common: only fresh fixes, on a connection without a queue.
import type { Problem } from "../../problem.js"
import type { LocationServer } from "../../server.js"
import type { FixMessage } from "../api.js"
import type { Log } from "../log.js"
import type { Feed, Output } from "../output.js"
import type { Address } from "./address.js"
import { Connection } from "./connection.js"
import { Troubles } from "./troubles.js"

/** The longest lag that ArduPilot allows for. A fix is older only after a hold-up on a board's link or in this computer. */
const MAX_AGE_S = 0.5

export abstract class VehicleOutput implements Output {
    readonly serialPort: Output["serialPort"]
    protected readonly troubles: Troubles
    protected readonly connection: Connection
    /** Set before the first fix. */
    protected server!: LocationServer

    /** `label` is for messages, and in lower case it is the flag. */
    constructor(label: string, address: Address, log: Log) {
        if (address.kind === "serial")
            this.serialPort = { path: address.path, flag: `--${label.toLowerCase()}` }
        this.troubles = new Troubles(label, log)
        this.connection = new Connection(address, this.troubles, this)
    }

    get problems(): Problem[] {
        return this.troubles.problems
    }

    open({ server }: Feed): void {
        this.server = server
    }

    /** Returns at once: the peer may come later. */
    start(): void {
        this.connection.start()
    }

    publish(fix: FixMessage): void {
        if (!this.connection.isOpen || !this.wants(fix)) return
        const ageS = this.server.nowS - fix.timeS
        if (ageS > MAX_AGE_S) this.noticeLate()
        else if (!this.connection.isFree) this.noticeBusy()
        else this.sendFix(fix, ageS)
    }

    close(): Promise<void> {
        return this.connection.close()
    }

    connected?(): void

    protected abstract wants(fix: FixMessage): boolean

    protected abstract sendFix(fix: FixMessage, ageS: number): void

    private noticeLate(): void {
        this.troubles.notice(
            "late",
            `Some fixes are over ${MAX_AGE_S} s old when they are ready, and are not sent.`,
            "Check the boards' links and this computer's load.",
        )
    }

    private noticeBusy(): void {
        const { address } = this.connection
        const remedy =
            address.kind === "serial"
                ? "Raise the baud rate at both ends"
                : "Check the network and the load of the program there"
        this.troubles.notice(
            "dropping",
            `${address.name} is too slow, and some fixes are dropped.`,
            `${remedy}, or lower the site's rateHz.`,
        )
    }
}

/** Row by row. Where a fix has none, its estimated errors stand in. */
export function covarianceOf({ covariance, sigmaM, sigmaZM }: FixMessage): number[] {
    const [across, up] = [sigmaM ** 2 / 2, (sigmaZM ?? sigmaM) ** 2]
    return covariance ?? [across, 0, 0, 0, across, 0, 0, 0, up]
}
