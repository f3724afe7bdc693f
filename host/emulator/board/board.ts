// One microcontroller board: the real VM with its Jacdac services, in a main loop like the ESP32 runtime's,
// with the board's buses and ports around it.
import { RunError } from "../../errors.js"
import { type BoardFile, type Pins, loadBoard } from "../../images/boards.js"
import { resolveStack } from "../../images/debug-info.js"
import type { Image } from "../../images/images.js"
import { FRAME_HEADER_BYTES } from "../../serial/frames.js"
import type { Quirk } from "../../site/board-kinds.js"
import { IMU_MA, microcontrollerMa, SUPPLY_V } from "../../site/currents.js"
import type { Alarm, VirtualClock } from "../clock.js"
import { EnergyMeter } from "../dw1000/energy.js"
import type { Mpu } from "../imu/mpu.js"
import type { RadioPins } from "../radio-pins.js"
import { Random } from "../random.js"
import { Battery } from "./battery.js"
import { encodeBoardConfig } from "./board-config.js"
import { CHIPS } from "./chips.js"
import { Gpio } from "./gpio.js"
import { transactI2c } from "./i2c.js"
import { SHARED, STATIC } from "./layout.js"
import { Processor } from "./processor.js"
import { measureHeap, type ProfileRow, Profiler, stackOf } from "./profiler.js"
import { RuntimeQuirks } from "./quirks.js"
import { SerialLine } from "./serial.js"
import { BOOT_LOADER_NS, SleepTimer } from "./sleep-timer.js"
import { Spi } from "./spi.js"
import { Ssd1306 } from "./ssd1306.js"
import { PROCESSOR_COSTS, type ProcessorCosts, TICK_NS, WATCHDOG_NS } from "./timing.js"
import { explainTrap, type Vm, VmInstance } from "./vm.js"
import { type Network, Wifi } from "./wifi.js"
import { WifiService } from "./wifi-service.js"

export interface BoardOptions {
    vm: Vm
    clock: VirtualClock
    radio: RadioPins
    /** With the name, decides the device id and everything random. */
    seed: number
    name: string
    /** The board file that the runtime was flashed with. */
    board?: BoardFile
    /** The pins that the radio is really on. Left out: those of the board file. */
    wiring?: Pins
    /** On the I2C bus. */
    imu?: Mpu
    /** Left out: `nominal`. */
    costs?: ProcessorCosts
    quirks?: readonly Quirk[]
    /** At the first power-on. */
    uptimeMs?: number
    network?: Network
    /** For what it draws. */
    usesWifi?: boolean
    batteryV?: number
    /** False lets chip select fall in standby, when the processor holds no pin. */
    chipSelectPullUp?: boolean
    profile?: boolean
    /** Images that may be flashed over the serial port, so that their exceptions get their lines. */
    images?: Image[]
}

export interface Crash {
    /** Names the board, the cause and the TypeScript lines. */
    message: string
    atNs: number
}

/**
 * The main loop may start this long before the clock has reached the end of its last run, which saves an
 * alarm on every short transfer. It is about what that run takes to wind up.
 */
const LEAD_NS = 20_000
const MAX_STACK_LINES = 40
const WATCHDOG_FIRED = "the watchdog fired: the firmware kept the main loop waiting for 5 s"
/** What the PC's VM logs where a board resets itself, because a new image changes the hardware's configuration. */
const WOULD_RESET = "would restart due to DCFG"

/** Unwinds the VM when the processor resets in the middle of a call. */
class Reset extends Error {
    constructor(
        readonly crash?: string,
        readonly standbyMs?: number,
    ) {
        super()
    }
}

let defaultBoard: BoardFile | undefined

export class EmulatedBoard {
    readonly name: string
    readonly file: BoardFile
    readonly deviceId: Uint8Array
    readonly serial: SerialLine
    readonly wifi: Wifi
    readonly wifiService: WifiService | undefined
    display: Ssd1306 | undefined
    /** Measured after each collection. Room is the largest free block. */
    readonly heap = { liveBytes: 0, peakBytes: 0, leastRoomBytes: Infinity, collections: 0 }
    readonly battery: Battery
    powered = false
    /** From going into standby until the runtime starts again. */
    inStandby = false

    /** Every line of the log, before the serial port cuts, delays or loses it. */
    onLog: ((line: string) => void) | undefined
    onCollection: ((atNs: number, durationNs: number) => void) | undefined
    /** An unhandled exception, a panic or the watchdog. If this returns, the board recovers as a real one does. */
    onCrash: (crash: Crash) => void = ({ message }) => {
        throw new RunError(message)
    }

