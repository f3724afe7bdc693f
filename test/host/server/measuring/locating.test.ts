import { describe, expect, it } from "vitest"
import { Random } from "../../../../host/emulator/random.js"
import { LocationServer } from "../../../../host/server/server.js"
import type { RangeMeasurement, TagFix } from "../../../../host/server/types.js"
import type { Site } from "../../../../host/site/site.js"
import { hall, setUp, SPOT, SYNC, TAG, worstErrorM } from "../support.js"

/** The radio's tick is 4.7 mm. */
const QUANTISED_M = 0.02

describe.each(["twr", "tdoa"] as const)("%s", mode => {
    const site = hall({ mode })
    const reference = setUp(site)
    reference.feed(reference.synthetic.run(3))
    reference.server.flush()

    it("gives one fix for each round or blink", () => {
        const { fixes, schedule } = reference
        expect(fixes.length).toBeGreaterThanOrEqual(Math.floor(2.85 * schedule.rateHz))
        expect(fixes.length).toBeLessThanOrEqual(3 * schedule.rateHz)
        expect(worstErrorM(fixes)).toBeLessThan(QUANTISED_M)
        expect(fixes.every(fix => fix.anchors === 8)).toBe(true)
    })

    it("loses nothing to late, repeated and reordered records, and keeps the times", () => {
        const { feed, synthetic, server, fixes } = setUp(site)
        const random = new Random(1)
        const records = [...synthetic.run(3)]
        feed([...records, ...records.filter(() => random.chance(0.3))], ({ timeS }) =>
            timeS ? 0.04 * random.next() ** 2 : 0,
        )
        server.flush()
        expect(fixes).toHaveLength(reference.fixes.length)
        expect(worstErrorM(fixes)).toBeLessThan(QUANTISED_M)
        expect(fixes.filter(fix => fix.anchors < 8).length).toBeLessThan(0.1 * fixes.length)
        fixes.forEach((fix, i) => expect(Math.abs(fix.timeS - reference.fixes[i].timeS)).toBeLessThan(0.002))
        expect(server.nodes().map(node => node.lostRecords)).toEqual(Array(10).fill(0))
    })

    it("waits for a slow anchor no longer than it says", () => {
        const { feed, synthetic, server, fixes, schedule } = setUp(site)
        feed(synthetic.run(3), ({ node, timeS }) => (node === 4 && timeS > 0.5 ? 0.4 : 0))
        const statedS = 0.05 + (mode === "tdoa" ? 2 * 0.053 : schedule.spanUs / 1e6)
        expect(server.longestWaitS).toBeCloseTo(statedS)
        const settled = fixes.filter(fix => fix.timeS < 2.5)
        expect(settled).toHaveLength(reference.fixes.filter(fix => fix.timeS < 2.5).length)
        expect(Math.max(...settled.map(fix => fix.givenS - fix.timeS))).toBeLessThan(statedS + 0.02)
        expect(worstErrorM(fixes)).toBeLessThan(QUANTISED_M)
    })

    it("gives the same fixes from the records alone, however the ticks fell", () => {
        const tags = [0, 1, 2].map(i => ({
            id: TAG + i,
            position: [2 + i, 4, 1] as [number, number, number],
        }))
        const { synthetic, server, schedule } = setUp(hall({ mode, tags, rangeBias: true }), undefined, 0.05)
        const replay = new LocationServer(server.site, schedule)
        const [live, replayed]: TagFix[][] = [[], []]
        server.on("fix", fix => live.push(fix))
        replay.on("fix", fix => replayed.push(fix))
        server.on("record", (bytes, receivedS) => replay.accept(bytes, receivedS))
        const random = new Random(2)
        const arriving = [...synthetic.run(4)]
            .filter(() => random.chance(0.8))
            .map(({ bytes, timeS }) => ({ bytes, timeS: timeS + 0.2 * random.next() ** 4 }))
        for (const { bytes, timeS } of arriving.sort((a, b) => a.timeS - b.timeS)) {
            if (random.chance(0.5)) server.tick(timeS + random.between(-0.02, 0.02))
            server.accept(bytes, timeS)
        }
        server.tick(100)
        replay.flush()
        expect(live.length).toBeGreaterThan(20)
        expect(replayed).toEqual(live)
    })

    it("takes off calibrated antenna delays", () => {
        const delayed = <T>(node: T, i: number): T => ({
            ...node,
            antennaDelay: 16436 + 40 * ((i % 3) - 0.5),
        })
        const { feed, synthetic, fixes } = setUp({
            ...site,
            anchors: site.anchors.map(delayed),
            tags: site.tags.map(delayed),
        })
        feed(synthetic.run(1))
        expect(fixes.length).toBeGreaterThan(5)
        expect(worstErrorM(fixes)).toBeLessThan(QUANTISED_M)
    })

    it("never reads where a tag is said to be", () => {
        const misled: Site = {
            ...site,
            tags: [{ id: TAG, position: [7, 1, 2], emulate: { position: [7, 1, 2] } }],
        }
        const { feed, synthetic, server, fixes } = setUp(misled, site)
        feed(synthetic.run(3))
        server.flush()
        expect(fixes).toEqual(reference.fixes)
    })

    it("locates as many unlisted tags as there are spare slots, and reports them all", () => {
        const tags = [TAG, 202, 203].map(id => ({ id, position: SPOT }))
        const { feed, synthetic, server, problems } = setUp(
            hall({ mode, tagSlots: 3, tags: [tags[0], { id: 9 }] }),
            hall({ mode, tags }),
        )
        feed(synthetic.run(2))
        expect(server.lastFixes().map(fix => fix.tag)).toEqual([TAG, 202])
        expect(worstErrorM(server.lastFixes())).toBeLessThan(QUANTISED_M)
        for (const id of [202, 203]) expect(problems(id)).toMatchObject([{ code: "unknown-id" }])
    })

    it("makes no fix of a backlog", () => {
        const { feed, synthetic, fixes } = setUp(site)
        feed(synthetic.run(5), ({ timeS }) => (timeS > 1 && timeS < 4 ? 4 - timeS : 0))
        expect(fixes.filter(fix => fix.timeS > 1.2 && fix.timeS < 2.9)).toEqual([])
        expect(fixes.at(-1)!.timeS).toBeGreaterThan(4.7)
    })
})

