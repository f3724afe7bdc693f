// Small inputs of the kinds that people report from other systems.
import { describe, expect, it } from "vitest"
import { distance } from "../location/support.js"
import { expectWalk, lines, locate, locateCase, long, NAMES, ROOM, WALK } from "./support.js"

it.each(["clock.csv", "les.txt", "mm.csv", "names.csv", "serial.txt", "wide.csv"])(
    "finds the tag in %s",
    async file => {
        const { fixes } = await locateCase("log-formats", file)
        expect(fixes).toHaveLength(1)
        expect(distance(fixes[0].place, [3, 2, 1])).toBeLessThan(0.01)
    },
)

describe("a tag under several spellings", () => {
    it("is one tag", async () => {
        const { fixes, said } = await locateCase("text-forms", "tag-case.csv")
        expect(fixes.map(fix => fix.tag)).toEqual(["Rover", "Rover", "Rover"])
        expect(said).toContain('"ROVER" is read as the tag "Rover"')
    })

    it.each([
        ["7", "07", "7.0"],
        ["Rover", "Ｒｏｖｅｒ", "rover\u200b"],
        ["0x0CA8", "ca8", "0CA8"],
        ["Käfer 1", "KA\u0308FER 1", "käfer\u00a01"],
    ])("keeps the first of %s, %s and %s", async (...tags) => {
        const result = await locate(
            long("time_s,tag,anchor,range_m", r => `${r.timeS},${tags[r.i % 3]},${r.name},${r.range}`),
        )
        expectWalk(result)
        expect(new Set(result.fixes.map(fix => fix.tag))).toEqual(new Set([tags[0]]))
    })
})

describe("an anchor that was not heard", () => {
    it("is skipped where it is logged as 0", async () => {
        const { fixes, skippedRows, said } = await locateCase("zero-range", "ranges.csv")
        expect(fixes.map(fix => distance(fix.place, [6, 3, 1]) < 0.1)).toEqual(Array(5).fill(true))
        expect(skippedRows).toBe(5)
        expect(said).toContain('line 4: range_m "0" stands for an anchor that was not heard')
    })

    it.each([
        ...["0.00", "-1", "-1.0", "", "NaN", "inf", "65535", "65.535", "655.35", "999", "99.99", "-999"].map(
            marker => ["m", 1, marker],
        ),
        ...["0", "-1", "65535", "99999", "-999", "4294967295", "0xFFFF"].map(marker => ["mm", 1000, marker]),
    ])("is skipped under range_%s (x %d) as %j", async (unit, scale, marker) => {
        const range = r => (r.i === 2 && r.k !== 3 ? marker : r.range * scale)
        const result = await locate(
            long(`time_s,anchor,range_${unit}`, r => `${r.timeS},${r.name},${range(r)}`),
        )
        expectWalk(result)
        expect(result.skippedRows).toBe(11)
    })

    it("counts as one row in a table with a column for each anchor", async () => {
        const rows = WALK.map(({ k, timeS, ranges }) => `${timeS},${ranges.with(2, ["", 0, -1][k % 3])}`)
        const result = await locate(lines([`time_s,${NAMES}`, rows]))
        expectWalk(result)
        expect([result.rows, result.skippedRows]).toEqual([48, 12])
    })

    const beside = readings =>
        long(
            "time_s,anchor,range_m",
            r => `${r.timeS},${r.name},${r.range}`,
            readings.map((reading, k) => ({
                timeS: k / 10,
                ranges: ROOM.map(anchor => distance(anchor, ROOM[2])).with(2, reading),
            })),
        )

    it.each([[[0.03, -0.04, 0, 0.01, -0.2]], [[0, 0, 0, 0]], [[-0.97, -1, -1.02]]])(
        "is not a tag beside an anchor, which reads %j",
        async readings => {
            const { fixes, skippedRows } = await locate(beside(readings), "--height 2.5")
            expect(skippedRows).toBe(0)
            expect(distance(fixes.at(-1).place, ROOM[2])).toBeLessThan(0.05)
        },
    )

    it("is skipped once the tag has left its side", async () => {
        const later = long("", r => `${r.timeS + 5},${r.name},${r.i === 2 ? 0 : r.range}`)
        expect((await locate(beside([0.03, 0]) + later)).skippedRows).toBe(12)
    })
})
