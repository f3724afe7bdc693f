import { describe, expect, it } from "vitest"
import { Random } from "../../../host/emulator/random.js"
import { survey } from "../../../host/location/survey/survey.js"
import { distance, linksOf, OFFICE, seeds, shapeErrorM } from "./made-up-pairs.js"

/** Every node has its height, and those in `known` their position. */
const nodesOf = (places, known = []) =>
    places.map((place, i) => ({
        id: i + 1,
        heightM: place[2],
        position: known.includes(i + 1) ? place : undefined,
    }))
const ALL = [1, 2, 3, 4, 5, 6, 7, 8]
/** A node that was not placed is infinitely wrong. */
const worstM = ({ placed }, places) =>
    placed.length < places.length
        ? Infinity
        : Math.max(...placed.map(node => distance(node.position, places[node.id - 1])))
const scattered = (seed, count, widthM, depthM) => {
    const random = new Random(seed, "layout")
    return seeds(count).map(() => [
        random.between(0, widthM),
        random.between(0, depthM),
        random.between(2, 3),
    ])
}

describe("surveying", () => {
    const cases = seeds(5).flatMap(seed =>
        [OFFICE, scattered(seed, 8, 12, 9)].map(places => ({ seed, places })),
    )

    it("is as good on clear links as their errors allow", () => {
        const errorsM = cases.map(({ seed, places }) => {
            const found = survey(nodesOf(places), linksOf(places, { seed }))
            expect([found.findings, found.loose, found.mirrorable]).toEqual([[], [], []])
            return shapeErrorM(found.placed, places)
        })
        // 13 unknowns from 28 links leave 0.09 m x sqrt(13 / 28) = 0.061 m.
        expect(Math.hypot(...errorsM) / Math.sqrt(cases.length)).toBeLessThan(0.075)
    })

    it("stays within 0.20 m with two links blocked", () => {
        for (const { seed, places } of cases) {
            const found = survey(nodesOf(places), linksOf(places, { seed, blocked: "1-5 2-4" }))
            expect(shapeErrorM(found.placed, places)).toBeLessThan(0.2)
        }
    })

    it("finds 32 anchors that each reach only their neighbours", () => {
        const places = scattered(3, 32, 40, 25)
        const found = survey(
            nodesOf(places),
            linksOf(places).filter(link => link.distanceM < 16),
        )
        expect(found.placed).toHaveLength(32)
        expect(shapeErrorM(found.placed, places)).toBeLessThan(0.15)
    })

    it("names a link that reads metres long, though its signal looks clear", () => {
        const links = linksOf(OFFICE)
        links[3].rangeM += 3
        const found = survey(nodesOf(OFFICE), links)
        expect(found.links.filter(link => link.residualM > 1)).toMatchObject([{ a: 1, b: 5, setAside: true }])
        expect(shapeErrorM(found.placed, OFFICE)).toBeLessThan(0.1)
    })

    it("solves for heights only where a level layout does not fit", () => {
        const box = seeds(8).map(i => [i & 1 ? 7 : 0, i & 2 ? 8 : 0, i & 4 ? 0 : 3])
        const bare = ALL.map(id => ({ id }))
        const solid = survey(bare, linksOf(box, { sigmaM: 0 }))
        expect(solid.heightless).toEqual({ ids: ALL, solved: true })
        expect(worstM(solid, box)).toBeLessThan(0.1)
        expect(survey(bare, linksOf(OFFICE)).heightless.solved).toBe(false)
    })

    it("notices boards that all read half a metre long, and allows for it", () => {
        const found = survey(nodesOf(OFFICE), linksOf(OFFICE, { delays: Array(8).fill(55) }))
        expect(found.findings).toMatchObject([{ kind: "factory-delays" }])
        expect(shapeErrorM(found.placed, OFFICE)).toBeLessThan(0.2)
    })
})

describe("the frame", () => {
    const exact = linksOf(OFFICE, { sigmaM: 0 })

    it("puts the first node at the origin and the second along x, and can be mirrored", () => {
        const found = survey(nodesOf(OFFICE), exact)
        expect(worstM(found, OFFICE)).toBeLessThan(0.01)
        expect(found.frame).toMatch(/node 1 at x = 0, y = 0, node 2 .* \+x, and node 4 to the left/)
        expect(found.mirrorOpen).toBe(true)
        const flipped = OFFICE.map(([x, y, z]) => [x, -y, z])
        expect(worstM(survey(nodesOf(OFFICE), exact, { mirror: true }), flipped)).toBeLessThan(0.01)
    })

    it("is that of three given positions, however they are turned, mirrored or far away", () => {
        const places = OFFICE.map(([x, y, z]) => [
            500_000 + 0.6 * x + 0.8 * y,
            4_800_000 + 0.8 * x - 0.6 * y,
            z,
        ])
        const found = survey(nodesOf(places, [2, 4, 7]), exact)
        expect(worstM(found, places)).toBeLessThan(0.01)
        expect(found.mirrorOpen).toBe(false)
    })

    it.each([[[5]], [[1, 3]], [[1, 2, 3]]])("keeps the given %j and says that the side is open", known => {
        const found = survey(nodesOf(OFFICE, known), exact)
        for (const id of known) expect(distance(found.placed[id - 1].position, OFFICE[id - 1])).toBe(0)
        expect(shapeErrorM(found.placed, OFFICE)).toBeLessThan(0.02)
        expect(found.mirrorOpen).toBe(true)
    })

    it("stays close to the former positions when all are surveyed again", () => {
        const places = OFFICE.map(([x, y, z]) => [y + 3, x - 2, z])
        const nodes = nodesOf(places).map((node, i) => ({ ...node, former: places[i] }))
        expect(worstM(survey(nodes, exact), places)).toBeLessThan(0.01)
    })
})