describe("two-way rounds", () => {
    it("of an unlisted tag are all smoothed before it gives up its place", () => {
        const world = hall({ tags: [202, 203].map(id => ({ id, position: SPOT })) })
        const { site, schedule, synthetic } = setUp(hall({ tags: [], tagSlots: 1 }), world)
        const server = new LocationServer(site, schedule, { smooth: true })
        const tags: number[] = []
        server.on("smoothed", ({ tag }) => tags.push(tag))
        for (const { bytes, timeS } of [...synthetic.round(202, 0, 1), ...synthetic.round(203, 0, 70)])
            server.accept(bytes, timeS)
        server.flushSmoothed()
        expect(tags).toEqual([202, 203])
    })

    it("close with their last record", () => {
        const { feed, synthetic, fixes } = setUp(hall())
        feed(synthetic.round(TAG, 0, 1))
        expect(fixes).toMatchObject([{ tag: TAG, anchors: 8 }])
    })

    it("go on when a restarted tag counts from zero again", () => {
        const { feed, synthetic, fixes } = setUp(hall())
        feed([0, 1, 0, 1].flatMap((round, i) => synthetic.round(TAG, round, [0, 0.2, 1.5, 1.7][i])))
        expect(fixes).toHaveLength(4)
    })

    it("give each range raw and corrected", () => {
        const tags = [{ id: TAG, position: SPOT, antennaDelay: 16536 }]
        const { feed, synthetic, server } = setUp(hall({ rangeBias: true, tags }))
        const ranges: RangeMeasurement[] = []
        server.on("range", range => ranges.push(range))
        feed(synthetic.round(TAG, 0, 1))
        const [{ rawRangeM, rangeM, biasM, clockOffsetPpm }] = ranges
        const trueM = Math.hypot(3, 4, 1.6)
        expect(rawRangeM).toBeCloseTo(trueM + 0.469, 2)
        // APS011 gives 0 to 42 mm from -77 to -83 dBm.
        expect(Math.abs(biasM - 0.021)).toBeLessThan(0.021)
        expect(rangeM + biasM).toBeCloseTo(trueM, 2)
        expect(clockOffsetPpm).toBeCloseTo((synthetic.node(TAG).rate - synthetic.node(1).rate) * 1e6, 1)
    })
})

