// The bytes of a tag that reports its own ranges, written from docs/protocol.md. Never edit one to make a test pass.
import fc from "fast-check"
import { expect, test } from "vitest"
import { decodeRecord } from "../../../host/server/records/records.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { nodeSettings } from "../../../host/site/settings.js"
import { robotSite } from "../../../scripts/bench/robot-cases.js"
import { flightTicksIn, isFlightOf, labelFlight } from "../../../src/protocol/reports.js"
import { bytesOf, hexOf, packed } from "../../support/hex.js"
import { sealed } from "../../support/records.js"

test("a labelled flight is 01, the round's low byte and eighths of a tick", () => {
    expect(labelFlight(1000.125, 0x1a5).toString(2).padStart(32, "0")).toBe(
        packed("01 10100101 0000000001111101000001"),
    )
})

test("a label keeps its flight and fits only its round, and a plain flight fits none", () => {
    const [eighths, round] = [fc.integer({ min: -(2 ** 21), max: 2 ** 21 - 1 }), fc.nat(2 ** 29)]
    const property = fc.property(eighths, round, fc.integer({ min: 1, max: 255 }), (steps, own, later) => {
        const field = labelFlight(steps / 8, own)
        expect(flightTicksIn(field)).toBe(steps / 8)
        expect([isFlightOf(field, own), isFlightOf(field, own + later), isFlightOf(steps, own)]).toEqual([
            true,
            false,
            false,
        ])
        expect(flightTicksIn(steps)).toBe(steps)
    })
    fc.assert(property, { seed: 1 })
})

test("a record of responses", () => {
    // Exchange, start, collects, heard, anchors; and for each: flight, three amplitudes, CIR power, RX_FINFO.
    const hex = `01 0a c900 13141516 05000100  1b0000c1 feff 01 05 0400 0500 0600
        41424344 2122 2324 2526 2728 7273  00000000 0000 0000 0000 0000 0000  51525354 3132 3334 3536 3738 1f08  00000000`
    expect(decodeRecord(sealed(bytesOf(hex)))).toMatchObject({
        ...{ kind: "responses", node: 201, round: 0x81000018 / 8, firstPlace: 3 },
        ...{ isCollected: true, collects: true, sinceStartMs: 7 },
        responses: [
            {
                ...{ place: 3, anchor: 4, flight: 0x44434241 },
                signal: {
                    fpAmpl1: 0x2221,
                    fpAmpl2: 0x2423,
                    fpAmpl3: 0x2625,
                    cirPower: 0x2827,
                    rxpacc: 0x737,
                },
            },
            { place: 5, anchor: 6, flight: 0x54535251, signal: { fpAmpl1: 0x3231, rxpacc: 0x081 } },
        ],
    })
})

test("the settings of such a tag have version 4, and its times between the network and the anchors", () => {
    const site = robotSite({ network: undefined, anchors: robotSite().anchors.slice(0, 3) })
    const schedule = { ...planSchedule(site, 1), roundUs: 0x11223, turnUs: 0x22334, inquiryUs: 0x3344 }
    const { uwb } = nodeSettings(site, schedule, 201)
    expect(uwb[0]).toBe(4)
    expect(hexOf(uwb.subarray(72))).toBe(packed("cade  23120100 34230200 44330000  0100 0200 0300"))
})