    private readonly vm: VmInstance
    private readonly processor: Processor
    private readonly gpio: Gpio
    private readonly spi: Spi
    private readonly quirks: RuntimeQuirks
    private readonly profiler: Profiler | undefined
    private readonly random: Random
    private readonly sleepTimer: SleepTimer
    private readonly meter: EnergyMeter
    private readonly images: Image[]
    private running: Image | undefined
    private uptimeMs: number
    /** Where the flash is in the VM's memory, and its content over a reset. */
    private flashAt = 0
    private flash: Uint8Array | undefined
    private inbox: Uint8Array[] = []
    private tick: Alarm | undefined
    private deferred: Alarm | undefined
    private stackLines: string[] = []
    private crash: string | undefined
    private collectionStart = 0
    /** Since when the program has run from transfer to transfer without a turn of the main loop. */
    private spinningSinceNs: number | undefined

    constructor(private readonly options: BoardOptions) {
        const { name, clock, radio, seed } = options
        this.name = name
        this.file = options.board ?? (defaultBoard ??= loadBoard())
        this.images = [...(options.images ?? [])]
        this.uptimeMs = options.uptimeMs ?? 0
        this.random = new Random(seed, `board ${name}`)
        this.deviceId = new Uint8Array(8).map(() => this.random.next() * 256)

        const chip = CHIPS[this.file.arch]
        const wiring = options.wiring ?? this.file.pins
        const vm = (this.vm = new VmInstance(options.vm, this.hostFunctions()))
        const processor = (this.processor = new Processor(
            vm,
            clock,
            options.costs ?? PROCESSOR_COSTS.nominal,
        ))
        this.battery = new Battery(this.file, new Random(seed, `battery ${name}`), options.batteryV)
        this.sleepTimer = new SleepTimer(new Random(seed, `sleep timer ${name}`))
        this.meter = new EnergyMeter(clock, SUPPLY_V)
        this.gpio = new Gpio(processor, radio, wiring, chip, this.battery)
        this.quirks = new RuntimeQuirks(options.quirks ?? [], this.file.arch, seed, name)
        this.spi = new Spi(processor, {
            chip,
            wiring,
            radio,
            gpio: this.gpio,
            quirks: this.quirks,
            wake: this.wake,
            log: line => this.log(line),
            locate: (message, fiber) =>
                this.withPlaces([`${name}: ${message}`, ...stackOf(vm, fiber)].join("\n  ")),
        })
        this.serial = new SerialLine(processor, chip, new Random(seed, `serial ${name}`), frame => {
            for (const reply of this.wifiService?.answer(frame) ?? []) this.serial.forward(reply)
            this.inbox.push(frame)
            this.wake()
        })
        this.wifi = new Wifi(
            processor,
            new Random(seed, `wifi ${name}`),
            chip.wifi ? options.network : undefined,
        )
        this.wifiService = chip.wifi ? new WifiService(this.wifi, this.deviceId) : undefined
        this.profiler = options.profile ? new Profiler(vm) : undefined
    }

    get led(): boolean {
        return this.gpio.led
    }

    /** The level of the radio's IRQ line; undefined while it floats. */
    get irq(): boolean | undefined {
        return this.gpio.irq
    }

    get instructions(): number {
        return this.processor.instructions
    }

    /** What the board has drawn besides its radio. */
    get energyJ(): number {
        return this.meter.joules
    }

    get transfers(): number {
        return this.spi.transfers
    }

    /** Instructions by TypeScript function. Empty without the `profile` option. */
    profile(): ProfileRow[] {
        return this.profiler?.rows(this.running?.debug) ?? []
    }

    clearProfile(): void {
        this.profiler?.clear(this.instructions)
    }

    /** Writes an image, settings and access to the WiFi straight into the flash of a board that is off. */
    install(image: Image, settings: Record<string, Uint8Array | undefined> = {}): void {
        if (this.powered) throw new Error(`${this.name} must be off to have its flash written`)
        const { vm } = this
        this.startVm(0)
        const status = vm.lend(image.bytes, at => vm.call.jd_em_devs_deploy(at, image.bytes.length))
        if (status)
            throw new RunError(`${this.name}: the VM refuses the ${image.name} image (error ${status})`)
        for (const [key, value] of Object.entries(settings))
            if (value)
                vm.call.jd_settings_set_bin(vm.copyIn(Buffer.from(`:${key}`)), vm.copyIn(value), value.length)
        this.images.push(image)
        this.wifi.configured = true
        this.stopVm()
    }

    powerOn(): void {
        if (this.powered) return
        this.options.radio.setPower(true)
        this.options.imu?.setPower(true, this.options.clock.nowNs)
        this.display = this.file.config.uwb?.display && new Ssd1306()
        this.powered = true
        this.boot()
    }

