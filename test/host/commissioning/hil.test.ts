import { readFileSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { CHECKS } from "../../../host/commissioning/hil/hil.js"
import { uwb } from "../../support/environment.js"
import { expectPassed, failuresOf, hil, version2 } from "./hil-runs.js"
import { roomOf, run, siteFile, SYNC } from "./rigs.js"

describe("hil on a healthy site", () => {
    it("makes every check in tdoa, with the tag and the sync node on bare power", async () => {
        const report = await hil(roomOf(4, { mode: "tdoa", sync: SYNC }), { unplugged: [100, 201] })
        expect(failuresOf(report)).toEqual([])
        expect(report.checks.map(check => check.name)).toEqual(Object.keys(CHECKS))
        expect(report.checks[1].detail).toMatch(/not read, .* sync node 100 and tag 201/)
        expect(report.cpuFactor.measured).toBeCloseTo(1, 0.5)
    })

    it.each(["nominal", "slow", "pico"])("passes one anchor and one tag on the %s processor", async cpu => {
        const pair = { anchors: [{ id: 1, position: [0, 0, 1.5] }], tags: [{ id: 201, position: [4, 2, 1] }] }
        expectPassed(await hil(pair, { cpu, exchanges: 40 }))
    })

    it("says what it could not check with one anchor and a tag that has no position", async () => {
        const report = await hil({ anchors: [{ id: 1, position: [0, 0, 2] }], tags: [{ id: 2 }] })
        expect(report.passed).toBe(true)
        expect(report.skipped).toEqual([
            { name: "range-error", reason: expect.stringMatching(/"position" to tag 2/) },
            { name: "tdoa", reason: expect.stringMatching(/no sync node/) },
            { name: "fixes", reason: expect.stringMatching(/too few/) },
        ])
    })
})

describe("hil finds out what a board is like", () => {
    it.each([
        ["nominal", 1, 1],
        ["slow", 3, 3],
        // 28 ns for 10, and 56 us with its two changes of chip select for 106.
        ["pico", 2.8, 0.53],
    ])("on the %s processor", async (cpu, bytecode, spi) => {
        const report = await hil(version2(), { cpu, exchanges: 4 })
        expectPassed(report)
        expect(report.boards.map(({ id }) => id)).toEqual([1, 2, 201])
        for (const board of report.boards) {
            expect(board.bytecodeFactor / bytecode).toBeCloseTo(1, 1)
            expect(board.spiFactor).toBeCloseTo(spi, 0.7)
            expect(board).toMatchObject({
                stampReady: "early",
                rawStampOffsetUs: expect.closeTo(0, 1),
                counterGainPpm: expect.closeTo(0, 1),
            })
        }
    })
})

describe("hil names the node and the cause", () => {
    it("of two anchors that are swapped, with the true distance between their places", async () => {
        // prettier-ignore
        const [a, b, c, d] = [[0, 0, 2.4], [6, 0, 2.4], [6, 4, 2.4], [0, 4, 2.4]]
        const anchors = [a, b, c, d].map((position, i) => ({
            id: i + 1,
            position,
            emulate: { position: [a, b, d, c][i] },
        }))
        expect(failuresOf(await hil({ anchors }, { exchanges: 4 }))).toMatchObject([
            {
                name: "range-error",
                message: expect.stringMatching(
                    /swapped.* 3 is 6\.00 m from .* at \[0, 4, 2\.4\] and not \[6, 4, 2\.4\]/,
                ),
            },
        ])
    })

    it("of a processor that is too slow, with a cpuFactor that then passes", async () => {
        const report = await hil(roomOf(1, { cpuFactor: 1 }), { cpu: "slow" })
        const { recommended } = report.cpuFactor
        expect(failuresOf(report)[0]).toMatchObject({ name: "turnaround", nodes: [1, 201] })
        expect(failuresOf(report)[0].message).toContain(`Set "cpuFactor": ${recommended}`)
        expect(recommended).toBeLessThan(4)
        expectPassed(await hil(roomOf(1, { cpuFactor: recommended }), { cpu: "slow" }))
    })
})

describe("uwb hil", () => {
    it("prints and writes its result, and exits with 1 on a failure", () => {
        const path = siteFile(roomOf(1, { name: "<R&D>" }, { 201: { emulate: { antennaDelay: 16600 } } }))
        const files = ["--out", `${path}.out`, "--junit", `${path}.xml`]
        const { status, stdout, stderr } = uwb(["hil", path, "--emulate", "--json", ...files])
        expect(status).toBe(1)
        expect(stderr).toMatch(/anchor 1.*tag 201|tag 201.*anchor 1/i)
        expect(JSON.parse(stdout).checks.filter(check => !check.passed)).toMatchObject([
            { name: "range-error" },
        ])
        expect(readFileSync(`${path}.out`, "utf8")).toBe(stdout)
        const xml = readFileSync(`${path}.xml`, "utf8")
        expect(xml).toContain('name="&#60;R&#38;D&#62;" tests="17" failures="1" errors="0" skipped="2"')
        expect(xml).toMatch(/name="range-error"><failure message="[^"]*calibrate/)
    })

    it("has an emulated tag stand at its position, not walk its path", async () => {
        const emulate = {
            path: [
                [9, 9, 1],
                [20, 9, 1],
            ],
        }
        const { status, stdout } = await run(
            "hil",
            siteFile(roomOf(1, {}, { 201: { emulate } })),
            "--emulate",
        )
        expect(stdout).toMatch(/^range-error +pass/m)
        expect(stdout).toMatch(/^tdoa +skipped +the site has no sync node/m)
        expect(status).toBe(0)
    })

    it("refuses to write over the site, and a test of one node", async () => {
        const path = siteFile(roomOf(1))
        expect(await run("hil", path, "--emulate", "--out", path)).toMatchObject({
            status: 2,
            stderr: expect.stringContaining("overwrite"),
        })
        expect(await run("hil", path, "--emulate", "--nodes", "1")).toMatchObject({ status: 2 })
    })
})
