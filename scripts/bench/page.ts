// The frame rate of the map in Chromium without a graphics card, with 50 walking tags at 10 Hz.
import { setTimeout as sleep } from "node:timers/promises"
import { chromium, type Page } from "playwright-core"
import { Random } from "../../host/emulator/random.js"
import { loadSite, parseSite } from "../../host/site/load.js"
import type { Site } from "../../host/site/site.js"
import { formatTable } from "../../host/text/table.js"
import { findProgram } from "../../test/support/programs.js"
import { serveCrowd } from "./crowd.js"
import { OFFICE_PATH } from "./office.js"

const TAGS = 50
const RATE_HZ = 10
const TARGET_FPS = 30
/** Until the trails have their full length. */
const WARM_UP_S = 9
const SECONDS = 6

const VIEWS: Record<string, (page: Page) => Promise<void>> = {
    "All tags with their trails": async () => {},
    "A tag selected and followed, and the side view": async page => {
        for (const control of ["#tags button >> nth=0", "#follow", "#heights"]) await page.click(control)
    },
    "An anchor selected, with its 50 links": async page => {
        for (const control of ["#anchors button >> nth=0", "#zoom-fit"]) await page.click(control)
    },
}

function busyOffice(): Site {
    const { anchors, sync } = loadSite(OFFICE_PATH)
    const random = new Random(1)
    const tags = Array.from({ length: TAGS }, (_, i) => ({
        id: 201 + i,
        position: [random.between(1.5, 6), random.between(1.5, 9), random.between(0.3, 1.8)],
    }))
    const zones = [0, 3.5, 7].map((y, i) => ({
        name: `Zone ${i + 1}`,
        polygon: [
            [0, y],
            [7.4, y],
            [7.4, y + 3.3],
            [0, y + 3.3],
        ],
    }))
    const radio = { mode: "tdoa", radio: "fast", uplink: "wifi", rateHz: RATE_HZ, rangeBias: false }
    return parseSite({ ...radio, anchors, sync, tags, zones })
}

/** Counts the frames in which the map itself was drawn. It is text, since it runs in the page. */
const COUNT_FRAMES = `new Promise(resolve => {
    const context = document.querySelector("#canvas").getContext("2d")
    const startMs = performance.now()
    let frames = 0
    context.clearRect = (...box) => (frames++, CanvasRenderingContext2D.prototype.clearRect.apply(context, box))
    setTimeout(() => resolve((1000 * frames) / (performance.now() - startMs)), ${1000 * SECONDS})
})`

export async function run(): Promise<boolean> {
    const executablePath = findProgram("chromium")
    if (!executablePath) {
        console.log("Page: left out, since it needs chromium.")
        return true
    }
    const rows = [["View", "Fixes/s", "Frames/s", "Target"]]
    let allMet = true
    const browser = await chromium.launch({
        executablePath,
        args: ["--disable-gpu", "--disable-background-networking"],
    })
    const crowd = await serveCrowd(busyOffice())
    try {
        const page = await browser.newPage({ viewport: { width: 1280, height: 720 } })
        await page.goto(crowd.url)
        await sleep(1000 * WARM_UP_S)
        for (const [view, open] of Object.entries(VIEWS)) {
            await open(page)
            const fps = await page.evaluate<number>(COUNT_FRAMES)
            const fixesPerS = Number(/(\d+) fixes/.exec(await page.innerText("#summary"))?.[1])
            const met = fps >= TARGET_FPS && fixesPerS > 0.9 * TAGS * RATE_HZ
            allMet &&= met
            rows.push([view, String(fixesPerS), fps.toFixed(0), met ? "met" : "MISSED"])
        }
    } finally {
        await browser.close()
        await crowd.close()
    }
    console.log(
        `Page: ${TAGS} tags at ${RATE_HZ} Hz from synthetic records, at 1280 x 720 in Chromium without a graphics card.\n` +
            `Target: ${TARGET_FPS} frames a second.`,
    )
    console.log(formatTable(rows))
    return allMet
}
