import { describe, expect, test } from "vitest"
import { lacksProgram } from "../../support/environment.js"
import { feederOf } from "../../support/misplaced.js"
import { eventually, openOutputs, ROOM } from "../../support/serving.js"
import { hasInk, shows, useBrowser, watchTexts } from "./browser.js"

const TEAL = [15, 118, 110]
const DOCK = `<b>Dock</b> & #1`
const square = (x, y, sideM) => [
    [x, y],
    [x + sideM, y],
    [x + sideM, y + sideM],
    [x, y + sideM],
]
const ZONED = {
    ...ROOM,
    rangeBias: false,
    storeys: [
        { name: "Ground", z: 0 },
        { name: "First", z: 3 },
    ],
    zones: [
        { name: DOCK, polygon: square(0.5, 2.5, 3), storey: "Ground" },
        { name: "Office", polygon: square(4.5, 3.5, 2), storey: "First" },
        { name: "Lift", polygon: square(0.5, 0.5, 1.5) },
    ],
}

describe.skipIf(lacksProgram("chromium"))("zones on the page", () => {
    const visit = useBrowser()

    test("are drawn on their storey, are shown with a tag as text, and can be searched for", async () => {
        const { url, server, change } = await openOutputs({ site: ZONED })
        feederOf(server)(1)
        const { page, errors } = await visit(url)
        const texts = await watchTexts(page, "#canvas")
        const showsZones = (names, outlines) =>
            eventually(async () => {
                const drawn = (await texts()).map(({ text }) => text)
                expect(drawn.filter(text => /Dock|Office|Lift/.test(text))).toEqual(names)
                // The right edges of the dock and of the office.
                expect([await hasInk(page, [-0.5, 1.7], TEAL), await hasInk(page, [2.5, 1.7], TEAL)]).toEqual(
                    outlines,
                )
            })
        await showsZones([`${DOCK} · 1 tag`, "Lift"], [true, false])
        await page.click("#storeys >> text=First")
        await showsZones(["Office", "Lift"], [false, true])

        await shows(page, "#tags", `Ground · ${DOCK}`)
        await page.fill("#search", "dock")
        expect(await page.locator("#lists .node").allTextContents()).toEqual(["Rover"])
        await page.press("#search", "Enter")
        expect(await page.locator("#details-areas li").allTextContents()).toEqual(["Ground", DOCK])
        expect(await page.locator("b").count()).toBe(0)

        change({ ...ZONED, zones: undefined })
        await showsZones([], [false, false])
        expect(errors).toEqual([])
    })
})
