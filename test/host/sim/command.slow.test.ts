import { spawnSync } from "node:child_process"
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, it, onTestFinished, vi } from "vitest"
import { run as sim, type SimFlags } from "../../../host/cli/actions/sim.js"
import { InputError, RunError } from "../../../host/errors.js"
import { loadImage } from "../../../host/images/images.js"
import { packageRoot } from "../../../host/package-root.js"
import { simulate } from "../../../host/sim/simulate.js"
import type { Site } from "../../../host/site/site.js"
import { findProgram, lacksProgram, scratchFolder, uwb } from "../../support/environment.js"
import { office, OFFICE_PATH } from "../../support/simulation.js"

/** The command in this process, with what it prints. */
async function run(site: string | Site, flags: SimFlags) {
    const path = typeof site === "string" ? site : join(scratchFolder(), "site.json")
    if (typeof site !== "string") writeFileSync(path, JSON.stringify(site))
    const printed = { stdout: "", stderr: "" }
    onTestFinished(() => void vi.restoreAllMocks())
    vi.spyOn(console, "log").mockImplementation(text => void (printed.stdout += `${text}\n`))
    vi.spyOn(console, "error").mockImplementation(text => void (printed.stderr += `${text}\n`))
    await sim(path, { seconds: 0.5, ...flags })
    return printed
}

describe("uwb sim", () => {
    it("gives the same bytes for one seed, in any process, and others for another", async () => {
        const folder = scratchFolder()
        const files = (name: string) => ({
            out: join(folder, `${name}.csv`),
            pcap: join(folder, `${name}.pcap`),
        })
        const [first, second, other] = ["first", "second", "other"].map(files)
        const flags = { mode: "tdoa", uplink: "wifi", seconds: 0.5, seed: 5 } as const
        const args = Object.entries({ ...flags, ...first }).flatMap(([key, value]) => [
            `--${key}`,
            `${value}`,
        ])
        const { status, stdout } = uwb(["sim", OFFICE_PATH, "--json", ...args])
        expect(status).toBe(0)
        expect((await run(OFFICE_PATH, { ...flags, ...second, json: true })).stdout).toBe(stdout)
        await run(OFFICE_PATH, { ...flags, ...other, uplink: "serial", seed: 6 })
        for (const kind of ["out", "pcap"] as const) {
            expect(readFileSync(second[kind]).equals(readFileSync(first[kind]))).toBe(true)
            expect(readFileSync(other[kind]).equals(readFileSync(first[kind]))).toBe(false)
        }

        const summary = JSON.parse(stdout)
        const [header, ...rows] = readFileSync(first.out, "utf8").trimEnd().split("\n")
        expect(header).toBe("time_s,tag,x_m,y_m,z_m,sigma_m,anchors,sigma_z_m,vx_mps,vy_mps,vz_mps")
        expect(rows.every(row => parseFloat(row) >= 0 && parseFloat(row) < 0.5)).toBe(true)
        expect(summary).toMatchObject({
            seconds: 0.5,
            fixes: rows.length,
            fixesPerSecond: 2 * rows.length,
            tags: [{ id: 201, fixes: rows.length }],
        })
    })

    it.skipIf(lacksProgram("tshark")).each(["twr", "twr-broadcast", "tdoa"] as const)(
        "writes a capture of %s that tshark reads as IEEE 802.15.4 with a good FCS on every frame",
        async mode => {
            const pcap = join(scratchFolder(), "air.pcap")
            await run(OFFICE_PATH, { mode, pcap })
            const fields = ["frame.protocols", "wpan.fcs_ok", "frame.len"].flatMap(field => ["-e", field])
            const { stdout } = spawnSync(findProgram("tshark"), ["-n", "-r", pcap, "-T", "fields", ...fields])
            const frames = String(stdout).trimEnd().split("\n")
            expect(frames.length).toBeGreaterThan(30)
            expect(frames.filter(frame => !/^wpan\S*\t(1|True)\t/.test(frame))).toEqual([])
            const lengths = new Set(frames.map(frame => Number(frame.split("\t")[2])))
            expect(lengths).toEqual(
                new Set({ twr: [16, 31], "twr-broadcast": [16, 33, 67], tdoa: [15] }[mode]),
            )
        },
    )

    it("prints a summary that says it is emulated, a profile, a plot and a warning of poor geometry", async () => {
        const plot = join(scratchFolder(), "run.svg")
        const site = office({ tags: [{ id: 201, emulate: { position: [3, 4, 1] } }] })
        const { stdout, stderr } = await run(site, { plot, profile: true })
        expect(stdout).toMatch(/^Office, emulated for 0.5 s: 8 anchors, 1 tag, twr/)
        expect(stdout).toMatch(/Profile of tag 201[^]* % .* src\/dw1000\/\w+\.ts:\d+/)
        expect(stderr).toMatch(/^warning: .*coplanar/)
        expect(readFileSync(plot, "utf8")).toContain("<title>Office, emulated</title>")
    })

    it("runs a site with no tags, and says so", async () => {
        const site = office({ tags: [], anchors: office().anchors.slice(0, 1) })
        const { stdout, stderr } = await run(site, { json: true })
        expect(JSON.parse(stdout)).toMatchObject({ fixes: 0, error2d: { p50: null, p95: null }, tags: [] })
        expect(stderr).toMatch(/has no tags/)
    })

    it("refuses bad output paths and too few anchors before it runs, and leaves no file", async () => {
        const folder = scratchFolder()
        const out = join(folder, "fixes.csv")
        await expect(run(OFFICE_PATH, { out, pcap: join(folder, "no/air.pcap") })).rejects.toThrow(
            /folder does not/,
        )
        await expect(run(OFFICE_PATH, { out, plot: out })).rejects.toThrow(InputError)
        await expect(run(office({ anchors: office().anchors.slice(0, 2) }), { out })).rejects.toThrow(
            /too few/,
        )
        expect(readdirSync(folder)).toEqual([])
        const site = join(folder, "site.json")
        writeFileSync(site, JSON.stringify(office()))
        await expect(run(site, { out: site })).rejects.toThrow(/would overwrite/)
        expect(existsSync(site)).toBe(true)
    })
})