    powerOff(): void {
        if (!this.powered) return
        this.powered = false
        this.halt()
        this.meter.draw(0)
        this.display = undefined
        this.options.radio.setPower(false)
        this.options.imu?.setPower(false, this.options.clock.nowNs)
    }

    /** The reset button: the processor starts again, and the radio keeps its power. */
    reset(): void {
        if (!this.powered) return
        this.halt()
        this.boot()
    }

    /** The processor does nothing for a time. Five seconds of that bring the watchdog's reset. */
    stall(durationNs: number): void {
        if (!this.powered || this.inStandby) return
        const { processor } = this
        const { nowNs } = processor.clock
        processor.busyUntilNs = Math.max(processor.busyUntilNs, nowNs + durationNs)
        if (durationNs >= WATCHDOG_NS) processor.at(nowNs + WATCHDOG_NS, () => this.reset())
    }

    /** Only the timer runs, and it ends in a reboot. */
    private standBy(ms: number): void {
        const { processor } = this
        this.halt()
        this.inStandby = true
        this.draw("standby")
        if (this.options.chipSelectPullUp === false) this.gpio.letChipSelectFall()
        const wakeNs = processor.clock.nowNs + this.sleepTimer.durationNs(ms)
        processor.at(wakeNs, () => this.draw("awake"))
        processor.at(wakeNs + BOOT_LOADER_NS, () => this.boot())
    }

    private draw(state: "awake" | "standby"): void {
        const { usesWifi = false, imu } = this.options
        this.meter.draw(microcontrollerMa(this.file.arch, state, usesWifi) + (imu ? IMU_MA[imu.running] : 0))
    }

    private startVm(uptimeMs: number): void {
        const { vm, processor } = this
        vm.reset()
        vm.bytes.set(this.deviceId, STATIC.deviceId)
        vm.words[STATIC.boardConfig >> 2] = vm.copyIn(encodeBoardConfig(this.file))
        vm.bytes[STATIC.boardConfigReady] = 1
        vm.bytes[SHARED.profiling] = this.profiler ? 1 : 0
        processor.boot(uptimeMs)
        processor.enter()
        vm.call.jd_em_init()
    }

    private stopVm(): void {
        this.flash = this.vm.copyOut(this.flashAt, CHIPS[this.file.arch].flashBytes)
        this.processor.halt()
    }

    private boot(): void {
        this.inStandby = false
        this.draw("awake")
        this.serial.boot()
        this.startVm(this.uptimeMs)
        this.uptimeMs = 0
        this.wifi.join()
        this.quirks.stealTime(this.processor)
        this.tick = this.processor.clock.after(this.random.next() * TICK_NS, this.onTick)
    }

    private halt(): void {
        this.stopVm()
        this.tick?.cancel()
        this.deferred?.cancel()
        this.deferred = undefined
        this.inbox = []
        this.setSpinning(false)
        this.spi.abort()
        this.gpio.release()
        this.serial.halt()
        this.wifi.halt()
    }

    private readonly onTick = (): void => {
        this.tick = this.processor.clock.after(TICK_NS, this.onTick)
        this.wake()
    }

    /** Runs the main loop as soon as the processor is free. */
    private readonly wake = (): void => {
        if (this.spi.skipsMainLoop) return
        const { clock, busyUntilNs } = this.processor
        if (busyUntilNs <= clock.nowNs + LEAD_NS) this.runLoop()
        else this.deferred ??= clock.at(busyUntilNs, this.onFree)
    }

    private readonly onFree = (): void => {
        this.deferred = undefined
        this.wake()
    }

    private runLoop(): void {
        const { vm, processor } = this
        this.deferred?.cancel()
        this.deferred = undefined
        processor.enter()
        try {
            if (this.spinningSinceNs === undefined)
                while (this.inbox.length) vm.lend(this.inbox.shift()!, vm.call.jd_em_frame_received)
            else if (processor.nowNs - this.spinningSinceNs > WATCHDOG_NS) throw new Reset(WATCHDOG_FIRED)
            vm.call.jd_em_process()
            this.setSpinning(this.spi.skipsMainLoop)
            if (!this.spi.skipsMainLoop) this.wifi.poll()
            processor.leave()
        } catch (error) {
            if (!(error instanceof Reset)) throw explainTrap(this.name, error)
            processor.leave()
            this.crash ??= error.crash
            // The VM cannot be entered again before the reset.
            const { standbyMs } = error
            processor.at(processor.busyUntilNs, () =>
                standbyMs === undefined ? this.reset() : this.standBy(standbyMs),
            )
            processor.busyUntilNs += 2 * LEAD_NS
        }
        if (!this.spi.skipsMainLoop) this.serial.poll()
        if (this.crash === undefined) return
        const message = `${this.name}: ${this.crash}`
        this.crash = undefined
        this.onCrash({ message, atNs: processor.busyUntilNs })
    }

