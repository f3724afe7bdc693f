import { describe, expect, test } from "vitest"
import { lacksProgram } from "../../support/environment.js"
import { eventually, openOutputs, ROOM, stageSuspicions } from "../../support/serving.js"
import { BLUE, hasInk, PHONE, scaleOf, shows, spotOf, useBrowser, watchTexts } from "./browser.js"

const MARKUP = `<b onclick="1">Käfer</b> & co`
const NAMES = { 201: "Rover", 210: "Cart 10", 220: "Cart 9", 237: MARKUP }
const CROWD = {
    ...ROOM,
    rateHz: undefined,
    tags: Array.from({ length: 50 }, (_, i) => ({ id: 201 + i, name: NAMES[201 + i] })),
}

describe.skipIf(lacksProgram("chromium"))("finding one's way on the page", () => {
    const visit = useBrowser()

    async function open(site, options = {}) {
        const outputs = await openOutputs({ site })
        const { page, errors } = await visit(outputs.url, options)
        await shows(page, "#summary", "tags")
        const listed = () => page.locator("#lists .node").allTextContents()
        const focused = () =>
            page.evaluate(() => document.activeElement.id || document.activeElement.textContent)
        return { ...outputs, page, errors, listed, focused }
    }

    test("searches, sorts and selects by keyboard alone", async () => {
        const { page, errors, fix, listed, focused } = await open(CROWD)
        const { keyboard } = page
        await keyboard.type("/kafer")
        expect(await listed()).toEqual([MARKUP])
        await keyboard.press("Escape")
        await keyboard.type("cart")
        expect(await listed()).toEqual(["Cart 10", "Cart 9"])
        await shows(page, "#found", "2 of 54 nodes")
        await keyboard.press("Tab")
        await keyboard.press("ArrowDown")
        expect(await listed()).toEqual(["Cart 9", "Cart 10"])
        await page.focus("#search")
        for (const key of ["ArrowDown", "ArrowDown", "Enter"]) await keyboard.press(key)
        await shows(page, "#details-head", /Cart 10\s+Tag 210/)
        await keyboard.press("Tab")
        expect(await focused()).toBe("details-close")
        await keyboard.press("Enter")
        expect([await page.isVisible("#details"), await focused()]).toEqual([false, "Cart 10"])

        // Many ids hold a 2, and one is 2.
        await keyboard.type("/2")
        await keyboard.press("Enter")
        await shows(page, "#details-name", "Anchor 2")

        await page.fill("#search", "")
        await page.selectOption("#order", "Largest error")
        for (const [id, sigmaM] of [
            [205, 0.2],
            [244, 0.9],
            [230, 0.5],
        ])
            fix(id, { sigmaM })
        await eventually(async () =>
            expect((await listed()).slice(0, 4)).toEqual(["Tag 244", "Tag 230", "Tag 205", "Rover"]),
        )
        expect(await page.locator("b").count()).toBe(0)
        expect(errors).toEqual([])
    })

    test("a warning has the node's name and id, and a tap on it finds the node", async () => {
        const { page, fix, server } = await open(CROWD, PHONE)
        fix(237, { x: 40, y: 30 })
        server.tick(30)
        const texts = await watchTexts(page, "#canvas")
        const card = page.locator("#problems li", { hasText: "Tag 201 (Rover)" })
        await card.locator(".more").tap()
        await card.getByRole("button", { name: `Tag 237 (${MARKUP})` }).tap()
        await shows(page, "#details-id", "Tag 237")
        await eventually(async () =>
            expect((await texts()).map(({ text }) => text)).toContainEqual(expect.stringContaining("Käfer")),
        )
        expect(await page.locator("b").count()).toBe(0)
    })

    test("each anchor of a shared warning can be found from it", async () => {
        stageSuspicions()({ kind: "swapped", anchors: [1, 2] })
        const { page } = await open({
            ...ROOM,
            anchors: ROOM.anchors.with(1, { ...ROOM.anchors[1], name: "Door" }),
        })
        await shows(page, "#problems", "anchors 1 and 2 (Door) seem to be swapped")
        await page.press("#problems button >> nth=1", "Enter")
        await shows(page, "#details-name", "Door")
        await page.click("#problems strong", { position: { x: 5, y: 5 } })
        await shows(page, "#details-name", "Anchor 1")
    })

    test("switches the trails off, and remembers that", async () => {
        const { page, fix } = await open(ROOM)
        let step = 0
        const showsTrail = isDrawn =>
            eventually(async () => {
                fix(201, { x: step++ % 3 ? 2.5 : 5.5, y: 3.5 })
                // Round the tag's dot there is ink in any case, but not on both sides of the middle at once.
                const ink = [await hasInk(page, [-0.7, 0.5], BLUE), await hasInk(page, [0.7, 0.5], BLUE)]
                expect(ink).toEqual([isDrawn, isDrawn])
            })
        await showsTrail(true)
        await page.keyboard.press("t")
        await showsTrail(false)
        await page.reload()
        expect(await page.getAttribute("#trails", "aria-checked")).toBe("false")
    })

    test("follows a tag through a zoom, until the map is moved", async () => {
        const { page, fix } = await open(ROOM)
        const texts = await watchTexts(page, "#canvas")
        const { width } = await page.locator("#canvas").boundingBox()
        const showsAt = (x, rightPx) =>
            eventually(async () => {
                fix(201, { x, y: 1 })
                const spot = await spotOf(page, BLUE)
                expect(Math.hypot(spot.x - (await rightPx()), spot.y)).toBeLessThan(2)
                // The tag has come to rest on its line of the grid, whose number stands 4 pixels to the right.
                const line = (await texts()).find(each => each.text === String(x) && each.x > 10)
                expect(Math.abs(line.x - 4 - width / 2 - spot.x)).toBeLessThan(1)
            })
        expect(await page.isDisabled("#follow")).toBe(true)
        await page.click("#tags >> text=Rover")
        await page.keyboard.type("tf")
        await showsAt(7, () => 0)
        await page.press("#canvas", "+")
        await showsAt(30, () => 0)
        await page.press("#canvas", "ArrowLeft")
        await showsAt(31, async () => 60 + (await scaleOf(page)))
    })

    test("the side view has a tag at its height, along x or y, and selects it", async () => {
        const { page, fix } = await open(ROOM)
        await page.keyboard.press("h")
        const texts = await watchTexts(page, "#side-canvas")
        const showsAt = rightM =>
            eventually(async () => {
                fix(201, { x: 6, y: 2, z: 2 })
                const [spot, box] = [
                    await spotOf(page, BLUE, "#side-canvas"),
                    await page.locator("#side-canvas").boundingBox(),
                ]
                // The number of a level line stands 7 pixels above it.
                const line = (await texts()).find(({ text, x }) => text === "2" && x < 10)
                expect(Math.abs(spot.x - rightM * (await scaleOf(page)))).toBeLessThan(2)
                expect(Math.abs(box.height / 2 + spot.y - line.y - 7)).toBeLessThan(2)
                return { x: box.width / 2 + spot.x, y: box.height / 2 + spot.y }
            })
        await showsAt(2)
        await page.click("#side-axis")
        await page.click("#side-canvas", { position: await showsAt(-1) })
        await shows(page, "#details-name", "Rover")
    })

    test("among 250 anchors on five storeys, finds one and names it on the map", async () => {
        const storeys = [0, 1, 2, 3, 4].map(level => ({ name: `Level ${level}`, z: 3 * level }))
        const anchors = Array.from({ length: 250 }, (_, i) => ({
            id: i + 1,
            position: [8 * (i % 10), 8 * (Math.floor(i / 10) % 5), 3 * Math.floor(i / 50) + 2.5],
        }))
        const { page, errors } = await open(
            { ...ROOM, version: 2, rateHz: undefined, anchors, storeys, tags: [{ id: 1001 }, { id: 1002 }] },
            PHONE,
        )
        const texts = await watchTexts(page, "#canvas")
        await page.fill("#search", "a173")
        await page.press("#search", "Enter")
        await shows(page, '#storeys [aria-pressed="true"]', "Level 3")
        await eventually(async () =>
            expect((await texts()).filter(({ text }) => /^A/.test(text))).toMatchObject([{ text: "A173" }]),
        )
        expect(errors).toEqual([])
    })
})
