import { join } from "node:path"
import { expect, it } from "vitest"
import { loadSite } from "../../host/site/load.js"
import { ours, run, theirs } from "./neighbours.js"

it("gives no wrong fix beside a version 1 site with the same ids, and says what to do", async () => {
    const site = loadSite(join(import.meta.dirname, "neighbour-site", "mine.json"))
    const { wrong, reports, siteCodes } = await run(site, { seconds: 2 })
    expect(wrong).toBe(0)
    expect(reports).toEqual([expect.stringMatching(/two tags have the id 201.*"version": 2 and a "network"/)])
    expect(siteCodes).toContain("other-network")
})

it("gets out of step with a site of another network that has its period, and reports it once", async () => {
    const keys = { version: 2, mode: "twr-broadcast", rateHz: 3 } as const
    const { share, wrong, warnings } = await run(ours({ ...keys, network: 1 }), {
        seconds: 8,
        neighbours: [theirs({ ...keys, network: 2 })],
    })
    expect(wrong).toBe(0)
    expect(share).toBeGreaterThanOrEqual(0.6)
    expect(warnings).toEqual([expect.stringMatching(/^Another network shares.*"preambleCode"/)])
})
