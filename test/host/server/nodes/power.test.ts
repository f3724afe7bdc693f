// The status in a tag's numbers, as the server reads it.
import { expect, test } from "vitest"
import { LocationServer } from "../../../../host/server/server.js"
import { planSchedule } from "../../../../host/site/schedule.js"
import { hearBlink, powerSite, statusNumber } from "../../../support/power.js"

function serverFor(tagKeys) {
    const site = powerSite({ mode: "tdoa", rateHz: 10 }, tagKeys)
    const server = new LocationServer(site, planSchedule(site, 1))
    const sequences = []
    server.on("arrival", ({ record }) => sequences.push(record.sequence))
    server.tick(0)
    const blink = (sequence, atS) => hearBlink(server, sequence, atS)
    const codesAt = atS => (server.tick(atS), server.node(201).problems.map(({ code }) => code))
    return { server, sequences, blink, codesAt }
}

test("turns count on across the wrap of their 13 bits, whatever the status does", () => {
    const { sequences, blink } = serverFor({})
    const turns = [
        { count: 8190, volts: 4 },
        { count: 8191, rests: true },
        { count: 0, volts: 3 },
        { count: 1 },
    ]
    turns.forEach((turn, i) => blink(statusNumber(turn), i / 10))
    expect(sequences.map(each => each - sequences[0])).toEqual([0, 1, 2, 3])
})

test("no number of an earlier tag, or of one that reports its ranges, is taken for a status", () => {
    const { server, sequences, blink } = serverFor({})
    const given = [2 ** 28 - 1, 2 ** 28 + 2 ** 26 - 1]
    given.forEach(blink)
    expect(sequences).toEqual(given)
    expect(server.node(201).batteryV).toBeUndefined()
})

test("a low battery stays a problem until it is 0.1 V above the limit", () => {
    const { server, blink, codesAt } = serverFor({})
    const lows = [3.52, 3.48, 3.58, 3.62].map((volts, count) => {
        blink(statusNumber({ volts, count }), count / 10)
        return codesAt(count / 10).includes("low-battery")
    })
    expect(lows).toEqual([false, true, true, false])
    expect(server.node(201).batteryV).toBe(3.62)
})

test.each([
    ["has said that it rests", true, 61],
    ["has said that it moves", false, 4.5],
])("a tag that %s is silent after three of its own turns, or 3 s", (_, rests, silentS) => {
    const { blink, codesAt } = serverFor({ imu: true, restRateHz: 0.05 })
    blink(statusNumber({ rests }), 0.5)
    expect(codesAt(silentS - 1.5)).not.toContain("silent")
    expect(codesAt(silentS)).toContain("silent")
})

test("a server that starts while a tag may be resting waits three of those turns for it", () => {
    const { codesAt } = serverFor({ imu: true, restRateHz: 0.05 })
    expect(codesAt(59)).toEqual([])
    expect(codesAt(61)).toContain("never-heard")
})
