import { writeFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, it } from "vitest"
import { readAnchors } from "../../../host/tables/anchors.js"
import { fixLine } from "../../../host/tables/fixes.js"
import { locateFile } from "../../../host/tables/locate-file.js"
import { scratchFolder } from "../../support/environment.js"
import { BOX, distance } from "../location/support.js"

const csv = rows => rows.map(row => `${row.join(",")}\n`).join("")
const ANCHORS = csv([["anchor", "x_m", "y_m", "z_m"], ...BOX.map((position, i) => [i + 1, ...position])])
const HEADER = ["time_s", "tag", "anchor", "range_m"]
const place = timeS => [1 + timeS / 2, 3, 1]

/** A walking tag, ranged by one anchor after another. */
const rangeRows = (count, stepS = 0.012, tag = "Käfer") =>
    Array.from({ length: count }, (_, k) => [
        (k * stepS).toFixed(3),
        tag,
        (k % 8) + 1,
        distance(BOX[k % 8], place(k * stepS)).toFixed(3),
    ])
const ROWS = rangeRows(400)
const CLEAN = csv([HEADER, ...ROWS])

async function locate(measurements, anchorsText = ANCHORS, job = {}) {
    const folder = scratchFolder()
    const [path, anchorsPath] = [join(folder, "run2.csv"), join(folder, "anchors.csv")]
    writeFileSync(path, measurements)
    writeFileSync(anchorsPath, anchorsText)
    const { anchors } = await readAnchors(anchorsPath, { measurementsPath: path, recording: job.recording })
    const [lines, fixes] = [[], []]
    const onFix = (tag, fix) => {
        lines.push(fixLine(tag, fix))
        fixes.push(fix)
    }
    const result = await locateFile({ path, anchors, options: {}, onFix, ...job })
    // Most tests compare two runs, which would agree if neither had a fix.
    expect(fixes).not.toEqual([])
    return { lines, fixes, warnings: result.table.warnings.join("\n"), restartLine: result.restartLine }
}