describe("links that do not fix the layout", () => {
    const BODY = "1-3 1-4 1-8 3-4 3-8 4-8"
    const surveyOf = only => survey(nodesOf(OFFICE), linksOf(OFFICE, { only }))

    it("leaves out a node with one link or none", () => {
        const found = surveyOf(`${BODY} 4-5`)
        expect(found.placed.map(node => node.id)).toEqual([1, 3, 4, 8])
        expect([found.loose, found.unheard]).toEqual([[5], [2, 6, 7]])
    })

    it("sees that a body joined by two links can swing", () => {
        expect(surveyOf(`${BODY} 5-6 5-7 6-7 4-5 7-8`).loose).toEqual([5, 6, 7])
    })

    it("names a node, or a group, that can fold over", () => {
        expect(surveyOf(`${BODY} 4-6 6-8`).mirrorable).toEqual([6])
        expect(surveyOf("1-2 1-3 2-3 1-6 2-6 3-6").mirrorable).toEqual([])
        const folding = surveyOf(`${BODY} 1-2 2-3 2-4 2-8 4-5 4-7 5-7 5-8 7-8`)
        expect(folding.mirrorable).toEqual([5, 7])
    })

    it("has nothing to say without links", () => {
        expect(survey(nodesOf(OFFICE), [])).toBeUndefined()
    })
})

describe("checking given positions", () => {
    it("raises no alarm on a right site, with or without a wall across it", () => {
        const behind = [1, 2, 3, 4, 8].flatMap(a => [5, 6, 7].map(b => (a < b ? `${a}-${b}` : `${b}-${a}`)))
        for (const seed of seeds(15))
            for (const blocked of ["", behind.join(" ")])
                expect(survey(nodesOf(OFFICE, ALL), linksOf(OFFICE, { seed, blocked })).findings).toEqual([])
    })

    it.each(ALL)("names anchor %i when it is entered 1 m from its place", id => {
        const [x, y, z] = OFFICE[id - 1]
        const entered = OFFICE.with(id - 1, [x + Math.cos(id), y + Math.sin(id), z])
        const found = survey(nodesOf(entered, ALL), linksOf(OFFICE, { seed: id }))
        expect(found.findings).toMatchObject([{ kind: "moved", id }])
        expect(worstM(found, OFFICE)).toBeLessThan(0.25)
    })

    it("names both of two anchors that were swapped", () => {
        const entered = OFFICE.with(1, OFFICE[5]).with(5, OFFICE[1])
        const found = survey(nodesOf(entered, ALL), linksOf(OFFICE))
        expect(found.findings.map(({ kind, id }) => `${kind} ${id}`).sort()).toEqual(["moved 2", "moved 6"])
    })

    it.each([
        ["two", [1, 0, 2, 3, 4, 5, 6, 7]],
        ["three in a ring", [4, 1, 0, 3, 2, 5, 6, 7]],
        ["two pairs", [0, 6, 3, 2, 4, 5, 1, 7]],
    ])("gives %s that were swapped exactly each other's positions", (_, order) => {
        const found = survey(
            nodesOf(
                order.map(i => OFFICE[i]),
                ALL,
            ),
            linksOf(OFFICE),
        )
        expect(found.placed.map(node => node.position)).toEqual(OFFICE)
        expect(found.isCertain).toBe(true)
    })

    it("cannot tell which side of a rectangle was swapped, and says so", () => {
        // prettier-ignore
        const [a, b, c, d] = [[0, 0, 2.5], [9, 0, 2.5], [9, 7, 2.5], [0, 7, 2.5]]
        const found = survey(nodesOf([a, b, c, d], ALL), linksOf([a, b, d, c]))
        expect(found.findings).toMatchObject([
            { id: 3, placeOf: 4, offsetM: 9 },
            { id: 4, placeOf: 3, offsetM: 9 },
        ])
        expect(found.findings[0].rivals[0].map(fault => fault.id)).toEqual([1, 2])
        expect(found.isCertain).toBe(false)
    })

    it("is not certain of a frame that two swapped nodes of three define", () => {
        const entered = OFFICE.with(0, OFFICE[2]).with(2, OFFICE[0])
        const found = survey(nodesOf(entered, [1, 3, 5]), linksOf(OFFICE))
        expect(found.findings.map(finding => finding.id)).toEqual([1, 3])
        expect(found.isCertain).toBe(false)
    })

    it("tells a wrong antenna delay from a wrong position", () => {
        const found = survey(nodesOf(OFFICE, ALL), linksOf(OFFICE, { delays: [0, 100] }))
        expect(found.findings).toMatchObject([{ kind: "delay", id: 2 }])
    })
})
