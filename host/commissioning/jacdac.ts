// The runtime's Jacdac services on one board, through jacdac-ts: what it holds, and changing that.
import { createRequire } from "node:module"
import { setTimeout as sleep } from "node:timers/promises"
// eslint-disable-next-line no-restricted-imports -- These are the package's types, which its "exports" hide.
import type * as Jacdac from "../../node_modules/jacdac-ts/dist/types/src/jacdac.js"
import { RunError } from "../errors.js"
import { prebuiltPath } from "../package-root.js"

const jacdac = createRequire(import.meta.url)(prebuiltPath("jacdac") ?? "jacdac-ts") as typeof Jacdac
const { DeviceScriptManagerReg: Manager, SRV_DEVICE_SCRIPT_MANAGER: MANAGER } = jacdac

/** jacdac-ts gives up on a board after half a second, which a flash erase or a busy computer can outlast. */
const TIMEOUT_FACTOR = 3
const ATTEMPTS = 3
/** A program that starts while the last one's SPI transfer is under way fails to set up the bus, and stays without it. */
const LAST_TRANSFER_MS = 50
/** A board announces itself twice a second, and is back from a reset within one. */
const SILENCE_MS = 2000
const GET = 0x1000
const SET = 0x2000

// jacdac-ts chatters with console.debug, which is standard output, and its packets may hold secrets.
console.debug = () => {}

/** Slows jacdac-ts's time by `TIMEOUT_FACTOR`, and can end all its timers. */
class PatientScheduler implements Jacdac.Scheduler {
    private readonly timers = new Set<NodeJS.Timeout>()

    get timestamp(): number {
        return performance.now() / TIMEOUT_FACTOR
    }

    resetTime(): void {}

    setTimeout(handler: () => void, delayMs: number): NodeJS.Timeout {
        const timer = setTimeout(() => {
            this.timers.delete(timer)
            handler()
        }, delayMs * TIMEOUT_FACTOR)
        this.timers.add(timer)
        return timer
    }

    setInterval(handler: () => void, periodMs: number): NodeJS.Timeout {
        const timer = setInterval(handler, periodMs * TIMEOUT_FACTOR)
        this.timers.add(timer)
        return timer
    }

    clearTimeout(timer: NodeJS.Timeout): void {
        clearTimeout(timer)
        this.timers.delete(timer)
    }

    clearInterval(timer: NodeJS.Timeout): void {
        this.clearTimeout(timer)
    }

    clearAll(): void {
        for (const timer of this.timers) this.clearTimeout(timer)
    }
}

export interface RuntimeInfo {
    /** Of the processor, whichever port it is on. */
    deviceId: string
    /** Of the bytecode that it runs. */
    version: [major: number, minor: number, patch: number]
    /** From the board file that it was installed with. */
    productId: number
    boardName: string
    /** False on a Pico, and where it was installed for a serial node. */
    hasWifi: boolean
    /** Undefined without a whole program. */
    program?: { name: string; sha256: string }
}

/**
 * The port is the caller's. jacdac-ts's own serial transport would choose a port by itself, and print the
 * log lines, which are our records.
 */
export class JacdacClient {
    private readonly scheduler = new PatientScheduler()
    private readonly bus = new jacdac.JDBus([], { scheduler: this.scheduler, disableRoleManager: true })
    private readonly bridge: Jacdac.JDBridge

    private onFrame: (() => void) | undefined

    /** `gone` fails when the port closes, and with it whatever is under way. */
    constructor(
        private readonly path: string,
        send: (frame: Uint8Array) => void,
        private readonly gone: Promise<never>,
    ) {
        this.bridge = jacdac.createProxyBridge(send)
        this.bridge.bus = this.bus
    }

    receive(frame: Uint8Array): void {
        // jacdac-ts counts on `slice` making a copy, which a Buffer's does not.
        this.bridge.receiveFrameOrPacket(new Uint8Array(frame))
        this.onFrame?.()
    }

    close(): void {
        void this.bus.stop()
        this.scheduler.clearAll()
    }

    get hasRuntime(): boolean {
        return !!this.find(MANAGER)
    }

    get hasWifi(): boolean {
        return !!this.find(jacdac.SRV_WIFI)
    }

    async describe(): Promise<RuntimeInfo> {
        const deviceId = await this.attempt(
            "describing itself",
            MANAGER,
            async ({ device }) => device.deviceId,
        )
        const version = await this.read(MANAGER, Manager.RuntimeVersion)
        const productId = await this.read(jacdac.SRV_CONTROL, jacdac.ControlReg.ProductIdentifier)
        const boardName = await this.read(jacdac.SRV_CONTROL, jacdac.ControlReg.DeviceDescription)
        const sha256 = await this.read(MANAGER, Manager.ProgramSha256)
        const name = await this.read(MANAGER, Manager.ProgramName)
        return {
            deviceId,
            version: [version[3], version[2], version.readUInt16LE()],
            productId: productId.readUInt32LE(),
            boardName: boardName.toString(),
            hasWifi: this.hasWifi,
            program: sha256.some(Boolean)
                ? { name: name.toString(), sha256: sha256.toString("hex") }
                : undefined,
        }
    }

