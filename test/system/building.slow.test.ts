// Sites that one sender of syncs does not reach, through the real images.
import { join } from "node:path"
import { describe, expect, test } from "vitest"
import { EmulatedRig } from "../../host/rig/emulated.js"
import { rangeCommand } from "../../host/server/records/commands.js"
import { Recorder } from "../../host/server/recording/recorder.js"
import { replay } from "../../host/server/recording/replay.js"
import { siteWarnings } from "../../host/server/site-warnings.js"
import { simulate } from "../../host/sim/simulate.js"
import { loadSite, parseSite } from "../../host/site/load.js"
import { relayPlanOf } from "../../host/site/relays.js"
import { planAmong, planSchedule } from "../../host/site/schedule.js"
import { figuresOf, hall, TRAVELLER } from "../../scripts/bench/hall.js"
import { scratchFolder } from "../support/environment.js"
import { collectingLog } from "../support/serving.js"
import { withAwkwardClocks } from "../support/simulation.js"

const STANDING = [201, 202, 203]

async function run(site, options) {
    const warnings = []
    const before = rig => rig.server.on("warning", message => warnings.push(message))
    return { warnings, ...(await simulate(site, { channelModel: "ideal", before, ...options })) }
}

describe("a hall of 200 m", () => {
    test.each([
        ["twr-broadcast", 0.05],
        ["tdoa", 0.15],
        ["downlink-tdoa", 0.15],
    ])("in %s locates tags all along it, and rides out the loss of any relay", async (mode, mostM) => {
        const whole = hall(mode, 200)
        // The first relay, and the nearest to the tag in the middle.
        const { relays } = relayPlanOf(whole)
        const awayM = ({ id }) => Math.abs((whole.anchors[id - 1]?.position[0] ?? Infinity) - 101)
        const lost = [
            relays.find(({ id }) => id !== 100).id,
            relays.toSorted((a, b) => awayM(a) - awayM(b))[0].id,
        ]
        const faults = lost.map((node, i) => ({ kind: "power-off", node, at: 9 + 5 * i }))
        const { fixes, warnings } = await run(hall(mode, 200, { emulate: { faults } }), { seconds: 19.8 })

        for (const tag of STANDING) {
            const figures = figuresOf(fixes, tag, 6, 19.8)
            expect(figures.fixes, `tag ${tag}`).toBeGreaterThanOrEqual(0.9 * 5 * 13.8)
            expect(figures.p95M, `tag ${tag}`).toBeLessThanOrEqual(mostM)
            expect(figures.longestGapS, `tag ${tag}`).toBeLessThanOrEqual(1)
        }
        const traveller = figuresOf(fixes, TRAVELLER, 2, 19.8)
        expect(traveller.longestGapS).toBeLessThanOrEqual(1)
        expect(traveller.p95M).toBeLessThanOrEqual(0.3)
        expect(warnings.map(warning => Number(/^Anchor (\d+) /.exec(warning)?.[1]))).toEqual(lost)
    })
})

