import { readFileSync } from "node:fs"
import { fileURLToPath } from "node:url"
import { parse } from "jsonc-parser"
import { expect, it, onTestFinished, vi } from "vitest"
import { parseSite } from "../../../host/site/load.js"
import { lowerRateNote } from "../../../host/site/real-boards.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { run, siteFile } from "../commissioning/rigs.js"

const PATH = fileURLToPath(new URL("plan-then-flash.json", import.meta.url))
const LAB = parse(readFileSync(PATH, "utf8"))

function dryRun(path) {
    vi.stubEnv("UWB_PORTS", `${path}.none`)
    onTestFinished(() => void vi.unstubAllEnvs())
    return run("flash", path, "--dry-run")
}

it("plan shows what real boards get before what nominal ones do, and flash takes that", async () => {
    const { status, stdout } = await run("plan", PATH)
    expect(status).toBe(0)
    expect(stdout).toMatch(
        /Real boards .* up to 3\.4\nNominal boards +5 .* up to 7\.53\n[^]*uwb apply --tune/,
    )
    expect(JSON.parse((await run("plan", PATH, "--json")).stdout)).toMatchObject({
        cpuFactor: 1,
        highestRateHz: 7.53,
        realBoards: { cpuFactor: 3, rateHz: null, highestRateHz: 3.4 },
        nominalBoards: { cpuFactor: 1, rateHz: 5, highestRateHz: 7.53 },
    })
    const fitting = siteFile({ ...LAB, rateHz: 3.4 })
    expect((await run("plan", fitting)).stderr).toBe("")
    expect((await dryRun(fitting)).status).toBe(0)
})

it.each([
    ["the rate", {}],
    ["a blink period", { mode: "tdoa", sync: { id: 9 }, rateHz: undefined, blinkPeriodMs: 6 }],
    ["no server", { rateHz: 1, uplink: "wifi" }],
    ["a Pico on WiFi", { rateHz: 1, uplink: "wifi", server: { host: "localhost" }, board: "pico_dwm1000" }],
    ["an unknown board", { rateHz: 1, board: "abacus" }],
])("plan announces that flash refuses %s", async (_, keys) => {
    const path = siteFile({ ...LAB, ...keys })
    const refusal = await dryRun(path)
    expect(refusal.status).toBe(2)
    expect(await run("plan", path)).toMatchObject({
        status: 0,
        stderr: expect.stringContaining(refusal.stderr),
    })
})

it("sim announces it too", async () => {
    const stderr = expect.stringMatching(/uwb flash will refuse.* 3\.4 Hz/)
    expect(await run("sim", PATH, "--seconds", "0.1")).toMatchObject({ status: 0, stderr })
})

it("a rate that fits no board is refused with the limit of both kinds", async () => {
    const stderr = expect.stringMatching(/fits is 7\.53 Hz.* Real boards .* 3\.4 Hz/)
    expect(await run("plan", siteFile({ ...LAB, rateHz: 9 }))).toMatchObject({ status: 2, stderr })
})

it("a site with a cpuFactor has one rate", async () => {
    const { stdout, stderr } = await run("plan", siteFile({ ...LAB, cpuFactor: 1.5 }))
    expect([stdout.includes("Real boards"), stderr]).toEqual([false, ""])
})

it("notes a lower rate on real boards only where there is one", () => {
    const noteFor = keys => {
        const site = parseSite({ ...LAB, ...keys })
        return lowerRateNote(site, planSchedule(site, 1))
    }
    expect(noteFor({ rateHz: undefined })).toMatch(/7\.5\d fixes .* real ones 3\.4/)
    expect(noteFor({ rateHz: undefined, version: 2 })).toContain("uwb apply --tune")
    expect(noteFor({ rateHz: 2 })).toBeUndefined()
})
