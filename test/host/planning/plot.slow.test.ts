import { existsSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { pathToFileURL } from "node:url"
import { describe, expect, test } from "vitest"
import { Forecast } from "../../../host/planning/forecast.js"
import { syncLinksOf } from "../../../host/planning/sync-links.js"
import { tagHeightsOf } from "../../../host/planning/tag-heights.js"
import { packageRoot } from "../../../host/package-root.js"
import { simulate } from "../../../host/sim/simulate.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { lacksProgram, scratchFolder, uwb } from "../../support/environment.js"
import { siteOf } from "../../system/storeys.js"
import { houseOf } from "../location/storeys/buildings.js"
import { useBrowser } from "../web/browser.js"

/** Of 200 by 11 m, without anchors from 60 to 70 m, and from 130 to 170 m. */
const HALL = {
    version: 2,
    name: "<Hall & co>",
    mode: "tdoa",
    radio: "fast",
    anchors: Array.from({ length: 42 }, (_, i) => ({
        id: i + 1,
        position: [10 * (i >> 1), 11 * (i % 2), 3],
    })).filter(({ position: [x] }) => x <= 50 || (x >= 80 && x <= 120) || x >= 180),
    sync: { id: 100, position: [5, 5, 3] },
    tags: [{ id: 201, height: 1 }],
}

function plot(site: object | string, ...flags: string[]) {
    const folder = scratchFolder()
    const [sitePath, path] = [
        typeof site === "string" ? site : join(folder, "site.json"),
        join(folder, "plot.svg"),
    ]
    if (typeof site !== "string") writeFileSync(sitePath, JSON.stringify(site))
    return { ...uwb(["plan", sitePath, "--plot", path, ...flags]), path, sitePath }
}

test.each(["tdoa", "twr-broadcast"] as const)(
    "the errors of an emulated building in %s are as forecast",
    async mode => {
        const house = houseOf(6)
        const [x, y] = house.sizeM
        // The paths' errors change within a metre, so fast tags sample many of them.
        const tags = [0.1, 0.3, 0.6, 0.9].map((share, i) => {
            const z = 1 + (i % 2) * house.storeyM
            return {
                id: 201 + i,
                emulate: {
                    path: [
                        [0.5, share * y, z],
                        [x - 0.5, share * y, z],
                    ],
                    speed: x / 8,
                },
            }
        })
        const site = siteOf(house, { mode, tags } as object)
        const sync = syncLinksOf(site, planSchedule(site, 1))
        const forecasts = tagHeightsOf(site).map(height => new Forecast(site, sync, height))
        const { fixes } = await simulate(site, { seconds: 8 })
        const squares = fixes.map(({ x, y, truth }) => {
            const { errorM } = forecasts[Number(truth[2] > house.storeyM)].at(truth[0], truth[1])
            return (Math.hypot(x - truth[0], y - truth[1]) / errorM) ** 2
        })
        const ratio = Math.sqrt(squares.reduce((sum, square) => sum + square) / squares.length)
        expect(ratio).toBeGreaterThan(0.6)
        expect(ratio).toBeLessThan(1.5)
    },
)

describe("uwb plan --plot", () => {
    test("names the holes and the weak and broken links of a hall", () => {
        const { status, stdout } = plot(HALL, "--json")
        const { storeys, syncLinks } = JSON.parse(stdout).coverage
        expect(status).toBe(0)
        expect(syncLinks).toMatchObject([
            { state: "broken", distanceM: 60 },
            { state: "weak", distanceM: 30 },
        ])
        const [{ areaM2, covered, holes }] = storeys
        expect(areaM2).toBe(2200)
        // Between 145 and 155 m, no more than two anchors of either island are within 35 m.
        expect(holes).toMatchObject([{ at: [expect.closeTo(150, 0), expect.closeTo(5.5, 0)] }])
        expect(holes[0].areaM2).toBeGreaterThan(100)
        expect(covered).toBeCloseTo(1 - holes[0].areaM2 / 2200, 3)
        expect(plot(HALL).stdout).toMatch(/Hole 1 is \d+ m² around[^]*link from \d+ to \d+ is broken: 60 m/)
    })

    test("takes no notice of the emulator's truth", () => {
        const anchors = HALL.anchors.map(anchor => ({ ...anchor, emulate: { position: [1, 1, 1] } }))
        const emulate = { walls: [{ from: [25, -1], to: [25, 12] }] }
        const [plain, emulated] = [HALL, { ...HALL, anchors, emulate }].map(site =>
            readFileSync(plot(site).path, "utf8"),
        )
        expect(emulated === plain).toBe(true)
    })

    test("refuses an anchor without a position, and does not write over the site", () => {
        const unplaced = plot({ ...HALL, anchors: [...HALL.anchors, { id: 99 }] })
        expect([unplaced.status, existsSync(unplaced.path)]).toEqual([2, false])
        expect(unplaced.stderr).toMatch(/anchor 99 has no "position", which --plot needs/)
        const { sitePath } = plot(HALL)
        expect(uwb(["plan", sitePath, "--plot", sitePath]).status).toBe(2)
        expect(JSON.parse(readFileSync(sitePath, "utf8"))).toEqual(HALL)
    })
})

describe.skipIf(lacksProgram("chromium"))("in a browser, the plot", () => {
    const visit = useBrowser()

    test("of a hall is cut into strips, with its name as text", async () => {
        const { page, errors } = await visit(pathToFileURL(plot(HALL).path).href)
        expect(await page.title()).toMatch(/^<Hall & co>/)
        expect(await page.locator("svg svg").count()).toBe(3)
        expect(await page.locator("path.weak, path.broken").count()).toBe(2)
        expect(await page.locator("text").allTextContents()).toEqual(expect.arrayContaining(["Hole 1", "42"]))
        expect(errors).toEqual([])
    })

    test("of a building has each storey's plan under its anchors, to the scale of the bar", async () => {
        const { page } = await visit(pathToFileURL(plot(join(packageRoot, "sites/building.json")).path).href)
        const texts = await page.locator("text").allTextContents()
        expect(texts.filter(text => / floor$/.test(text))).toEqual(["First floor", "Ground floor"])
        const pxPerM = await page.$eval(
            ".scale",
            bar => bar.getBBox().width / parseFloat(bar.nextElementSibling.textContent),
        )
        for (const [level, file] of ["building-ground.png", "building-first.png"].entries()) {
            const drawn = await page.$eval(`#storey-${level}`, storey => {
                const { x, y, width, height, href } = document.querySelector(
                    storey.querySelector("use").href.baseVal,
                )
                const [, anchorX, anchorY] = /M(\S+) (\S+?)m/.exec(
                    storey.querySelector("title ~ path").getAttribute("d"),
                )
                const [left, top, across, down] = [x, y, width, height].map(length => length.baseVal.value)
                return { href: href.baseVal, lengths: [across, down, anchorX - left, top + down - anchorY] }
            })
            expect(drawn.href.endsWith(readFileSync(join(packageRoot, "sites", file), "base64"))).toBe(true)
            // The plan is 25 by 13 m from (-0.5, -0.5), and the first anchor is at (0.3, 0.3).
            expect(drawn.lengths.map(px => px / pxPerM)).toEqual(
                [25, 13, 0.8, 0.8].map(m => expect.closeTo(m, 1)),
            )
        }
    })
})
