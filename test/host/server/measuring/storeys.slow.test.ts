// A tag's storey on its way from the site file to each place where fixes go.
import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { expect, test } from "vitest"
import { distanceM } from "../../../../host/geometry.js"
import { packageRoot } from "../../../../host/package-root.js"
import { loadFloorPlans } from "../../../../host/server/outputs/files.js"
import { Recorder } from "../../../../host/server/recording/recorder.js"
import { replay } from "../../../../host/server/recording/replay.js"
import type { TagFix } from "../../../../host/server/types.js"
import { parseSite } from "../../../../host/site/load.js"
import type { Point, Site, SiteInput } from "../../../../host/site/site.js"
import { scratchFolder, uwb } from "../../../support/environment.js"
import { ask, collectingLog, eventually, openOutputs, openStream, ROOM } from "../../../support/serving.js"
import { imuSamples } from "../../location/fusion/support.js"
import { hall, setUp, TAG, worstErrorM } from "../support.js"

const UPSTAIRS: Point = [3, 4, 4.2]
const STOREYS = [
    { name: "First, east", z: 3 },
    { name: "Ground", z: 0 },
]
const building = (changes: Partial<SiteInput> = {}): Site =>
    hall({
        rateHz: 5,
        storeys: STOREYS,
        anchors: [2.5, 5.5].flatMap((z, level) =>
            ROOM.anchors.map(({ id, position: [x, y] }) => ({ id: id + 4 * level, position: [x, y, z] })),
        ),
        tags: [{ id: TAG, emulate: { position: UPSTAIRS } }],
        ...changes,
    })
const storeysOf = (fixes: TagFix[]): unknown[] => [...new Set(fixes.map(fix => fix.storey))]
const linesOf = (text: string): string[] => text.trim().split("\n")

test("a running server takes up storeys that are added, renamed and removed", () => {
    const { server, schedule, feed, synthetic, fixes } = setUp(building({ storeys: undefined }))
    const records = [...synthetic.run(4)]
    const renamed = STOREYS.with(0, { name: "Loft", z: 3 })
    for (const [second, storeys] of [undefined, STOREYS, renamed, undefined].entries()) {
        server.changeSite(building({ storeys }), schedule)
        feed(records.filter(({ timeS }) => Math.floor(timeS) === second))
        expect(fixes.at(-1)!.storey).toBe(storeys?.[0].name)
        expect(worstErrorM(fixes.splice(0), UPSTAIRS)).toBeLessThan(0.2)
    }
})

test("the fixes that an IMU carries stay on the tag's storey", () => {
    const { server, feed, synthetic, fixes } = setUp(building())
    const records = [...synthetic.run(2)]
    const samples = imuSamples({ place: () => UPSTAIRS, swing: 0, rateHz: 50, seconds: 4 })
    for (let i = 5; i < samples.length; i += 5) {
        const { timeS } = samples[i]
        feed(records.filter(record => record.timeS >= samples[i - 5].timeS && record.timeS < timeS))
        server.tick(timeS)
        server["state"].tags.takeImu(TAG, samples.slice(i - 5, i), timeS)
    }
    expect(fixes.filter(fix => fix.anchors === 0).length).toBeGreaterThan(4)
    expect(storeysOf(fixes)).toEqual(["First, east"])
    expect(worstErrorM(fixes, UPSTAIRS)).toBeLessThan(0.5)
})

test("a recording holds the storeys, and a replay gives them again or those of a corrected site", async () => {
    const path = join(scratchFolder(), "run.mcap")
    const { server, feed, synthetic } = setUp(building())
    const recorder = await Recorder.open(server, { path, locating: {} }, collectingLog())
    feed(synthetic.run(2))
    server.flush()
    await recorder.close()
    const replayed = async (options = {}) => {
        const fixes: TagFix[] = []
        const { identical } = await replay(path, { ...options, onFix: fix => fixes.push(fix) })
        return [identical, ...storeysOf(fixes)]
    }
    expect(await replayed()).toEqual([true, "First, east"])
    expect(await replayed({ smooth: true })).toEqual([true, "First, east"])
    const site = building({ storeys: STOREYS.with(0, { name: "Loft", z: 3 }) })
    expect(await replayed({ corrected: { site, source: "other.json" } })).toEqual([false, "Loft"])

    const [header, row] = linesOf(uwb(["replay", path]).stdout)
    expect([header, row]).toEqual([
        expect.stringMatching(/,vz_mps,time_utc,storey$/),
        expect.stringMatching(/Z,"First, east"$/),
    ])
})

test("locate takes the storeys from a site file, and gives them in a last column", () => {
    const folder = scratchFolder()
    const [sitePath, log] = [join(folder, "site.json"), join(folder, "ranges.csv")]
    const site = building()
    const rows = site.anchors.map(({ id, position }) => `0,${id},${distanceM(position!, UPSTAIRS)}`)
    writeFileSync(sitePath, JSON.stringify(site))
    writeFileSync(log, ["time_s,anchor,range_m", ...rows].join("\n"))
    expect(linesOf(uwb(["locate", "--anchors", sitePath, log]).stdout)).toEqual([
        "time_s,tag,x_m,y_m,z_m,sigma_m,anchors,sigma_z_m,vx_mps,vy_mps,vz_mps,storey",
        expect.stringMatching(/,"First, east"$/),
    ])
})

test("the API gives the storeys, their plans and each fix's storey", async () => {
    const sitePath = join(packageRoot, "sites/building.json")
    const floorPlan = { image: "lab-plan.png", origin: [0, 0], widthM: 12 }
    const own = { image: "building-first.png", origin: [1, 2], widthM: 9 }
    const site = { ...ROOM, floorPlan, storeys: [{ ...STOREYS[0], floorPlan: own }, STOREYS[1]] }
    const { url, fix } = await openOutputs({ site, http: loadFloorPlans(parseSite(site), sitePath) })
    expect((await ask(url, "/api/site")).json().storeys).toEqual([
        { name: "Ground", z: 0, floorPlan: { origin: [0, 0], widthM: 12 } },
        { name: "First, east", z: 3, floorPlan: { origin: [1, 2], widthM: 9 } },
    ])
    for (const [query, { image }] of [
        ["", floorPlan],
        ["?storey=Ground", floorPlan],
        ["?storey=First%2C%20east", own],
    ] as const)
        expect(
            (await ask(url, `/api/floor-plan${query}`)).body.equals(
                readFileSync(join(sitePath, "..", image)),
            ),
        ).toBe(true)
    expect((await ask(url, "/api/floor-plan?storey=lab-plan.png")).status).toBe(404)

    const { fixes } = await openStream(url)
    fix(201, { storey: "Ground" })
    await eventually(() => expect(fixes).toMatchObject([{ storey: "Ground" }]))
    expect((await ask(url, "/api/tags")).json().tags[0].fix.storey).toBe("Ground")
    const lost = parseSite({
        ...ROOM,
        storeys: [STOREYS[1], { ...STOREYS[0], floorPlan: { ...own, image: "no.png" } }],
    })
    expect(() => loadFloorPlans(lost, sitePath)).toThrow(
        /storeys\[1\]\.floorPlan\.image: .*no\.png does not exist/,
    )
})