describe("the sync master", () => {
    const site = hall({ mode: "tdoa" })
    const longestGapS = (fixes: TagFix[]) =>
        Math.max(...fixes.slice(1).map((fix, i) => fix.timeS - fixes[i].timeS))

    it("may change to a backup sync master, overlap with it, and come back with a new clock and number", () => {
        const anchors = site.anchors.map(anchor => ({ ...anchor, emulate: { antennaDelay: 16536 } }))
        const { feed, synthetic, fixes } = setUp({ ...site, anchors })
        const records = [...synthetic.periods(SYNC, 2 ** 32 - 40, 0, 20), ...synthetic.periods(1, 7, 1.5, 20)]
        synthetic.node(SYNC).ticksAtZero = 12345
        // The backup sync master's last syncs fall between those of the sync node.
        for (let i = 0; i < 20; i++) {
            records.push(...synthetic.periods(SYNC, 3 + i, 2.6 + (i * 0.053) / synthetic.node(SYNC).rate, 1))
            const backupS = 1.5 + ((21 + i) * 0.053) / synthetic.node(1).rate
            if (i < 5) records.push(...synthetic.frame(1, 28 + i, backupS + 0.053, 1))
        }
        feed(records)
        expect(worstErrorM(fixes)).toBeLessThan(QUANTISED_M)
        expect(longestGapS(fixes)).toBeLessThan(0.6)
        expect(fixes.at(-1)!.timeS).toBeGreaterThan(3.5)
        // Uncalibrated, the backup sync master's own timestamps would be a metre off.
        expect(
            new Set(fixes.filter(fix => fix.timeS > 1.5 && fix.timeS < 2.5).map(fix => fix.anchors)),
        ).toEqual(new Set([7]))
    })

    it("counts as an anchor too when it is a calibrated backup sync master", () => {
        const anchors = site.anchors.map(anchor => ({ ...anchor, antennaDelay: 16536 }))
        const { feed, synthetic, fixes } = setUp({ ...site, anchors })
        feed(synthetic.periods(1, 0, 0, 20))
        expect(fixes.at(-1)!.anchors).toBe(8)
        expect(worstErrorM(fixes)).toBeLessThan(QUANTISED_M)
    })

    it("counts uncalibrated when a fix needs it", () => {
        const { feed, synthetic, fixes } = setUp({ ...site, anchors: site.anchors.slice(0, 4) })
        feed(synthetic.periods(1, 0, 0, 20))
        expect(fixes.at(-1)!.anchors).toBe(4)
    })

    it.each([0.06, 0.14, 2, 17.2, 18])("gives right fixes or none while it is silent for %d s", silenceS => {
        const { feed, synthetic, fixes } = setUp(site)
        const records = [...synthetic.run(silenceS + 2)]
        const isSync = (bytes: Buffer) => bytes[1] === 3 && bytes[15] === 0
        feed(records.filter(({ bytes, timeS }) => !isSync(bytes) || timeS < 1 || timeS > 1 + silenceS))
        expect(worstErrorM(fixes)).toBeLessThan(QUANTISED_M)
        expect(fixes.at(-1)!.timeS).toBeGreaterThan(silenceS + 1.7)
        if (silenceS >= 2) expect(longestGapS(fixes)).toBeGreaterThan(silenceS - 0.2)
    })

    it("is followed by an anchor whose counter starts again unannounced", () => {
        const { feed, synthetic, fixes } = setUp(site)
        const periodS = 0.053 / synthetic.node(SYNC).rate
        const records = [...synthetic.periods(SYNC, 0, 0, 10)]
        synthetic.node(3).ticksAtZero += 1e6
        feed([...records, ...synthetic.periods(SYNC, 10, 10 * periodS, 10)])
        expect(worstErrorM(fixes)).toBeLessThan(QUANTISED_M)
        expect(fixes.at(-1)!.anchors).toBe(8)
    })
})
