import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { packageRoot } from "../../../host/package-root.js"
import { loadFloorPlan } from "../../../host/server/outputs/files.js"
import { lacksProgram } from "../../support/environment.js"
import { healthRecord, relayed } from "../../support/records.js"
import { hearBlink, powerJson, statusNumber } from "../../support/power.js"
import { eventually, openOutputs, ROOM, stageSuspicions, TOKEN } from "../../support/serving.js"
import { BLUE, scaleOf, shows, spotOf, useBrowser } from "./browser.js"

describe.skipIf(lacksProgram("chromium"))("the page", () => {
    const visit = useBrowser()

    test("draws a tag where it is, to scale, and pans and zooms", async () => {
        const { url, fix } = await openOutputs()
        const { page, errors } = await visit(url)
        await shows(page, "#connection", "Live")
        // The middle of the anchors is (4, 3).
        const expectAt = (rightPx = 0) =>
            eventually(async () => {
                fix(201, { x: 5, y: 4.5 })
                const [pxPerM, { x, y }] = [await scaleOf(page), await spotOf(page, BLUE)]
                expect(Math.hypot(x - rightPx - pxPerM, y + 1.5 * pxPerM)).toBeLessThan(2)
            })
        await expectAt()
        await shows(page, "#tags", /Rover[^]*x 5\.00\s+y 4\.50\s+z 1\.00\s+± 0\.10 m\s+4 anchors/)

        const fitted = await scaleOf(page)
        await page.click("#zoom-in")
        await eventually(async () => expect((await scaleOf(page)) / fitted).toBeCloseTo(1.5, 1))
        await page.mouse.move(300, 300)
        await page.mouse.down()
        await page.mouse.move(200, 300)
        await page.mouse.up()
        await expectAt(-100)
        await page.click("#zoom-fit")
        await expectAt()
        expect(errors).toEqual([])
    })

    test("says which anchors are reached by radio, and when each last reported", async () => {
        const anchors = ROOM.anchors.with(3, { ...ROOM.anchors[3], uplink: "serial" })
        const { url, server } = await openOutputs({ site: { ...ROOM, version: 2, uplink: "none", anchors } })
        server.accept(relayed(healthRecord({ node: 1, number: 9, uptimeMs: 9000 })), 0)
        server.tick(4)
        const { page } = await visit(url)
        await shows(
            page,
            "#anchors",
            /Anchor 1[^]*By radio · last report 4 s ago\s+Anchor 2[^]*By radio · no report yet/,
        )
        expect((await page.innerText("#anchors")).match(/By radio/g)).toHaveLength(3)
    })

    test("on a phone, shows 50 tags, the floor plan and remedies, with names as text and nothing from outside", async () => {
        const name = `<img src=x onerror="document.title='run'"><b>${"long".repeat(20)}`
        const tags = Array.from({ length: 50 }, (_, i) => ({ id: 201 + i, name: i ? undefined : name }))
        const site = {
            ...ROOM,
            name,
            tags,
            rateHz: undefined,
            floorPlan: { image: "lab-plan.png", widthM: 12 },
        }
        const floorPlan = loadFloorPlan(site.floorPlan.image, join(packageRoot, "sites/lab.json"))
        const { url, fix, server } = await openOutputs({ site, floorPlan })
        server.tick(30)
        const { page, errors, requests } = await visit(url, {
            viewport: { width: 360, height: 700 },
            isMobile: true,
            hasTouch: true,
            colorScheme: "dark",
        })
        await shows(page, "#connection", "Live")
        for (const id of [...tags.map(tag => tag.id), 999]) fix(id, { x: id % 8, y: id % 6 })
        await shows(page, "#tags", /Tag 250[^]*x 2\.00[^]*Tag 999[^]*x 7\.00/)
        await shows(page, "#problems", server.node(1).problems[0].remedy)
        expect([await page.textContent("h1"), await page.textContent("#tags button")]).toEqual([name, name])
        expect(await page.locator("b, img[onerror]").count()).toBe(0)
        await eventually(async () => {
            const { width } = await page.locator("#floor-plan").boundingBox()
            expect(width / (await scaleOf(page))).toBeCloseTo(12, 0)
        })
        expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360)
        expect(requests.filter(request => !request.includes(url))).toEqual([])
        expect(errors).toEqual([])
    })

    test("shows a problem that two anchors share once, and marks both", async () => {
        stageSuspicions()({ kind: "swapped", anchors: [1, 2] })
        const { page } = await visit((await openOutputs()).url)
        await shows(page, "#summary", /1 problem$/)
        expect(await page.locator("#problems strong").allInnerTexts()).toEqual([
            expect.stringContaining("anchors 1 and 2"),
        ])
        expect(await page.locator('#anchors button[title*="swapped"]').count()).toBe(2)
    })

    test("comes back by itself to a restarted server, with its new site", async () => {
        const first = await openOutputs()
        const { page } = await visit(first.url)
        await shows(page, "#connection", "Live")
        await first.close()
        await shows(page, "#connection", "Reconnecting")
        const second = await openOutputs({
            site: { ...ROOM, name: "Hall" },
            http: { port: +new URL(first.url).port },
        })
        await shows(page, "header", /Hall[^]*Live/)
        second.fix(202, { x: 6 })
        await shows(page, "#tags", "x 6.00")
    })

    test("follows a changed site without a reload, and keeps the selection", async () => {
        const { url, fix, change } = await openOutputs({
            http: { sitePath: join(packageRoot, "docs", "site.json") },
        })
        const { page, errors } = await visit(url)
        await shows(page, "#connection", "Live")
        fix(201, { x: 5, y: 3 })
        await shows(page, "#tags", "x 5.00")
        await page.click("#tags button >> nth=0")

        const anchors = ROOM.anchors.map(({ id, position: [x, y, z] }) => ({ id, position: [x + 2, y, z] }))
        const tags = [
            { ...ROOM.tags[0], name: "Forklift" },
            { id: 203, name: "Cart" },
        ]
        change({ ...ROOM, name: "Hall", anchors, tags })
        await shows(page, "header", /Hall[^]*Live/)
        await shows(page, "#tags", /Forklift[^]*x 5\.00[^]*Cart/)
        expect(await page.innerText('[aria-pressed="true"]')).toBe("Forklift")
        // The middle of the anchors has gone from a metre left of the tag to a metre right of it.
        await eventually(async () => {
            fix(201, { x: 5, y: 3 })
            expect(Math.abs((await spotOf(page, BLUE)).x + (await scaleOf(page)))).toBeLessThan(2)
        })

        change({ ...ROOM, floorPlan: { image: "live-map.png", widthM: 8 } })
        await page.waitForSelector("#floor-plan", { state: "visible" })
        expect(errors).toEqual([])
    })

    test("says that a tag rests in standby, and shows its battery and the warning", async () => {
        const site = powerJson({ mode: "tdoa", rateHz: 10 }, { imu: true, restRateHz: 0.05, standby: true })
        const { url, server, fix } = await openOutputs({ site })
        hearBlink(server, statusNumber({ volts: 3.42, woken: true, rests: true }))
        const { page, errors } = await visit(url)
        await shows(page, "#connection", "Live")
        fix(201)
        await shows(page, "#tags", /0\.05[^]*At rest · Standby between fixes · Battery 3\.42 V/)
        await shows(page, "#problems", /Tag 201 has a low battery: 3\.42 V/)
        expect(errors).toEqual([])
    })

    test("asks for the token, or takes it from a link", async () => {
        const { url } = await openOutputs({ http: { token: TOKEN } })
        const { page } = await visit(url)
        await page.fill("#token", "wröng €")
        await page.press("#token", "Enter")
        await shows(page, "#login", "refused")
        await page.fill("#token", TOKEN)
        await page.press("#token", "Enter")
        await shows(page, "header", /Room[^]*Live/)

        const linked = await visit(`${url}#token=${TOKEN}`)
        await shows(linked.page, "header", /Room[^]*Live/)
        expect(linked.page.url()).toBe(url)
    })
})
