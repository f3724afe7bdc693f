import { describe, expect, it } from "vitest"
import { slowedBy } from "../../../../host/emulator/board/timing.js"
import { loadBoard, loadBoards } from "../../../../host/images/boards.js"
import { placeOf, probe } from "../../../support/probe.js"

const startsMs = run => run.printedAtMs.filter((_, i) => run.printed[i] === "start")

describe("the timing model", () => {
    it.each([1, 2.5, 3])("charges a raw transfer its fixed costs at factor %s", cpuFactor => {
        const run = probe("transfers", { costs: slowedBy(cpuFactor) }).until(1.3)
        const { instructions, transfers } = run.board
        run.until(2.3)
        const made = run.board.transfers - transfers
        const each = (run.board.instructions - instructions) / made
        // Such a loop counts 5200 on a VM that is only instrumented; how many methods a pin has moves that a little.
        expect(each / 5200).toBeCloseTo(1, 1)
        // 40 bits at 2 MHz. The main loop winds up while they are on the bus.
        const modelUs = cpuFactor * (each * 0.01 + 100 + 2 * 3) + 20
        expect(1e6 / made / modelUs).toBeGreaterThan(0.95)
        expect(1e6 / made / modelUs).toBeLessThanOrEqual(1.001)
    })

    it("wakes a sleep of 1 ms on the next 10 ms tick", () => {
        const times = probe("ticks").until(1.5).printed.slice(3).map(Number)
        expect(times.length).toBeGreaterThan(30)
        expect(times.length).toBeLessThan(40)
    })

    it.each([
        ["restart", 1050],
        ["reboot", 1150],
        ["exception", 5240],
    ])("starts 1.15 s after power-on, and again after %s", (what, delayMs) => {
        const [first, second] = startsMs(probe(what).until(7))
        expect(Math.abs(first - 1160)).toBeLessThan(15)
        expect(Math.abs(second - first - delayMs)).toBeLessThan(40)
    })

    it("sleeps through a standby on a timer that is up to 3 % off, and then boots", () => {
        const lengthsMs = [1, 2, 3].map(seed => {
            const run = probe("standby", { seed }).until(2)
            const { energyJ } = run.board
            // 10 µA at 3.3 V.
            expect((run.until(12).board.energyJ - energyJ) / 10).toBeCloseTo(33e-6, 7)
            const [first, second] = startsMs(run.until(24))
            return second - first - 300 - 1150
        })
        for (const ms of lengthsMs) expect(Math.abs(ms - 20000)).toBeLessThan(700)
        expect(Math.max(...lengthsMs) - Math.min(...lengthsMs)).toBeGreaterThan(100)
    })

    it("resets a Pico at once instead", () => {
        const [first, second] = startsMs(probe("standby", { boardId: "pico_dwm1000" }).until(3))
        expect(second - first).toBeCloseTo(1150, -2)
    })

    it("does nothing during a stall, and resets in one of five seconds", () => {
        const run = probe("ticks").until(2)
        run.board.stall(0.5e9)
        run.until(3)
        expect(run.printedAtMs.filter(ms => ms > 2000)[0]).toBeCloseTo(2500, -1)
        run.board.stall(6e9)
        expect(startsMs(run.until(10))[1]).toBeCloseTo(9160, -2)
    })
})

describe("uptime", () => {
    it.each([2 ** 32 / 1000, 2 ** 31])("runs on across %d ms", edgeMs => {
        const times = probe("ticks", { uptimeMs: edgeMs - 2000 })
            .until(3)
            .printed.slice(1)
            .map(Number)
        expect(times[0] - edgeMs).toBeCloseTo(-840, -2)
        expect(times.at(-1) - edgeMs).toBeCloseTo(1000, -2)
        expect(times.length).toBeGreaterThan(180)
    })

    it("never wakes a sleep that spans 2^32 ms, as on a board", () => {
        const run = probe("ticks", { uptimeMs: 2 ** 32 - 2000 }).until(3)
        expect(Number(run.printed.at(-1)) - 2 ** 32).toBeCloseTo(-5, -2)
    })
})

describe("crashes", () => {
    it("names the TypeScript line of an exception", () => {
        const [{ message }] = probe("exception").until(2).crashes
        expect(message).toMatch(/^probe: .*on purpose/s)
        expect(message).toContain(`at fail (${placeOf("the throw")})`)
    })

    it.each([
        ["spin", /InfiniteLoop.*probe\/main.ts:\d+/s],
        ["hoard", /OutOfMemory.*probe\/main.ts:\d+/s],
    ])("reports the panic of %s", (what, pattern) => {
        expect(probe(what).until(3).crashes[0].message).toMatch(pattern)
    })

    it("resets a board that starves its main loop for five seconds", () => {
        const run = probe("starve", { costs: slowedBy(20) }).until(7)
        expect(run.crashes[0].message).toContain("watchdog")
        expect(run.crashes[0].atNs / 1e9).toBeCloseTo(6.2, 0)
        expect(run.until(8).crashes).toHaveLength(2)
    })

    it("adds the line to what the radio refuses", () => {
        const run = probe("read")
        run.radio.transact = () => {
            throw new Error("no such register")
        }
        expect(() => run.until(2)).toThrow(`probe: no such register\n  at read (${placeOf("the transfer")})`)
    })
})

