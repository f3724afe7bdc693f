import { readdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, it } from "vitest"
import { csvLine } from "../../../host/tables/csv-line.js"
import { parseNumber } from "../../../host/tables/numbers.js"
import { rangeFile } from "../../../host/tables/range-file.js"
import { scratchFolder, uwb } from "../../support/environment.js"
import { distance, OFFICE } from "../location/support.js"

const STAMP_NAMES = "poll_tx_ticks,poll_rx_ticks,resp_tx_ticks,resp_rx_ticks,final_tx_ticks,final_rx_ticks"
/** 9.9993 m, worked by hand, with clocks 25 ppm apart and one wrap. */
const STAMPS = [0xfff0000000, 0x12345680e3, 0x123fc375a8, 0xfffb6d1824, 0x000e78249f, 0x1252ce7396].join()

describe("uwb range", () => {
    it("keeps every column and row, and says which rows have no range", () => {
        const input = `note,${STAMP_NAMES},range_m\n"a, b",${STAMPS},9.9\nc,1.09924E+12,2,3,4,5,6,\n`
        const { status, stdout, stderr } = uwb(["range", "-"], { input })
        expect(stdout).toBe(
            `note,${STAMP_NAMES},input_range_m,range_m\n"a, b",${STAMPS},9.9,9.9993\nc,1.09924E+12,2,3,4,5,6,,\n`,
        )
        expect(stderr).toMatch(/line 3: poll_tx_ticks "1.09924E\+12" has lost digits/)
        expect(status).toBe(0)
    })

    it("takes the bias off when asked", async () => {
        const path = join(scratchFolder(), "stamps.csv")
        writeFileSync(path, `${STAMP_NAMES},rx_power_dbm\n${STAMPS},-105\n`)
        const lines = []
        await rangeFile({ path, bias: { channel: 2, prfMHz: 64 }, write: line => lines.push(line) })
        expect(lines[1]).toBe(`${STAMPS},-105,9.9133\n`)
    })
})

describe("uwb locate", () => {
    function files(scale = 1) {
        const cwd = scratchFolder()
        const rows = OFFICE.map(
            (anchor, i) => `0.5,<b>,${i},${scale * distance(anchor, [2, 3, 1])},2.3,3.4\n`,
        )
        writeFileSync(
            join(cwd, "anchors.csv"),
            `anchor,x_m,y_m,z_m\n${OFFICE.map((p, i) => `${i},${p}\n`).join("")}`,
        )
        writeFileSync(join(cwd, "run.csv"), `time_s,tag,anchor,range_m,true_x_m,true_y_m\n${rows.join("")}`)
        return {
            cwd,
            locate: (...flags) => uwb(["locate", "--anchors", "anchors.csv", "run.csv", ...flags], { cwd }),
        }
    }

    it("prints fixes, and on standard error the geometry and the errors", () => {
        const { cwd, locate } = files()
        const { status, stdout, stderr } = locate("--plot", "run.svg")
        expect(stdout).toMatch(
            /^time_s,tag,x_m,y_m,z_m,sigma_m,anchors,sigma_z_m,vx_mps,vy_mps,vz_mps\n0.5,<b>,2,3,1,0\.\d+,8,0\.\d+,0,0,0\n$/,
        )
        expect(stderr).toMatch(/coplanar[^]*2D error: p50 0.500 m/)
        expect(readFileSync(join(cwd, "run.svg"), "utf8")).toContain("tag &#60;b&#62;")
        expect(status).toBe(0)
    })

    it("refuses to overwrite its input", () => {
        const { status, stderr } = files().locate("--out", "./anchors.csv")
        expect([status, stderr]).toEqual([2, expect.stringMatching(/would overwrite/)])
    })

    it("fails on ranges in centimetres, and leaves an earlier result as it was", () => {
        const { cwd, locate } = files(100)
        writeFileSync(join(cwd, "fixes.csv"), "earlier")
        const { status, stderr } = locate("--height", "1", "--out", "fixes.csv")
        expect([status, stderr]).toEqual([1, expect.stringMatching(/no fix.*in metres/)])
        expect(readFileSync(join(cwd, "fixes.csv"), "utf8")).toBe("earlier")
        expect(readdirSync(cwd)).toHaveLength(3)
    })
})

it("writes no cell that a spreadsheet would run or a terminal obey", () => {
    expect(csvLine(["=1+1", "@x", "-2.5", -3, 'a"b', "\x1b[2J"])).toBe(`'=1+1,'@x,-2.5,-3,"a""b", [2J\n`)
})

it("reads numbers as they are written in different countries", () => {
    const same = [
        "-1234.5",
        "-1234,5",
        "-1.234,5",
        "-1,234.5",
        "-1 234,5",
        "−1'234.5",
        "-1.2345E+3",
        "(1,234.5)",
        "1234,5-",
    ]
    expect(same.map(parseNumber)).toEqual(same.map(() => -1234.5))
    expect(["", "0x10", "1,2,3", "12:30", "n/a"].map(parseNumber)).toEqual([NaN, NaN, NaN, NaN, NaN])
})
