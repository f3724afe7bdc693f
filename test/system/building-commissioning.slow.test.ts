// Commissioning a hall that is longer than one radio's reach, through the real images.
import { readFileSync } from "node:fs"
import { expect, onTestFinished, test } from "vitest"
import { loadSite, parseSite } from "../../host/site/load.js"
import { Changing } from "../../scripts/soak/changing.js"
import { expectPassed, hil } from "../host/commissioning/hil-runs.js"
import { run, siteFile } from "../host/commissioning/rigs.js"
import { distance } from "../host/location/made-up-pairs.js"
import { tagAt } from "../support/field.js"
import { buildingJson, hallPlaces } from "../support/halls.js"
import { all } from "../support/rooms.js"

const MODES = ["twr-broadcast", "tdoa", "downlink-tdoa"]
const PLACES = hallPlaces(12)

/** 50 m long, with a tag at each end. */
const hallJson = (mode, keys = {}) =>
    buildingJson(PLACES, {
        mode,
        rateHz: 2,
        tags: [tagAt([3, 4, 1], 1001), tagAt([47, 6, 1], 1002)].map(tag =>
            mode === "downlink-tdoa" ? { ...tag, uplink: "serial" } : tag,
        ),
        ...(mode === "tdoa" && { sync: { id: 900, position: [5, 5, 3] } }),
        ...keys,
    })

test.each(MODES)("hil passes in %s, with tags whose place the file does not give", async mode => {
    const report = await hil(hallJson(mode, { rateHz: 5 }), {
        exchanges: 4,
        unplugged: mode === "downlink-tdoa" ? [] : [1002],
    })
    expectPassed(report)
    expect(report.checks.map(({ name }) => name)).toEqual(
        expect.arrayContaining(["rate", "fixes", ...(mode === "tdoa" ? [mode] : [])]),
    )
    const peers = report.links.filter(({ b }) => b === 1002).map(({ a }) => a)
    expect(peers).toEqual(expect.arrayContaining([5, 6, 11, 12]))
    expect(report.checks.find(({ name }) => name === "success-rate").detail).not.toContain("out of reach")
})

test("hil names an anchor that hears no relay", async () => {
    const walls = [0, 1, 2, 3, 4, 5].map(i => ({ from: [49 + i / 10, -5], to: [49 + i / 10, 5] }))
    walls.push(...[1, 2, 3, 4, 5, 6].map(y => ({ from: [48, y / 2], to: [55, y / 2] })))
    const report = await hil(hallJson("tdoa", { rateHz: 5, emulate: { walls } }), { exchanges: 4 })
    expect(report.checks.find(({ name }) => name === "tdoa").failures).toEqual([
        { nodes: [6], message: expect.stringContaining("any relay's syncs") },
    ])
})

test.each(MODES)("apply in %s brings in relays, a new anchor and a moved one", async mode => {
    const whole = hallJson(mode)
    const moved = { id: 3, position: [45, 0, 3], emulate: { position: PLACES[2] } }
    const first = parseSite({ ...whole, relaySyncs: false, anchors: whole.anchors.with(2, moved) })
    const linked = [...first.anchors, ...(mode === "downlink-tdoa" ? first.tags : [])].map(({ id }) => id)
    const site = await Changing.open(first, { cabled: linked })
    onTestFinished(() => site.rig.close())
    const withoutOne = parseSite({ ...whole, anchors: first.anchors.filter(({ id }) => id !== 9) })
    const withAll = parseSite({ ...whole, anchors: first.anchors })
    for (const next of [withoutOne, withAll, parseSite(whole)]) {
        const before = await site.apply(next)
        expect(Object.values(before).filter(status => !["applied", "current"].includes(status))).toEqual([])
        expect(await site.apply(next, { dryRun: true })).toEqual(all(next, "current"))
    }
    const sinceS = site.rig.nowS + 2
    await site.rig.run(5)
    for (const { id, emulate } of whole.tags) {
        const fixes = site.fixes.filter(fix => fix.tag === id && fix.timeS > sinceS)
        expect(fixes.length, `fixes of ${id}`).toBeGreaterThanOrEqual(5)
        expect(distance([fixes.at(-1).x, fixes.at(-1).y, 1], emulate.position)).toBeLessThan(0.2)
    }
})

test("survey finds by overhearing an anchor that is far from its position, and writes the links", async () => {
    const places = hallPlaces(16)
    const wall = { from: [15, -1], to: [15, 3] }
    const json = buildingJson(places, { emulate: { walls: [wall] } })
    json.anchors[0] = { id: 1, position: [110, 0, 3], emulate: { position: places[0] } }
    const path = siteFile(json)
    const { status, stderr } = await run("survey", path, "--emulate", "--channel-model", "ideal", "--write")
    expect(status, stderr).toBe(0)
    expect(stderr).not.toContain("no ranges")
    const { anchors, surveyedLinks } = loadSite(path)
    expect(distance(anchors[0].position, places[0])).toBeLessThan(0.1)
    const linkOf = pair => surveyedLinks.find(({ between }) => between.join("-") === pair)
    expect(linkOf("1-8")).toEqual({ between: [1, 8] })
    expect(linkOf("4-5").rangeM).toBeCloseTo(distance(places[3], places[4]), 1)
    // The wall takes 4 dB, and lengthens the range.
    expect(linkOf("2-3").rangeM).toBeGreaterThan(linkOf("4-5").rangeM + 0.03)
    expect(linkOf("2-3").rxPowerDbm).toBeLessThan(linkOf("4-5").rxPowerDbm - 2)
    expect(readFileSync(path, "utf8")).toContain('\n    { "between": [1, 8] },\n')
})
