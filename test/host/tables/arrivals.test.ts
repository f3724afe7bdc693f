import { expect, it } from "vitest"
import { expectWalk, lines, locate, long, NAMES, WALK } from "./support.js"

const C = 299_792_458
const EPOCH_S = 1772619307
const flightPs = r => BigInt(Math.round((r.range / C) * 1e12))
const epochPs = r => BigInt(EPOCH_S * 10 + r.k) * 10n ** 11n + flightPs(r)
const withPoint = (count, decimals) => String(count).replace(new RegExp(`\\d{${decimals}}$`), ".$&")
/** The counter starts again within the fourth blink. */
const TICKS_A_SECOND = 499.2e6 * 128
const startTicks = 2 ** 40 - 0.3 * TICKS_A_SECOND - 1100
const ticks = r => Math.round(startTicks + (r.timeS + r.range / C) * TICKS_A_SECOND) % 2 ** 40

it.each([
    ["toa_ns", r => withPoint(epochPs(r), 3), EPOCH_S],
    ["arrival_time_s", r => withPoint(epochPs(r), 12), EPOCH_S],
    ["Time of arrival (ps)", epochPs, EPOCH_S],
    ["toa", r => `${withPoint(epochPs(r), 6)} µs`, EPOCH_S],
    ["rx_ticks", ticks, startTicks / TICKS_A_SECOND],
    ["rx_ticks", r => `0x${ticks(r).toString(16)}`, startTicks / TICKS_A_SECOND],
])("keeps every digit of %s, and takes the time from it (%#)", async (heading, cell, startS) => {
    const log = long(`anchor,${heading}`, r => `${r.name},${cell(r)}`)
    expectWalk(await locate(log, "--filter none"), { startS, withinM: 0.01 })
})

it.each([
    ["toa_s", r => (r.range / C).toExponential(9)],
    ["toa_ns", r => ((r.range - r.ranges[0]) / C) * 1e9],
    ["pseudorange_m", r => r.range + 100 * r.k],
])("reads %s from a start of each blink's own", async (heading, cell) => {
    expectWalk(await locate(long(`time_s,anchor,${heading}`, r => `${r.timeS},${r.name},${cell(r)}`)))
})

it("groups rows that the host stamped one by one, by the clock or by the blink's number", async () => {
    const time = r => r.timeS + r.i / 1000
    expectWalk(await locate(long("time_s,anchor,toa_ps", r => `${time(r)},${r.name},${epochPs(r)}`)), {
        startS: 0.003,
    })
    const numbered = long("time_s,seq,anchor,toa_ps", r => `${time(r)},${r.k},${r.name},${flightPs(r)}`)
    expectWalk(await locate(numbered), { startS: 0.003 })
})

it("keeps blinks apart when an anchor misses one, and skips its marker", async () => {
    const log = long("anchor,toa_ps", r => `${r.name},${r.i === r.k % 4 ? -(r.k % 2) : epochPs(r)}`)
    const result = await locate(log)
    expectWalk(result, { startS: EPOCH_S })
    expect(result.skippedRows).toBe(12)
})

it.each([
    ["%_ps", ""],
    ["toa_%_ps", ""],
    ["%", "--arrival-unit ps"],
])("reads a column for each anchor as %s", async (form, flags) => {
    const rows = WALK.map(({ k, ranges }) => String(ranges.map(range => epochPs({ k, range }))))
    const header = String(NAMES.map(name => form.replace("%", name)))
    expectWalk(await locate(lines([header, rows]), flags), { startS: EPOCH_S })
})

it("reads 0 but not -1 among arrivals that count from the first", async () => {
    const cell = r => (r.i === 2 ? -1 : ((r.range - r.ranges[0]) / C) * 1e9)
    const result = await locate(long("time_s,anchor,toa_ns", r => `${r.timeS},${r.name},${cell(r)}`))
    expectWalk(result)
    expect(result.skippedRows).toBe(12)
})

it("asks for the unit, and reads a column that the option names", async () => {
    const log = long("timestamp,anchor", r => `${epochPs(r)},${r.name}`)
    await expect(locate(log, "--column arrival=timestamp")).rejects.toThrow(/no unit. Give --arrival-unit/)
    expectWalk(await locate(log, "--column arrival=timestamp --arrival-unit ps"), { startS: EPOCH_S })
})

it("refuses arrivals that a program has rounded", async () => {
    const log = long("anchor,toa_s", r => `${r.name},${EPOCH_S + r.timeS + r.range / C}`)
    await expect(locate(log)).rejects.toThrow(/steps of \d+ ns.*all their digits/)
})

it("skips ticks that a spreadsheet has rounded", async () => {
    const log = long("anchor,rx_ticks", r => `${r.name},${(3.1e11 + r.k * 6.41e9).toExponential(5)}`)
    await expect(locate(log)).rejects.toThrow(/has lost digits/)
})

it("does not take a tag in the very middle for rounding", async () => {
    const log = long("anchor,toa_ps", r => `${r.name},${epochPs({ k: r.k, range: 5.22 })}`)
    const { fixes } = await locate(log)
    expect(fixes.map(({ place }) => place)).toEqual(WALK.map(() => [4, 3, 1]))
})
