// The choice of relays, checked by brute force against the radio's reach as the data sheet gives it.
import fc from "fast-check"
import { describe, expect, test } from "vitest"
import { neighboursOf } from "../../../host/site/anchor-neighbours.js"
import { scheduleToJoin } from "../../../host/site/held-schedule.js"
import { parseSite } from "../../../host/site/load.js"
import { describePlan, planOf } from "../../../host/site/plan.js"
import { reachWarnings } from "../../../host/site/reach-warnings.js"
import { relayPlanOf } from "../../../host/site/relays.js"
import { planAmong, planSchedule } from "../../../host/site/schedule.js"
import { nodeSettings, settingsDigest } from "../../../host/site/settings.js"
import { hall } from "../../../scripts/bench/hall.js"

/** `fast` loses a tenth of its frames at 35 m, and has 5 dB to spare at 19.7 m. */
const [REACH_M, GOOD_M] = [35, 20]

const siteAt = (places, changes = {}) =>
    parseSite({
        version: 2,
        mode: "twr-broadcast",
        radio: "fast",
        anchors: places.map(([x, y, z = 2.5], i) => ({ id: i + 1, position: [x, y, z] })),
        tags: [301, 302].map(id => ({ id, height: 1 })),
        ...changes,
    })
const square = (x, sideM, z) => [0, 1, 2, 3].map(i => [x + sideM * (i & 1), sideM * (i >> 1), z])
const apartM = (site, a, b) =>
    Math.hypot(...site.anchors[a - 1].position.map((v, i) => v - site.anchors[b - 1].position[i]))
const warningsOf = site => reachWarnings(site, planSchedule(site, 1)).join("\n")

function areJoined(ids, areLinked) {
    const reached = new Set(ids.slice(0, 1))
    for (const a of reached) for (const b of ids) if (areLinked(a, b)) reached.add(b)
    return reached.size === ids.length
}

const grids = fc.record({
    columns: fc.integer({ min: 5, max: 14 }),
    rows: fc.integer({ min: 2, max: 4 }),
    spacingM: fc.integer({ min: 6, max: 13 }),
})
const gridOf = ({ columns, rows, spacingM }) =>
    siteAt(
        Array.from({ length: columns * rows }, (_, i) => [
            spacingM * (i % columns) + Math.sin(i),
            spacingM * Math.floor(i / columns),
        ]),
        { relaySyncs: true },
    )

test("without any one relay, every anchor still hears one well and the chain holds; relays in one slot are far apart", () => {
    const property = fc.property(grids, grid => {
        const site = gridOf(grid)
        const { relays } = relayPlanOf(site)
        expect(relays.length).toBeLessThan(0.8 * site.anchors.length)
        for (const lost of relays) {
            const left = relays.filter(relay => relay !== lost).map(({ id }) => id)
            expect(areJoined(left, (a, b) => apartM(site, a, b) < REACH_M)).toBe(true)
            const unserved = site.anchors.filter(
                ({ id }) => !left.some(relay => relay !== id && apartM(site, relay, id) < GOOD_M),
            )
            expect(unserved).toEqual([])
            const sharing = relays.filter(({ id, slot }) => slot === lost.slot && id !== lost.id)
            for (const { id } of sharing) expect(apartM(site, id, lost.id)).toBeGreaterThan(REACH_M + 10)
        }
    })
    fc.assert(property, { seed: 1, numRuns: 12 })
})

test("going from an anchor to the neighbours that it names leads to all, also out of a cluster", () => {
    const cluster = x => Array.from({ length: 12 }, (_, i) => [x + (i % 4), Math.floor(i / 4)])
    const site = siteAt([...cluster(0), ...cluster(18), ...cluster(36)])
    const ids = site.anchors.map(({ id }) => id)
    const named = new Map(ids.map(id => [id, neighboursOf(site, id)]))
    for (const [id, others] of named) expect(new Set([id, ...others]).size).toBe(9)
    for (const order of [ids, ids.toReversed()])
        expect(areJoined(order, (a, b) => named.get(a).includes(b))).toBe(true)
})

