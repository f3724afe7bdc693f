import { copyFileSync, renameSync, rmSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { describe, expect, onTestFinished, test } from "vitest"
import { packageRoot } from "../../../host/package-root.js"
import { RealRig } from "../../../host/rig/real.js"
import { SiteFollower } from "../../../host/serve/site-follower.js"
import { loadSite, parseSite } from "../../../host/site/load.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { scratchFolder } from "../../support/environment.js"
import { helloRecord } from "../../support/records.js"
import { collectingLog, ROOM } from "../../support/serving.js"

const SITE = { ...ROOM, version: 2, tagSlots: 3, rateHz: 1 }
const MOVED = SITE.anchors.with(0, { id: 1, position: [0.5, 0, 2.5], antennaDelay: 16400 })
const planned = value => [parseSite(value), planSchedule(parseSite(value), 3)]

/** A rig that is never started, and a follower that looks only when the test says so. */
function follow(first = SITE, uplink = undefined) {
    const sitePath = join(scratchFolder(), "site.json")
    writeFileSync(sitePath, JSON.stringify(first))
    const site = loadSite(sitePath, { uplink })
    const rig = new RealRig(site, sitePath, { ports: [], siteKey: "the key of this site" })
    const log = collectingLog()
    const follower = new SiteFollower(rig, site, { sitePath, uplink, cpuFactor: 3, log })
    onTestFinished(() => follower.stop())
    const poll = async (times = 1) => {
        for (let i = 0; i < times; i++) await follower.poll()
    }
    const save = async value => {
        writeFileSync(`${sitePath}.new`, typeof value === "string" ? value : JSON.stringify(value))
        renameSync(`${sitePath}.new`, sitePath)
        await poll()
    }
    let number = 0
    const hear = async (value, ids) => {
        number++
        for (const node of ids)
            rig.server.accept(helloRecord({ node, number, uptimeMs: number }, ...planned(value)), number)
        await poll()
    }
    const said = pattern => log.lines.filter(line => pattern.test(line))
    return { rig, follower, sitePath, log, poll, save, hear, said }
}

describe("a saved site file", () => {
    test("changes nothing while it says the same", async () => {
        const { rig, save, poll, log } = follow()
        const { site } = rig
        await poll(6)
        await save(`// A comment\n${JSON.stringify(SITE)}`)
        expect(rig.site).toBe(site)
        expect(log.lines).toEqual([])
    })

    test.each([
        ["positions, delays and names", { name: "Hall", anchors: MOVED, rangeBias: false }],
        ["an origin", { origin: { latitude: 43.26, longitude: -79.92, altitude: 100, heading: 30 } }],
        ["a tag in a spare slot", { tags: [...SITE.tags, { id: 203, height: 1 }] }],
        ["a tag less", { tags: SITE.tags.slice(0, 1) }],
    ])("is taken whole if no board needs other settings: %s", async (_, changes) => {
        for (const version of [1, 2]) {
            const { rig, save, said } = follow({ ...SITE, version })
            await save({ ...SITE, version, ...changes })
            expect(rig.site).toEqual(parseSite({ ...SITE, version, ...changes }))
            expect([said(/^Took up the changes/).length, said(/new settings/)]).toEqual([1, []])
        }
    })

    test("is taken once the only tag with a link holds it, where the anchors have none", async () => {
        const robot = { ...SITE, uplink: "none", tags: [{ ...SITE.tags[0], uplink: "serial" }] }
        const { rig, save, hear } = follow(robot)
        await save({ ...robot, rateHz: 0.5 })
        await hear(robot, [201])
        expect(rig.site.rateHz).toBe(1)
        await hear({ ...robot, rateHz: 0.5 }, [201])
        expect(rig.site.rateHz).toBe(0.5)
    })

    test("leaves the timing that the boards hold", async () => {
        const { rig, follower, save } = follow()
        const held = planSchedule(parseSite(SITE), 2)
        follower.takeWhole(rig.site, held)
        await save({ ...SITE, name: "Hall" })
        expect([rig.site.name, rig.schedule]).toEqual(["Hall", held])
    })

    test.each([
        { mode: "twr-broadcast" },
        { radio: "long-range", rateHz: 0.5 },
        { rateHz: 2 },
        { network: 7 },
        { cpuFactor: 2 },
        { version: 1 },
        { uplink: "wifi" },
        { tags: SITE.tags.toReversed() },
        { anchors: [...MOVED, { id: 5, position: [4, 0, 2.5] }] },
    ])("gives only what no board holds, if they need other settings: %j", async changes => {
        const { rig, save, said } = follow()
        const { schedule } = rig
        await save({ ...SITE, anchors: MOVED, ...changes })
        await save({ ...SITE, anchors: MOVED, ...changes, name: "Hall" })
        expect(rig.site).toEqual(parseSite({ ...SITE, anchors: MOVED, name: "Hall" }))
        expect(rig.schedule).toEqual(schedule)
        const command = changes.version ? "flash" : "apply"
        expect(said(/new settings/)).toEqual([expect.stringMatching(`run: uwb ${command} .*site.json$`)])
    })

    test("waits altogether if the running nodes could not locate with it", async () => {
        const three = { ...SITE, anchors: SITE.anchors.slice(0, 3) }
        const tdoa = { ...SITE, mode: "tdoa", sync: { id: 100, position: [4, 3, 2] } }
        const { rig, save, said } = follow(tdoa)
        await save({ ...three, sync: { id: 100 } })
        expect(rig.site).toEqual(parseSite(tdoa))
        expect(said(/uwb apply/)).toHaveLength(1)
    })

    test("keeps --uplink", async () => {
        const { rig, follower, save, said } = follow(SITE, "wifi")
        await save({ ...SITE, name: "Hall" })
        expect([rig.site.name, rig.site.uplink, said(/new settings/)]).toEqual(["Hall", "wifi", []])
        follower.takeWhole(...planned(SITE))
        expect(rig.site.uplink).toBe("wifi")
    })
})

describe("settings that wait for the boards", () => {
    const FASTER = { ...SITE, rateHz: 2 }

    test.each([1, 2])("are taken when most anchors have them, in version %i", async version => {
        const { rig, save, hear } = follow({ ...SITE, version })
        const faster = { ...FASTER, version }
        await save(faster)
        await hear(faster, [1, 2])
        expect(rig.site.rateHz).toBe(1)
        await hear(faster, [3])
        expect([rig.site, rig.schedule]).toEqual(planned(faster))
    })

    test("are not taken for hellos that both sites would give", async () => {
        const { rig, save, hear } = follow()
        const swapped = { ...SITE, tags: SITE.tags.toReversed() }
        await save(swapped)
        await hear(swapped, [1, 2, 3, 4])
        expect(rig.site.tags[0].id).toBe(201)
        await hear(swapped, [202])
        expect(rig.site.tags[0].id).toBe(202)
    })

    test("leave a trial alone, until the boards go back to the file's", async () => {
        const { rig, follower, save, hear, poll, said } = follow()
        const trial = { ...SITE, cpuFactor: 2 }
        await hear(SITE, [1, 2, 3, 4])
        follower.takeWhole(...planned(trial))
        await poll(6)
        await hear(trial, [1, 2, 3, 4])
        await save({ ...SITE, name: "Hall" })
        expect([rig.site.cpuFactor, rig.site.name, rig.schedule.cpuFactor]).toEqual([2, "Hall", 2])
        expect(said(/new settings/)).toEqual([])
        await hear(SITE, [1, 2, 3])
        expect(rig.site).toEqual(parseSite({ ...SITE, name: "Hall" }))
    })
})

describe("a site file that cannot be used", () => {
    test("is not complained of while it is being written", async () => {
        const { rig, save, poll, said } = follow()
        const text = JSON.stringify({ ...SITE, name: "Hall" })
        for (const length of [0, 100, text.length]) {
            await save(text.slice(0, length))
            await poll(2)
        }
        expect([rig.site.name, said(/warning|in order/)]).toEqual(["Hall", []])
    })

    test.each([
        ["broken", '{\n"anchors": [,', /site.json:2: not valid JSON/],
        ["unlocatable", { ...SITE, anchors: SITE.anchors.with(1, { id: 2 }) }, /anchor 2 has no "position"/],
        ["too fast", { ...SITE, version: 1, rateHz: 9999 }, /The highest rate that fits/],
        ["missing", undefined, /site.json: no such file/],
    ])("is reported once, and so is its recovery: %s", async (_, value, pattern) => {
        const { rig, save, poll, log, sitePath } = follow()
        if (value) await save(value)
        else rmSync(sitePath)
        await poll(14)
        expect(log.lines).toEqual([expect.stringMatching(pattern)])
        expect(rig.site).toEqual(parseSite(SITE))
        await save(SITE)
        expect(log.lines.slice(1)).toEqual([`${sitePath} is in order again.`])
    })

    test("is taken once the floor plan that it names is there", async () => {
        const { rig, save, poll, said, sitePath } = follow()
        await save({ ...SITE, floorPlan: { image: "plan.png", widthM: 8 } })
        await poll(4)
        expect([rig.site.floorPlan, said(/plan.png does not exist/).length]).toEqual([undefined, 1])
        copyFileSync(join(packageRoot, "docs", "live-map.png"), join(dirname(sitePath), "plan.png"))
        await poll(4)
        expect(rig.site.floorPlan.widthM).toBe(8)
    })
})
