// How the commands grow with a building, counted on a mock rig.
import { describe, expect, it } from "vitest"
import { applySite } from "../../../host/commissioning/apply/apply.js"
import { calibrate } from "../../../host/commissioning/calibrate/calibrate.js"
import { planCalibration } from "../../../host/commissioning/calibrate/plan.js"
import { memoryLedger } from "../../../host/commissioning/ledger.js"
import { surveyNodes, surveySite } from "../../../host/commissioning/survey/survey.js"
import { Random } from "../../../host/emulator/random.js"
import { buildingJson, gridPlaces, hallPlaces, storeysOf } from "../../support/halls.js"
import { distance, localErrorM, seeds } from "../location/made-up-pairs.js"
import { MockBuilding } from "./mock-building.js"

/** `keysOf` gives what the file says of an anchor, from its true place. */
const siteOf = (places, keysOf = position => ({ position }), keys = {}) =>
    buildingJson(places, {
        anchors: places.map((position, i) => ({
            id: i + 1,
            antennaDelay: 16436,
            emulate: { position },
            ...keysOf(position, i),
        })),
        ...keys,
    })
const onlyHeight = place => ({ height: place[2] })

function shuffled(places) {
    const random = new Random(1, "order")
    const draws = places.map(() => random.next())
    return [...places.keys()].sort((a, b) => draws[a] - draws[b]).map(i => places[i])
}

async function surveyed(json, { again = [], ...options } = {}) {
    const rig = new MockBuilding(json, options)
    return { rig, ...(await surveySite(rig, surveyNodes(rig.site, "site", again))) }
}

describe("survey", () => {
    it.each([
        ["with positions", places => siteOf(places), 6.5],
        ["without, in the order of the walls", places => siteOf(places, onlyHeight), 7.5],
        ["without, in no order", places => siteOf(shuffled(places), onlyHeight), 9],
    ])(
        "tries as many pairs for each anchor of a long hall as of a short one, %s",
        async (_, jsonOf, most) => {
            for (const count of [42, 250]) {
                const json = jsonOf(hallPlaces(count))
                const { rig, report } = await surveyed(json)
                expect(report.failures).toEqual([])
                expect(report.warnings.join()).not.toMatch(/no ranges/)
                expect(
                    localErrorM(
                        report.anchors,
                        json.anchors.map(anchor => anchor.emulate.position),
                    ),
                ).toBeLessThan(0.3)
                expect(rig.pairs.size / count).toBeLessThan(most)
                expect(rig.nowS / count).toBeLessThan(4)
                expect(rig.unheldCalls).toBe(0)
            }
        },
    )

    it("joins rows and storeys that the order of the file does not", async () => {
        const places = gridPlaces(6, 4, 3)
        const { report, surveyedLinks } = await surveyed(
            siteOf(places, onlyHeight, { storeys: storeysOf(3) }),
        )
        expect(report.failures).toEqual([])
        expect(localErrorM(report.anchors, places)).toBeLessThan(0.8)
        const through = surveyedLinks.filter(
            ({ between: [a, b], rangeM }) => rangeM && places[a - 1][2] !== places[b - 1][2],
        )
        const excessesM = through.map(
            ({ between: [a, b], rangeM }) => rangeM - distance(places[a - 1], places[b - 1]),
        )
        // The median excess of a blocked path is 0.35 m.
        expect(excessesM.sort((x, y) => x - y)[through.length >> 1]).toBeCloseTo(0.35, 0.7)
    })

    it("takes rough positions as a guide when it surveys afresh", async () => {
        const [places, random] = [gridPlaces(10, 6), new Random(1, "rough")]
        const json = siteOf(places, ([x, y, z]) => ({
            position: [x + 2 * random.normal(), y + 2 * random.normal(), z],
        }))
        const checked = await surveyed(json)
        expect(checked.changes).toEqual([])
        expect(checked.report.warnings.join()).toContain("--afresh")
        const { report, changes } = await surveyed(json, { again: seeds(60).map(i => i + 1) })
        expect(changes).toHaveLength(60)
        expect(localErrorM(report.anchors, places)).toBeLessThan(0.3)
    })

    it("finds two boards that were swapped far beyond each other's reach", async () => {
        const places = hallPlaces(250)
        const entered = places.with(3, places[30]).with(30, places[3])
        const { changes } = await surveyed(siteOf(places, (_, i) => ({ position: entered[i] })))
        expect(changes).toMatchObject([
            { id: 4, position: places[3] },
            { id: 31, position: places[30] },
        ])
    })

    it("ranges the sync node with all who hear it, and keeps the links of an anchor that is off", async () => {
        const places = hallPlaces(42)
        const sync = { id: 900, position: [103, 5, 3] }
        const earlier = [
            { between: [2, 3], rangeM: 10.5 },
            { between: [5, 6], rangeM: 99 },
            { between: [2, 77], rangeM: 5 },
        ]
        const json = siteOf(places, undefined, { mode: "tdoa", sync, surveyedLinks: earlier })
        const { surveyedLinks, report } = await surveyed(json, { off: [2] })
        expect(report.failures).toEqual([expect.stringMatching(/^anchor 2 gave no ranges/)])
        const peersOf = id =>
            surveyedLinks.flatMap(({ between: [a, b] }) => (a === id ? [b] : b === id ? [a] : []))
        expect(peersOf(900)).toEqual(
            places.flatMap((place, i) => (distance(place, sync.position) < 35 ? [i + 1] : [])),
        )
        expect(peersOf(2)).toEqual([3])
        expect(surveyedLinks.find(({ between }) => between.join() === "5,6").rangeM).toBeCloseTo(10, 0)
    })
})