describe("whether a site has relays", () => {
    const slotsOf = (...args) => planSchedule(siteAt(...args), 1).relaySlots

    test("one that a sender reaches keeps its rates", () => {
        expect(slotsOf(square(0, 10), { rateHz: 5 })).toBe(0)
        const { highestRateHz } = planSchedule(siteAt(square(0, 10)), 1)
        expect(planSchedule(siteAt(square(0, 20)), 1)).toMatchObject({ relaySlots: 0, highestRateHz })
        expect(slotsOf(square(0, 20), { rateHz: highestRateHz })).toBe(0)
        expect(planSchedule(siteAt(square(0, 20), { rateHz: 5 }), 1)).toMatchObject({
            relaySlots: 4,
            rateHz: 5,
            highestRateHz,
        })
    })

    const long = [...square(0, 10), ...square(20, 10), ...square(40, 10)]

    test("a longer one has them, unless it says no, has one two-way tag, or is of version 1", () => {
        expect(slotsOf(long)).toBeGreaterThan(0)
        for (const changes of [{ relaySyncs: false }, { tags: [{ id: 301 }] }, { version: 1 }])
            expect(slotsOf(long, changes)).toBe(0)
        expect(warningsOf(siteAt(long))).toBe("")
        expect(warningsOf(siteAt(long, { version: 1 }))).toMatch(/syncs of node 1 .* Set "version": 2/)
    })

    test("a rate that leaves no room for them still works, and the warning names one that does", () => {
        const { highestRateHz } = planSchedule(siteAt(long, { relaySyncs: false }), 1)
        const [, lowerHz] = /Lower "rateHz" to ([\d.]+),/.exec(
            warningsOf(siteAt(long, { rateHz: highestRateHz })),
        )
        expect(slotsOf(long, { rateHz: Number(lowerHz) })).toBeGreaterThan(0)
    })

    test("in tdoa each storey has two of its own", () => {
        const storeys = [0, 3].map(z => ({ name: `at ${z}`, z }))
        const site = siteAt([...square(0, 8, 2.5), ...square(0, 8, 5.5)], {
            mode: "tdoa",
            radio: "long-range",
            storeys,
            sync: { id: 100, position: [4, 4, 2.5] },
        })
        const { syncSenders } = planSchedule(site, 1)
        expect(syncSenders.filter(id => id > 4 && id < 100).length).toBeGreaterThanOrEqual(2)
        expect(syncSenders.filter(id => id <= 4 || id === 100).length).toBeGreaterThanOrEqual(2)
    })

    test("a survey that found a wall brings them", () => {
        expect(slotsOf(square(0, 10), { surveyedLinks: [{ between: [4, 1] }] })).toBeGreaterThan(0)
        const site = siteAt(square(0, 10), { surveyedLinks: [{ between: [4, 1] }] })
        expect(relayPlanOf(site).chain.map(({ between }) => between.join())).not.toContain("1,4")
    })
})

test("islands are warned of with their gap, and weak links are named in the plan", () => {
    expect(warningsOf(siteAt([...square(0, 10), ...square(60, 10)]))).toMatch(
        /2 islands.* gap is between nodes (2 and 5|4 and 7) \(50 m\)/,
    )
    const weak = siteAt([...square(0, 10), ...square(40, 10)])
    expect(warningsOf(weak)).toBe("")
    expect(describePlan(weak, planOf(weak, 1, 1000, "site"))).toMatch(
        /Weak links +between nodes (2 and 5|4 and 7) \(30 m\)/,
    )
})

test("the limits on anchors name their remedy", () => {
    const row = length => Array.from({ length }, (_, i) => [5 * i, 5 * (i % 2)])
    expect(() => siteAt(row(251))).toThrow(/at most 250 anchors/)
    expect(() => siteAt(row(33), { version: 1 })).toThrow(/at most 32 anchors; set "version": 2/)
    expect(() => siteAt(row(65), { mode: "downlink-tdoa" })).toThrow(/at most 64 anchors/)
    expect(() => siteAt(row(33), { relaySyncs: false })).toThrow(/needs relays/)
    expect(() => siteAt(row(4), { version: 1, relaySyncs: true })).toThrow(/set "version": 2/)
})

describe("what the boards hold", () => {
    const site = hall("twr-broadcast", 80)
    const schedule = planSchedule(site, 1)

    test("settings of version 5: the relay slots, a relay's rank, an anchor's neighbours and a tag without a list", () => {
        const { id, slot } = schedule.relays.at(-1)
        const [relay, tag] = [id, 201].map(each => nodeSettings(site, schedule, each).uwb)
        expect([relay[0], relay[5], relay[66], relay.length]).toEqual([5, 0x80 + slot, slot + 2, 89 + 16])
        expect([tag[0], tag[5], tag[66], tag.length]).toEqual([5, 0xff, slot + 2, 89])
    })

    test("moving anchors in the file makes no board's hello stale", () => {
        const moved = {
            ...site,
            anchors: site.anchors.map((anchor, i) => ({
                ...anchor,
                position: site.anchors[(5 * i) % 18].position,
            })),
        }
        const other = planSchedule(moved, 1)
        expect(other.syncSenders).not.toEqual(schedule.syncSenders)
        for (const { id } of [...site.anchors, ...site.tags])
            expect(settingsDigest(moved, other, id)).toBe(settingsDigest(site, schedule, id))
    })

    test("a board that is flashed joins the others with relays or without, as they are", () => {
        for (const held of [schedule, planAmong(site, 1, [])]) {
            const joined = scheduleToJoin(site, [nodeSettings(site, held, 1).uwb], 3)
            for (const id of [2, 201])
                expect(nodeSettings(site, joined, id)).toEqual(nodeSettings(site, held, id))
        }
    })
})
