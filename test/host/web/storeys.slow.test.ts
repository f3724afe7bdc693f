import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { packageRoot } from "../../../host/package-root.js"
import { loadFloorPlans } from "../../../host/server/outputs/files.js"
import { parseSite } from "../../../host/site/load.js"
import { lacksProgram } from "../../support/environment.js"
import { eventually, openOutputs, ROOM } from "../../support/serving.js"
import { BLUE, scaleOf, shows, spotOf, useBrowser } from "./browser.js"

const sitePath = join(packageRoot, "sites/building.json")
const UPPER = `<b onclick="1">First</b> & #1?`
const BUILDING = {
    ...ROOM,
    rateHz: undefined,
    storeys: [
        { name: UPPER, z: 3, floorPlan: { image: "building-first.png", widthM: 10 } },
        { name: "Ground", z: 0, floorPlan: { image: "lab-plan.png", widthM: 14 } },
        { name: "Roof", z: 6 },
    ],
    anchors: [...ROOM.anchors, { id: 5, position: [4, 3, 5.5] }],
}

describe.skipIf(lacksProgram("chromium"))("the page of a site with storeys", () => {
    const visit = useBrowser()

    async function open() {
        const http = { ...loadFloorPlans(parseSite(BUILDING), sitePath), sitePath }
        const outputs = await openOutputs({ site: BUILDING, http })
        const { page, errors } = await visit(outputs.url)
        await shows(page, "#connection", "Live")
        const showsStorey = (name: string) => shows(page, '#storeys [aria-pressed="true"] span', name)
        const showsPlan = (widthM: number) =>
            eventually(async () => {
                const { width } = await page.locator("#floor-plan").boundingBox()
                expect(width / (await scaleOf(page))).toBeCloseTo(widthM, 0)
            })
        const showsRover = (isDrawn: boolean, storey: string, z: number) =>
            eventually(async () => {
                outputs.fix(201, { storey, z })
                await page.evaluate(() => new Promise(resolve => requestAnimationFrame(resolve)))
                expect(Number.isFinite((await spotOf(page, BLUE)).x)).toBe(isDrawn)
            })
        return { ...outputs, page, errors, showsStorey, showsPlan, showsRover }
    }

    test("shows one at a time with its plan and its tags, and their names as text", async () => {
        const { page, errors, showsStorey, showsPlan, showsRover } = await open()
        expect(await page.locator("#storeys span").allTextContents()).toEqual(["Roof", UPPER, "Ground"])
        await showsStorey("Ground")
        await showsPlan(14)
        await showsRover(true, "Ground", 1)
        await showsRover(false, UPPER, 4)
        await shows(page, "#storeys button:nth-child(2)", "1 tag")
        await shows(page, "#tags", UPPER)

        await page.click("#storeys button:nth-child(2)")
        await showsPlan(10)
        await showsRover(true, UPPER, 4)
        await page.click("#storeys button:nth-child(1)")
        await showsRover(false, UPPER, 4)
        expect(await page.isHidden("#floor-plan")).toBe(true)
        expect(await page.locator("b").count()).toBe(0)
        expect(errors).toEqual([])
    })

    test("goes to the storey of a selected node, and follows a selected tag until another storey is chosen", async () => {
        const { page, showsStorey, showsRover } = await open()
        await page.click("#anchors >> text=Anchor 5")
        await showsStorey(UPPER)
        await showsRover(false, "Ground", 1)
        await shows(page, "#tags", "Ground")
        await page.click("#tags >> text=Rover")
        await showsStorey("Ground")
        await showsRover(true, UPPER, 4)
        await showsStorey(UPPER)

        await page.click("#storeys >> text=Ground")
        await showsRover(false, UPPER, 4)
        await showsStorey("Ground")
    })

    test("stays on its storey when the site file renames it, and drops the buttons with the storeys", async () => {
        const { page, errors, change, showsStorey, showsPlan } = await open()
        await page.click("#storeys button:nth-child(2)")
        const renamed = { name: "Loft", z: 3, floorPlan: { image: "building-ground.png", widthM: 12 } }
        change({ ...BUILDING, storeys: BUILDING.storeys.with(0, renamed) })
        await showsStorey("Loft")
        await showsPlan(12)
        change({ ...BUILDING, storeys: undefined })
        await eventually(async () => expect(await page.isHidden("#storeys")).toBe(true))
        expect(errors).toEqual([])
    })
})