describe.each(loadBoards())("the pins of $id", ({ id, config, pins }) => {
    it("reach the radio's bus at the rate that the chip can make", () => {
        const run = probe("read", { boardId: id }).until(2)
        expect(run.printed[1]).toBe("003001cade")
        expect(run.wires.at(-1).value).toBe(config.archId === "rp2040" ? 15_625_000 : 20e6)
    })

    it("refuse a reset line that is driven high", () => {
        expect(() => probe("resetHigh", { boardId: id }).until(2)).toThrow("RSTn is driven high")
    })

    it("work reset, wake, IRQ and the LED, and the program can tell what the board has", () => {
        const run = probe("wires", { boardId: id }).until(2)
        const changes = run.wires.map(({ name, value }) => `${name} ${value}`)
        expect(changes).toEqual(["power true", "reset true", "reset false", "wake true"])
        expect(run.printed[1]).toBe(`1 ${config.uwb?.amplifier} ${config.uwb?.display}`)
        expect(run.board.led).toBe("LED" in pins)
    })
})

describe("SPI", () => {
    it("reaches no radio on the wrong chip select", () => {
        const run = probe("read", { wiring: loadBoard("makerfabs_esp32_uwb_pro_display").pins }).until(2)
        expect(run.printed[1]).toBe("ffffffffff")
        expect(run.wires.map(({ name }) => name)).toEqual(["power"])
    })

    it("throws on too high a rate, too long, uneven and overlapping transfers", () => {
        expect(probe("limits").until(2).printed.slice(1)).toEqual(
            ["init failed", "4096", "same size", "busy"].map(text => expect.stringContaining(text)),
        )
    })

    it("takes a write without a read on an ESP32, but not on an RP2040", () => {
        expect(probe("writeOnly").until(2).board.transfers).toBe(1)
        expect(() => probe("writeOnly", { boardId: "pico_dwm1000" }).until(2)).toThrow("RP2040")
    })

    it("leaves the radio alone once the power is off, and runs again from flash", () => {
        const run = probe("transfers").until(1.5)
        run.board.powerOff()
        expect(run.until(2).wires.at(-1)).toEqual({ name: "power", value: false, atNs: 1.5e9 })
        run.board.powerOn()
        expect(run.until(3.2).wires.at(-1).name).toBe("transfer")
    })
})

it("blocks for the I2C bus, and shows what the display was sent", () => {
    const run = probe("i2c", { boardId: "makerfabs_esp32_uwb_pro_display" }).until(2)
    // 1034 bytes of nine bits at 400 kHz.
    expect(run.printed[1]).toMatch(/^0 -1 2[345]$/)
    const lit = run.board.display
        .render()
        .flatMap((row, y) => (row.includes("#") ? [[row.indexOf("#"), y]] : []))
    expect(lit).toEqual([[3, 10]])
    expect(probe("i2c").until(2).printed[1]).toMatch(/^-1 -1/)
})

it("measures the heap at each collection", () => {
    const run = probe("churn")
    const pausesNs = []
    run.board.onCollection = (_, durationNs) => pausesNs.push(durationNs)
    const { heap } = run.until(2).board
    // One for every 16 KB of the 120 KB allocated.
    expect(heap.collections).toBeGreaterThanOrEqual(7)
    expect(pausesNs).toHaveLength(heap.collections)
    expect(Math.min(...pausesNs)).toBeGreaterThan(0)
    expect(heap.peakBytes).toBeGreaterThan(20_000)
    expect(heap.peakBytes).toBeLessThan(26_000)
})

it("profiles by function without changing the run", () => {
    const { board } = probe("calls", { profile: true }).until(1.5)
    const rows = board.profile()
    expect(rows[0]).toMatchObject({ name: "read", transfers: board.transfers })
    expect(rows.reduce((sum, row) => sum + row.instructions, 0) / board.instructions).toBeCloseTo(1, 2)
    expect(probe("calls").until(1.5).board.instructions).toBe(board.instructions)
})

it("draws its randomness and its device id from the seed", () => {
    const [first, again, other] = [1, 1, 2].map(seed =>
        probe("random", { seed }).until(2).printed[1].split(" "),
    )
    expect(again).toEqual(first)
    expect(other.filter(text => first.includes(text))).toEqual([])
})
