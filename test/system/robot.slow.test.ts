// Two-way tags that report their own ranges, through the real images.
import { describe, expect, test } from "vitest"
import { loadImages } from "../../host/images/images.js"
import { modeOf } from "../../host/site/modes/modes.js"
import { TEST_POINTS } from "../../scripts/bench/office.js"
import { ageLimitS, ROBOT_CASES, robotSite } from "../../scripts/bench/robot-cases.js"
import { FunctionCode, Header } from "../../src/protocol/frames.js"
import { mutant } from "../src/mutant.js"
import { runRobots } from "./robot.js"

const FINALS = [FunctionCode.Final, FunctionCode.BroadcastFinal]
const CASES = ["twr", "twr-broadcast"].flatMap(mode => ["long-range", "fast"].map(radio => ({ mode, radio })))
const FAST = { mode: "twr-broadcast", radio: "fast" }

/** At 3 m/s a range that is a round old is wrong by decimetres. */
const runner = site => ({
    ...site,
    tags: site.tags.map(tag => ({ ...tag, emulate: { path: TEST_POINTS, speed: 3 } })),
})

describe.each(ROBOT_CASES.filter(each => modeOf(each).hasRounds))(
    "$mode on $radio",
    ({ mode, radio, targetHz, p95M }) => {
        test.each(["ideal", "measured"])(
            "has its rate and accuracy on the %s channel",
            async channelModel => {
                const site = robotSite({ mode, radio })
                const { summary, warnings } = await runRobots(site, { seconds: 8, channelModel, seed: 5 })
                expect(summary.fixesPerSecond).toBeGreaterThanOrEqual(targetHz)
                expect(summary.error2d.p95).toBeLessThanOrEqual(p95M[channelModel])
                expect(summary).toMatchObject({ anchorsPerFix: 8, lateTransmissions: 0 })
                expect(warnings).toEqual([])
            },
        )

        test("gives each range the time of its response on the air", async () => {
            const { ranges, responses } = await runRobots(robotSite({ mode, radio }), { seconds: 1.5 })
            const early = ranges.filter(({ timeS }) => timeS > 0.1 && timeS < 1.4)
            expect(early.length).toBeGreaterThan(80)
            for (const { responder, timeS } of early) {
                const own = responses.filter(({ anchor }) => anchor === responder)
                expect(Math.min(...own.map(response => Math.abs(response.timeS - timeS)))).toBeLessThan(0.003)
            }
        })

        test.each([undefined, 3])(
            "never uses the flight that follows a lost final, at rateHz %s",
            async rateHz => {
                let finals = 0
                const loseFinals = ({ installation }) => {
                    installation.air.intercept = ({ bytes }, receiver) =>
                        receiver === 3 &&
                        FINALS.includes(bytes[Header.Function]) &&
                        Math.floor(finals++ / (mode === "twr" ? 8 : 1)) % 3
                            ? "missed"
                            : undefined
                }
                const site = runner(robotSite({ mode, radio, rateHz }))
                const { ranges, worstRangeErrorM } = await runRobots(site, { seconds: 4, before: loseFinals })
                const countOf = id => ranges.filter(({ responder }) => responder === id).length
                expect(countOf(3) / countOf(4)).toBeCloseTo(1 / 3, 0.7)
                expect(worstRangeErrorM).toBeLessThan(0.03)
            },
        )

        test("keeps a fix young at every rate", async () => {
            const { highestRateHz } = (await runRobots(robotSite({ mode, radio }), { seconds: 0.1 })).rig
                .schedule
            for (const share of [0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1]) {
                const rateHz = share * highestRateHz
                const seconds = Math.max(1.5, 2.5 / rateHz)
                const { summary, oldestS, rig } = await runRobots(robotSite({ mode, radio, rateHz }), {
                    seconds,
                })
                expect(summary.fixes, `${rateHz} Hz`).toBeGreaterThanOrEqual(Math.floor(rateHz * seconds) - 1)
                expect(summary.fixes, `${rateHz} Hz`).toBeLessThanOrEqual(Math.ceil(rateHz * seconds) + 1)
                expect(summary, `${rateHz} Hz`).toMatchObject({ anchorsPerFix: 8, lateTransmissions: 0 })
                expect(oldestS, `${rateHz} Hz`).toBeLessThanOrEqual(ageLimitS(rig.schedule))
            }
        })

        test.each([undefined, 3])(
            "counts an exchange once where its anchor reports too, at rateHz %s",
            async rateHz => {
                const { anchors } = robotSite()
                for (const linked of [8, 4]) {
                    const mixed = anchors.map((anchor, i) =>
                        i < linked ? { ...anchor, uplink: "serial" } : anchor,
                    )
                    const site = robotSite({ mode, radio, rateHz, anchors: mixed })
                    const { summary, fixes, ranges, rig } = await runRobots(site, { seconds: 2 })
                    expect(Math.abs(fixes.length - 2 * rig.schedule.rateHz)).toBeLessThanOrEqual(1)
                    expect(summary.anchorsPerFix).toBe(8)
                    expect(new Set(ranges.map(({ responder }) => responder)).size).toBe(8 - linked)
                }
            },
        )
    },
)

