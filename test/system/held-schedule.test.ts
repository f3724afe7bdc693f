// Version 2 boards that another release flashed, with other timing than this one plans.
import { join } from "node:path"
import fc from "fast-check"
import { describe, expect, test } from "vitest"
import { EmulatedRig } from "../../host/rig/emulated.js"
import { Status } from "../../host/server/outputs/status.js"
import { Recorder } from "../../host/server/recording/recorder.js"
import { replay } from "../../host/server/recording/replay.js"
import { LocationServer } from "../../host/server/server.js"
import { scheduleToJoin, startingSchedule } from "../../host/site/held-schedule.js"
import { planSchedule } from "../../host/site/schedule.js"
import { nodeSettings } from "../../host/site/settings.js"
import { Settings, SETTINGS_KEY } from "../../src/protocol/settings.js"
import { scratchFolder } from "../support/environment.js"
import { Field, MODES, siteOf, TAG, tagAt } from "../support/field.js"
import { healthRecord, scheduleRecord } from "../support/records.js"
import { collectingLog } from "../support/serving.js"

const TAGS = [tagAt([3, 2, 1]), tagAt([6, 4, 1], 202)]
const siteIn = (mode, changes) => siteOf(mode, { version: 2, rateHz: 4, tags: TAGS, ...changes })
const otherPlan = site => planSchedule({ ...site, rateHz: 3.5 }, 2)
const stored = (site, schedule, id) => nodeSettings(site, schedule, id)[SETTINGS_KEY]
const timingOf = ({ cpuFactor, exchange, spanUs, periodUs, slotUs, cycleSlots, rateHz }) => ({
    ...{ cpuFactor, exchange, spanUs },
    ...{ periodUs, slotUs, cycleSlots, rateHz },
})
const problemsIn = server =>
    server.nodes().flatMap(({ id, problems }) => problems.map(({ code }) => [id, code]))

async function recorderOf(server) {
    const path = join(scratchFolder(), "run.mcap")
    const recorder = await Recorder.open(server, { path, locating: { filter: "none" } }, collectingLog())
    return async options => {
        await recorder.close()
        const fixes = []
        return { ...(await replay(path, { ...options, onFix: fix => fixes.push(fix) })), fixes }
    }
}

test.each(MODES)("in %s the server works from the boards' timing, and so does a replay", async mode => {
    const site = siteIn(mode)
    const held = otherPlan(site)
    const rig = await EmulatedRig.create(site, { schedule: held, channelModel: "ideal", filter: "none" })
    const { server } = rig
    expect(rig.schedule.periodUs).not.toBe(held.periodUs)
    const [fixes, records] = [[], []]
    server.on("fix", fix => fixes.push(fix)).on("record", (bytes, atS) => records.push([bytes.slice(), atS]))
    const replayed = await recorderOf(server)
    await rig.start()
    await rig.run(1.5)
    await rig.close()

    expect(timingOf(rig.schedule)).toEqual(timingOf(held))
    expect(rig.schedule.airShare).toBeCloseTo(held.airShare, 9)
    expect(problemsIn(server)).toEqual([])
    const whole = fixes.filter(({ anchors }) => anchors === 4)
    expect(whole.length).toBeGreaterThanOrEqual(6)
    expect(whole.length).toBeGreaterThanOrEqual(fixes.length - 1)
    for (const { tag, x, y } of whole) {
        const [trueX, trueY] = rig.installation.truePosition(tag, 0)
        expect(Math.hypot(x - trueX, y - trueY)).toBeLessThan(0.05)
    }
    expect(await replayed()).toMatchObject({ identical: true, fixes })
    const corrected = { site: { ...rig.site, tags: [...TAGS, tagAt([1, 1, 1], 203)] }, source: "new.json" }
    expect(await replayed({ corrected })).toMatchObject({ identical: true })

    // A server that has heard the schedules, and then a dissenter as the first record of its recording.
    const late = new LocationServer(rig.site, planSchedule(site, 1), { filter: "none" })
    const head = node => ({ node, number: 0, uptimeMs: 0 })
    const firstS = records[0][1]
    for (const id of [TAG, 202]) late.accept(scheduleRecord(head(id), site, held), firstS)
    const lateReplayed = await recorderOf(late)
    late.accept(scheduleRecord(head(1), site, planSchedule(site, 1)), firstS)
    const isMeasurement = bytes => [2, 3, 11].includes(bytes[1])
    for (const [bytes, atS] of records) if (isMeasurement(bytes)) late.accept(bytes, atS)
    late.flush()
    const again = await lateReplayed()
    expect(again.identical).toBe(true)
    expect(again.fixes.length).toBeGreaterThanOrEqual(whole.length)
})

test.each(MODES)("in %s a node with other timing than the rest is named, and outvoted", async mode => {
    const site = siteIn(mode)
    const overrides = { 2: { settings: nodeSettings(site, planSchedule(site, 1), 2) } }
    const field = await Field.open(site, { schedule: otherPlan(site), overrides })
    expect(timingOf(field.rig.schedule)).toEqual(timingOf(otherPlan(site)))
    expect(problemsIn(field.server)).toEqual([[2, "other-timing"]])
    expect(field.server.node(2).problems[0].remedy).toContain("uwb flash --node 2")
})