describe("locating from a file", () => {
    it("follows the tag with a fix at least every 0.1 s", async () => {
        const { fixes, warnings } = await locate(csv([HEADER, ...rangeRows(200, 0.03)]))
        expect(Math.max(...fixes.slice(1).map((fix, i) => fix.timeS - fixes[i].timeS))).toBeLessThanOrEqual(
            0.1,
        )
        expect(
            Math.max(...fixes.slice(10).map(fix => distance([fix.x, fix.y, fix.z], place(fix.timeS)))),
        ).toBeLessThan(0.02)
        expect(fixes.length).toBeGreaterThan(60)
        expect(warnings).toBe("")
    })

    it("uses nothing later than a fix, and never the truth", async () => {
        const { lines } = await locate(CLEAN)
        expect((await locate(csv([HEADER, ...ROWS.slice(0, 200)]))).lines).toEqual(lines.slice(0, 25))
        const withTruth = csv([[...HEADER, "true_x_m", "true_y_m"], ...ROWS.map(row => [...row, 7, 7])])
        expect((await locate(withTruth)).lines).toEqual(lines)
    })

    it("solves each instant alone when asked, however near the next is", async () => {
        const places = [
            [1, 1, 1],
            [6, 5, 2],
            [3, 2, 0.5],
        ]
        const rows = places.flatMap((tag, k) =>
            BOX.slice(1).map((b, i) => [k / 100, 1, i + 2, distance(b, tag) - distance(BOX[0], tag)]),
        )
        const text = csv([["time_s", "anchor_a", "anchor_b", "tdoa_m"], ...rows])
        const { lines } = await locate(text, ANCHORS, { options: { filter: "none" } })
        expect(lines.map(line => line.split(",").slice(2, 5).map(Number))).toEqual(places)
    })

    const semicolons = text => text.replaceAll(",", ";").replaceAll(".", ",")
    it.each(
        Object.entries({
            "a byte-order mark and Windows line ends": text => `\ufeff${text.replaceAll("\n", "\r\n")}`,
            "old Mac line ends": text => text.replaceAll("\n", "\r"),
            "UTF-16 with tabs": text => Buffer.from(`\ufeff${text.replaceAll(",", "\t")}`, "utf16le"),
            "big-endian UTF-16 without a mark": text => Buffer.from(text, "utf16le").swap16(),
            "Windows-1252": text => Buffer.from(text, "latin1"),
            "semicolons and decimal commas": text => `sep=;\n${semicolons(text)}`,
            "quoted decimal commas": text => text.replace(/(\d+)\.(\d+)/g, '"$1,$2"'),
            "a title, spaces and blank rows": text =>
                `Run 2, "hall\n\n${text.replaceAll(",", " , ").replaceAll("\n", "\n,,,\n\n")}`,
            "other spellings of the names": text =>
                text.replace(/.*/, line => line.toUpperCase().replace(/_(.)/g, " ($1)")),
            "aligned columns": text => text.replaceAll(",", "   "),
        }),
    )("reads %s as the clean file", async (_, save) => {
        expect((await locate(save(CLEAN), save(ANCHORS))).lines).toEqual((await locate(CLEAN)).lines)
    })

    it("matches anchor names whatever their case", async () => {
        const rows = ROWS.map(([time, tag, anchor, range]) => [time, tag, `door ${anchor}`, range])
        const { lines } = await locate(csv([HEADER, ...rows]), ANCHORS.replace(/^(?=\d)/gm, "Door "))
        expect(lines).toEqual((await locate(CLEAN)).lines)
    })

    it.each(
        Object.entries({
            "by anchor": rows => rows.toSorted((a, b) => a[2] - b[2]),
            "newest first": rows => rows.toReversed(),
            "a little late": rows => rows.map((_, k) => rows[k ^ 3]),
        }),
    )("sorts rows that come %s", async (_, order) => {
        expect((await locate(csv([HEADER, ...order(ROWS)]))).lines).toEqual((await locate(CLEAN)).lines)
    })

    it("keeps tags apart, and two runs that were joined", async () => {
        const { lines } = await locate(CLEAN)
        const joined = await locate(csv([HEADER, ...ROWS, ...ROWS]))
        expect(joined.lines).toEqual([...lines, ...lines])
        expect(joined.restartLine).toBe(402)
        const two = await locate(csv([HEADER, ...ROWS.flatMap(row => [row, [row[0], "other", row[2], 5]])]))
        expect(two.lines.filter(line => line.includes("Käfer"))).toEqual(lines)
    })

    it("counts the rows that it skips, and names the first by line", async () => {
        const bad = [
            [1, "a", 1, "n/a"],
            [1, "a", 99, 4],
            [1, '"a', 1, 4],
            [1, "a", 1, 4, 5],
            [1, "a", 1, -50],
            ["", "a", 1, 4],
        ]
        const { lines, warnings } = await locate(csv([HEADER, ...bad, ...ROWS]))
        expect(lines).toEqual((await locate(CLEAN)).lines)
        expect(warnings).toMatch(/skipped 6 of 406 rows/)
        expect(warnings).toMatch(
            /line 2: range_m "n\/a".*\n.*line 3: anchor "99".*\n.*line 4: a quot.*\n.*line 5: 5 cells.*\n.*line 6/,
        )
    })

    it("chooses a layout by the option or the file's name, and otherwise lists them", async () => {
        const layouts = name =>
            csv([
                ["recording", "anchor", "x_m", "y_m", "z_m"],
                ["run1", 1, 9, 9, 9],
                ...BOX.map((position, i) => [name, i + 1, ...position]),
            ])
        const { lines } = await locate(CLEAN)
        expect((await locate(CLEAN, layouts("run2"))).lines).toEqual(lines)
        expect((await locate(CLEAN, layouts("b"), { recording: "b" })).lines).toEqual(lines)
        await expect(locate(CLEAN, layouts("b"))).rejects.toThrow(/"run1", "b".*--recording/)
    })

    it.each([
        ["", ANCHORS, /is empty/],
        [csv(ROWS), ANCHORS, /no header/],
        [
            CLEAN.replace("range_m", "range_km"),
            ANCHORS,
            /line 1: the header has no column range_m.*"range_km"/,
        ],
        [CLEAN.replace("tag", "Range_M"), ANCHORS, /two columns are named range_m/],
        [`${CLEAN}"1,234",a,1,4\n`, ANCHORS, /line 402.*"1,234".*thousands/],
        ["PK\x03\x04", ANCHORS, /workbook/],
        [CLEAN, `${ANCHORS}01,5,5,5\n`, /line 10: anchor "01" has another position on line 2/],
    ])("names the cause when it cannot go on (%#)", async (measurements, anchors, message) => {
        await expect(locate(measurements, anchors)).rejects.toThrow(message)
    })
})
