import { describe, expect, it } from "vitest"
import { obstructionDb } from "../../../host/emulator/air/building.js"
import { simulate } from "../../../host/sim/simulate.js"
import { loadSite } from "../../../host/site/load.js"
import { distance, OFFICE, shapeErrorM } from "../location/made-up-pairs.js"
import { CORNERS, hidden, MEASURED, run, siteFile } from "./rigs.js"

describe("uwb survey", () => {
    const unplaced = OFFICE.map((position, i) => ({ id: i + 1, height: position[2], emulate: { position } }))

    it("finds eight anchors within 0.10 m, and within 0.20 m with two links blocked", async () => {
        const clear = await run("survey", siteFile({ anchors: unplaced }), ...MEASURED)
        expect(clear.status).toBe(0)
        expect(JSON.parse(clear.stdout).anchors).toHaveLength(8)
        expect(shapeErrorM(JSON.parse(clear.stdout).anchors, OFFICE)).toBeLessThan(0.1)

        // Short walls across the links 1-5 and 2-4.
        const walls = [
            { from: [0.6, 1], to: [0.85, 1] },
            { from: [4.2, 1], to: [4.5, 1] },
        ]
        const walled = await run("survey", siteFile({ anchors: unplaced, emulate: { walls } }), ...MEASURED)
        const { anchors, links } = JSON.parse(walled.stdout)
        const blocked = links.filter(({ a, b }) => obstructionDb({ walls }, OFFICE[a - 1], OFFICE[b - 1]))
        expect(blocked.map(({ a, b }) => `${a}-${b}`)).toEqual(["1-5", "2-4"])
        expect(shapeErrorM(anchors, OFFICE)).toBeLessThan(0.2)
    })
})

describe("an installation", () => {
    it("goes from unknown delays and positions to located tags", async () => {
        const places = [...CORNERS, [3.5, 8, 2.5]]
        const truth = [80, -40, 55, 100, 20].map((ticks, i) => ({
            position: places[i],
            antennaDelay: 16436 + ticks,
        }))
        const anchors = truth.map((emulate, i) => ({ id: i + 1, height: places[i][2], emulate }))
        const spot = [3, 2, 1]
        const path = siteFile({ anchors, tags: [{ id: 201, height: 1, position: spot, ...hidden(65) }] })

        // What the installer measures with a laser: a triangle of anchors, and two legs to every other board.
        const placeOf = id => places[id - 1] ?? spot
        const distances = ["1-2", "1-3", "2-3", "1-4", "3-4", "2-5", "4-5", "1-201", "3-201"].flatMap(
            pair => {
                const [a, b] = pair.split("-").map(placeOf)
                return ["--distance", `${pair}=${distance(a, b).toFixed(2)}`]
            },
        )
        const step = async (name, ...args) => {
            const { status, stderr } = await run(name, path, ...MEASURED, ...args)
            expect(status, stderr).toBe(0)
        }
        await step("calibrate", ...distances, "--write")
        await step("survey", "--write")
        await step("hil")
        const { summary } = await simulate(loadSite(path), {
            seconds: 1,
            seed: 1,
            channelModel: "measured",
            cpu: "nominal",
        })
        expect(summary.fixes).toBeGreaterThan(8)
        expect(summary.error2d.p50).toBeLessThan(0.3)
    })
})

describe("the links of a survey", () => {
    const anchors = CORNERS.map((position, i) => ({ id: i + 1, position }))

    it("are all that --links writes, even for an anchor that is misplaced", async () => {
        const entered = [1, 0, 2.5]
        const path = siteFile({
            anchors: anchors.with(0, { id: 1, position: entered, emulate: { position: CORNERS[0] } }),
        })
        const { status } = await run(
            "survey",
            path,
            ...MEASURED,
            "--channel-model",
            "ideal",
            "--links",
            "--write",
        )
        expect(status).toBe(1)
        const site = loadSite(path)
        expect(site.anchors[0].position).toEqual(entered)
        expect(site.surveyedLinks).toHaveLength(6)
        expect(site.surveyedLinks[0]).toMatchObject({ between: [1, 2], rangeM: expect.closeTo(7, 1) })
    })

    it("have the delays taken off that --delays finds", async () => {
        const path = siteFile({ anchors: anchors.map(anchor => ({ ...anchor, ...hidden(80) })) })
        await run("survey", path, ...MEASURED, "--channel-model", "ideal", "--delays", "--write")
        expect(loadSite(path).surveyedLinks[0].rangeM).toBeCloseTo(7, 1)
    })

    it.each([
        [{}, ["--links"], /--links keeps the positions, and there is none for anchor 5/],
        [{ storeys: [0, 4].map(z => ({ name: `at ${z}`, z })) }, [], /anchor 5 has no "height"/],
    ])("are refused with %j and %j while an anchor has no place", async (keys, flags, message) => {
        const path = siteFile({ version: 2, anchors: [...anchors, { id: 5 }], ...keys })
        expect(await run("survey", path, ...MEASURED, ...flags)).toMatchObject({
            status: 2,
            stderr: expect.stringMatching(message),
        })
    })
})