    /**
     * Every 8 s the runtime starts a program if none runs. With half an image that is an empty one, which reads its
     * pins from where the last image was and can crash on what it finds. So that is switched off meanwhile.
     */
    async deploy(image: Uint8Array, onProgress: (fraction: number) => void): Promise<void> {
        const { DeployBytecode } = jacdac.DeviceScriptManagerCmd
        await this.attempt("taking the image", MANAGER, async manager => {
            await manager.sendCmdAsync(SET | Manager.Autostart, Uint8Array.of(0), true)
            await jacdac.OutPipe.sendBytes(manager, DeployBytecode, new Uint8Array(image), onProgress)
        })
        await this.startByItself()
    }

    private startByItself(): Promise<void> {
        return this.attempt("starting its program", MANAGER, manager =>
            manager.sendCmdAsync(SET | Manager.Autostart, Uint8Array.of(1), true),
        )
    }

    /** Starts the program afresh. Resetting the whole board would take a native USB port away. */
    async restart(): Promise<void> {
        await this.attempt("restarting", MANAGER, async manager => {
            await manager.sendCmdAsync(SET | Manager.Running, Uint8Array.of(0), true)
            await sleep(LAST_TRANSFER_MS)
            await manager.sendCmdAsync(SET | Manager.Running, Uint8Array.of(1), true)
        })
        // A deployment may have been broken off just before its end.
        await this.startByItself()
    }

    /** Undefined if there is no such setting. */
    async readSetting(key: string): Promise<Uint8Array | undefined> {
        const value = await this.attempt("reading a setting", jacdac.SRV_SETTINGS, async service => {
            // A late answer about another key comes back as nothing.
            return (await new jacdac.SettingsClient(service).getValue(key)) ?? Promise.reject(new Error())
        })
        return value.length ? value : undefined
    }

    /** The runtime takes an empty value for a deletion, and acknowledges it. */
    writeSetting(key: string, value: Uint8Array | undefined): Promise<void> {
        return this.attempt("storing a setting", jacdac.SRV_SETTINGS, service =>
            new jacdac.SettingsClient(service).setValue(key, new Uint8Array(value ?? [])),
        )
    }

    /** The runtime keeps one network, and stays on the last until it is told to connect again. */
    async setNetwork(ssid: string, password: string): Promise<void> {
        const joined = await this.joinedNetwork()
        return this.attempt("storing the WiFi network", jacdac.SRV_WIFI, async wifi => {
            await wifi.sendCmdAsync(
                jacdac.WifiCmd.AddNetwork,
                new TextEncoder().encode(`${ssid}\0${password}\0`),
                true,
            )
            if (joined) await wifi.sendCmdAsync(jacdac.WifiCmd.Reconnect, undefined, true)
        })
    }

    /** The name of the network that the board has joined, or "". */
    async joinedNetwork(): Promise<string> {
        if (!this.hasWifi) return ""
        return (await this.read(jacdac.SRV_WIFI, jacdac.WifiReg.Ssid)).toString()
    }

    private find(serviceClass: number): Jacdac.JDService | undefined {
        const board = this.bus.devices({ serviceClass: MANAGER, announced: true })[0]
        return serviceClass === jacdac.SRV_CONTROL ? board?.service(0) : board?.services({ serviceClass })[0]
    }

    /** Asks the board each time: jacdac-ts's registers keep what they take to be constant. */
    private read(serviceClass: number, register: number): Promise<Buffer> {
        return this.attempt("describing itself", serviceClass, async service => {
            const reply = await service.sendCmdAwaitResponseAsync(jacdac.Packet.onlyHeader(GET | register))
            return Buffer.from(reply.data)
        })
    }

    private isAlive(): Promise<boolean> {
        const heard = new Promise<boolean>(resolve => {
            this.onFrame = () => resolve(true)
            this.scheduler.setTimeout(() => resolve(false), SILENCE_MS / TIMEOUT_FACTOR)
        })
        return Promise.race([heard, this.gone])
    }

    private async attempt<T>(
        doing: string,
        serviceClass: number,
        action: (service: Jacdac.JDService) => Promise<T>,
    ): Promise<T> {
        for (let i = 0; i < ATTEMPTS && (i === 0 || (await this.isAlive())); i++) {
            const service = this.find(serviceClass)
            try {
                if (service) return await Promise.race([action(service), this.gone])
            } catch (error) {
                // jacdac-ts's own messages quote the packet, secrets and all.
                if (error instanceof RunError) throw error
            }
        }
        throw new RunError(
            `The board on ${this.path} stopped answering while ${doing}. Check its cable and power, and run the command again.`,
        )
    }
}