it("calibrates 250 anchors by their neighbours, and says nothing of those out of reach", async () => {
    const [places, random] = [hallPlaces(250), new Random(1, "delays")]
    const delays = places.map(() => Math.round(16436 + 85 + 45 * random.normal()))
    const rig = new MockBuilding(
        siteOf(places, (position, i) => ({
            position,
            antennaDelay: undefined,
            emulate: { antennaDelay: delays[i] },
        })),
    )
    const { nodes, warnings, failures } = await calibrate(rig, planCalibration(rig.site, "site"))
    expect([...warnings, ...failures]).toEqual([])
    expect(rig.pairs.size).toBeLessThan(5 * 250)
    // Nine links of 19 ticks each leave about 7.
    expect(
        Math.hypot(...nodes.map(({ id, antennaDelay }) => antennaDelay - delays[id - 1])) / Math.sqrt(250),
    ).toBeLessThan(9)
})

describe("apply", () => {
    /** Ten tags, spread through the building, of which the file and the server know no place. */
    async function applied(places, options, keys = {}) {
        const tags = seeds(10).map(i => {
            const [x, y, z] = places[Math.round((i * (places.length - 1)) / 9)]
            return { id: 1001 + i, height: z - 2, emulate: { position: [x + 2, y + 2, z - 2] } }
        })
        const rig = new MockBuilding(siteOf(places, undefined, { tags, rateHz: 0.1, ...keys }), options)
        const nodes = await applySite(rig, rig.site, rig.schedule, {
            siteKey: rig.siteKey,
            ledger: memoryLedger(),
        })
        return { rig, nodes, left: nodes.filter(({ status }) => status !== "applied").map(({ id }) => id) }
    }

    it.each([
        ["every anchor has", () => true, 5],
        ["every twentieth anchor has", id => id % 20 === 1, 25],
    ])("takes no longer for 250 anchors than for 126, if %s a link", async (_, hasLink, mostS) => {
        for (const count of [126, 250]) {
            const { rig, left } = await applied(hallPlaces(count), {
                linked: ({ id }) => id < 1000 && hasLink(id),
            })
            expect(left).toEqual([])
            expect(rig.nowS).toBeLessThan(mostS)
        }
    })

    it("reaches the far end of 200 m through one cable, in seven hops", async () => {
        const { nodes, left } = await applied(hallPlaces(42), { linked: ({ id }) => id === 1 })
        expect(left).toEqual([])
        expect(nodes.find(({ id }) => id === 21).via).toHaveLength(7)
    })

    it("finds tags on every storey", async () => {
        expect((await applied(gridPlaces(10, 5, 5), {}, { storeys: storeysOf(5) })).left).toEqual([])
    })

    it("holds 250 anchors no longer than 42 for an anchor and a tag that are off", async () => {
        const holdsS = []
        for (const count of [42, 250]) {
            const { rig, left } = await applied(hallPlaces(count), { off: [5, 1001] })
            expect(left).toEqual([5, 1001])
            holdsS.push(rig.longestHoldS)
        }
        expect(holdsS[1]).toBeLessThan(1.2 * holdsS[0])
    })
})
