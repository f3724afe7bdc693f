import { join } from "node:path"
import { describe, expect, onTestFinished, test, vi } from "vitest"
import { serveReplay } from "../../../host/serve/replay/serve-replay.js"
import { lacksProgram, scratchFolder } from "../../support/environment.js"
import { recordWalk, xAt } from "../../support/recordings.js"
import { ask, collectingLog, eventually, openOutputs, TOKEN } from "../../support/serving.js"
import { BLUE, hasInk, PHONE, scaleOf, shows, spotOf, useBrowser } from "./browser.js"

describe.skipIf(lacksProgram("chromium"))("the page of a replay", () => {
    const visit = useBrowser()

    async function open(options = {}) {
        const path = join(scratchFolder(), "walk.mcap")
        vi.useFakeTimers({ toFake: ["Date"] })
        await recordWalk(path, 100, { setClock: vi.setSystemTime }).finally(() => vi.useRealTimers())
        const serving = await serveReplay(path, { httpPort: 0, token: TOKEN }, {}, collectingLog())
        const running = serving.run()
        onTestFinished(() => (serving.stop(), running))
        const { page, errors } = await visit(`${serving.url}#token=${TOKEN}`, options)
        await shows(page, "#connection", "Replay")
        const headers = { Authorization: `Bearer ${TOKEN}` }
        const hasState = state =>
            eventually(async () =>
                expect((await ask(serving.url, "/api/replay", { headers })).json()).toMatchObject(state),
            )
        return { page, errors, hasState }
    }

    test("pauses, seeks and changes speed by keyboard, and shows the tags of that time", async () => {
        const { page, errors, hasState } = await open()
        const showsTime = async positionS => {
            await hasState({ positionS: expect.closeTo(positionS, 0), playing: false })
            await eventually(async () => {
                const [{ x }, pxPerM] = [await spotOf(page, BLUE), await scaleOf(page)]
                expect(4 + x / pxPerM).toBeCloseTo(xAt(positionS), 0)
            })
        }
        await page.keyboard.press("p")
        await page.waitForSelector('#play[aria-label="Play"]')
        await page.fill("#timeline", "20")
        await showsTime(20)
        await page.press("#timeline", "PageUp")
        await showsTime(80)
        await shows(page, "#position", /1:20 \/ 1:[34]\d/)
        for (let i = 0; i < 8; i++) await page.press("#timeline", "ArrowLeft")
        await showsTime(40)
        // No trail leads here from before the seek.
        expect(await hasInk(page, [0, 0.875], BLUE)).toBe(false)
        await page.click("#tags >> text=Rover")
        await shows(page, "#details", "4 of 4 anchors used")

        await page.selectOption("#speed", "100")
        await page.press("#play", "Enter")
        await hasState({ speed: 100, playing: false, positionS: expect.closeTo(100, 0) })
        await shows(page, "#details-place", /x (5\.9|6\.0)/)
        expect(errors).toEqual([])
    })

    test("on a phone, a tap on the timeline seeks, and a pause keeps the tags fresh", async () => {
        const { page, hasState } = await open(PHONE)
        await page.tap("#play")
        await hasState({ playing: false })
        await page.tap("#timeline")
        await hasState({ positionS: expect.closeTo(50, -1) })
        await shows(page, "#tags", /x 3\.[3-7]/)
        await page.evaluate(() => {
            const now = performance.now.bind(performance)
            performance.now = () => now() + 60_000
        })
        await page.tap("#tags >> text=Rover")
        expect(await page.innerText("#details-summary")).toMatch(/^4 of 4/)
        expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360)
    })

    test("a live server has no timeline", async () => {
        const { page } = await visit((await openOutputs()).url)
        await shows(page, "#connection", "Live")
        expect(await page.isVisible("#replay")).toBe(false)
    })
})
