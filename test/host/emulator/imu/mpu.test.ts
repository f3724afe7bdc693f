// The numbers here are from the register maps and data sheets.
import { expect, test } from "vitest"
import { TRAITS } from "../../../../host/emulator/imu/kinds.js"
import { Mpu } from "../../../../host/emulator/imu/mpu.js"
import { Random } from "../../../../host/emulator/random.js"

function bench(kind, speedMps = 0) {
    const felt = { accelerationMps2: [0, 0, 9.80665], rateRadps: [Math.PI / 2, 0, 0], speedMps }
    const mpu = new Mpu({
        name: "tag 7",
        traits: TRAITS[kind],
        ad0: false,
        feltAt: () => felt,
        random: new Random(1),
    })
    let nowNs = 100e6
    mpu.setPower(true, 0)
    const bus = {
        mpu,
        wait: ms => (nowNs += ms * 1e6),
        write: (...bytes) => mpu.write(Uint8Array.from(bytes), nowNs),
        read(register, length) {
            const into = Buffer.alloc(length)
            bus.write(register)
            mpu.read(into, nowNs)
            return into
        },
        count: () => bus.read(0x72, 2).readUInt16BE(),
        /** 100 samples a second of both sensors, behind the 44 Hz filter. */
        stream() {
            bus.write(0x6b, 0x01)
            bus.write(0x19, 9, 3, 0x08, 0x08, ...(kind === "mpu6050" ? [] : [3]))
            bus.wait(100)
            bus.write(0x23, 0x78)
            bus.write(0x6a, 0x40)
        },
    }
    return bus
}

test.each([
    ["mpu6050", 0x68, 0x40, 1024],
    ["mpu6500", 0x70, 0x01, 512],
    ["mpu9250", 0x71, 0x01, 512],
])("%s has its identity, its scales and its FIFO", (kind, whoAmI, power, fifoBytes) => {
    const bus = bench(kind)
    expect([bus.read(0x75, 1)[0], bus.read(0x6b, 1)[0]]).toEqual([whoAmI, power])
    bus.stream()
    bus.wait(205)
    expect([20 * 12, 21 * 12]).toContain(bus.count())
    const sample = bus.read(0x74, 12)
    expect(sample.readInt16BE(4) / 8192).toBeCloseTo(1, 0.7)
    expect(sample.readInt16BE(6) / 65.5 / 90).toBeCloseTo(1, 0.7)

    bus.wait(2000)
    expect(bus.count()).toBe(fifoBytes)
    // It has lost the start of its oldest sample.
    expect(bus.read(0x74, (fifoBytes % 12) + 12).readInt16BE((fifoBytes % 12) + 4) / 8192).toBeCloseTo(1, 0.7)
    bus.write(0x6a, 0x44)
    expect(bus.count()).toBeGreaterThan(0)
    bus.write(0x6a, 0)
    bus.write(0x6a, 0x04)
    expect(bus.count()).toBe(0)
})

test("it is deaf for 100 ms after a reset, takes no set-up asleep, and reads 0 until it has started", () => {
    const bus = bench("mpu6050")
    bus.write(0x6b, 0x80)
    expect([bus.mpu.answers(bus.wait(99)), bus.mpu.answers(bus.wait(1))]).toEqual([false, true])
    bus.write(0x1c, 0x10)
    expect(bus.read(0x1c, 1)[0]).toBe(0)
    bus.write(0x6b, 0)
    const afterMs = ms => (bus.wait(ms), [0x3f, 0x43].map(at => bus.read(at, 2).readInt16BE() !== 0))
    expect([afterMs(10), afterMs(20), afterMs(40)]).toEqual([
        [false, false],
        [true, false],
        [true, true],
    ])
})

test("what it does not model ends the run", () => {
    const bus = bench("mpu6050")
    bus.write(0x6b, 0x01)
    expect(() => bus.write(0x1d, 5)).toThrow(/tag 7: .* write of 5 to register 29/)
    expect(() => bus.write(0x6a, 0x80)).toThrow(/register 106/)
    expect(() => bus.write(0x6c, 0x07)).toThrow(/clock/)
    expect(() => bus.read(0x74, 1)).toThrow(/empty FIFO/)
})

test.each([
    // 400 ug a root hertz, over 44 Hz
    [0, 0.026],
    // The recordings' middle
    [1, 0.2],
])("at %d m/s its readings scatter by about %d m/s²", (speedMps, scatter) => {
    const bus = bench("mpu6050", speedMps)
    bus.stream()
    const readings = Array.from({ length: 500 }, () => (bus.wait(10), bus.read(0x3b, 2).readInt16BE()))
    const squares = readings.slice(1).map((counts, i) => (((counts - readings[i]) * 9.81) / 8192) ** 2 / 2)
    const ratio = Math.sqrt(squares.reduce((sum, square) => sum + square) / squares.length) / scatter
    expect(Math.abs(ratio - 1)).toBeLessThan(0.2)
})