describe("a run without a fix", () => {
    const few = changes => office({ anchors: office().anchors.slice(0, 4), rateHz: 4, ...changes })

    it("names the step that fails, even if it ends before any node has reported its counters", async () => {
        const { stderr } = await run(few({ emulate: { loss: 1 } }), { seconds: 0.2 })
        expect(stderr).toMatch(/there was no fix\. Tag 201 gets no fix: no anchor hears its polls\./)
        expect(stderr).not.toMatch(/Run for longer/)
    })

    it("is told to run for longer if that is all it lacks", async () => {
        const { stderr } = await run(few({}), { seconds: 0.001 })
        expect(stderr).toMatch(/there was no fix\. Run for longer/)
    })
})

describe("a run fails", () => {
    const small = office({ tags: [], anchors: office().anchors.slice(0, 1) })

    it("with the TypeScript line of an exception that the firmware caught", async () => {
        const path = "src/platform/health.ts"
        const source = readFileSync(join(packageRoot, path), "utf8")
        const opening = /^export function sendHealth.*$/m.exec(source)!
        const broken = source.replace(opening[0], `${opening[0]} if (ds.millis()) throw new Error("a slip");`)
        const line = source.slice(0, opening.index).split("\n").length
        const images = { "sync-node": await loadImage("sync-node", { sources: { [path]: broken } }) }
        const failure = simulate(small, { seconds: 1, images })
        await expect(failure).rejects.toThrow(RunError)
        await expect(failure).rejects.toThrow(new RegExp(`^sync-node 100[^]*a slip[^]*${path}:${line}\\)`))
    })

    it("naming a node that never says hello", async () => {
        await expect(simulate(small, { overrides: { 1: { blank: true } } })).rejects.toThrow(
            /^Anchor 1 sent the server no hello/,
        )
    })
})
