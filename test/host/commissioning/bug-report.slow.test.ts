import { readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, it, onTestFinished } from "vitest"
import { diagnoseAndReport } from "../../../host/commissioning/bug-report/report.js"
import { linkKey } from "../../../host/site/settings.js"
import { desk, PAIR } from "../../support/desk.js"

it("never holds the key of a board, also where that key is in no file", async () => {
    const siteKey = "the key of this hall"
    const lab = await desk({ version: 2, anchors: PAIR.anchors }, { siteKey })
    const key = linkKey(siteKey)
    const chatter = setInterval(
        () => lab.world.node(1).board.serial.log(`> held ${key.toString("hex")}`),
        200,
    )
    onTestFinished(() => clearInterval(chatter))
    const path = join(dirname(lab.path), "report.json")
    await diagnoseAndReport(path, lab.ports, lab)
    const report = JSON.parse(readFileSync(path, "utf8"))
    expect(report.boards).toMatchObject([{ diagnosis: { change: 0, faults: [] } }])
    const text = JSON.stringify(report)
    expect(text).toContain("held <secret>")
    const start = key.subarray(0, 6)
    expect(text).not.toContain(start.toString("hex"))
    expect(text).not.toContain(start.toString("base64"))
    // JSON shows a Buffer as a list of numbers, and a Uint8Array as an object.
    expect(text).not.toMatch(new RegExp([...start].join(',("\\d+":)?')))
})
