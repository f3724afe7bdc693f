// What the tests of the page share: Chromium, and ways to read the map.
import { chromium } from "playwright-core"
import { afterAll, beforeAll, expect, onTestFinished } from "vitest"
import { findProgram } from "../../support/environment.js"
import { eventually } from "../../support/serving.js"

/** The first tag's colour in the light theme, hsl(217 72% 45%). */
export const BLUE = [32, 95, 197]

/** The middle of the pixels of that colour on the map, from the map's own middle. */
export const spotOf = (page, colour, selector = "#canvas") =>
    page.$eval(
        selector,
        (canvas, colour) => {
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
        },
        colour,
    )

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

export const PHONE = { viewport: { width: 360, height: 700 }, isMobile: true, hasTouch: true }

/**
 * Whether the map has ink of about this colour within three pixels of a spot, which is in metres from its middle.
 * The ink may be translucent.
 */
export async function hasInk(page, [rightM, upM], colour) {
    const pxPerM = await scaleOf(page)
    return page.evaluate(
        ([right, up, colour]) => {
            const canvas = document.querySelector("canvas")
            const [x, y] = [canvas.width / 2 + right, canvas.height / 2 - up].map(Math.round)
            const { data } = canvas.getContext("2d").getImageData(x - 3, y - 3, 7, 7)
            // Over white, or over nothing, a colour keeps the direction in which it differs from white.
            const tint = rgb => rgb.map(value => (255 - value) / Math.hypot(...rgb.map(each => 255 - each)))
            return Array.from({ length: 49 }, (_, i) => [...data.subarray(4 * i, 4 * i + 4)]).some(
                ([r, g, b, alpha]) =>
                    alpha > 10 &&
                    tint([r, g, b]).every((value, i) => Math.abs(value - tint(colour)[i]) < 0.06),
            )
        },
        [rightM * pxPerM, upM * pxPerM, colour],
    )
}

/** Returns the function that gives the texts in the newest frame of a canvas, each with its place in pixels. */
export async function watchTexts(page, selector) {
    await page.$eval(selector, canvas => {
        const context = canvas.getContext("2d")
        const { clearRect, fillText } = context
        canvas.texts = []
        context.clearRect = (...box) => ((canvas.texts = []), clearRect.apply(context, box))
        context.fillText = (text, x, y) => (
            canvas.texts.push({ text, x, y }),
            fillText.call(context, text, x, y)
        )
    })
    return () => page.$eval(selector, canvas => canvas.texts)
}
