import { readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { McapIndexedReader, TempBuffer } from "@mcap/core"
import { describe, expect, test } from "vitest"
import { packageRoot } from "../../../host/package-root.js"
import { Recorder } from "../../../host/server/recording/recorder.js"
import { replay } from "../../../host/server/recording/replay.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { scratchFolder } from "../../support/environment.js"
import { ask, collectingLog, eventually, openOutputs, ROOM } from "../../support/serving.js"
import { SyntheticSite } from "../../support/synthetic.js"
import { hall, setUp, SPOT, TAG, worstErrorM } from "./support.js"

const BASE = { version: 2, radio: "fast", rateHz: 5, tagSlots: 2 }
const siteWith = (changes = {}) => hall({ ...BASE, ...changes })
const moved = (site, byM) => {
    const move = ({ position: [x, y, z], ...node }) => ({ ...node, position: [x + byM, y, z] })
    return { ...site, anchors: site.anchors.map(move), sync: move(site.sync) }
}
const withSecondTag = site => ({
    ...site,
    tags: [...site.tags, { id: 202, emulate: { position: [6, 2, 1] } }],
})

/** `until` feeds the world's records up to a time, and returns the fixes that they gave. */
function running(site, world = site, noiseM = 0) {
    const run = setUp(site, world, noiseM)
    let records = [...run.synthetic.run(12)].sort((a, b) => a.timeS - b.timeS)
    const until = endS => {
        const before = run.fixes.length
        run.feed(records.filter(({ timeS }) => timeS < endS))
        records = records.filter(({ timeS }) => timeS >= endS)
        return run.fixes.slice(before)
    }
    /** The boards restart with the settings of another site. */
    const switchBoards = (to, atS) => {
        const synthetic = new SyntheticSite(to, planSchedule(to, 1), noiseM)
        for (const node of synthetic.nodes.values()) node.boot = 2 + Math.round(atS)
        records = [...synthetic.run(4)].map(record => ({ ...record, timeS: record.timeS + atS }))
    }
    const change = to => run.server.changeSite(to, planSchedule(to, 1))
    return { ...run, until, switchBoards, change }
}

describe("a server that changes its site", () => {
    test.each(["twr", "tdoa"])("gives the very same fixes if only names change: %s", mode => {
        const site = siteWith({ mode })
        const [steady, changing] = [running(site, site, 0.03), running(site, site, 0.03)]
        changing.until(1.005)
        changing.change({ ...site, name: "Other", tags: [{ id: TAG, name: "Rover" }] })
        for (const run of [steady, changing]) run.until(2)
        expect(changing.fixes.length).toBeGreaterThan(8)
        expect(changing.fixes).toEqual(steady.fixes)
        expect(changing.server.node(TAG).name).toBe("Rover")
        expect(changing.server.node(1)).toEqual(steady.server.node(1))
    })

    test.each(["twr", "tdoa"])("uses corrected positions from the next turn on: %s", mode => {
        const site = siteWith({ mode })
        const { until, change } = running(moved(site, 2), site)
        expect(until(1.99).at(-1).x).toBeCloseTo(SPOT[0] + 2, 1)
        change(site)
        const fixes = until(3)
        expect(fixes.length).toBeGreaterThanOrEqual(4)
        expect(worstErrorM(fixes)).toBeLessThan(0.05)
    })

    test("uses a tag's new height, and leaves the other tag's track alone", () => {
        const site = withSecondTag(siteWith())
        const [steady, changing] = [running(site, site, 0.03), running(site, site, 0.03)]
        for (const run of [steady, changing]) run.until(1)
        changing.change({ ...site, tags: [{ id: TAG, height: 1.25 }, site.tags[1]] })
        const [before, after] = [steady.until(2), changing.until(2)]
        expect(new Set(after.filter(({ tag }) => tag === TAG).map(({ z }) => z))).toEqual(new Set([1.25]))
        expect(after.filter(({ tag }) => tag === 202)).toEqual(before.filter(({ tag }) => tag === 202))
    })

    test("forgets a finding once the anchor is corrected", () => {
        const site = siteWith()
        const { until, change, server } = running(
            { ...site, anchors: site.anchors.with(0, { id: 1, position: [-1.5, -1.5, 2.8] }) },
            site,
            0.02,
        )
        until(10)
        expect(server.anchorFindings()).not.toEqual([])
        change(site)
        until(12)
        expect([server.anchorFindings(), server.node(1).problems]).toEqual([[], []])
    })

    test("judges the hellos again, and works in another mode, on another radio", () => {
        const { until, change, switchBoards, server, problems } = running(siteWith())
        until(1)
        const { records } = server.node(1)
        const next = siteWith({ mode: "tdoa", radio: "long-range", rateHz: 4, network: 7 })
        change(next)
        expect([server.site, server.schedule.rateHz]).toEqual([next, expect.closeTo(4)])
        expect(server.node(1).records).toBe(records)
        expect(problems(1).map(({ code }) => code)).toEqual(["stale-settings"])
        switchBoards(next, 1)
        const fixes = until(3)
        expect(fixes.length).toBeGreaterThanOrEqual(7)
        expect(worstErrorM(fixes)).toBeLessThan(0.05)
        expect(problems(1)).toEqual([])
    })

    test("lists a tag that was a stranger, and forgets nodes that have left", () => {
        const [site, world] = [siteWith(), withSecondTag(siteWith())]
        const { until, change, server, problems } = running(site, world)
        until(1)
        expect(problems(202).map(({ code }) => code)).toEqual(["unknown-id"])
        change({ ...world, anchors: world.anchors.slice(2), tags: world.tags.slice(1) })
        expect(server.nodes().map(({ id }) => id)).toEqual([3, 4, 5, 6, 7, 8, 100, 202])
        expect(server.lastFixes().map(({ tag }) => tag)).toEqual([202])
        expect(problems(202)).toEqual([])
        const fixes = until(5).filter(({ tag }) => tag === 202)
        expect(worstErrorM(fixes.slice(1), [6, 2, 1])).toBeLessThan(0.05)
        expect(server.node(1)).toMatchObject({ inSite: false })
    })
})

describe("a recording that spans changes", () => {
    /** Starts with anchors 2 m off, corrects them in the middle of a round, adds a tag, and changes the mode. */
    async function record() {
        const path = join(scratchFolder(), "run.mcap")
        const world = withSecondTag(siteWith())
        const { server, until, change, switchBoards, fixes } = running(moved(siteWith(), 2), world, 0.03)
        const recorder = await Recorder.open(server, { path }, collectingLog())
        const chunkEnds = async () => {
            const { length } = readFileSync(path)
            await eventually(() => expect(readFileSync(path).length).toBeGreaterThan(length))
        }
        change({ ...server.site, name: "Before any record" })
        until(1.02)
        await chunkEnds()
        change(world)
        until(2.02)
        await chunkEnds()
        // The half round is overdue by now, which a replay can only know from the time of the change.
        server.tick(2.5)
        const tdoa = { ...world, mode: "tdoa", rateHz: 8 }
        change(tdoa)
        switchBoards(tdoa, 2.5)
        until(4)
        server.flush()
        await recorder.close()
        return { path, world, live: fixes.map(fix => ({ ...fix, givenS: undefined })) }
    }

    async function replayed(path, options = {}) {
        const list = []
        return { ...(await replay(path, { ...options, onFix: fix => list.push(fix) })), list }
    }

    test("replays exactly, with a corrected site, smoothed, and past a damaged change", async () => {
        const { path, live, world } = await record()
        const { list, ...result } = await replayed(path)
        expect(result).toMatchObject({ identical: true, ending: "complete", damagedParts: 0 })
        expect(list).toEqual(live)
        expect([live[0].x, live.at(-1).timeS > 3.5]).toEqual([expect.closeTo(SPOT[0] + 2, 0), true])
        expect((await replayed(path, { smooth: true })).list).toHaveLength(live.length)

        const corrected = await replayed(path, { corrected: { site: moved(world, -1), source: "new.json" } })
        const ofTag = corrected.list.filter(({ tag }) => tag === TAG)
        expect(worstErrorM(ofTag, [SPOT[0] - 1, SPOT[1], SPOT[2]])).toBeLessThan(0.4)
        expect(ofTag.at(-1).timeS).toBeGreaterThan(3.5)

        const bytes = readFileSync(path)
        const reader = await McapIndexedReader.Initialize({ readable: new TempBuffer(bytes) })
        expect([...reader.channelsById.values()].map(({ topic }) => topic)).toContain("/uwb/tags/202")
        bytes[bytes.indexOf("/uwb/tags/202")] ^= 1
        writeFileSync(path, bytes)
        const damaged = await replayed(path)
        expect([damaged.damagedParts, damaged.list.at(-1).timeS > 3.5]).toEqual([1, true])
    })
})

test("the API follows a changed site", async () => {
    const sitePath = join(packageRoot, "docs", "site.json")
    const { url, change, fix, log } = await openOutputs({ http: { sitePath } })
    const get = async route => (await ask(url, `/api/${route}`)).json()
    for (const tag of [201, 202]) fix(tag)
    const changed = { ...ROOM, name: "Hall", tags: [{ id: 201, name: "Forklift" }, { id: 203 }] }
    change({ ...changed, floorPlan: { image: "live-map.png", widthM: 8 } })
    expect(await get("site")).toMatchObject({ name: "Hall", revision: 1, floorPlan: { widthM: 8 } })
    expect((await get("nodes")).siteRevision).toBe(1)
    expect((await get("tags")).tags).toMatchObject([
        { id: 201, name: "Forklift", fix: { x: 1 } },
        { id: 203, fix: null },
    ])
    expect((await ask(url, "/api/floor-plan")).headers["content-type"]).toBe("image/png")

    change({ ...changed, floorPlan: { image: "none.png", widthM: 8 } })
    expect((await ask(url, "/api/floor-plan")).status).toBe(404)
    expect(log.lines).toEqual([expect.stringMatching(/floorPlan.image: .*none.png does not exist/)])
})
