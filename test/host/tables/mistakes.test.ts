// `uwb locate` on few anchors, uncalibrated ones and misplaced ones, and its options for heights and smoothing.
import { describe, expect, it } from "vitest"
import { Random } from "../../../host/emulator/random.js"
import { circling, distance } from "../location/support.js"
import { anchorsCalled, lines, locate, locateCase, long, NAMES, ROOM } from "./support.js"

const PLAIN = long("time_s,anchor,range_m", r => `${r.timeS},${r.name},${r.range}`)
const worstM = (fixes, placeAt) => Math.max(...fixes.map(fix => distance(fix.place, placeAt(fix.timeS))))

describe.each(["tracker", "none"])("with filter %s", filter => {
    const run = folder => locateCase(folder, "ranges.csv", ["--height", "1", "--filter", filter])

    it.each([
        ["three-anchors-no-fix", [1, 5, 1]],
        ["three-anchors-long", [3.5, 2, 1]],
    ])("%s is located as well as by least squares", async (folder, place) => {
        const { fixes, said } = await run(folder)
        expect(fixes).toHaveLength(20)
        expect(worstM(fixes, () => place)).toBeLessThan(1.3 * 0.09)
        expect(said).not.toContain("warning")
    })

    it("a stale range is named, and the walk is followed without it", async () => {
        const { fixes, said } = await run("stale-range")
        expect(fixes).toHaveLength(50)
        expect(worstM(fixes, timeS => [Math.min(7, 1 + timeS), Math.max(1, timeS - 5), 1])).toBeLessThan(0.15)
        expect(said.match(/warning.*/g)).toEqual([
            expect.stringMatching(/Anchor A1 is stuck.*Check its power/),
        ])
    })

    it("swapped anchors are named, and sigma covers the error", async () => {
        const { fixes, said } = await run("swapped-anchors")
        expect(fixes.map(fix => distance(fix.place, [5.5, 5.5, 1]) < 3 * fix.sigmaM)).toEqual(
            Array(5).fill(true),
        )
        expect(said).toMatch(/warning: .*keep contradicting the layout.*(A3 and A4|A4 and A3) are swapped/)
    })
})

it("a warning does not pass on what a terminal would obey", async () => {
    const names = NAMES.with(0, "A\u202e1")
    const log = long("time_s,anchor,range_m", r => `${r.timeS},${names[r.i]},${r.range - (r.i ? 0 : 2)}`)
    const { said } = await locate(log, "", anchorsCalled(names))
    expect(said).toContain("anchor A 1")
})

it("does not advise a height that was given", async () => {
    const inLine = lines(["anchor,x_m,y_m,z_m", "A1,0,0,2", "A2,4,0,2", "A3,8,0,2"])
    const log = lines(["time_s,anchor,range_m", "0,A1,5.1", "0,A2,3.16", "0,A3,5.1"])
    await expect(locate(log, "", inLine)).rejects.toThrow(/are spread out\.$/)
})

describe("heights", () => {
    it("--height-range finds a drone above the anchors, and without it sigma z covers the error", async () => {
        const bounded = await locateCase("tag-above-anchors", "ranges.csv", ["--height-range", "0,10"])
        expect(worstM(bounded.fixes, () => [5, 6, 6])).toBeLessThan(0.02)
        expect(bounded.said).toContain("taken to be above")
        const { fixes } = await locateCase("tag-above-anchors", "ranges.csv", [])
        expect(Math.abs(fixes[0].place[2] - 6)).toBeLessThan(3 * fixes[0].sigmaZM)
    })

    it("a range on one side of the anchors leaves nothing to warn of, and excludes --height", async () => {
        const { said } = await locate(PLAIN, "--height-range -1,2.5", undefined, [])
        expect(said).not.toContain("warning")
        await expect(locate(PLAIN, "--height-range 0,2")).rejects.toThrow(/cannot be used with/)
    })

    it("come from a site file for each tag, unless an option gives them", async () => {
        const anchors = ROOM.map((position, i) => ({ id: i + 1, name: NAMES[i], position }))
        const tags = [
            { id: 201, name: "Rover", height: 0.9 },
            { id: 202, height: 1.1 },
        ]
        const site = JSON.stringify({ anchors, tags, heightRange: [0, 0.7] })
        const log = long("time_s,tag,anchor,range_m", r =>
            ["rover", 202, 9].map(tag => `${r.timeS},${tag},${r.name},${r.range}`).join("\n"),
        )
        const heightsOf = ({ fixes }) => Object.fromEntries(fixes.map(({ tag, place }) => [tag, place[2]]))
        expect(heightsOf(await locate(log, "", site, []))).toEqual({ rover: 0.9, 202: 1.1, 9: 0.7 })
        expect(heightsOf(await locate(log, "", site))).toEqual({ rover: 1, 202: 1, 9: 1 })
        const lone = JSON.stringify({ anchors, tags: tags.slice(1) })
        expect(heightsOf(await locate(PLAIN, "", lone, []))).toEqual({ 0: 1.1 })
    })
})

describe("--smooth", () => {
    it("gives every tag's fixes at the same times, nearer to the truth that belongs to each", async () => {
        const random = new Random(1)
        const rows = Array.from({ length: 200 }, (_, k) =>
            [0, 1].flatMap(tag => {
                const place = circling(k / 10 + 5 * tag)
                return ROOM.map((anchor, i) =>
                    [k / 10, tag, NAMES[i], distance(anchor, place) + 0.05 * random.normal(), place].join(),
                )
            }),
        )
        const log = lines(["time_s,tag,anchor,range_m,true_x_m,true_y_m,true_z_m", ...rows])
        const [plain, smoothed] = [await locate(log), await locate(log, "--smooth")]
        const timesOf = ({ fixes }, tag) => fixes.filter(fix => fix.tag === tag).map(fix => fix.timeS)
        for (const tag of ["0", "1"]) expect(timesOf(smoothed, tag)).toEqual(timesOf(plain, tag))
        expect(smoothed.fixes).toHaveLength(400)
        expect(smoothed.error2d.p95).toBeLessThan(0.8 * plain.error2d.p95)
    })

    it("is refused without the tracker, or without times", async () => {
        for (const flags of ["--filter none", "--method thesis"])
            await expect(locate(PLAIN, `--smooth ${flags}`)).rejects.toThrow(/Give --filter tracker/)
        const untimed = long("anchor,range_m", r => `${r.name},${r.range}`)
        await expect(locate(untimed, "--smooth")).rejects.toThrow(/--smooth needs them.*--rate/)
    })
})

it("the velocity's cells are empty where each round is solved alone", async () => {
    const { fixes } = await locate(PLAIN)
    expect(distance(fixes.at(-1).velocity.map(Number), [0.5, 0, 0])).toBeLessThan(0.02)
    expect((await locate(PLAIN, "--filter none")).fixes[0].velocity).toEqual(["", "", ""])
})
