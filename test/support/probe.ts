// A program that tries one thing of the runtime, and a board to run it on. The board file says which thing.
import { EmulatedBoard } from "../../host/emulator/board/board.js"
import { loadVm } from "../../host/emulator/board/vm.js"
import { VirtualClock } from "../../host/emulator/clock.js"
import { loadBoard } from "../../host/images/boards.js"
import { buildImage } from "../../host/images/images.js"
import { SerialSplitter } from "../../host/serial/framing.js"

const ENTRY = "probe/main.ts"
const SOURCE = `
import * as ds from "@devicescript/core"
import "@devicescript/gpio"
import { spi } from "@devicescript/spi"
import { pins } from "@dsboard/makerfabs_esp32_uwb"

const raw = ds as any
const spiXfer = raw.spiXfer
const cs = pins.CS
const tx = Buffer.alloc(5)
const rx = Buffer.alloc(5)
const kept: Buffer[] = []

function configure(hz: number) {
    cs.setMode(ds.GPIOMode.OutputHigh)
    spi.configure({ sck: pins.SCK, miso: pins.MISO, mosi: pins.MOSI, hz })
}
async function read() {
    cs.setMode(ds.GPIOMode.OutputLow)
    await spiXfer(tx, rx) // the transfer
    cs.setMode(ds.GPIOMode.OutputHigh)
}
async function attempt(action: () => Promise<void>) {
    try {
        await action()
        console.log("fine")
    } catch (error: any) {
        console.log(error.message)
    }
}
function fail() {
    throw new Error("on purpose") // the throw
}

const tries: Record<string, () => Promise<void>> = {
    transfers: async () => {
        configure(2000000)
        for (let i = 0; i < 1000000; i++) {
            cs.setMode(ds.GPIOMode.OutputLow)
            await spiXfer(tx, rx)
            cs.setMode(ds.GPIOMode.OutputHigh)
        }
    },
    calls: async () => {
        configure(2000000)
        for (;;) await read()
    },
    read: async () => {
        configure(20000000)
        await read()
        console.log(rx.toString("hex"))
    },
    wires: async () => {
        pins.RST.setMode(ds.GPIOMode.OutputLow)
        await ds.sleep(20)
        pins.RST.setMode(ds.GPIOMode.Input)
        pins.WAKE.setMode(ds.GPIOMode.OutputHigh)
        pins.IRQ.setMode(ds.GPIOMode.Input)
        const led = (pins as any).LED
        if (led) led.setMode(ds.GPIOMode.OutputHigh)
        console.log(pins.IRQ.value, raw._dcfgString("uwb.amplifier"), raw._dcfgString("uwb.display"))
    },
    resetHigh: async () => pins.RST.setMode(ds.GPIOMode.OutputHigh),
    limits: async () => {
        await attempt(async () => configure(40000000))
        configure(2000000)
        await attempt(async () => await spiXfer(Buffer.alloc(4097), null))
        await attempt(async () => await spiXfer(tx, Buffer.alloc(4)))
        const long = async () => await spiXfer(Buffer.alloc(4096), null)
        long.start()
        await ds.sleep(1)
        await attempt(read)
    },
    writeOnly: async () => {
        configure(2000000)
        await spiXfer(tx, null)
    },
    ticks: async () => {
        for (;;) {
            console.log(ds.millis())
            await ds.sleep(1)
        }
    },
    exception: async () => fail(),
    restart: async () => ds.restart(),
    reboot: async () => ds.reboot(),
    standby: async () => await new ds.Control("control[int:0]").standby(20000),
    spin: async () => {
        for (;;) {}
    },
    starve: async () => {
        for (;;) await ds.sleep(0)
    },
    hoard: async () => {
        for (;;) kept.push(Buffer.alloc(1000))
    },
    churn: async () => {
        for (let i = 0; i < 20; i++) kept.push(Buffer.alloc(1000))
        for (let i = 0; i < 100; i++) Buffer.alloc(1000)
    },
    random: async () => {
        ;(tx as any).fillRandom()
        console.log(tx.toString("hex"), ds.deviceIdentifier("self"))
    },
    long: async () => console.log(Buffer.alloc(100).toString("hex")),
    flood: async () => {
        for (let i = 0; i < 200; i++) {
            console.log(i + 1000, Buffer.alloc(46).toString("hex"))
            if (i % 20 === 19) await ds.sleep(10)
        }
    },
    echo: async () => {
        raw._onServerPacket = async (packet: ds.Packet) => console.log(packet.payload.toString("hex"))
    },
    i2c: async () => {
        const frame = Buffer.alloc(1025)
        frame[0] = 0x40
        frame[1 + 128 + 3] = 0x04
        await ds.sleep(20)
        const before = ds.millis()
        raw._i2cTransaction(0x3c, hex\`00 8d14 2000 af\`, null)
        const results = [raw._i2cTransaction(0x3c, frame, null), raw._i2cTransaction(0x3d, tx, null)]
        await ds.sleep(0)
        console.log(results[0], results[1], ds.millis() - before)
    },
    socket: async () => {
        let open = false
        raw._socketOnEvent = (event: string, data: Buffer) => {
            console.log(event, event === "data" ? data.toString("hex") : "")
            open = event === "open" || event === "data"
        }
        await attempt(async () => raw._socketOpen("server", 7510))
        await ds.sleep(1000)
        await attempt(async () => raw._socketOpen("server", 7510))
        const message = Buffer.alloc(1000)
        for (;;) {
            await ds.sleep(1)
            if (!open) continue
            const status = raw._socketWrite(message)
            if (status === 0) message.setAt(0, "u16", message.getAt(0, "u16") + 1)
            if (status === -1) console.log("full")
        }
    },
}
console.log("start")
await tries[raw._dcfgString("try")]()
await ds.sleep(1000000)
`

