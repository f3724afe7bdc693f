// Sites whose anchors lack links, or whose tags report their own ranges.
import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { helloProblems } from "../../../host/server/nodes/hello-problems.js"
import { siteWarnings } from "../../../host/server/site-warnings.js"
import { scheduleToJoin } from "../../../host/site/held-schedule.js"
import { loadSite } from "../../../host/site/load.js"
import { planSchedule } from "../../../host/site/schedule.js"
import { nodeSettings, settingsDigest } from "../../../host/site/settings.js"
import { requireLocatable } from "../../../host/site/site.js"
import { robotSite } from "../../../scripts/bench/robot-cases.js"
import { scratchFolder, uwb } from "../../support/environment.js"

const FAST = { mode: "twr-broadcast", radio: "fast" }
const withoutTagLinks = site => ({ ...site, tags: site.tags.map(tag => ({ ...tag, uplink: undefined })) })

test.each([
    ["none", 1, undefined, "next-round"],
    ["none", 1, 40, "next-round"],
    ["none", 1, 10, "collected"],
    ["none", 2, undefined, "collected"],
    ["none", 2, 10, "collected"],
    ["serial", 2, 14, "next-round"],
    ["serial", 7, 10, "none"],
])("with uplink %s, %i tags and rateHz %s, the tags' reports are %s", (uplink, tags, rateHz, reports) => {
    expect(planSchedule(robotSite({ ...FAST, uplink, rateHz }, tags), 1).reports).toBe(reports)
})

test("a rate that leaves several robots no time to collect is refused, with one that does", () => {
    const site = robotSite({ ...FAST, rateHz: 14 }, 2)
    const { highestRateHz } = planSchedule({ ...site, rateHz: undefined }, 1)
    expect(() => planSchedule(site, 1)).toThrow(`The highest rate that fits is ${highestRateHz} Hz`)
})

describe("a site in which nothing can report", () => {
    test.each([
        [{}, /no anchor has a link.*give tag 201 its own "uplink"/],
        [{ version: 1, network: undefined }, /set "version": 2.*flash every board once/],
        [{ mode: "tdoa", sync: { id: 100, position: [1, 1, 1] } }, /use "mode": "downlink-tdoa"/],
    ])("is refused with the remedy (%j)", (keys, message) => {
        expect(() => requireLocatable(withoutTagLinks(robotSite(keys)), "site.json")).toThrow(message)
    })

    test("for one tag of two is warned of", () => {
        const site = robotSite({}, 2)
        delete site.tags[1].uplink
        requireLocatable(site, "site.json")
        expect(siteWarnings(site).join()).toContain("nothing can locate tag 202")
    })
})

describe("boards that were flashed before tags could report", () => {
    const site = robotSite({ ...FAST, uplink: "serial", rateHz: 5 })
    // To those releases, a tag's "serial" meant the same as no uplink.
    const earlier = withoutTagLinks(site)
    const held = planSchedule(earlier, 3)
    const hello = {
        ...{ node: 201, role: 2, settingsState: 0, radioState: 0, mode: 1, radio: held.radio },
        settingsDigest: settingsDigest(earlier, held, 201),
    }
    const codesOf = (firmwareVersion, against) =>
        helloProblems({ ...hello, firmwareVersion }, against, planSchedule(against, 3)).map(
            ({ code }) => code,
        )

    test("are not called stale, unless the tag could report or has to", () => {
        expect(codesOf(3, site)).toEqual([])
        expect(codesOf(4, site)).toEqual(["stale-settings"])
        expect(codesOf(3, { ...site, uplink: "none" })).toEqual(["stale-settings"])
    })

    test("are joined by a new tag with their own timing, and without reports", () => {
        const stored = nodeSettings(earlier, held, 1).uwb
        const joined = nodeSettings(site, scheduleToJoin(site, [stored], 3), 201).uwb
        expect(joined).toEqual(nodeSettings(earlier, held, 201).uwb)
    })
})

test("init --robot writes a site whose tag has the only link", () => {
    const cwd = scratchFolder()
    expect(uwb(["init", "--robot"], { cwd }).status).toBe(0)
    const site = loadSite(join(cwd, "site.json"))
    expect(site).toMatchObject({ mode: "twr-broadcast", uplink: "none", tags: [{ uplink: "serial" }] })
    // An autopilot needs more than five fixes a second.
    expect(planSchedule(site, 3).rateHz).toBeGreaterThan(10)
    expect(uwb(["init", "other.json", "--robot", "--mode", "tdoa"], { cwd })).toMatchObject({
        status: 2,
        stderr: expect.stringContaining("downlink-tdoa"),
    })
})
