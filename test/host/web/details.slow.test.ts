import { describe, expect, test } from "vitest"
import { lacksProgram } from "../../support/environment.js"
import { distanceTo, feederOf, HALL } from "../../support/misplaced.js"
import { eventually, openOutputs } from "../../support/serving.js"
import { BLUE, hasInk, PHONE, shows, useBrowser } from "./browser.js"

const RED = [209, 45, 53]
/** From the middle of the anchors. */
const spot = (x, y) => [x - 5, y - 4]

describe.skipIf(lacksProgram("chromium"))("the details of a selected node", () => {
    const visit = useBrowser()

    async function open(site, options = {}) {
        const outputs = await openOutputs({ site })
        const feed = feederOf(outputs.server)
        feed(1)
        const { page, errors } = await visit(outputs.url, options)
        await shows(page, "#tags", "x 3.0")
        const cellsOf = async name =>
            (await page.locator("#links tbody", { hasText: name }).locator("td").allInnerTexts()).map(text =>
                parseFloat(text.replace("−", "-")),
            )
        return { ...outputs, feed, page, errors, cellsOf }
    }

    test("a tag has a circle for each range, and the one that was left out is red and says why", async () => {
        const { page, errors, cellsOf } = await open(HALL)
        // Anchor 1 is 5 m from the tag along the floor, and the door reads 6 m.
        const [onFirst, onDoors] = [spot(4.8, 1.4), spot(7.8, 3.6)]
        expect(await hasInk(page, onFirst, BLUE)).toBe(false)
        await page.click("#tags >> text=Rover")
        await shows(page, "#details", /Rover\s+Tag 201[^]*7 of 8 anchors used/)
        await shows(page, '#links [data-link="left-out"]', /Door[^]*disagrees with the others/)
        expect((await cellsOf("Door")).slice(0, 2)).toEqual([expect.closeTo(6, 1), expect.closeTo(2, 1)])
        expect((await cellsOf("Anchor 5")).slice(0, 3)).toEqual([
            expect.closeTo(distanceTo(5), 1),
            expect.closeTo(0, 1),
            -82,
        ])
        await eventually(async () =>
            expect([await hasInk(page, onFirst, BLUE), await hasInk(page, onDoors, RED)]).toEqual([
                true,
                true,
            ]),
        )
        await page.keyboard.press("Escape")
        await eventually(async () => expect(await hasInk(page, onFirst, BLUE)).toBe(false))
        expect(errors).toEqual([])
    })

    test("in TDOA a tag has time differences and their hyperbolas, and an anchor has its links", async () => {
        const anchors = HALL.anchors.map(anchor => ({ ...anchor, emulate: undefined }))
        // Midway between anchors 1 and 8, whose hyperbola is then the line y = 1.5.
        const tags = [{ ...HALL.tags[0], emulate: { position: [3.02, 1.5, 1] } }, HALL.tags[1]]
        const site = { ...HALL, mode: "tdoa", anchors: anchors.filter(({ id }) => id !== 2), tags }
        const { page, errors, cellsOf } = await open(site)
        await page.click("#tags >> text=Rover")
        await shows(page, "#details", /Time differences are to Anchor [18][^]*TDOA/)
        expect((await cellsOf("Anchor 3"))[0]).toBeCloseTo(
            Math.hypot(6.98, 1.5, 1.5) - Math.hypot(3.02, 1.5, 1.5),
            1,
        )
        await eventually(async () => expect(await hasInk(page, spot(7.5, 1.5), BLUE)).toBe(true))

        await page.click("#links >> text=Anchor 7")
        await shows(
            page,
            "#details",
            /Used for 2 tags\. It reports over port 7[^]*Sync 100[^]*Rover[^]*Tag 202/,
        )
        expect((await cellsOf("Tag 202"))[0]).toBeCloseTo(Math.hypot(7, 3, 1.5), 1)
        await eventually(async () => expect(await hasInk(page, spot(1.51, 4.75), BLUE)).toBe(true))
        expect(errors).toEqual([])
    })

    test("the plots hold what came before the tag was selected, and go on", async () => {
        const { page, fix } = await open(HALL)
        fix(202, { z: 1 })
        await shows(page, "#tags", /Tag 202[^]*x 1\.00/)
        await page.click("#tags >> text=Tag 202")
        const heights = page.locator("#plots figure", { hasText: "Height" })
        await eventually(async () => {
            fix(202, { z: 3, velocity: [3, 4, 0] })
            expect(await page.innerText("#plots")).toMatch(
                /Speed\s+5\.0 m\/s[^]*Height\s+3\.00 m\s+3\.00\s+1\.00/,
            )
        })
        // From the bottom of the plot to its top.
        expect(await heights.locator("path").getAttribute("d")).toMatch(/^M[\d.]+ 30\.0.* 0\.0(h0)?$/)
    })

    test("on a phone they take the place of the lists, and fit", async () => {
        const { page } = await open(HALL, PHONE)
        await page.tap("#tags >> text=Rover")
        await shows(page, "#details", "7 of 8 anchors used")
        expect(await page.isVisible("#tags")).toBe(false)
        const cut = await page.$$eval(
            "#links tr:first-child td",
            cells => cells.filter(cell => cell.scrollWidth > cell.clientWidth).length,
        )
        expect([cut, await page.evaluate(() => document.documentElement.scrollWidth)]).toEqual([0, 360])
        await page.tap("#details-close")
        expect(await page.isVisible("#tags")).toBe(true)
    })
})