    private setSpinning(spinning: boolean): void {
        if (spinning === (this.spinningSinceNs !== undefined)) return
        this.spinningSinceNs = spinning ? this.processor.nowNs : undefined
        if (CHIPS[this.file.arch].oneCore) this.wifi.setStarved(spinning)
    }

    private log(line: string): void {
        if (this.powered && line.endsWith(WOULD_RESET)) throw new Reset()
        if (line.startsWith("DevS-SHA256: ")) {
            this.running = this.images.find(({ sha256 }) => line.endsWith(sha256))
            this.stackLines = []
        } else if (/^[*!] (?!start)/.test(line)) {
            // A panic has nothing to do with an exception that was caught and printed earlier.
            if (line.startsWith("! Exception")) this.stackLines = []
            if (this.stackLines.push(line.slice(2)) > MAX_STACK_LINES) this.stackLines.shift()
        }
        if (!this.powered) return
        this.serial.log(line)
        this.onLog?.(this.withPlaces(line))
    }

    private withPlaces(text: string): string {
        return this.running ? resolveStack(this.running.debug, text) : text
    }

    /** What the VM imports. */
    private hostFunctions(): ConstructorParameters<typeof VmInstance>[1] {
        const resetting = (crash?: string) => (): never => {
            throw new Reset(crash)
        }
        return {
            fun5_DeviceScript_spiConfigure: context => this.spi.configure(context),
            fun2_DeviceScript_spiXfer: context => {
                this.profiler?.countTransfer(context)
                this.spi.start(context)
            },
            fun3_DeviceScript__i2cTransaction: context => {
                transactI2c(this.processor, context, this.file.config.i2c, this.display, this.options.imu)
                this.draw("awake")
            },
            meth1_GPIO_setMode: context => this.gpio.setMode(context),
            prop_GPIO_value: (result, context, self) => this.gpio.read(result, context, self),

            _jd_tcpsock_is_available: () => Number(this.wifi.available),
            _jd_tcpsock_new: (host, port) => this.wifi.open(this.vm.string(host), port),
            _jd_tcpsock_write: (at, length) => this.wifi.write(this.vm.copyOut(at, length)),
            _jd_tcpsock_close: () => this.wifi.close(),

            em_print_dmesg: at => this.log(this.vm.string(at)),
            em_send_frame: at => {
                if (!this.serial.forwardsFrames) return
                const frame = this.vm.copyOut(at, FRAME_HEADER_BYTES + this.vm.bytes[at + 2])
                this.serial.forward(this.wifiService?.amend(frame) ?? frame)
            },
            em_jd_crypto_get_random: (at, length) => {
                for (let i = 0; i < length; i++) this.vm.bytes[at + i] = this.random.next() * 256
            },
            em_flash_size: () => CHIPS[this.file.arch].flashBytes,
            em_flash_load: at => {
                this.flashAt = at
                if (this.flash) this.vm.bytes.set(this.flash, at)
            },

            _devs_panic_handler: code => {
                if (code)
                    this.crash = this.withPlaces(["the firmware crashed", ...this.stackLines].join("\n  "))
            },
            target_standby: ms => {
                throw new Reset(undefined, CHIPS[this.file.arch].deepSleep ? ms >>> 0 : undefined)
            },
            exit: resetting(),
            abort: resetting("the runtime failed one of its own checks"),
            watchdog: resetting(WATCHDOG_FIRED),
            heapFreed: () => this.spi.abort(),

            sample: fiber => this.profiler?.sample(fiber, this.instructions + this.processor.count),
            collecting: () => void (this.collectionStart = this.processor.count),
            collected: heap => this.noteCollection(heap),
        }
    }

    private noteCollection(address: number): void {
        const { heap, processor } = this
        const instructions = processor.count - this.collectionStart
        const durationNs = instructions * processor.instructionNs
        heap.collections++
        const { usedBytes, largestFreeBytes } = measureHeap(this.vm, address)
        heap.liveBytes = usedBytes
        heap.leastRoomBytes = Math.min(heap.leastRoomBytes, largestFreeBytes)
        heap.peakBytes = Math.max(heap.peakBytes, heap.liveBytes)
        this.profiler?.countCollection(instructions)
        this.onCollection?.(processor.nowNs - durationNs, durationNs)
    }
}
