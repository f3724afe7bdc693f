import { describe, expect, it } from "vitest"
import { distance } from "../location/support.js"
import { anchorsCalled, expectWalk, lines, locate, long, NAMES, ROOM, WALK } from "./support.js"

const FOOT_M = 0.3048
const withRanges = (header, cell) => long(header, r => `${r.timeS},${r.name},${cell(r.range, r)}`)
const withTimes = (heading, cell) =>
    long(`${heading},anchor,range_m`, r => `${cell(r.k, r)},${r.name},${r.range}`)
const PLAIN = withRanges("time_s,anchor,range_m", m => m)

it("says nothing about a table in our own columns, whatever else it holds", async () => {
    const header = "time_s,anchor,range_m,timestamp,distance,device,toa"
    const result = await locate(withRanges(header, (m, r) => `${m} m,5,5,${r.i},5`))
    expectWalk(result)
    expect(result.said).toBe("12 fixes from 48 measurements in 12 rounds")
})

describe("lengths", () => {
    it.each([
        ["range_mm", m => Math.round(m * 1000), /"range_mm" is the range in millimetres\n/],
        ["Distance [cm]", m => Math.round(m * 100), /centimetres\n/],
        ["distance in feet", m => m / FOOT_M, /feet\n/],
        ["distMm", m => m * 1000, /millimetres\n/],
        ["range_in", m => m / 0.0254, /inches\n/],
        ["distance", m => `${Math.round(m * 100)}cm`, /centimetres\n/],
        ["range_m", (m, r) => [`${m * 1000} mm`, `${m / FOOT_M} ft`, `${m / FOOT_M}'`, m][r.i], /say feet/],
        ["range_mm", m => `${m} m`, /say metres/],
        ["distance", m => m, /in metres, judged by the anchors' layout/],
        ["distance", m => Math.round(m * 100), /centimetres, judged/],
        ["dist", m => Math.round(m * 1000), /millimetres, judged/],
        ["range", m => m / FOOT_M, /feet, judged/],
    ])("are read under %s (%#)", async (heading, cell, note) => {
        const result = await locate(withRanges(`time_s,anchor,${heading}`, cell))
        expectWalk(result)
        expect(result.said).toMatch(note)
    })

    it("are judged to be metres on three uncalibrated anchors too", async () => {
        const log = withRanges("t,anchor,distance", m => m + 0.6)
        expect((await locate(log, "", anchorsCalled(NAMES.slice(0, 3)))).said).toContain("in metres, judged")
    })

    it("need the option if they fit in no unit, and it goes before the header", async () => {
        await expect(locate(withRanges("t,anchor,distance", m => m / 10))).rejects.toThrow(
            /line 1: distance.*--length-unit/,
        )
        const result = await locate(
            withRanges("time_s,anchor,range_m", m => m * 100),
            "--length-unit cm",
        )
        expectWalk(result)
        expect(result.said).toContain("centimetres, as --length-unit says")
    })

    it.each(["3,910", "3.910"])("in millimetres stop at %s, which may be thousands", async text => {
        await expect(locate(`time_s;anchor;range_mm\n0;A1;${text}\n`)).rejects.toThrow(/line 2.*thousands/)
    })

    it("of time differences may be times, and must have a unit", async () => {
        const log = (heading, scale) =>
            long(
                `time_s,ref_anchor,anchor,${heading}`,
                r => `${r.timeS},A1,${r.name},${(r.range - r.ranges[0]) * scale}`,
            )
        expectWalk(await locate(log("tdoa_ns", 1 / 0.299792458)))
        expectWalk(await locate(log("tdoa", 100), "--length-unit cm"))
        await expect(locate(log("tdoa", 1))).rejects.toThrow(/--arrival-unit/)
    })

    it("of true positions have their own unit", async () => {
        const log = withRanges(
            "time_s,anchor,range_m,true_x_mm,GT Y (cm)",
            (m, r) => `${m},${r.place[0] * 1000},250`,
        )
        expect((await locate(log)).error2d.p50).toBeCloseTo(0.5, 1)
    })
})

describe("anchors", () => {
    const table = (header, scale, unit = "") =>
        lines([header, ROOM.map((position, i) => `${NAMES[i]},${position.map(m => m * scale + unit)}`)])

    it.each([
        [table("anchor,x_mm,y_mm,z_mm", 1000), "", /"x_mm" is x in millimetres/],
        [table("Name,X (ft),Y (ft),Height (ft)", 1 / FOOT_M), "", /"Height \(ft\)" is z in feet/],
        [table("id,x,y,z", 100, " cm"), "", /centimetres/],
        [table("id,x,y,z", 1), "", /metres, as assumed/],
        [table("id,x,y,z", 100), "--anchor-unit cm", /as --anchor-unit says/],
    ])("are read in other units (%#)", async (anchors, flags, note) => {
        const result = await locate(PLAIN, flags, anchors)
        expectWalk(result)
        expect(result.said).toMatch(note)
    })

    it("need the option if they may not be in metres", async () => {
        await expect(locate(PLAIN, "", table("id,x,y,z", 100))).rejects.toThrow(/800 apart.*--anchor-unit/)
        const feet = withRanges("time_s,anchor,range_ft", m => m / FOOT_M)
        await expect(locate(feet, "", table("id,x,y,z", 1 / FOOT_M))).rejects.toThrow(/--anchor-unit/)
    })

    it("come from a site file, by id or by name", async () => {
        const anchors = [...ROOM.map((position, i) => ({ id: i + 1, name: NAMES[i], position })), { id: 9 }]
        const site = `// The hall\n${JSON.stringify({ anchors, tags: [{ id: 201 }] })}`
        expectWalk(await locate(PLAIN.replaceAll(",A", ","), "", site))
        const result = await locate(PLAIN, "", site)
        expectWalk(result)
        expect(result.said).toContain('without a "position" are left out: 9')
        await expect(locate(PLAIN, "--anchor-unit mm", site)).rejects.toThrow(/for a table of anchors/)
        await expect(locate(PLAIN, "", '{"anchors": 3}')).rejects.toThrow(/layout:1: anchors: give a list/)
    })

    it("are asked for when the log has none", async () => {
        await expect(locate(PLAIN, "", null)).rejects.toThrow(/--anchors/)
        await expect(locate("time_s,A1,A2,A3\n0,1,2,3\n", "", null)).rejects.toThrow(/--anchors/)
    })
})

describe("times", () => {
    /** 2026-03-04T10:15:07Z, by `date -u -d … +%s`. */
    const EPOCH_S = 1772619307
    const iso = k => new Date(EPOCH_S * 1000 + k * 100).toISOString()
    const midnight = k => new Date(Date.UTC(2026, 0, 1, 23, 59, 59, 500 + k * 100)).toISOString()

    it.each([
        ["time_ms", k => k * 100, 0],
        ["t (µs)", k => k * 1e5, 0],
        ["Timestamp [ns]", k => k * 1e8, 0],
        ["millis", k => 5000 + k * 100, 5],
        ["time_s", k => `${k * 100} ms`, 0],
        ["time", k => k / 10, 0],
        ["time", k => 5000 + k * 100, 5],
        ["time", k => 1.8e9 + k * 1e5, 1800],
        ["timestamp", k => EPOCH_S + k / 10, EPOCH_S],
        ["timestamp", k => EPOCH_S * 1e3 + k * 100, EPOCH_S],
        ["timestamp", k => EPOCH_S * 1e6 + k * 1e5, EPOCH_S],
        ["timestamp", k => BigInt(EPOCH_S * 10 + k) * 100_000_000n + 1n, EPOCH_S],
        ["time_s", iso, EPOCH_S],
        ["datetime", k => iso(k).replace("T10", " 12").replace("Z", "+02:00"), EPOCH_S],
        ["datetime", k => iso(k).replace("T10:15", "T06:45").replace("Z", "-0330"), EPOCH_S],
        ["time", k => midnight(k).slice(11, 23), 86_399.5],
        [
            "time",
            k =>
                `3/4/2026 ${midnight(k)
                    .slice(11, 23)
                    .replace(/^23(.*)/, "11$1 PM")
                    .replace(/^00(.*)/, "12$1 AM")}`,
            86_399.5,
        ],
        ["time", k => `4 March 2026 ${iso(k).slice(11, 23)}`, 36_907],
        ["time", k => midnight(k).slice(14, 21), 3599.5],
    ])("are read under %s (%#)", async (heading, cell, startS) => {
        expectWalk(await locate(withTimes(heading, cell)), { startS })
    })

    it("need the option if rounds may be 10 s or 10 ms apart", async () => {
        const log = withTimes("time", k => k * 10)
        await expect(locate(log)).rejects.toThrow(/--time-unit/)
        expectWalk(await locate(log, "--time-unit ms --filter none"), { stepS: 0.01 })
    })

    it("skip a date that does not exist", async () => {
        const { said } = await locate(`${withTimes("time", iso)}2026-02-30T10:15:09,A1,3\n`)
        expect(said).toContain('line 50: time "2026-02-30T10:15:09" is not a time')
    })

    it("are counted where there are none, unless another column may hold them", async () => {
        const untimed = long("anchor,range_m", r => `${r.name},${r.range}`)
        expectWalk(await locate(untimed), { stepS: 1, withinM: 0.001 })
        await expect(locate(untimed, "--filter tracker")).rejects.toThrow(/--rate/)
        const other = withTimes("Zeit", k => k / 10)
        await expect(locate(other)).rejects.toThrow(/no column time_s.*--column.*--rate/)
        expectWalk(await locate(other, "--rate 5"), { stepS: 0.2 })
        expectWalk(await locate(other, "--column time_s=Zeit"))
    })
})

describe("other names", () => {
    it("are each told, with the columns that are ignored", async () => {
        const log = long("Timestamp;Device ID;Anchor ID;Distance (m);RSSI;battery", r =>
            [r.timeS, "T1", r.name, r.range, -80, 3].join(";"),
        )
        const result = await locate(`Time and distance to each anchor\n${log}`)
        expectWalk(result)
        for (const note of [
            '"Device ID" is the tag',
            '"Anchor ID" is the anchor',
            '"RSSI" is the received',
            'ignored: "battery"',
        ])
            expect(result.said).toContain(note)
    })

    it("need the option if two columns fit", async () => {
        const log = withRanges("t,anchor,range,distance_cm", m => `1,${m * 100}`)
        await expect(locate(log)).rejects.toThrow(
            /"range", "distance_cm" could each be the range.*--column range_m=/,
        )
        expectWalk(await locate(log, "--column range_m=distance_cm"))
    })

    it("count as found when another column is missing", async () => {
        await expect(locate("timestamp,anchor_id,Abstand\n0,A1,3\n")).rejects.toThrow(
            /has no column range_m\./,
        )
    })

    it("do not reach the terminal with their control characters", async () => {
        await expect(locate("time,anchor,\x1b[2Jx\n")).rejects.toThrow('" [2Jx"')
    })
})

describe("a column for each anchor", () => {
    const wide = (headings, cells = ranges => ranges) =>
        lines([`time_s,${headings}`, WALK.map(({ timeS, ranges }) => `${timeS},${cells(ranges)}`)])

    it.each([
        [NAMES.map(name => `range_${name}_mm`), ranges => ranges.map(m => m * 1000)],
        [NAMES.map(name => `${name.toLowerCase()} distance (cm)`), ranges => ranges.map(m => m * 100)],
        [["A1_m", "A2_cm", "A3_mm", "A4"], ([a, b, c, d]) => [a, b * 100, c * 1000, d]],
        [NAMES.flatMap(name => [name, `${name}_rssi`]), ranges => ranges.flatMap(m => [m * 100, -80])],
    ])("is found under %j", async (headings, cells) => expectWalk(await locate(wide(headings, cells))))

    it.each(["d%", "range%", "Anchor %", "A%", "%"])("is found for numbered anchors as %s", async form => {
        const ids = [1, 2, 3, 4]
        expectWalk(await locate(wide(ids.map(id => form.replace("%", id))), "", anchorsCalled(ids)))
    })

    it("is not taken for a range because it is called D", async () => {
        const log = wide("id,A,B,C,D", ranges => [7, ranges])
        expectWalk(await locate(log, "", anchorsCalled([..."ABCD"])))
    })

    it("stands once", async () => {
        await expect(locate(wide([...NAMES, "a1_mm"]))).rejects.toThrow(
            /"A1", "a1_mm" are for the same anchor/,
        )
    })

    it("needs no times, and has a round in each row", async () => {
        const { fixes } = await locate(
            lines([String(NAMES), WALK.map(({ k, ranges }) => String(ranges.with(k % 4, "")))]),
        )
        expect(fixes.map(({ place }, k) => distance(place, WALK[k].place) < 0.01)).toEqual(
            WALK.map(() => true),
        )
    })
})