describe("a hall of 80 m", () => {
    test("a two-way tag that is switched on in the middle finds the anchors around it", async () => {
        const faults = [{ kind: "power-off", node: 202, at: 0, for: 2 }]
        const responders = new Map()
        const site = hall("twr", 80, { rateHz: 3, emulate: { faults } })
        const started = ({ server }) =>
            server.on("range", ({ initiator, responder, timeS }) => {
                if (initiator === 202 && timeS > 7)
                    responders.set(responder, (responders.get(responder) ?? 0) + 1)
            })
        const { fixes } = await run(site, { seconds: 10, started })
        expect(fixes.find(({ tag }) => tag === 202).timeS).toBeLessThan(5)
        // It stands at x = 41, between anchors 5 and 14 and beside 6 and 15.
        for (const id of [5, 14, 6, 15]) expect(responders.get(id), `anchor ${id}`).toBeGreaterThanOrEqual(8)
    })

    test("robots locate themselves among anchors that have only power", async () => {
        const { tags } = hall("twr-broadcast", 80)
        const robots = [tags[0], tags[2]].map(tag => ({ ...tag, uplink: "serial" }))
        const { fixes, warnings } = await run(hall("twr-broadcast", 80, { uplink: "none", tags: robots }), {
            seconds: 8,
        })
        for (const { id } of robots) {
            expect(figuresOf(fixes, id, 3, 8).fixes).toBeGreaterThanOrEqual(23)
            expect(figuresOf(fixes, id, 3, 8).p95M).toBeLessThan(0.05)
        }
        expect(warnings).toEqual([])
    })

    test("crystals 40 ppm apart, wrapping counters and lossy air leave tdoa exact", async () => {
        const site = withAwkwardClocks(hall("tdoa", 80, { emulate: { loss: 0.05, corruption: 0.05 } }), 20)
        const { fixes } = await run(site, { seconds: 8 })
        for (const tag of STANDING) {
            expect(figuresOf(fixes, tag, 2, 8).fixes).toBeGreaterThanOrEqual(24)
            expect(figuresOf(fixes, tag, 2, 8).p95M).toBeLessThan(0.05)
        }
    })

    test("two halves that were cut apart come together again", async () => {
        const middle = hall("tdoa", 80).anchors.filter(({ position: [x] }) => x >= 30 && x <= 50)
        const faults = middle.map(({ id }) => ({ kind: "power-off", node: id, at: 0, for: 3 }))
        const { fixes } = await run(withAwkwardClocks(hall("tdoa", 80, { emulate: { faults } }), 20), {
            seconds: 9,
        })
        for (const tag of [201, 203]) expect(figuresOf(fixes, tag, 1, 9).longestGapS).toBeLessThan(1)
        expect(figuresOf(fixes, 202, 6, 9).fixes).toBeGreaterThanOrEqual(14)
        expect(figuresOf(fixes, 202, 6, 9).p95M).toBeLessThan(0.05)
    })

    test.each(["twr-broadcast", "tdoa"])("%s works on slow boards with every quirk", async mode => {
        const site = hall(mode, 80, { rateHz: 1.5, cpuFactor: 3 })
        const { fixes } = await run(site, { seconds: 12, cpu: "slow", quirks: ["all"] })
        for (const tag of STANDING) {
            expect(figuresOf(fixes, tag, 4, 12).fixes).toBeGreaterThanOrEqual(10)
            expect(figuresOf(fixes, tag, 4, 12).p95M).toBeLessThan(0.2)
        }
    })
})

describe("a tag that cannot hear the first anchor", () => {
    const site = loadSite(join(import.meta.dirname, "tag-beyond-sync.json"))

    test("gets its fixes in a version 2 site", async () => {
        const { fixes, warnings } = await run(parseSite({ ...site, version: 2 }), { seconds: 4 })
        for (const tag of [201, 202]) expect(figuresOf(fixes, tag, 1, 4).fixes).toBeGreaterThanOrEqual(14)
        expect(warnings).toEqual([])
    })

    test("is told to raise the version of a version 1 site", async () => {
        const { warnings } = await run(site, { seconds: 8 })
        expect([...siteWarnings(site, planSchedule(site, 1)), ...warnings].join()).toMatch(
            /relay.*"version": 2/,
        )
    })

    test("boards that were flashed without relays keep working with a server that would plan them", async () => {
        const raised = parseSite({ ...site, version: 2 })
        const schedule = planAmong(raised, 1, [])
        const before = ({ server }) => server.changeSite(raised, planSchedule(raised, 1))
        const { fixes, rig } = await simulate(raised, { seconds: 3, channelModel: "ideal", schedule, before })
        expect(planSchedule(raised, 1).relaySlots).toBeGreaterThan(0)
        expect(rig.server.schedule.relaySlots).toBe(0)
        expect(figuresOf(fixes, 201, 1, 3).fixes).toBeGreaterThanOrEqual(9)
        expect(rig.server.nodes().flatMap(({ problems }) => problems.map(({ code }) => code))).not.toContain(
            "stale-settings",
        )
    })
})

