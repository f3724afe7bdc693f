// A conversation with whatever is on one serial port: its runtime over Jacdac, and our firmware by its records.
import { setTimeout as sleep } from "node:timers/promises"
import type { SerialPort } from "serialport"
import { ImuState } from "../../src/protocol/imu.js"
import { RECORD_LINE_PREFIX } from "../../src/protocol/records.js"
import { RunError } from "../errors.js"
import * as framing from "../serial/framing.js"
import { closePort, openPort } from "../serial/ports.js"
import { IDENTIFY } from "../server/records/commands.js"
import {
    type HealthRecord,
    type HelloRecord,
    type ImuRecord,
    decodeRecord,
} from "../server/records/records.js"
import { JacdacClient, type RuntimeInfo } from "./jacdac.js"

/** Opening a port may reset the board. It is back within a second, and announces itself twice a second. */
export const RUNTIME_WAIT_MS = 4000
/** After a panic the runtime waits five seconds before it starts the program again. */
const HELLO_WAIT_MS = 8000
const REPEAT_MS = 250
const RECORD_LINE = new RegExp(`${RECORD_LINE_PREFIX}((?:[0-9a-f]{2})+)$`)
const CRASH_LINES = 3

/** The port closed: the board was unplugged, or has native USB and was reset. */
export class BoardGone extends RunError {
    constructor(path: string) {
        super(`The board on ${path} went away. Plug it in, and run the command again.`)
    }
}

export interface Identity {
    hello: HelloRecord
    /** Undefined if none followed the hello. */
    health: HealthRecord | undefined
    /** Of a tag with an IMU, which sends this between the two. */
    imu?: ImuRecord
}

export class BoardSession {
    readonly jacdac: JacdacClient
    /** The runtime's last words on an exception or a panic. */
    crashLines: string[] = []
    private readonly splitter: framing.SerialSplitter
    private readonly gone: Promise<never>
    private readonly timers: NodeJS.Timeout[]
    private hello: HelloRecord | undefined
    private health: HealthRecord | undefined
    private imu: ImuRecord | undefined

    private constructor(
        readonly path: string,
        private readonly port: SerialPort,
    ) {
        this.gone = new Promise((_, reject) => port.once("close", () => reject(new BoardGone(path))))
        this.gone.catch(() => {})
        this.jacdac = new JacdacClient(path, frame => this.write(framing.quoteFrame(frame)), this.gone)
        this.splitter = new framing.SerialSplitter({
            line: line => this.takeLine(line),
            frame: frame => this.jacdac.receive(frame),
        })
        port.on("data", bytes => this.splitter.push(bytes))
        this.write(framing.ENABLE_PACKETS)
        this.timers = [
            setInterval(() => this.write(framing.ENABLE_LOG), framing.LOG_POLL_MS),
            // A reset makes the board forget.
            setInterval(() => this.write(framing.ENABLE_PACKETS), REPEAT_MS),
        ]
    }

    /** Opens the port for as long as `use` runs. */
    static async on<T>(path: string, use: (session: BoardSession) => Promise<T>): Promise<T> {
        const session = new BoardSession(path, await openPort(path))
        try {
            return await use(session)
        } finally {
            session.timers.forEach(clearInterval)
            session.jacdac.close()
            await closePort(session.port)
        }
    }

    /** Undefined if no DeviceScript runtime answers. */
    async runtime(): Promise<RuntimeInfo | undefined> {
        const found = await this.waitFor(() => this.jacdac.hasRuntime, RUNTIME_WAIT_MS)
        return found ? this.jacdac.describe() : undefined
    }

    /** Asks the firmware who it is. Undefined if no hello that is `wanted` comes. */
    async identify(wanted: (hello: HelloRecord) => boolean = () => true): Promise<Identity | undefined> {
        this.hello = this.health = this.imu = undefined
        const heard = (): Identity | undefined =>
            this.hello && wanted(this.hello)
                ? { hello: this.hello, health: this.health, imu: this.imu }
                : undefined
        // Each question has the node measure again before it sends its health, so they end with the hello.
        const ask = (): void => {
            const { deviceId } = this.splitter
            if (deviceId && !heard()) this.write(framing.encodeCommand(deviceId, IDENTIFY))
        }
        const asking = setInterval(ask, 2 * REPEAT_MS)
        try {
            ask()
            await this.waitFor(
                () => !!heard()?.health && this.imu?.state !== ImuState.Starting,
                HELLO_WAIT_MS,
            )
            return heard()
        } finally {
            clearInterval(asking)
        }
    }

    /** Time is counted in looks, so that a computer that stalls does not give up on the board. */
    async waitFor(done: () => boolean | Promise<boolean>, limitMs: number, everyMs = 20): Promise<boolean> {
        for (let waitedMs = 0; waitedMs < limitMs; waitedMs += everyMs) {
            if (await done()) return true
            await Promise.race([sleep(everyMs), this.gone])
        }
        return false
    }

    private write(bytes: Uint8Array): void {
        // A device that takes nothing must not make the queue grow for ever.
        if (this.port.isOpen && !this.port.writableNeedDrain) this.port.write(bytes)
    }

    private takeLine(line: string): void {
        const hex = RECORD_LINE.exec(line)?.[1]
        const record = hex ? decodeRecord(Buffer.from(hex, "hex")) : undefined
        if (record?.relayed) return
        if (record?.kind === "hello") this.hello = record
        else if (record?.kind === "health" && this.hello) this.health = record
        else if (record?.kind === "imu") this.imu = record
        else if (/^[!*] +(Exception|message|at) ?/.test(line)) {
            if (line.includes("Exception")) this.crashLines = []
            if (this.crashLines.length < CRASH_LINES) this.crashLines.push(line.slice(1).trim())
        }
    }
}
