import { describe, expect, it } from "vitest"
import { Random } from "../../../host/emulator/random.js"
import { survey } from "../../../host/location/survey/survey.js"
import { gridPlaces, hallPlaces } from "../../support/halls.js"
import { distance, localErrorM, nearLinksOf, seeds } from "./made-up-pairs.js"

const HALL = hallPlaces(250)

const nodesOf = (places, isGiven) =>
    places.map((place, i) => ({ id: i + 1, heightM: place[2], position: isGiven(i) ? place : undefined }))

describe("a survey of 250 anchors that hear only their neighbours", () => {
    const random = new Random(1, "layout")

    it.each([
        ["a hall of 1240 m", HALL],
        ["a grid", gridPlaces(25, 10)],
        ["five storeys", gridPlaces(10, 5, 5)],
        ["scattered ones", seeds(250).map(() => [random.between(0, 160), random.between(0, 120), 3])],
    ])("folds nothing in %s, with a seventh of the links blocked", (_, places) => {
        const found = survey(
            nodesOf(places, () => false),
            nearLinksOf(places, { walled: 0.15 }),
        )
        expect(localErrorM(found.placed, places)).toBeLessThan(0.6)
        expect(found.findings).toEqual([])
    })

    it("bends a hall to meet its four corners, and admits how little that holds its middle", () => {
        const found = survey(
            nodesOf(HALL, i => [0, 124, 125, 249].includes(i)),
            nearLinksOf(HALL),
        )
        expect(found.findings).toEqual([])
        expect(localErrorM(found.placed, HALL)).toBeLessThan(0.3)
        for (const { id, position, sigmaM } of found.placed)
            expect(distance(position, HALL[id - 1])).toBeLessThanOrEqual(4 * sigmaM)
        expect(found.placed[62].sigmaM).toBeGreaterThan(1)
    })

    it("allows for delays that are not calibrated", () => {
        const delays = HALL.map(() => 85 + 45 * random.normal())
        const found = survey(
            nodesOf(HALL, () => false),
            nearLinksOf(HALL, { delays }),
        )
        expect(found.findings).toMatchObject([{ kind: "factory-delays" }])
        expect(localErrorM(found.placed, HALL)).toBeLessThan(0.6)
    })

    it("raises no alarm on a right site", () => {
        for (const seed of seeds(8))
            expect(
                survey(
                    nodesOf(HALL, () => true),
                    nearLinksOf(HALL, { seed, walled: 0.15 }),
                ).findings,
            ).toEqual([])
    })

    it("names a swap and a move among them", () => {
        const entered = HALL.with(3, HALL[4]).with(4, HALL[3]).with(200, [751, 12, 2.6])
        const found = survey(
            nodesOf(entered, () => true),
            nearLinksOf(HALL),
        )
        expect(found.findings.map(({ id, placeOf }) => [id, placeOf])).toEqual([
            [4, 5],
            [5, 4],
            [201, undefined],
        ])
        expect(distance(found.placed[200].position, HALL[200])).toBeLessThan(0.2)
        expect(found.isCertain).toBe(true)
    })
})
