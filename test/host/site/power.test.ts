import { describe, expect, test } from "vitest"
import { hilNodes } from "../../../host/commissioning/hil/hil.js"
import { loadBoard } from "../../../host/images/boards.js"
import { parseSite } from "../../../host/site/load.js"
import { describePlan, planOf } from "../../../host/site/plan.js"
import { requireRealLink } from "../../../host/site/real-boards.js"
import { nodeById } from "../../../host/site/site.js"
import { ring } from "../../support/field.js"
import { batteryBoard, powerJson, powerSite } from "../../support/power.js"

describe("what cannot work is refused with its place and a remedy", () => {
    const listens = { mode: "downlink-tdoa" }
    test.each([
        [{}, { restRateHz: 1 }, /tags\[0\]\.restRateHz: .*add "imu": true/],
        [
            { rateHz: 2 },
            { imu: true, restRateHz: 3 },
            /restRateHz: 3 is above the site's 2 fixes a second; give a lower/,
        ],
        [{}, { imu: true, restRateHz: 5000 }, /restRateHz: 5000 is above the site's/],
        [
            { mode: "tdoa", rateHz: 100 },
            { imu: true, restRateHz: 0.001 },
            /restRateHz: .*give 0.0016 or more/,
        ],
        [listens, { imu: true, restRateHz: 1 }, /restRateHz: in downlink-tdoa a tag must listen/],
        [
            { rateHz: 0.1 },
            { imu: true, restRateHz: 0.01, standby: true },
            /restRateHz: .*never awake for the 10 s/,
        ],
        [listens, { standby: true }, /standby: in downlink-tdoa a tag must listen/],
        [{}, { standby: true, board: "pico_dwm1000" }, /tags\[0\]\.standby: a Pico resets.*ESP32 family/],
        [{ board: "pico_dwm1000" }, { standby: true }, /standby: a Pico resets/],
        [{ anchors: ring(9, 4) }, { standby: true }, /standby: with more than 8 anchors.*"tdoa"/],
    ])("%j with a tag that has %j", (keys, tagKeys, message) => {
        expect(() => parseSite(powerJson(keys, tagKeys))).toThrow(message)
    })

    test("standby on a Pico that only flash knows of", () => {
        const site = powerSite({}, { standby: true })
        expect(() => requireRealLink(site, nodeById(site, 201), loadBoard("pico_dwm1000"), "a.json")).toThrow(
            /^a.json: tag 201: a Pico resets/,
        )
    })

    test.each([
        [[25], /pins.BATTERY: the esp32 runtime reads no voltage on pin 25; use a free pin from 32 to 39/],
        [[11, "esp32s3_dwm1000"], /from 1 to 10/],
        [[34], /pins.BATTERY: pin 34 is IRQ too/],
        [[35, "makerfabs_esp32_uwb", {}], /uwb.divider: a battery pin needs it/],
        [[35, "makerfabs_esp32_uwb", { divider: "2" }], /divider: .*such as "2:1"/],
    ])("a battery pin with %j", (given, message) => {
        expect(() => loadBoard(batteryBoard(...given))).toThrow(message)
    })

    test("hil leaves out a tag with standby, and refuses to be given one", () => {
        const site = powerSite({ rateHz: 0.05 }, { standby: true }, 1)
        expect(hilNodes(site, "a.json").map(({ id }) => id)).toEqual([1, 2, 3, 202])
        expect(() => hilNodes(site, "a.json", [1, 201])).toThrow(/--nodes: tag 201 .*remove its "standby"/)
    })
})

describe("plan", () => {
    const planFor = (keys, tagKeys) => {
        const site = powerSite({ mode: "tdoa", ...keys }, tagKeys)
        const plan = planOf(site, 3, 1000, "site")
        return { ...plan.tags[0], text: describePlan(site, plan) }
    }

    test.each([
        [{}, 44],
        [{ board: "esp32c3_dwm1000" }, 28],
        [{ board: "esp32s3_dwm1000" }, 54.6],
        [{ imu: true }, 44.5],
        [{ imu: true, uplink: "wifi" }, 103.8],
    ])("adds to the radio of a tag with %j its data sheets' %d mA", (tagKeys, milliamps) => {
        const { radioMilliwatts, boardMilliwatts, batteryHours } = planFor({ rateHz: 1 }, tagKeys)
        expect(boardMilliwatts - radioMilliwatts).toBeCloseTo(3.3 * milliamps, 1)
        expect(batteryHours).toBeCloseTo(3300 / boardMilliwatts, 0)
    })

    test("gives a resting tag a second row, and names what it leaves out", () => {
        const { text, standby, atRest } = planFor(
            { rateHz: 10 },
            { imu: true, restRateHz: 0.05, standby: true },
        )
        expect([standby, atRest.standby, atRest.rateHz]).toEqual([false, true, 0.05])
        expect(text).toMatch(/201 at rest, 0.05 Hz +0 +standby[^]*the regulator, the USB chip/)
    })

    test("says when standby would never begin", () => {
        expect(planFor({ rateHz: 0.2 }, { standby: true }).text).toMatch(/Tag 201 never goes into standby/)
        expect(planFor({ rateHz: 0.1 }, { standby: true }).standby).toBe(true)
    })
})
