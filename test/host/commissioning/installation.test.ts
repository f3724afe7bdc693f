import { readFileSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { calibrate } from "../../../host/commissioning/calibrate/calibrate.js"
import { planCalibration } from "../../../host/commissioning/calibrate/plan.js"
import { loadSite } from "../../../host/site/load.js"
import { distance, OFFICE } from "../location/made-up-pairs.js"
import { CORNERS, hidden, MEASURED, roomOf, run, siteFile, startedRig } from "./rigs.js"

const IDEAL = ["--emulate", "--channel-model", "ideal", "--exchanges", "5", "--json"]
const offsetsOf = nodes => Object.fromEntries(nodes.map(node => [node.id, node.antennaDelay - 16436]))
const near = ticks => expect.toSatisfy(found => Math.abs(found - ticks) <= 2)

describe("uwb calibrate", () => {
    it("finds hidden delays within 2 ticks on the ideal channel, whatever the file had", async () => {
        const delays = { 1: hidden(100), 2: { ...hidden(-100), antennaDelay: 16500 }, 201: hidden(37) }
        const path = siteFile(roomOf(2, {}, delays))
        const { status, stdout, stderr } = await run("calibrate", path, ...IDEAL, "--write")
        expect(status).toBe(0)
        expect(offsetsOf(JSON.parse(stdout).nodes)).toEqual({ 1: near(100), 2: near(-100), 201: near(37) })
        expect(stderr).toMatch(/pair 1 of 3/)
        const { anchors, tags } = loadSite(path)
        expect(offsetsOf([...anchors, ...tags])).toEqual(offsetsOf(JSON.parse(stdout).nodes))
    })

    it("calibrates one new board against calibrated ones, and leaves those alone", async () => {
        const known = { 1: { antennaDelay: 16400 }, 2: { antennaDelay: 16470 } }
        const path = siteFile(roomOf(3, {}, { ...known, 3: hidden(90), 201: hidden(-55) }))
        const before = readFileSync(path, "utf8")
        const result = JSON.parse((await run("calibrate", path, ...IDEAL, "--nodes", "201")).stdout)
        expect(offsetsOf(result.nodes)).toEqual({ 201: near(-55) })
        expect(result.links.map(link => link.a)).toEqual([1, 2])
        expect(readFileSync(path, "utf8")).toBe(before)
    })

    it("says so when only one node has a link, so that the delays cannot be separated", async () => {
        const rig = await startedRig(roomOf(3), { unplugged: [2, 3, 201] })
        const { nodes, failures } = await calibrate(rig, planCalibration(rig.site, "site"), { exchanges: 4 })
        expect(nodes).toEqual([])
        expect(failures).toEqual([expect.stringMatching(/cannot separate the delays of anchor 1 from/)])
    })

    it("writes nothing when a node is not at its position", async () => {
        const path = siteFile(roomOf(4, {}, { 201: { emulate: { position: [4, 2.5, 1] } } }))
        const before = readFileSync(path, "utf8")
        const { status, stderr } = await run("calibrate", path, ...MEASURED, "--write")
        expect(status).toBe(1)
        expect(stderr).toMatch(/tag 201 is misplaced/)
        expect(readFileSync(path, "utf8")).toBe(before)
    })

    it.each([
        [roomOf(1), [], /only the sum of two delays/],
        [
            { anchors: [{ id: 1 }, { id: 2 }, { id: 3 }] },
            [],
            /no distance is known.*--distance.*survey after/,
        ],
        [roomOf(3), ["--nodes", "9"], /no node 9/],
    ])("refuses what cannot work, before any ranging (%#)", async (site, args, remedy) => {
        const { status, stderr } = await run("calibrate", siteFile(site), "--emulate", ...args)
        expect(status).toBe(2)
        expect(stderr).toMatch(remedy)
        expect(stderr).not.toMatch(/pair 1 of/)
    })
})

describe("uwb survey", () => {
    it("names an anchor that is entered 1 m from its place, and corrects only that", async () => {
        const anchors = OFFICE.map((position, i) => ({ id: i + 1, position }))
        anchors[5] = { id: 6, position: [4.613, 10.399, 2.852], emulate: { position: OFFICE[5] } }
        const path = siteFile({ anchors })
        const { status, stderr } = await run("survey", path, ...MEASURED, "--write")
        expect(stderr).toMatch(/anchor 6 is misplaced/)
        expect(status).toBe(0)
        const offsetsM = loadSite(path).anchors.map((anchor, i) => distance(anchor.position, OFFICE[i]))
        expect(offsetsM.splice(5, 1)[0]).toBeLessThan(0.25)
        expect(offsetsM).toEqual(Array(7).fill(0))
    })

    /** Boards 3 and 4 stand in each other's places. */
    const swappedIn = ([a, b, c, d]) => ({
        anchors: [
            { id: 1, position: a },
            { id: 2, position: b },
            { id: 3, position: c, emulate: { position: d } },
            { id: 4, position: d, emulate: { position: c } },
        ],
    })

    it("says that two anchors of a rectangle seem swapped, and writes nothing", async () => {
        // prettier-ignore
        const path = siteFile(swappedIn([[0, 0, 2.5], [9, 0, 2.5], [9, 7, 2.5], [0, 7, 2.5]]))
        const before = readFileSync(path, "utf8")
        const { status, stderr } = await run("survey", path, ...MEASURED, "--write")
        expect(stderr).toMatch(
            /anchor 3 and anchor 4 seem swapped.* as well with anchor 1 and anchor 2 swapped/,
        )
        expect(stderr).toContain(
            "anchor 3 is 9.00 m from where the file says, at [0, 7, 2.5] and not [9, 7, 2.5]",
        )
        expect(status).toBe(1)
        expect(readFileSync(path, "utf8")).toBe(before)
    })

    it("exchanges their positions where the layout leaves no doubt", async () => {
        // prettier-ignore
        const [a, b, c, d] = [[0, 0, 2.5], [11, 0, 2.5], [6, 4, 2.2], [0, 7, 2.8]]
        const path = siteFile(swappedIn([a, b, c, d]))
        const { status } = await run("survey", path, ...MEASURED, "--write")
        expect(loadSite(path).anchors.map(anchor => anchor.position)).toEqual([a, b, d, c])
        expect(status).toBe(0)
    })

    it("places the others and fails when an anchor is off", async () => {
        const faults = [{ kind: "power-off", node: 4, at: 0 }]
        const anchors = CORNERS.map((position, i) => ({
            id: i + 1,
            height: position[2],
            emulate: { position },
        }))
        const { status, stdout, stderr } = await run(
            "survey",
            siteFile({ anchors, emulate: { faults } }),
            ...MEASURED,
        )
        expect(JSON.parse(stdout).anchors.map(anchor => anchor.id)).toEqual([1, 2, 3])
        expect(stderr).toMatch(/anchor 4 gave no ranges/)
        expect(status).toBe(1)
    })
})