describe("a rate that this release has no room for", () => {
    const rateHz = planSchedule(siteIn("twr", { rateHz: undefined }), 1).highestRateHz
    const site = siteIn("twr", { rateHz })
    const held = planSchedule(site, 1)

    test("is served from the boards that hold it", () => {
        expect(() => planSchedule(site, 3)).toThrow("do not fit")
        const server = new LocationServer(site, startingSchedule(site, 3))
        server.accept(scheduleRecord({ node: 1, number: 0, uptimeMs: 0 }, site, held), 0)
        expect(timingOf(server.schedule)).toEqual(timingOf(held))
    })

    test("is refused in a version 1 site, and for a board with no others to join", () => {
        expect(() => startingSchedule({ ...site, version: 1 }, 3)).toThrow("do not fit")
        expect(() => scheduleToJoin(site, [], 3)).toThrow("do not fit")
        expect(scheduleToJoin(site, [stored(site, held, 1)], 3).rateHz).toBe(held.rateHz)
    })
})

test.each(MODES)("in %s a new board gets the very settings that the one it replaces held", mode => {
    const site = siteIn(mode)
    const held = otherPlan(site)
    const record = scheduleRecord({ node: 1, number: 0, uptimeMs: 0 }, site, held)
    const elsewhere = siteIn(mode, { rateHz: 2 })
    const foreign = stored(elsewhere, planSchedule(elsewhere, 1), 1)
    const outvoted = [stored(site, planSchedule(site, 1), 3), foreign, foreign, foreign, new Uint8Array(3)]
    for (const bytes of [record, record.subarray(12, -4), stored(site, held, TAG)]) {
        const joined = scheduleToJoin(site, [...outvoted, bytes, bytes], 3)
        expect(stored(site, joined, 202)).toEqual(stored(site, held, 202))
    }
    expect(scheduleToJoin(site, [foreign], 2)).toEqual(planSchedule(site, 2))
})

test("every schedule that can be planned can be taken over", () => {
    const keys = fc.record({
        mode: fc.constantFrom(...MODES),
        radio: fc.constantFrom("fast", "long-range", { preambleLength: 4096 }),
        tagSlots: fc.constantFrom(1, 2, 50, 1000),
        rateHz: fc.constantFrom(undefined, 0.01, 1),
        cpuFactor: fc.constantFrom(0.25, 1, 3, 20),
    })
    const property = fc.property(keys, ({ mode, rateHz, ...changes }) => {
        const free = siteOf(mode, { version: 2, ...changes })
        const site = rateHz < planSchedule(free, 1).highestRateHz ? { ...free, rateHz } : free
        const planned = planSchedule(site, 1)
        const server = new LocationServer(site, planned)
        server.accept(scheduleRecord({ node: 1, number: 0, uptimeMs: 0 }, site, planned), 0)
        expect(problemsIn(server)).toEqual([])
        expect(timingOf(server.schedule)).toEqual(timingOf(planned))
    })
    fc.assert(property, { seed: 1, numRuns: 150 })
})

describe("the vote", () => {
    const site = siteIn("tdoa")
    const [planned, held] = [planSchedule(site, 1), otherPlan(site)]
    function voting() {
        const server = new LocationServer(site, planned)
        let number = 0
        const head = (node, atS) => ({ node, number: number++, uptimeMs: 1000 * atS })
        const report = (node, schedule, atS = 0, change = undefined) =>
            server.accept(scheduleRecord(head(node, atS), site, schedule, change), atS)
        return { server, head, report }
    }

    test("goes to the sync node in a tie, and forgets boards that have left", () => {
        const { server, report } = voting()
        report(1, planned)
        report(100, held)
        expect(server.schedule.periodUs).toBe(held.periodUs)
        report(2, planned)
        expect(server.schedule.periodUs).toBe(planned.periodUs)
        report(100, held, 40)
        expect(server.schedule.periodUs).toBe(held.periodUs)
    })

    test("leaves out strangers, and boards that were flashed for other keys", () => {
        const { server, report } = voting()
        report(77, held)
        report(1, held, 0, settings => settings[Settings.PlanDigest]++)
        expect(server.schedule).toBe(planned)
        expect(problemsIn(server)).toEqual([[77, "unknown-id"]])
    })

    test.each([
        ["CpuPercent", 2],
        ["ResponseUs", 4],
        ["ExchangeUs", 4],
        ["PeriodUs", 4],
        ["SlotUs", 4],
        ["SlotsPerPeriod", 2],
    ])("leaves out a %s of zero or of all ones, and names its node", (field, length) => {
        for (const byte of [0, 0xff]) {
            const { server, report } = voting()
            const crowded = { ...held, slotsPerPeriod: 2 }
            report(1, crowded, 0, bytes => bytes.fill(byte, Settings[field], Settings[field] + length))
            expect(server.schedule).toBe(planned)
            expect(problemsIn(server)).toEqual([[1, "other-timing"]])
        }
    })

    test("sets how long the API takes a slow tag to be online", () => {
        const { server, head, report } = voting()
        const status = new Status(server, false)
        report(TAG, planSchedule({ ...site, rateHz: 0.2 }, 1))
        server.accept(healthRecord(head(1, 10)), 10)
        expect(status.nodes().nodes.find(({ id }) => id === TAG).online).toBe(true)
    })
})
