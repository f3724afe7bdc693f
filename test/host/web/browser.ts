// What the tests of the page share: Chromium, and ways to read the map.
import { chromium } from "playwright-core"
import { afterAll, beforeAll, expect, onTestFinished } from "vitest"
import { findProgram } from "../../support/environment.js"
import { eventually } from "../../support/serving.js"

/** The first tag's colour in the light theme, hsl(217 72% 45%). */
export const BLUE = [32, 95, 197]

/** The middle of the pixels of that colour on the map, from the map's own middle. */
export const spotOf = (page, colour) =>
    page.evaluate(colour => {
        const canvas = document.querySelector("canvas")
        const { data, width, height } = canvas
            .getContext("2d")
            .getImageData(0, 0, canvas.width, canvas.height)
        const has = (x, y) =>
            [...colour, 255].every((value, i) => Math.abs(data[4 * (y * width + x) + i] - value) < 3)
        const spot = { x: 0, y: 0, count: 0 }
        for (let y = 0; y < height; y++)
            for (let x = 0; x < width; x++) {
                // Lines are thinner than this.
                if (
                    data[4 * (y * width + x) + 3] < 255 ||
                    !has(x, y) ||
                    !has(x - 2, y - 2) ||
                    !has(x + 2, y + 2)
                )
                    continue
                Object.assign(spot, { x: spot.x + x + 0.5, y: spot.y + y + 0.5, count: spot.count + 1 })
            }
        return { x: spot.x / spot.count - width / 2, y: spot.y / spot.count - height / 2 }
    }, colour)

/** Pixels a metre, as the scale bar claims. */
export const scaleOf = page =>
    page.$eval(
        "#scale",
        bar => bar.offsetWidth / (parseFloat(bar.dataset.length) / (/cm/.test(bar.dataset.length) ? 100 : 1)),
    )

export const shows = (page, selector, text) =>
    eventually(async () => expect(await page.innerText(selector)).toMatch(text))

/** Keeps a browser open for a suite. Returns the function that opens a page in it. */
export function useBrowser() {
    let browser
    beforeAll(async () => {
        const args = [
            "--disable-gpu",
            "--disable-quic",
            "--disable-background-networking",
            "--disable-component-update",
        ]
        browser = await chromium.launch({ executablePath: findProgram("chromium"), args })
    })
    afterAll(() => browser.close())

    return async function visit(url, options = {}) {
        const page = await browser.newPage({ viewport: { width: 1100, height: 600 }, ...options })
        onTestFinished(() => page.close())
        const [errors, requests] = [[], []]
        page.on("pageerror", error => errors.push(error.message))
        page.on("console", message => message.type() === "error" && errors.push(message.text()))
        page.on("request", request => requests.push(request.url()))
        await page.goto(url)
        return { page, errors, requests }
    }
}