/** Where the line with this comment is. */
export const placeOf = comment =>
    `${ENTRY}:${SOURCE.split("\n").findIndex(line => line.endsWith(`// ${comment}`)) + 1}`

export const probeImage = await buildImage(ENTRY, { sources: { [ENTRY]: SOURCE } })
const vm = await loadVm()

/** A powered board, with a stand-in for the radio that notes what its wires do. */
export function probe(what, { boardId = undefined, ...options } = {}) {
    const clock = new VirtualClock()
    const wires = []
    const note = (name, value) => wires.push({ name, value, atNs: clock.nowNs })
    const radio = {
        setPower: on => note("power", on),
        setReset: held => note("reset", held),
        setWake: high => note("wake", high),
        irq: () => true,
        transact(_mosi, miso, hz) {
            miso.set([0x00, 0x30, 0x01, 0xca, 0xde])
            note("transfer", hz)
        },
    }
    const file = loadBoard(boardId)
    const board = new EmulatedBoard({
        vm,
        clock,
        radio,
        seed: 1,
        name: "probe",
        board: { ...file, config: { ...file.config, try: what } },
        ...options,
    })
    const printed = []
    const printedAtMs = []
    const crashes = []
    const received = []
    board.onLog = line => {
        if (!line.startsWith("> ")) return
        printed.push(line.slice(2).trim())
        printedAtMs.push(clock.nowNs / 1e6)
    }
    board.onCrash = crash => crashes.push(crash)
    const splitter = new SerialSplitter({ line: line => line.startsWith("> ") && received.push(line) })
    board.serial.onData = bytes => splitter.push(bytes)
    board.install(probeImage)
    board.powerOn()
    const lab = { board, clock, radio, wires, printed, printedAtMs, crashes, received, splitter }
    return {
        ...lab,
        /** Runs on to this many seconds after power-on. */
        until(seconds) {
            clock.runUntil(seconds * 1e9)
            return this
        },
    }
}