test("the tag's reports take over from anchors whose links are down", async () => {
    const faults = [1, 2, 3, 4, 5, 6, 7, 8].map(node => ({ kind: "uplink-down", node, at: 0.5 }))
    const site = robotSite({ ...FAST, uplink: "serial", rateHz: 10, emulate: { faults } })
    const { summary } = await runRobots(site, { seconds: 2 })
    expect(summary).toMatchObject({ fixes: 20, anchorsPerFix: 8 })
})

test.each(CASES)("two robots take turns in $mode on $radio, and their fixes stay young", async keys => {
    const { summary, oldestS, rig, warnings } = await runRobots(robotSite(keys, 2), { seconds: 4 })
    for (const tag of summary.tags) expect(tag.fixesPerSecond).toBeGreaterThan(0.85 * rig.schedule.rateHz)
    expect(summary).toMatchObject({ anchorsPerFix: 8, lateTransmissions: 0 })
    expect(oldestS).toBeLessThanOrEqual(ageLimitS(rig.schedule))
    expect(warnings).toEqual([])
})

test.each([undefined, 5])("a robot chooses among 14 anchors, at rateHz %s", async rateHz => {
    const anchors = Array.from({ length: 14 }, (_, i) => ({
        id: i + 1,
        position: [8 * (i % 2), 3 * (i >> 1) - 3, 2.8],
    }))
    const site = runner(robotSite({ ...FAST, anchors, rateHz }))
    const { summary, ranges, worstRangeErrorM, rig } = await runRobots(site, { seconds: 5 })
    expect(summary.fixesPerSecond).toBeGreaterThan(0.95 * rig.schedule.rateHz)
    expect(summary.anchorsPerFix).toBeGreaterThan(7)
    expect(new Set(ranges.map(({ responder }) => responder)).size).toBeGreaterThan(10)
    expect(worstRangeErrorM).toBeLessThan(0.03)
})

test.each(CASES)("lost and spoilt frames cost ranges and spoil none, in $mode on $radio", async keys => {
    const site = runner(robotSite({ ...keys, emulate: { loss: 0.08, corruption: 0.04 } }))
    const { summary, worstRangeErrorM, rig } = await runRobots(site, { seconds: 4 })
    expect(summary.fixesPerSecond).toBeGreaterThan(0.4 * rig.schedule.rateHz)
    expect(worstRangeErrorM).toBeLessThan(0.03)
})

describe.each(["makerfabs_esp32_uwb", "pico_dwm1000"])("%s at the Pico's speed, with all quirks", board => {
    test.each(CASES.flatMap(keys => [undefined, 1].map(rateHz => ({ ...keys, rateHz }))))(
        "$mode on $radio at rateHz $rateHz",
        async keys => {
            const site = robotSite({ ...keys, board, cpuFactor: 3 })
            const { summary, rig } = await runRobots(site, {
                seconds: 4,
                cpu: "pico",
                quirks: ["all"],
                seed: 9,
            })
            expect(summary.fixesPerSecond).toBeGreaterThanOrEqual(0.9 * rig.schedule.rateHz)
            expect(summary.error2d.p95).toBeLessThanOrEqual(0.15)
            expect(site.anchors.some(({ id }) => rig.server.helloOf(id))).toBe(true)
        },
    )
})

test("the inquiries make no anchor late, also while one is off", async () => {
    const anchors = robotSite().anchors.filter(({ id }) => id % 2)
    const faults = [{ kind: "power-off", node: 3, at: 0 }]
    const { summary } = await runRobots(robotSite({ mode: "twr", anchors, emulate: { faults } }), {
        seconds: 8,
    })
    expect(summary).toMatchObject({ anchorsPerFix: 3, lateTransmissions: 0 })
})

test("a tag on WiFi reports there", async () => {
    const { tags } = robotSite()
    const site = robotSite({ ...FAST, rateHz: 20, tags: [{ ...tags[0], uplink: "wifi" }] })
    const { summary } = await runRobots(site, { seconds: 3 })
    expect(summary.fixes).toBeGreaterThanOrEqual(59)
    expect(summary.error2d.p95).toBeLessThanOrEqual(0.02)
})

test("flights without a label, as earlier firmware sends them, are never used", async () => {
    const anchor = await mutant(
        "anchor",
        "src/air/responder.ts",
        "exchange < ExchangeFlag.Reported",
        "exchange >= 0",
    )
    const images = { ...(await loadImages()), anchor }
    const { summary, ranges } = await runRobots(robotSite({ ...FAST, rateHz: 10 }), { seconds: 1, images })
    expect([summary.fixes, ranges.length]).toEqual([0, 0])
})