describe("a sync path through a wall", () => {
    // The wall stands between the sync node and anchors 3 and 4 only. The tag sees all the anchors.
    const room = {
        version: 2,
        mode: "tdoa",
        radio: "fast",
        rateHz: 10,
        anchors: [
            [0, 0],
            [0, 8],
            [10, 8],
            [10, 0],
            [5, 0],
            [5, 8],
        ].map(([x, y], i) => ({ id: i + 1, position: [x, y, 2.5] })),
        sync: { id: 100, position: [-3, 4, 2.5] },
        tags: [{ id: 201, height: 1, emulate: { position: [6, 3, 1] } }],
        emulate: { walls: [{ from: [-2, 3.6], to: [-2, 4.4] }] },
    }
    const errorM = async (changes, seed) =>
        figuresOf((await run(parseSite({ ...room, ...changes }), { seconds: 3, seed })).fixes, 201, 1.5, 3)
            .p95M

    test.each([1, 2])(
        "shifts no fix once its flight has been measured, or relays offer a clear one (seed %i)",
        async seed => {
            const rig = await EmulatedRig.create(parseSite({ ...room, tags: [] }), {
                seed,
                channelModel: "ideal",
            })
            await rig.start()
            const surveyedLinks = []
            rig.server.on("range", ({ initiator, responder, rangeM }) =>
                surveyedLinks.push({ between: [initiator, responder], rangeM }),
            )
            for (const { id } of room.anchors) {
                rig.send(id, rangeCommand(100, 1, 1000))
                await rig.run(1, () => surveyedLinks.length === id)
            }
            await rig.close()
            expect(await errorM({}, seed)).toBeGreaterThan(0.05)
            expect(await errorM({ surveyedLinks }, seed)).toBeLessThan(0.02)
            expect(await errorM({ relaySyncs: true }, seed)).toBeLessThan(0.02)

            // What was recorded before the survey can be located again with it.
            const path = join(scratchFolder(), "run.mcap")
            const recorded = await EmulatedRig.create(parseSite(room), { seed, channelModel: "ideal" })
            const recorder = await Recorder.open(
                recorded.server,
                { path, locating: {}, emulated: true },
                collectingLog(),
            )
            await recorded.start()
            await recorded.run(3)
            await recorder.close()
            await recorded.close()
            const offM = async changes => {
                let last
                const corrected = { site: parseSite({ ...room, ...changes }), source: "site.json" }
                await replay(path, { corrected, onFix: fix => (last = fix) })
                return Math.hypot(last.x - 6, last.y - 3)
            }
            expect(await offM({})).toBeGreaterThan(0.04)
            expect(await offM({ surveyedLinks })).toBeLessThan(0.02)
        },
    )
})

test("a robot's server names a dead anchor beside it, and none of those that its tag has no use for", async () => {
    const anchors = Array.from({ length: 20 }, (_, i) => ({
        id: i + 1,
        position: [4 * (i % 5), 4 * Math.floor(i / 5), 2.5],
    }))
    const site = parseSite({
        ...{
            version: 2,
            mode: "twr-broadcast",
            radio: "fast",
            rateHz: 10,
            relaySyncs: true,
            uplink: "none",
            anchors,
        },
        tags: [{ id: 201, height: 1, uplink: "serial", emulate: { position: [2, 1, 1] } }],
        emulate: { faults: [{ kind: "power-off", node: 2, at: 12 }] },
    })
    const { warnings } = await run(site, { seconds: 25 })
    expect(warnings).toEqual([expect.stringMatching(/^Anchor 2 has not been heard by radio/)])
})
